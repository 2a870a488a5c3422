// Package guest knows the clients that nobody registered, as MCP has them: by a Client ID
// Metadata Document, or by a registration of their own (RFC 7591).
//
// Neither gives a guest any right. What it may have follows from an API's settings alone, so
// ask Directory.Hosts first, and only then Directory.Describe, which may fetch a document.
package guest

import (
	"context"
	"net/http"
	"slices"
	"strings"
	"time"

	"github.com/muster-idp/muster/internal/client"
	"github.com/muster-idp/muster/internal/client/ident"
	"github.com/muster-idp/muster/internal/crypto/keyring"
	"github.com/muster-idp/muster/internal/oidc/sealed"
	"github.com/muster-idp/muster/internal/problem"
	"github.com/muster-idp/muster/internal/storage/cache"
	"github.com/muster-idp/muster/internal/storage/db"
)

// MaxMetadataBytes bounds a registration and a document.
const MaxMetadataBytes = 16 << 10

// Metadata is all that is kept of what a guest says of itself.
type Metadata struct {
	Name         string   `json:"client_name,omitempty"`
	RedirectURIs []string `json:"redirect_uris"`
}

func (m *Metadata) checkName() bool {
	m.Name = strings.TrimSpace(m.Name)
	return m.Name == "" || ident.Printable(m.Name, client.MaxNameLength)
}

// Options are what a Directory needs.
type Options struct {
	DB      *db.DB
	Cache   cache.Cache
	Keyring *keyring.Keyring
	Clients *client.Registry
	Now     func() time.Time
	// Transport fetches documents. If nil, it is Go's default, with the system's roots.
	Transport http.RoundTripper
}

// A Directory finds guests. Any number of them may share a database and a cache.
type Directory struct {
	Options
	documents sealed.Records[Metadata]
}

// New returns a Directory. It reads nothing.
func New(o Options) *Directory {
	return &Directory{o, sealed.NewRecords[Metadata]("document", o.Cache, o.Keyring)}
}

// IsID reports whether a client id has a guest's form, which no registered client's can have.
func IsID(id string) bool { return HasDocument(id) || strings.HasPrefix(id, registeredPrefix) }

// Ways says how guests can come to this server now.
type Ways struct{ Registration, Documents bool }

// Ways returns those that some API has opened.
func (d *Directory) Ways(ctx context.Context) (w Ways, err error) {
	apis, err := d.Clients.APIs(ctx)
	for _, api := range apis {
		w = Ways{w.Registration || len(api.GuestRedirectURIs) > 0, w.Documents || len(api.ClientDocumentHosts) > 0}
	}
	return w, err
}

// Hosts returns the APIs that admit a guest.
func (d *Directory) Hosts(ctx context.Context, g client.Guest) ([]*client.Client, error) {
	apis, err := d.Clients.APIs(ctx)
	return slices.DeleteFunc(apis, func(api *client.Client) bool { return !api.Admits(g) }), err
}

// Describe gives a guest its name, and refuses one whose redirect is not its own.
func (d *Directory) Describe(ctx context.Context, g *client.Guest) error {
	find := d.registration
	if HasDocument(g.ID) {
		find = d.document
	}
	m, err := find(ctx, g.ID)
	if err != nil {
		return err
	} else if !client.Matches(m.RedirectURIs, g.RedirectURI) {
		return problem.Invalid("invalid_request", "the redirect_uri is not one of those that this client has declared")
	}
	g.Name = m.Name
	return nil
}

// Known reports whether a guest can go on to the token endpoint, where its code or token must vouch for it.
func (d *Directory) Known(ctx context.Context, id string) (bool, error) {
	if HasDocument(id) {
		return checkAddress(id) == nil, nil
	}
	_, err := d.registration(ctx, id)
	if problem.Is(err, "invalid_client") {
		return false, nil
	}
	return err == nil, err
}
