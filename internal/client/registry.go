package client

import (
	"context"
	"embed"
	"encoding/json"
	"errors"
	"fmt"
	"slices"
	"strings"
	"sync"
	"sync/atomic"

	"github.com/muster-idp/muster/internal/client/ident"
	"github.com/muster-idp/muster/internal/problem"
	"github.com/muster-idp/muster/internal/storage/db"
)

//go:embed migrations/*.sql
var migrations embed.FS

// Schema holds the clients that were added outside the config file, and what must be remembered of all.
var Schema = db.Schema{Name: "client", FS: migrations}

// CodeUnknown is the refusal's code when no client has the id asked for.
const CodeUnknown = "unknown_client"

// remembered is how many clients a Registry keeps parsed.
const remembered = 256

// Registry finds clients in the config file and in the database. A stored
// client is looked for at each call, so a change holds on every replica at once.
type Registry struct {
	db     *db.DB
	static map[string]*atomic.Pointer[Client]
	digest string // of static

	stored   db.Memo[string, *Client]
	listings db.Memo[[2]string, listingRow]

	calling  sync.Mutex
	calls    map[string]*call
	fileCall call
}

// NewRegistry returns a registry over the database and the config file's
// normalized clients. An id that stands in both is an error.
func NewRegistry(ctx context.Context, d *db.DB, fromConfig []Client) (*Registry, error) {
	digest, err := digestOf(fromConfig)
	if err != nil {
		return nil, err
	}
	r := &Registry{db: d, digest: digest, static: map[string]*atomic.Pointer[Client]{}}
	r.stored, r.listings = db.NewMemo[string, *Client](d, remembered), db.NewMemo[[2]string, listingRow](d, remembered)
	for _, c := range fromConfig {
		switch _, err := stored(ctx, d, c.ID); {
		case err == nil:
			return nil, fmt.Errorf("client %q is in the config file and was also added by command or console; take it out of the file", c.ID)
		case !problem.Is(err, CodeUnknown):
			return nil, err
		}
		c.FromConfig = true
		r.static[c.ID] = new(atomic.Pointer[Client])
		r.static[c.ID].Store(&c)
	}
	return r, nil
}

// Get returns the client with this id as it is in effect, or a refusal with CodeUnknown.
func (r *Registry) Get(ctx context.Context, id string) (*Client, error) {
	c, err := r.Registered(ctx, id)
	if err != nil {
		return nil, err
	}
	return r.inEffect(ctx, c)
}

// Registered is Get, but gives an organisation's application the settings that it was registered
// with, whatever the contract lists. They are for editing and for listing, and never for a sign-in.
func (r *Registry) Registered(ctx context.Context, id string) (*Client, error) {
	if c, ok := r.static[id]; ok {
		return c.Load(), nil
	}
	c, err := r.stored.Get(ctx, id, func() (*Client, error) { return stored(ctx, r.db, id) })
	if err != nil {
		return nil, err
	}
	return new(*c), nil
}

func (r *Registry) registered(ctx context.Context, q db.Querier, id string) (*Client, error) {
	if c, ok := r.static[id]; ok {
		return c.Load(), nil
	}
	return stored(ctx, q, id)
}

// CheckOrganization refuses an application whose organisation is not registered, or cannot be one.
// It also refuses a client that would take over an organisation's id, and so its people, with no listing.
func (r *Registry) CheckOrganization(ctx context.Context, q db.Querier, c *Client) error {
	if c.Organization == "" && !c.IsOrganization {
		if was, err := EverListed(ctx, q, c.ID, c.ID); err != nil || !was {
			return err
		}
		return problem.Conflict("was_organization", "%q is or was an organisation, so it can be an application only with its stewards' approval; "+
			"give it organization: %[1]s, or choose another id", c.ID)
	} else if c.OwnsGroups() {
		return nil
	}
	switch of, err := r.registered(ctx, q, c.Organization); {
	case problem.Is(err, CodeUnknown):
		return problem.Invalid("unknown_organization", "organization: no organisation or client has the id %q", c.Organization)
	case err != nil:
		return err
	case !of.OwnsGroups():
		return problem.Invalid("unknown_organization", "organization: %q is itself an application of %q; name that", of.ID, of.Organization)
	}
	return nil
}

// List returns every client as Get does, organisations too, ordered by id.
func (r *Registry) List(ctx context.Context) ([]*Client, error) {
	var all []*Client
	for _, c := range r.static {
		all = append(all, c.Load())
	}
	err := db.Each(ctx, r.db, storedClients, nil, func(row db.Row) error {
		c, err := scan(row)
		all = append(all, c)
		return err
	})
	for i := 0; err == nil && i < len(all); i++ {
		all[i], err = r.inEffect(ctx, all[i])
	}
	if err != nil {
		return nil, err
	}
	slices.SortFunc(all, func(a, b *Client) int { return strings.Compare(a.ID, b.ID) })
	return all, nil
}

// Create normalizes and stores a new client, in the transaction that also opens its contract.
func (r *Registry) Create(ctx context.Context, tx *db.Tx, c *Client) error {
	settings, err := encode(c, nil)
	if err != nil {
		return err
	} else if err := r.CheckOrganization(ctx, tx, c); err != nil {
		return err
	}
	if r.static[c.ID] == nil {
		n, err := tx.Exec(ctx, `INSERT INTO clients (id, settings) VALUES ($1, $2) ON CONFLICT DO NOTHING`, c.ID, settings)
		if err != nil {
			return err
		} else if n == 1 {
			if err := r.ClaimResource(ctx, tx, c); err != nil {
				return err
			}
			return register(ctx, tx, c.ID, statusStored)
		}
	}
	return problem.Conflict("client_exists", "there is already a client or organisation %q", c.ID)
}

// Update applies change to a stored client and returns the result. Reading and
// writing are one step, so an edit cannot undo a racing rotation of the secret.
func (r *Registry) Update(ctx context.Context, tx *db.Tx, id string, change func(*Client)) (*Client, error) {
	c, err := r.lock(ctx, tx, id)
	if err != nil {
		return nil, err
	}
	keys, was := slices.Clone(c.PublicKeys), *c
	change(c)
	c.ID = id
	settings, err := encode(c, keys)
	if err == nil && (c.Organization != was.Organization || c.IsOrganization != was.IsOrganization) {
		err = r.CheckOrganization(ctx, tx, c)
	}
	if err == nil {
		err = r.ClaimResource(ctx, tx, c)
	}
	if err != nil {
		return nil, err
	}
	_, err = tx.Exec(ctx, `UPDATE clients SET settings = $1 WHERE id = $2`, settings, id)
	return c, err
}

// Delete removes a stored client, and ends for good all that was granted to it. Its contract and groups stay.
func (r *Registry) Delete(ctx context.Context, tx *db.Tx, id string) error {
	if _, err := r.lock(ctx, tx, id); err != nil {
		return err
	}
	for _, table := range []string{"clients", "client_logos"} {
		if _, err := tx.Exec(ctx, `DELETE FROM `+table+` WHERE id = $1`, id); err != nil {
			return err
		}
	}
	return register(ctx, tx, id, statusDeleted)
}

// lock returns a stored client, which no other transaction changes until this one ends.
func (r *Registry) lock(ctx context.Context, tx *db.Tx, id string) (*Client, error) {
	if r.static[id] != nil {
		return nil, problem.Conflict("client_read_only", "client %q comes from the config file; change it there", id)
	}
	if err := tx.Lock(ctx, "client "+id); err != nil {
		return nil, err
	}
	return stored(ctx, tx, id)
}

// encode refuses public keys of which a part would go unused, unless they are those that the client had.
func encode(c *Client, had []string) (string, error) {
	if err := c.Normalize(); err != nil {
		return "", err
	} else if c.unusedKey != nil && !slices.Equal(c.PublicKeys, had) {
		return "", problem.Invalid("invalid_client_settings", "%v", c.unusedKey)
	}
	settings, err := json.Marshal(c)
	return string(settings), err
}

const storedClients = `SELECT c.settings, coalesce(r.registration, 0) FROM clients c LEFT JOIN client_registrations r ON r.id = c.id`

func stored(ctx context.Context, q db.Querier, id string) (*Client, error) {
	if ident.ValidID(id) { // PostgreSQL would report bytes that are not text as a fault
		c, err := scan(q.QueryRow(ctx, storedClients+` WHERE c.id = $1`, id))
		if !errors.Is(err, db.ErrNoRows) {
			return c, err
		}
	}
	return nil, problem.NotFound(CodeUnknown, "no client has the id %.64q", id)
}

func scan(row db.Row) (*Client, error) {
	var settings string
	c := Default()
	if err := row.Scan(&settings, &c.Registration); err != nil {
		return nil, err
	}
	if err := json.Unmarshal([]byte(settings), &c); err != nil {
		return nil, fmt.Errorf("reading a stored client: %w", err)
	}
	_ = c.parseKeys() // they were checked as they were stored
	return &c, nil
}
