package server

import (
	"context"
	"errors"
	"time"

	"github.com/muster-idp/muster/config"
	"github.com/muster-idp/muster/internal/client"
	"github.com/muster-idp/muster/internal/contract"
	"github.com/muster-idp/muster/internal/crypto/keyring"
	"github.com/muster-idp/muster/internal/crypto/zkkeys"
	"github.com/muster-idp/muster/internal/mail"
	"github.com/muster-idp/muster/internal/membership"
	"github.com/muster-idp/muster/internal/oidc"
	"github.com/muster-idp/muster/internal/operator"
	"github.com/muster-idp/muster/internal/operator/oplog"
	"github.com/muster-idp/muster/internal/scim/record"
	"github.com/muster-idp/muster/internal/signinlog"
	"github.com/muster-idp/muster/internal/storage/db"
	"github.com/muster-idp/muster/internal/walletcopy"
)

// Schemas is every table of an installation. The first release notices only a higher
// version of a schema that it knows, so a new schema needs one of those raised too.
var Schemas = []db.Schema{
	keyring.Schema,
	oplog.Schema,
	client.Schema,
	contract.Schema,
	zkkeys.Schema,
	membership.Schema,
	oidc.Schema,
	operator.Schema,
	signinlog.Schema,
	mail.Schema,
	record.Schema,
	walletcopy.Schema,
	installationSchema,
}

// Core is an installation's durable part. A command may open it while a server runs.
type Core struct {
	DB        *db.DB
	Keyring   *keyring.Keyring
	Clients   *client.Registry
	Groups    *membership.Service
	Contracts *contract.Service
	Proofs    *zkkeys.Store
	Operators *operator.Registry
	Mail      *mail.Queue

	// Began is set if opening made the installation, and Doubt then says why it may have been meant to exist.
	Began bool
	Doubt string
}

// OpenDatabase opens an installation's database, and migrates nothing. Every command
// opens it this way, so none touches data that a newer version has migrated.
func OpenDatabase(ctx context.Context, cfg config.Config) (*db.DB, error) {
	return openDatabase(ctx, db.Options{URL: cfg.DatabaseURL, Dir: cfg.DataDir})
}

// OpenDatabaseToRead is OpenDatabase for a command that can do with a standby.
func OpenDatabaseToRead(ctx context.Context, cfg config.Config) (*db.DB, error) {
	return openDatabase(ctx, db.Options{URL: cfg.DatabaseURL, Dir: cfg.DataDir, OnlyReading: true})
}

func openDatabase(ctx context.Context, o db.Options) (*db.DB, error) {
	d, err := db.Open(ctx, o)
	if err != nil {
		return nil, err
	}
	if err := d.CheckKnown(ctx, d, Schemas); err != nil {
		return nil, errors.Join(d.ExplainAccess(err), d.Close())
	}
	return d, nil
}

// OpenCore opens the database, making or migrating it if need be. now may be nil.
func OpenCore(ctx context.Context, cfg config.Config, now func() time.Time) (*Core, error) {
	d, err := OpenDatabase(ctx, cfg)
	if err != nil {
		return nil, err
	}
	c := &Core{DB: d, Proofs: zkkeys.New(d)}
	if err := c.load(ctx, cfg, orRealTime(now)); err != nil {
		return nil, errors.Join(d.ExplainAccess(err), d.Close())
	}
	return c, nil
}

// InspectCore is OpenCore for an open database that needs no migration. It writes nothing.
func InspectCore(ctx context.Context, d *db.DB, cfg config.Config) (c *Core, err error) {
	c = &Core{DB: d, Proofs: zkkeys.New(d)}
	if c.Keyring, err = LoadKeyring(ctx, d, cfg); err != nil {
		return nil, err
	}
	if err := c.assemble(ctx, cfg, time.Now); err != nil {
		return nil, err
	}
	return c, c.checkEntries(ctx, cfg.Entries())
}

func orRealTime(now func() time.Time) func() time.Time {
	if now == nil {
		return time.Now
	}
	return now
}

func (c *Core) load(ctx context.Context, cfg config.Config, now func() time.Time) (err error) {
	doubt := SignOfEarlierData(cfg) // first, since a process that begins beside this one writes its secret after its tables
	if versions, err := c.DB.Versions(ctx, c.DB); err != nil {
		return err
	} else if len(versions) == 0 {
		c.Began, c.Doubt = true, doubt
		if err := CheckNothingIsLeftBehind(cfg); err != nil {
			return err
		}
	}
	// The keyring comes first, so that a process with the wrong secret migrates nothing else.
	if c.Keyring, err = openKeyring(ctx, c.DB, cfg); err != nil {
		return err
	}
	if err := c.DB.Write(ctx, func(tx *db.Tx) error {
		if err := tx.LockSchema(ctx); err != nil {
			return err
		}
		// Again, in case this process has waited for a newer one to migrate.
		if err := c.DB.CheckKnown(ctx, tx, Schemas); err != nil {
			return err
		}
		return tx.Migrate(ctx, Schemas...)
	}); err != nil {
		return err
	}
	if err := c.assemble(ctx, cfg, now); err != nil {
		return err
	}
	return c.Groups.ReserveEarlierNames(ctx)
}

func (c *Core) assemble(ctx context.Context, cfg config.Config, now func() time.Time) (err error) {
	var fromConfig []client.Client
	for _, entry := range cfg.Entries() {
		fromConfig = append(fromConfig, entry.Client)
	}
	if c.Clients, err = client.NewRegistry(ctx, c.DB, fromConfig); err != nil {
		return err
	}
	c.Mail = &mail.Queue{DB: c.DB, Keyring: c.Keyring, Now: now}
	if c.Mail.Settings, err = cfg.Mail(); err != nil {
		return err
	}
	c.Groups = membership.New(membership.Options{DB: c.DB, Mail: c.Mail, Keyring: c.Keyring, Clients: c.Clients, Proofs: c.Proofs, Issuer: cfg.Issuer, Now: now})
	c.Contracts = c.Groups.Contracts()
	c.Operators = operator.NewRegistry(c.DB, cfg.Issuer, now)
	return nil
}

// SetupOf returns how the config file has a client's contract begin.
func SetupOf(entry config.Client) membership.Setup {
	return membership.Setup{ClientID: entry.ID, APIKey: entry.APIKey, Stewards: entry.Stewards, Majority: entry.StewardChanges == "majority"}
}

// Close closes the database.
func (c *Core) Close() error { return c.DB.Close() }
