package main

import (
	"context"
	"io"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"github.com/spf13/cobra"

	"github.com/muster-idp/muster/internal/server"
	"github.com/muster-idp/muster/internal/storage/db"
	"github.com/muster-idp/muster/test/testenv"
)

// storageCommands returns a command line for each command that takes the server's config,
// but for two that open no storage, and the doctor, which reports what the others stop at.
func storageCommands(parent *cobra.Command, file string) (lines [][]string) {
	for _, cmd := range parent.Commands() {
		if lines = append(lines, storageCommands(cmd, file)...); cmd.Flag("config") == nil {
			continue
		} else if slices.Contains([]string{"idp healthcheck", "idp mail test", "idp doctor"}, cmd.CommandPath()) {
			continue
		}
		line := strings.Fields(cmd.CommandPath())[1:]
		line = append(line, slices.Repeat([]string{file}, len(strings.Fields(cmd.Use))-1)...)
		if cmd.Flag("reason") != nil {
			line = append(line, "--reason", "a test")
		}
		lines = append(lines, line)
	}
	return lines
}

func TestEveryCommandRefusesDataThatANewerVersionHasMigrated(t *testing.T) {
	t.Cleanup(testenv.StopShared)
	for name, migration := range map[string]string{
		"an unknown schema":         `CREATE TABLE muster_goose_people (version_id BIGINT)`,
		"an unknown kind of record": `CREATE TABLE muster_goose_people (name TEXT)`,
		"a higher version":          `INSERT INTO muster_goose_operator (version_id, is_applied) VALUES (999, TRUE)`,
	} {
		t.Run(name, func(t *testing.T) {
			testenv.EachEngine(t, func(t *testing.T, o db.Options) {
				d := testenv.Open(t, o, server.Schemas...)
				file := filepath.Join(t.TempDir(), "file")
				if _, err := d.Exec(t.Context(), migration); err != nil || os.WriteFile(file, nil, 0o600) != nil {
					t.Fatal(err)
				}
				for variable, value := range map[string]string{
					"IDP_CONFIG": "", "IDP_DATABASE_URL": o.URL, "IDP_DATA_DIR": o.Dir, "IDP_REDIS_URL": "", "IDP_SECRET": strings.Repeat("s", 32),
					"IDP_LISTEN": "127.0.0.1:0",
				} {
					t.Setenv(variable, value)
				}
				lines := storageCommands(newRootCommand(), file)
				if len(lines) < 14 {
					t.Fatalf("found only %q", lines)
				}
				for _, line := range lines {
					ctx, cancel := context.WithCancel(t.Context())
					root := newRootCommand()
					root.SetArgs(line)
					root.SetOut(stopOnOutput(cancel)) // a server that starts prints its link
					root.SetErr(io.Discard)
					if err := root.ExecuteContext(ctx); err == nil || !strings.Contains(err.Error(), "the data is from a newer idp") {
						t.Errorf("idp %s: %v", strings.Join(line, " "), err)
					}
					cancel()
				}
				var keys int
				if err := d.QueryRow(t.Context(), `SELECT count(*) FROM keyring`).Scan(&keys); err != nil || keys > 0 {
					t.Errorf("a refused command left %d master keys, %v", keys, err)
				}
			})
		})
	}
}

type stopOnOutput context.CancelFunc

func (stop stopOnOutput) Write(p []byte) (int, error) {
	stop()
	return len(p), nil
}
