package servercmd

import (
	"cmp"
	"context"
	"fmt"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"time"

	"github.com/spf13/cobra"

	"github.com/muster-idp/muster/cmd/idp/internal/cli"
	"github.com/muster-idp/muster/config"
	"github.com/muster-idp/muster/internal/crypto/keyring"
	"github.com/muster-idp/muster/internal/oidc"
	"github.com/muster-idp/muster/internal/oidc/signing"
	"github.com/muster-idp/muster/internal/server"
	"github.com/muster-idp/muster/internal/storage/access"
	"github.com/muster-idp/muster/internal/storage/cache"
	"github.com/muster-idp/muster/internal/storage/db"
	"github.com/muster-idp/muster/web"
)

const (
	statusOK      = "ok"
	statusWarning = "warning"
	statusFailed  = "failed"
)

// A finding is one line of the doctor's report.
type finding struct {
	Check  string `json:"check"`
	Status string `json:"status"`
	Detail string `json:"detail"`
	Mend   string `json:"mend,omitempty"`
}

// A doctor opens everything as a server would, and changes no stored data.
type doctor struct {
	cfg      config.Config
	findings []finding

	keyring *keyring.Keyring // nil unless the storage opens
	keys    []signing.Key
}

func newDoctorCommand() *cobra.Command {
	cmd := &cobra.Command{
		Use:   "doctor",
		Short: "Check the config, the storage, mail and the issuer's address, and say what to mend",
		Long: "Check the config, the database, the secret, the cache and the mail server, and that the issuer's URL leads\n" +
			"to a server with this installation's keys. Run it as the server's user, with the server's environment.\n\n" +
			"It changes no data and sends no mail. The exit status is 1 if a check fails; a warning is no failure.",
		Args: cli.ExactArgs(),
	}
	path := configFlag(cmd)
	cmd.RunE = func(cmd *cobra.Command, _ []string) error {
		var d doctor
		if d.checkConfig(*path) {
			d.checkStorage(cmd)
			d.checkCache(cmd.Context())
			d.checkMail(cmd.Context())
			d.checkAddresses(cmd.Context())
		}
		return cmp.Or(cmd.Context().Err(), d.report(cmd))
	}
	return cmd
}

func (d *doctor) note(check, status, format string, args ...any) {
	d.findings = append(d.findings, finding{Check: check, Status: status, Detail: fmt.Sprintf(format, args...)})
}

// passes notes err, if there is one, with what to do unless it says that itself.
func (d *doctor) passes(check string, err error, mend string) bool {
	if err != nil {
		detail, more, _ := strings.Cut(access.Explain(err).Error(), "\n")
		d.findings = append(d.findings, finding{check, statusFailed, detail, strings.TrimSpace(more + "\n" + mend)})
	}
	return err == nil
}

func (d *doctor) report(cmd *cobra.Command) error {
	var text cli.TextReport
	var failed []string
	for _, f := range d.findings {
		text.Line("%-7s  %-8s  %s", f.Status, f.Check, f.Detail)
		for line := range strings.Lines(f.Mend) {
			text.Line("%19s%s", "", strings.TrimSpace(line))
		}
		if f.Status == statusFailed {
			failed = append(failed, f.Check)
		}
	}
	if err := text.Output(cmd, map[string]any{"ok": failed == nil, "checks": d.findings}); err != nil || failed == nil {
		return err
	}
	return fmt.Errorf("there is something to mend: %s", strings.Join(slices.Compact(failed), ", "))
}

func (d *doctor) checkConfig(path string) bool {
	var err error
	if d.cfg, err = config.Load(path); !d.passes("config", err, "") {
		return false
	}
	if path == "" {
		d.note("config", statusOK, "no file, so the defaults and the environment")
	} else {
		d.note("config", statusOK, "%s", path)
	}
	for _, warning := range slices.Concat(d.cfg.Warnings, server.SettingsWarnings(d.cfg)) {
		d.note("config", statusWarning, "%s", warning)
	}
	_, err = web.New(web.Options{Issuer: d.cfg.Issuer, ProverFile: d.cfg.ProverFile})
	d.passes("config", err, "")
	return true
}

func (d *doctor) checkStorage(cmd *cobra.Command) {
	ctx, cfg := cmd.Context(), d.cfg
	if !d.passes("database", checkFolder(cmd, cfg), "") {
		return
	} else if findDatabase(cfg) != nil {
		if d.passes("database", access.CheckFolder(cfg.DataDir), "") {
			d.noteEmpty()
		}
		return
	}
	database, err := server.OpenDatabase(ctx, cfg)
	if !d.passes("database", err, "") {
		return
	}
	defer database.Close()
	versions, err := database.Versions(ctx, database)
	if !d.passes("database", cmp.Or(err, database.Ping(ctx), database.CheckFiles()), "") {
		return
	} else if len(versions) == 0 {
		d.noteEmpty()
		return
	}
	d.note("database", statusOK, "the installation in %s", placeOf(cfg))
	if d.keyring, err = server.LoadKeyring(ctx, database, cfg); !d.passes("secret", err, "") {
		return
	}
	d.note("secret", statusOK, "it opens the data")
	if generated := filepath.Join(cfg.DataDir, server.SecretFile); cfg.Secret == "" {
		if info, err := os.Stat(generated); err == nil && info.Mode().Perm()&0o004 != 0 {
			d.note("secret", statusWarning, "any user can read %s; run chmod 600 on it", generated)
		}
	}
	if versions[oidc.Schema.Name] > 0 {
		d.keys, err = signing.NewKeys(database, d.keyring, oidc.Lifetimes(cfg.Lifetimes).KeySchedule(), time.Now).List(ctx)
		d.passes("secret", err, "")
	}
	if db.Behind(versions, server.Schemas) {
		d.note("database", statusWarning, "the next start will migrate it, so run idp backup first; clients are checked only after that")
	} else {
		d.checkData(ctx, database)
	}
}

func (d *doctor) noteEmpty() {
	if d.passes("database", server.CheckNothingIsLeftBehind(d.cfg), "") {
		d.note("database", statusWarning, "%s", cmp.Or(server.SignOfEarlierData(d.cfg),
			fmt.Sprintf("there is no installation in %s, so idp serve would begin one; for an existing one, %s", placeOf(d.cfg), adviceOnConfig)))
	}
}

// checkData compares the settings with what is stored.
func (d *doctor) checkData(ctx context.Context, database *db.DB) {
	_, err := server.CheckIssuer(ctx, database, d.cfg)
	d.passes("issuer", err, "")
	core, err := server.InspectCore(ctx, database, d.cfg)
	if !d.passes("clients", err, "") {
		return
	}
	warnings, err := core.ClientWarnings(ctx, d.cfg)
	if d.passes("clients", err, "") && len(warnings) == 0 {
		d.note("clients", statusOK, "the config and the contracts agree")
	}
	for _, warning := range warnings {
		d.note("clients", statusWarning, "%s: %s", warning.ClientID, warning.Text)
	}
}

func (d *doctor) checkCache(ctx context.Context) {
	if d.cfg.RedisURL == "" {
		d.note("cache", statusOK, "in the server's memory")
		return
	}
	c, err := server.OpenCache(ctx, d.cfg, d.keyring, time.Now)
	if !d.passes("cache", err, "") {
		return
	}
	defer c.Close()
	if d.passes("cache", c.Ping(ctx), "") {
		d.note("cache", statusOK, "Redis takes an entry and keeps it")
	}
	if warning := cache.Warning(ctx, c); warning != "" {
		d.note("cache", statusWarning, "%s", warning)
	}
}

func (d *doctor) checkMail(ctx context.Context) {
	if settings, _ := d.cfg.Mail(); settings == nil { // the config has checked them
		d.note("mail", statusOK, "none is set, so links are handed over by other means")
	} else if d.passes("mail", settings.Check(ctx), adviceOnMail) {
		d.note("mail", statusOK, "the mail server lets Muster in; idp mail test ADDRESS sends a message")
	}
}
