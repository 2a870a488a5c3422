package server

import (
	"context"
	"embed"
	"errors"
	"fmt"

	"github.com/muster-idp/muster/config"
	"github.com/muster-idp/muster/internal/membership/sqlstore"
	"github.com/muster-idp/muster/internal/operator/oplog"
	"github.com/muster-idp/muster/internal/storage/db"
)

//go:embed migrations
var migrations embed.FS

var installationSchema = db.Schema{Name: "installation", FS: migrations}

// StoredIssuer returns the issuer that a server last started with, or "" if none has recorded one.
func StoredIssuer(ctx context.Context, q db.Querier) (issuer string, err error) {
	err = q.QueryRow(ctx, `SELECT value FROM installation WHERE name = 'issuer'`).Scan(&issuer)
	if errors.Is(err, db.ErrNoRows) {
		return "", nil
	}
	return issuer, err
}

// CheckIssuer refuses another issuer than the stored one, under which every enrolled leaf would
// be nobody's, unless the config confirms the change. It returns the stored one.
func CheckIssuer(ctx context.Context, q db.Querier, cfg config.Config) (stored string, err error) {
	if stored, err = StoredIssuer(ctx, q); err != nil || stored == "" || stored == cfg.Issuer || stored == cfg.PreviousIssuer {
		return stored, err
	}
	if anyone, err := sqlstore.AnyoneEnrolled(ctx, q); err != nil || !anyone {
		return stored, err
	}
	return stored, fmt.Errorf("the issuer is %q, but people are enrolled under %q, and none of them would be a member: "+
		"set the issuer back or, to change it and enrol everyone again, set previous_issuer or IDP_PREVIOUS_ISSUER to %q", cfg.Issuer, stored, stored)
}

func (s *Server) recordIssuer(ctx context.Context) error {
	var stored string
	err := s.DB.Write(ctx, func(tx *db.Tx) (err error) {
		if err := tx.Lock(ctx, "issuer"); err != nil {
			return err
		} else if stored, err = CheckIssuer(ctx, tx, s.config); err != nil || stored == s.config.Issuer {
			return err
		}
		_, err = tx.Exec(ctx, `INSERT INTO installation (name, value) VALUES ('issuer', $1) ON CONFLICT (name) DO UPDATE SET value = excluded.value`, s.config.Issuer)
		if err != nil || stored == "" {
			return err
		}
		return oplog.Record(ctx, tx, oplog.Entry{Time: s.now(), Actor: configFile, Action: "issuer.change", Target: s.config.Issuer, Detail: "from " + stored})
	})
	if err == nil && stored != "" && stored != s.config.Issuer {
		s.log.Warn("the issuer has changed: enrol everyone again and change each application; `idp operator link` lets an operator back in", "from", stored, "to", s.config.Issuer)
	}
	return err
}
