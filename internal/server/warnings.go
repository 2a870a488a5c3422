package server

import (
	"context"
	"fmt"
	"os"
	"path/filepath"

	"github.com/muster-idp/muster/config"
	"github.com/muster-idp/muster/internal/storage/db"
)

// A Warning is of something that works, but perhaps not as the operator means.
type Warning struct {
	Text     string
	ClientID string // if it is about one
}

// SettingsWarnings returns those that the settings alone give.
func SettingsWarnings(cfg config.Config) (warnings []string) {
	if cfg.DatabaseURL != "" && cfg.RedisURL == "" {
		warnings = append(warnings, "database_url is set and redis_url is not, so run one replica only: sign-ins under way are kept in this process")
	}
	return warnings
}

// ClientWarnings says where the config file and the contracts differ, and what is amiss in a client's groups.
func (c *Core) ClientWarnings(ctx context.Context, cfg config.Config) (warnings []Warning, err error) {
	add := func(clientID string, texts []string) {
		for _, text := range texts {
			warnings = append(warnings, Warning{text, clientID})
		}
	}
	for _, entry := range cfg.Entries() {
		texts, err := c.Groups.Drift(ctx, SetupOf(entry))
		if err != nil {
			return nil, err
		}
		add(entry.ID, texts)
	}
	clients, err := c.Clients.List(ctx)
	if err != nil {
		return nil, err
	}
	for _, each := range clients {
		texts, err := c.Groups.Warnings(ctx, each)
		if err != nil {
			return nil, err
		}
		add(each.ID, texts)
	}
	return warnings, nil
}

// SignOfEarlierData says what would make an empty database suspect, or nothing.
func SignOfEarlierData(cfg config.Config) string {
	exists := func(name string) bool {
		_, err := os.Stat(filepath.Join(cfg.DataDir, name))
		return err == nil
	}
	switch {
	case cfg.DatabaseURL != "" && exists(db.FileName):
		return fmt.Sprintf("the database is empty, and %s is not used while database_url is set; `idp backup` and `idp restore` move its data",
			filepath.Join(cfg.DataDir, db.FileName))
	case exists(SecretFile):
		return fmt.Sprintf("the database is empty, though an installation has left its secret in %s; if its data is missing, "+
			"stop now and restore a backup into a new data_dir or database: a copy of %s alone may lack what was in %[2]s-wal", cfg.DataDir, db.FileName)
	}
	return ""
}
