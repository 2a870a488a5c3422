package guest

import (
	"context"
	"crypto/rand"
	"encoding/json"
	"errors"
	"regexp"
	"slices"
	"time"

	"github.com/muster-idp/muster/internal/client"
	"github.com/muster-idp/muster/internal/problem"
	"github.com/muster-idp/muster/internal/storage/db"
)

// Limits on registrations. Anyone can make one, and only a member can use one, so the two kinds
// have a room each. When that is full the oldest goes: refusing would let a stranger keep everyone out.
const (
	MaxRedirectURIs = 10
	MaxUnused       = 10_000
	MaxUsed         = 100_000
	UnusedLifetime  = 24 * time.Hour
	// UsedLifetime is long, since a client that has lost its registration seldom makes another by itself.
	UsedLifetime = 400 * 24 * time.Hour
)

const registeredPrefix = "guest~"

var registeredID = regexp.MustCompile(`^` + registeredPrefix + `[A-Z2-7]{26}$`)

// Register stores a guest and returns its id. It leaves in m only the redirects that some API admits.
func (d *Directory) Register(ctx context.Context, m *Metadata) (string, error) {
	apis, err := d.Clients.APIs(ctx)
	switch {
	case err != nil:
		return "", err
	case !slices.ContainsFunc(apis, func(api *client.Client) bool { return len(api.GuestRedirectURIs) > 0 }):
		return "", problem.NotFound("not_found", "no API on this server takes clients that register themselves")
	case !m.checkName():
		return "", problem.Invalid("invalid_client_metadata", "client_name must be at most %d printable characters", client.MaxNameLength)
	case len(m.RedirectURIs) == 0 || len(m.RedirectURIs) > MaxRedirectURIs:
		return "", problem.Invalid("invalid_redirect_uri", "redirect_uris needs 1 to %d addresses", MaxRedirectURIs)
	}
	m.RedirectURIs = slices.DeleteFunc(m.RedirectURIs, func(uri string) bool {
		return !slices.ContainsFunc(apis, func(api *client.Client) bool { return api.Admits(client.Guest{RedirectURI: uri}) })
	})
	if len(m.RedirectURIs) == 0 {
		return "", problem.Invalid("invalid_redirect_uri", "no API here has any of these addresses in its guest_redirect_uris")
	}
	text, err := json.Marshal(m)
	if err != nil {
		return "", err
	}
	id := registeredPrefix + rand.Text()
	return id, d.DB.Write(ctx, func(tx *db.Tx) error {
		if err := makeRoom(ctx, tx, 0, MaxUnused); err != nil {
			return err
		}
		_, err := tx.Exec(ctx, `INSERT INTO oidc_guests (id, used, expires_at, metadata) VALUES ($1, 0, $2, $3)`, id, d.Now().Add(UnusedLifetime).Unix(), string(text))
		return err
	})
}

// makeRoom leaves space for one more registration of a kind, until tx ends.
func makeRoom(ctx context.Context, tx *db.Tx, used, room int) error {
	if err := tx.Lock(ctx, "guests"); err != nil {
		return err
	}
	_, err := tx.Exec(ctx, `DELETE FROM oidc_guests WHERE id IN (SELECT id FROM oidc_guests WHERE used = $1 ORDER BY expires_at DESC LIMIT 1000 OFFSET $2)`, used, room-1)
	return err
}

var errUnregistered = problem.Invalid("invalid_client", "this client's registration is unknown or has expired; have it register again, which most do if you remove the server from it and add it back")

func (d *Directory) registration(ctx context.Context, id string) (*Metadata, error) {
	if !registeredID.MatchString(id) {
		return nil, errUnregistered
	}
	var text string
	err := d.DB.QueryRow(ctx, `SELECT metadata FROM oidc_guests WHERE id = $1 AND expires_at > $2`, id, d.Now().Unix()).Scan(&text)
	if errors.Is(err, db.ErrNoRows) {
		return nil, errUnregistered
	} else if err != nil {
		return nil, err
	}
	m := new(Metadata)
	return m, json.Unmarshal([]byte(text), m)
}

// Use keeps the registration of a guest that is being given tokens. It notes the day, and writes at most once in one.
func (d *Directory) Use(ctx context.Context, id string) error {
	if HasDocument(id) {
		return nil
	}
	var used bool
	until := d.Now().Add(UsedLifetime).Truncate(24 * time.Hour).Unix()
	if due, err := db.Found(d.DB.QueryRow(ctx, `SELECT used FROM oidc_guests WHERE id = $1 AND expires_at < $2`, id, until).Scan(&used)); !due {
		return err
	}
	return d.DB.Write(ctx, func(tx *db.Tx) error {
		if !used {
			if err := makeRoom(ctx, tx, 1, MaxUsed); err != nil {
				return err
			}
		}
		_, err := tx.Exec(ctx, `UPDATE oidc_guests SET used = 1, expires_at = $1 WHERE id = $2`, until, id)
		return err
	})
}

// ForgetExpired forgets the registrations whose time is up.
func (d *Directory) ForgetExpired(ctx context.Context) error {
	_, err := d.DB.Exec(ctx, `DELETE FROM oidc_guests WHERE used IN (0, 1) AND expires_at <= $1`, d.Now().Unix())
	return err
}
