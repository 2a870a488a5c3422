package servercmd

import (
	"context"
	"errors"
	"fmt"
	"io"
	"os"
	"path/filepath"
	"time"

	"github.com/spf13/cobra"
	"golang.org/x/term"

	"github.com/muster-idp/muster/cmd/idp/internal/cli"
	"github.com/muster-idp/muster/config"
	"github.com/muster-idp/muster/internal/operator/oplog"
	"github.com/muster-idp/muster/internal/server"
	"github.com/muster-idp/muster/internal/storage/backup"
	"github.com/muster-idp/muster/internal/storage/db"
)

func newBackupCommand() *cobra.Command {
	cmd := &cobra.Command{
		Use:   "backup FILE",
		Short: "Copy the server's database to a file, while it runs",
		Long: "Copy one snapshot of the server's database to FILE, or with - to standard output.\n\n" +
			"The server's secret is not in the file, and a restore needs it.",
		Args: cli.ExactArgs("FILE"),
	}
	cmd.PreRunE = func(cmd *cobra.Command, args []string) error {
		if f, ok := cmd.OutOrStdout().(*os.File); ok && args[0] == "-" && term.IsTerminal(int(f.Fd())) {
			return cli.UsageError(cmd, errors.New("a backup is binary; redirect it, or name a file"))
		}
		return nil
	}
	return onDatabase(cmd, func(cmd *cobra.Command, args []string, d *db.DB, cfg config.Config) error {
		if err := checkServed(cmd, d, cfg); err != nil {
			return err
		}
		summary, err := writeBackup(cmd, d, args[0])
		if err != nil {
			return err
		}
		// A full disk or a read-only database is no reason to go without a backup.
		if err := recordCopy(cmd.Context(), d, "backup", args[0], summary); err != nil {
			cli.Note(cmd, "warning: the backup is whole, but is not in the operator log: %s", err)
		}
		if cfg.Secret == "" {
			cli.Note(cmd, "A restore also needs the secret that was generated in %s. Keep a copy, apart from the backup.", cfg.DataDir)
		}
		if args[0] == "-" {
			return nil
		}
		return cli.Output(cmd, summary, "Backed up %d rows to %s.", summary.Rows, args[0])
	})
}

func writeBackup(cmd *cobra.Command, d *db.DB, file string) (summary backup.Summary, err error) {
	write := func(w io.Writer) (err error) {
		summary, err = backup.Write(cmd.Context(), w, d, server.Schemas, time.Now())
		return err
	}
	if file == "-" {
		err = write(cmd.OutOrStdout())
	} else {
		err = backup.ToFile(file, write)
	}
	return summary, err
}

func recordCopy(ctx context.Context, q db.Querier, action, file string, summary backup.Summary) error {
	return oplog.Record(ctx, q, oplog.Entry{
		Time: time.Now(), Actor: oplog.CommandLine, Action: action, Target: cli.Printable(filepath.Base(file)),
		Detail: fmt.Sprintf("%d rows as of %s", summary.Rows, summary.CreatedAt.Format(time.RFC3339)),
	})
}
