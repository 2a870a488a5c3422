// Package token turns sign-ins into codes, grants and tokens, and says what claims they carry.
//
// Service.NewCode answers an authorization request. ExchangeCode, ExchangeDeviceCode and Refresh
// give tokens to a client that the caller has authenticated; Userinfo and Introspect read them;
// Revoke ends them. Redeem and Visitor do the same for a site that a proxy guards.
// Every use asks session.Store whether the sign-in still holds.
// Call ForgetExpired regularly.
package token

import (
	"crypto/sha256"
	"time"

	lru "github.com/hashicorp/golang-lru/v2"

	"github.com/muster-idp/muster/internal/client"
	"github.com/muster-idp/muster/internal/crypto/keyring"
	"github.com/muster-idp/muster/internal/membership/proof"
	"github.com/muster-idp/muster/internal/oidc/attempt"
	"github.com/muster-idp/muster/internal/oidc/guest"
	"github.com/muster-idp/muster/internal/oidc/library"
	"github.com/muster-idp/muster/internal/oidc/sealed"
	"github.com/muster-idp/muster/internal/oidc/session"
	"github.com/muster-idp/muster/internal/oidc/signincount"
	"github.com/muster-idp/muster/internal/oidc/signing"
	"github.com/muster-idp/muster/internal/storage/cache"
	"github.com/muster-idp/muster/internal/storage/db"
)

// Options are what a Service needs.
type Options struct {
	Issuer          string
	Lifetime        time.Duration // of ID and access tokens
	RefreshLifetime time.Duration // from a refresh token's last use
	HistoryLifetime time.Duration // of the record of a sign-in; 0 records none
	DB              *db.DB
	Cache           cache.Cache
	Keyring         *keyring.Keyring
	Clients         *client.Registry
	Groups          *proof.Service
	Sessions        *session.Store
	Library         *library.Adapter
	Keys            *signing.Keys
	Guests          *guest.Directory
	Attempts        *attempt.Service
	Counts          *signincount.Counter
	Now             func() time.Time
}

// A Service issues, checks and revokes codes and tokens.
//
// Each grant type makes its tokens first and spends the client's credential last.
// An outage midway then costs nothing: the same request works a moment later.
type Service struct {
	Options
	macs         sealed.MACs
	codes        sealed.Records[code]
	cachedAccess sealed.Records[accessRecord]                 // see openCachedAccess
	passes       *lru.Cache[[sha256.Size]byte, *accessRecord] // see openPass
}

// New returns a Service. Any number of them may share a database and a cache.
func New(o Options) *Service {
	passes, _ := lru.New[[sha256.Size]byte, *accessRecord](4096) // fails only for a size under 1
	return &Service{
		passes:       passes,
		Options:      o,
		macs:         sealed.NewMACs(o.Keyring),
		codes:        sealed.NewRecords[code]("code", o.Cache, o.Keyring),
		cachedAccess: sealed.NewRecords[accessRecord]("access", o.Cache, o.Keyring),
	}
}
