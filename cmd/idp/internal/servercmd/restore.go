package servercmd

import (
	"context"
	"errors"
	"fmt"
	"io"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"time"

	"github.com/spf13/cobra"

	"github.com/muster-idp/muster/cmd/idp/internal/cli"
	"github.com/muster-idp/muster/config"
	"github.com/muster-idp/muster/internal/client"
	"github.com/muster-idp/muster/internal/contract"
	"github.com/muster-idp/muster/internal/membership"
	"github.com/muster-idp/muster/internal/operator/oplog"
	"github.com/muster-idp/muster/internal/problem"
	"github.com/muster-idp/muster/internal/server"
	"github.com/muster-idp/muster/internal/storage/backup"
	"github.com/muster-idp/muster/internal/storage/db"
)

type restored struct {
	backup.Summary
	membership.Replayed
	// Unregistered lists the owners of logs that neither the backup nor the config has.
	Unregistered []string `json:"unregistered"`
}

func newRestoreCommand() *cobra.Command {
	cmd := &cobra.Command{
		Use:   "restore FILE [LOG...]",
		Short: "Load a backup, and later contract logs, into an empty database",
		Long: "Load FILE, or with - standard input, into the empty database that the config names.\n\n" +
			"The backup may come from either engine and from any earlier version. The config must have\n" +
			"the secret that the server had. A restore that fails leaves the database empty.\n\n" +
			"Each LOG is a file from idp contract export, or a folder of *.log files such as idp contract\n" +
			"watch --keep fills. It is audited, and the entries that the backup lacks are replayed, so that\n" +
			"people removed since the backup stay out.",
	}
	cmd.Args = func(cmd *cobra.Command, args []string) error {
		return cli.ExactArgs("FILE")(cmd, args[:min(len(args), 1)])
	}
	return onConfig(cmd, func(cmd *cobra.Command, args []string, cfg config.Config) error {
		source := cmd.InOrStdin()
		if args[0] != "-" {
			f, err := os.Open(args[0])
			if err != nil {
				return err
			}
			defer f.Close()
			source = f
		}
		paths, err := logsIn(args[1:])
		if err != nil {
			return err
		}
		var logs []contract.Log
		for _, path := range paths {
			f, err := os.Open(path)
			if err != nil {
				return err
			}
			defer f.Close()
			logs = append(logs, contract.Log{Name: path, Reader: cli.ReadExport(f)})
		}
		done, err := restoreBackup(cmd.Context(), cfg, source, args[0], logs)
		if errors.Is(err, backup.ErrNotEmpty) {
			return cli.Hint(err, "name a new data_dir or an empty database, and start no server on it before the restore")
		} else if err != nil {
			return err
		}
		return done.report(cmd)
	})
}

// logsIn puts each folder's logs in its place.
func logsIn(paths []string) (logs []string, err error) {
	for _, path := range paths {
		if info, err := os.Stat(path); err != nil {
			return nil, err
		} else if !info.IsDir() {
			logs = append(logs, path)
			continue
		}
		files, err := os.ReadDir(path)
		if err != nil {
			return nil, err
		}
		before := len(logs)
		for _, f := range files {
			if filepath.Ext(f.Name()) == ".log" {
				logs = append(logs, filepath.Join(path, f.Name()))
			}
		}
		if len(logs) == before {
			return nil, cli.Hint(fmt.Errorf("%s holds no *.log file", path), "name the folder of idp contract watch --keep, or the files that idp contract export wrote")
		}
	}
	return logs, nil
}

func restoreBackup(ctx context.Context, cfg config.Config, source io.Reader, file string, logs []contract.Log) (done restored, err error) {
	if _, err := server.ReadSecret(cfg); err != nil {
		return done, cli.Hint(err, "set secret, or IDP_SECRET, to the secret of the server that was backed up")
	}
	d, err := server.OpenDatabase(ctx, cfg)
	if err != nil {
		return done, err
	}
	defer d.Close()
	done.Summary, err = backup.Restore(ctx, source, d, server.Schemas, func(tx *db.Tx, summary backup.Summary) error {
		// Found now, a wrong secret costs another try; found at start-up, it would cost the database too.
		keys, err := server.LoadKeyring(ctx, tx, cfg)
		if err != nil {
			return err
		} else if err := recordCopy(ctx, tx, "restore", file, summary); err != nil {
			return err
		} else if done.Replayed, err = membership.Replay(ctx, tx, keys, logs); err != nil {
			return cli.Hint(err, "nothing was restored, so the same database will do for another try")
		}
		return recordReplays(ctx, tx, done.Logs)
	})
	if err == nil {
		done.Unregistered, err = unregistered(ctx, d, cfg, done.Logs)
	}
	return done, err
}

func unregistered(ctx context.Context, d *db.DB, cfg config.Config, logs []contract.Replayed) ([]string, error) {
	stored, err := client.NewRegistry(ctx, d, nil)
	if err != nil {
		return nil, err
	}
	owners := []string{}
	for _, log := range logs {
		if slices.Contains(owners, log.Owner) || slices.ContainsFunc(cfg.Entries(), func(c config.Client) bool { return c.ID == log.Owner }) {
			continue
		} else if _, err := stored.Registered(ctx, log.Owner); problem.Is(err, client.CodeUnknown) {
			owners = append(owners, log.Owner)
		} else if err != nil {
			return nil, fmt.Errorf("the restore is done, but its clients cannot be read: %w", err)
		}
	}
	return owners, nil
}

func recordReplays(ctx context.Context, tx *db.Tx, logs []contract.Replayed) error {
	for _, log := range logs {
		if err := oplog.Record(ctx, tx, oplog.Entry{
			Time: time.Now(), Actor: oplog.CommandLine, Action: "replay", Target: log.Owner,
			Detail: fmt.Sprintf("contract %s up to entry %d, of which %d new", log.Contract, log.Seq, log.Added),
		}); err != nil {
			return err
		}
	}
	return nil
}

func (done restored) report(cmd *cobra.Command) error {
	var r cli.TextReport
	made := done.CreatedAt.Format(time.RFC3339)
	r.Line("Restored %d rows from a backup made at %s.", done.Rows, made)
	var added int64
	for _, log := range done.Logs {
		if added += log.Added; log.Added > 0 {
			r.Line("Replayed entries %d to %d of %s from %s.", log.Seq-log.Added+1, log.Seq, log.Owner, log.Log)
		} else {
			r.Line("%s adds nothing: it ends at entry %d of %s.", log.Log, log.Seq, log.Owner)
		}
	}
	if err := r.Output(cmd, done); err != nil {
		return err
	} else if len(done.Logs) == 0 {
		cli.Note(cmd, "Anyone removed, and any token revoked, after %s is back in. To keep people out, restore with later contract logs: see idp restore --help.", made)
		return nil
	}
	if len(done.WithoutLog) > 0 {
		cli.Note(cmd, "warning: no log was given for %s, so anyone removed there after %s is back in.", strings.Join(done.WithoutLog, ", "), made)
	}
	for _, owner := range done.Unregistered {
		cli.Note(cmd, "warning: %s has its contract back, but neither the backup nor the config registers it. Add it to the config file, with its API key.", owner)
	}
	cli.Note(cmd, "Logs do not hold logouts, revoked tokens or erasures, so those after %s are undone.", made)
	if added > 0 {
		cli.Note(cmd, "Nor do they hold names: whoever was added or renamed since has no profile until it is given again.")
	}
	return nil
}
