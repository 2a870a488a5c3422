// Package operator keeps the people who run an installation. Operators manage
// clients and each other, and have no say in any contract.
//
// The first one comes from the link that [Registry.FirstLink] makes at start-up.
// From then on there is always at least one, and [Registry.RecoveryLink] is the
// way back in when all their wallets are lost. Every change is written to the
// operator log in the transaction that makes it.
package operator

import (
	"context"
	"embed"
	"errors"
	"strings"
	"time"

	"github.com/muster-idp/muster/internal/client/ident"
	"github.com/muster-idp/muster/internal/crypto/did"
	"github.com/muster-idp/muster/internal/operator/oplog"
	"github.com/muster-idp/muster/internal/problem"
	"github.com/muster-idp/muster/internal/storage/db"
)

//go:embed migrations
var migrations embed.FS

// Schema is this package's tables. It also writes to oplog.Schema.
var Schema = db.Schema{Name: "operator", FS: migrations}

// MaxNameLength is the longest name, in characters.
const MaxNameLength = 64

// CodeUnknown is the refusal's code when a DID is no operator's.
const CodeUnknown = "unknown_operator"

// An Operator is a person, known by their wallet's DID.
type Operator struct {
	DID     did.DID   `json:"did"`
	Name    string    `json:"name"`
	AddedAt time.Time `json:"added_at"`
}

// Registry reads the database at each call, so a removal holds on every replica at once.
type Registry struct {
	db     *db.DB
	issuer string
	now    func() time.Time
}

// NewRegistry returns a registry whose links lead to the issuer's console.
func NewRegistry(d *db.DB, issuer string, now func() time.Time) *Registry {
	return &Registry{d, strings.TrimRight(issuer, "/"), now}
}

// ParseDID reads an identifier as a person pastes it. It takes only the kind that
// a wallet has: an operator who could never sign in must not count as the last one.
func ParseDID(text string) (did.DID, error) {
	d, err := did.Parse(strings.TrimSpace(text))
	if err != nil {
		return did.DID{}, problem.Invalid("invalid_did", "that is not a wallet's identifier: %v", err)
	}
	return d, checkDID(d)
}

func checkDID(d did.DID) error {
	if key, ok := d.Ed25519(); !ok || did.FromEd25519(key) != d {
		return problem.Invalid("invalid_did", "a wallet's identifier is an Ed25519 did:key, which begins did:key:z6Mk")
	}
	return nil
}

// Get returns the operator with this DID, or a refusal with CodeUnknown.
func (r *Registry) Get(ctx context.Context, d did.DID) (Operator, error) { return get(ctx, r.db, d) }

// List returns every operator, the longest-serving first.
func (r *Registry) List(ctx context.Context) ([]Operator, error) {
	all := []Operator{}
	err := db.Each(ctx, r.db, `SELECT did, name, added_at FROM operators ORDER BY added_at, did`, nil, func(row db.Row) error {
		o, err := scan(row)
		all = append(all, o)
		return err
	})
	return all, err
}

// Add makes an operator. by is who asks, or the zero DID for the command line.
func (r *Registry) Add(ctx context.Context, by, d did.DID, name string) error {
	return r.change(ctx, by, func(tx *db.Tx) error { return r.insert(ctx, tx, actor(by), d, name, "") })
}

// Remove ends an operator's access, unless they are the last. by is as for Add.
func (r *Registry) Remove(ctx context.Context, by, d did.DID) error {
	return r.change(ctx, by, func(tx *db.Tx) error {
		o, err := get(ctx, tx, d)
		if err != nil {
			return err
		}
		if n, err := count(ctx, tx); err != nil {
			return err
		} else if n == 1 {
			return problem.Conflict("last_operator", "%s is the only operator; add another first", o.Name)
		}
		if _, err := tx.Exec(ctx, `DELETE FROM operators WHERE did = $1`, d.String()); err != nil {
			return err
		}
		return oplog.Record(ctx, tx, oplog.Entry{Time: r.now(), Actor: actor(by), Action: "operator.remove", Target: d.String(), Detail: o.Name})
	})
}

// change runs one change at a time across replicas. It checks by under the lock,
// so that an operator who has just been removed cannot slip in a successor.
func (r *Registry) change(ctx context.Context, by did.DID, fn func(*db.Tx) error) error {
	return r.db.Write(ctx, func(tx *db.Tx) error {
		if err := tx.Lock(ctx, "operators"); err != nil {
			return err
		}
		if by != (did.DID{}) {
			if _, err := get(ctx, tx, by); problem.Is(err, CodeUnknown) {
				return problem.Forbidden("not_an_operator", "only an operator can do this")
			} else if err != nil {
				return err
			}
		}
		return fn(tx)
	})
}

func (r *Registry) insert(ctx context.Context, tx *db.Tx, actor string, d did.DID, name, how string) error {
	name = strings.TrimSpace(name)
	if !ident.ValidName(name, MaxNameLength) {
		return problem.Invalid("invalid_name", "a name is one line of 1 to %d characters, with no control characters", MaxNameLength)
	}
	if err := checkDID(d); err != nil {
		return err
	}
	n, err := tx.Exec(ctx, `INSERT INTO operators (did, name, added_at) VALUES ($1, $2, $3) ON CONFLICT DO NOTHING`, d.String(), name, r.now().Unix())
	if err != nil {
		return err
	} else if n == 0 {
		return problem.Conflict("operator_exists", "this wallet is already an operator's")
	}
	// Every start of every replica has printed one, and all end with the first operator.
	if _, err := tx.Exec(ctx, `DELETE FROM operator_links WHERE kind = $1`, kindFirst); err != nil {
		return err
	}
	return oplog.Record(ctx, tx, oplog.Entry{Time: r.now(), Actor: actor, Action: "operator.add", Target: d.String(), Detail: name + how})
}

// actor is how the operator log names whoever asked.
func actor(by did.DID) string {
	if by == (did.DID{}) {
		return oplog.CommandLine
	}
	return by.String()
}

func count(ctx context.Context, q db.Querier) (n int, err error) {
	err = q.QueryRow(ctx, `SELECT count(*) FROM operators`).Scan(&n)
	return n, err
}

func get(ctx context.Context, q db.Querier, d did.DID) (Operator, error) {
	o, err := scan(q.QueryRow(ctx, `SELECT did, name, added_at FROM operators WHERE did = $1`, d.String()))
	if errors.Is(err, db.ErrNoRows) {
		return o, problem.NotFound(CodeUnknown, "no operator has this identifier")
	}
	return o, err
}

func scan(row db.Row) (o Operator, err error) {
	var text string
	var added int64
	if err := row.Scan(&text, &o.Name, &added); err != nil {
		return o, err
	}
	o.AddedAt = time.Unix(added, 0).UTC()
	o.DID, err = did.Parse(text)
	return o, err
}
