// Package signing keeps the keys that sign ID tokens, APIs' tokens and logout tokens.
//
// Open them with NewKeys and call Maintain regularly: it makes the first keys and follows the
// schedule. Ask for the Signer at each use, and serve Published as the JWKS. Rotate and
// Replace are an operator's changes.
package signing

import (
	"context"
	"crypto"
	"slices"
	"sync"
	"time"

	"github.com/go-jose/go-jose/v4"

	"github.com/muster-idp/muster/internal/crypto/keyring"
	"github.com/muster-idp/muster/internal/storage/db"
)

// KeyNotice is the least time for which a key is published before it signs.
const KeyNotice = 15 * time.Minute

// clockSkew is how far the clocks of replicas and applications are trusted to agree.
const clockSkew = time.Minute

// Algorithms are those that tokens are signed with. Each has keys of its own.
var Algorithms = []jose.SignatureAlgorithm{jose.RS256, jose.ES256}

// The stages of a key's life, in order.
const (
	KeyNext      = "next"      // published, and not yet signing
	KeySigning   = "signing"   // one for each algorithm
	KeyRetired   = "retired"   // published until the tokens it signed have expired
	KeyWithdrawn = "withdrawn" // kept only to read an old id_token_hint
)

// Key describes a signing key.
type Key struct {
	ID        string                  `json:"kid"`
	Algorithm jose.SignatureAlgorithm `json:"alg"`
	Status    string                  `json:"status"`
	SignsFrom time.Time               `json:"signs_from"`

	retired time.Time // when its successor took over
	private crypto.Signer
}

// A Schedule says how long a key stays in each stage.
type Schedule struct {
	Signing time.Duration // how long a key signs
	Token   time.Duration // how long what it signs is valid
	Hint    time.Duration // how long after it retires an ID token may come back as id_token_hint
}

// Keys keeps the signing keys. Which one signs follows from the table and the
// clock at each use, so replicas agree without telling each other.
type Keys struct {
	db       *db.DB
	ring     *keyring.Keyring
	schedule Schedule
	now      func() time.Time
	parsed   sync.Map // by id
	stored   db.Memo[struct{}, []Key]
}

// NewKeys returns the keys in a database that has the oidc schema.
func NewKeys(d *db.DB, ring *keyring.Keyring, s Schedule, now func() time.Time) *Keys {
	return &Keys{db: d, ring: ring, schedule: s, now: now, stored: db.NewMemo[struct{}, []Key](d, 1)}
}

// List returns every key, by algorithm and newest first.
func (k *Keys) List(ctx context.Context) ([]Key, error) {
	keys, err := k.stored.Get(ctx, struct{}{}, func() ([]Key, error) { return k.read(ctx, k.db) })
	return k.withStatus(slices.Clone(keys)), err
}

func (k *Keys) load(ctx context.Context, q db.Querier) ([]Key, error) {
	keys, err := k.read(ctx, q)
	return k.withStatus(keys), err
}

// Exist reports whether there are keys, as there are once a server has run. It needs no secret.
func Exist(ctx context.Context, q db.Querier) (bool, error) {
	return db.Found(q.QueryRow(ctx, `SELECT 1 FROM oidc_keys LIMIT 1`).Scan(new(int)))
}

func (k *Keys) read(ctx context.Context, q db.Querier) ([]Key, error) {
	var keys []Key
	err := db.Each(ctx, q, `SELECT id, algorithm, signs_from, sealed FROM oidc_keys ORDER BY algorithm DESC, signs_from DESC, id`, nil, func(row db.Row) (err error) {
		var key Key
		var from int64
		var sealed []byte
		if err := row.Scan(&key.ID, (*string)(&key.Algorithm), &from, &sealed); err != nil {
			return err
		}
		key.SignsFrom = time.Unix(from, 0).UTC()
		key.private, err = k.parse(key, sealed)
		keys = append(keys, key)
		return err
	})
	return keys, err
}

func (k *Keys) withStatus(keys []Key) []Key {
	now := k.now()
	for i := range keys {
		key := &keys[i]
		followed := i > 0 && keys[i-1].Algorithm == key.Algorithm && keys[i-1].Status != KeyNext
		// The oldest key signs even on a replica whose clock is behind the one that made it.
		oldest := i == len(keys)-1 || keys[i+1].Algorithm != key.Algorithm
		switch {
		case followed:
			key.Status, key.retired = KeyRetired, keys[i-1].SignsFrom
			if now.After(key.retired.Add(k.schedule.Token + clockSkew)) {
				key.Status = KeyWithdrawn
			}
		case key.SignsFrom.After(now) && !oldest:
			key.Status = KeyNext
		default:
			key.Status = KeySigning
		}
	}
	return keys
}

func (k *Keys) parse(key Key, sealed []byte) (crypto.Signer, error) {
	if private, ok := k.parsed.Load(key.ID); ok {
		return private.(crypto.Signer), nil
	}
	private, err := unsealKey(k.ring, key.ID, sealed)
	if err == nil {
		k.parsed.Store(key.ID, private)
	}
	return private, err
}

// newest returns the latest key of an algorithm that has one of these statuses.
func newest(keys []Key, algorithm jose.SignatureAlgorithm, statuses ...string) (Key, bool) {
	for _, key := range keys {
		if key.Algorithm == algorithm && slices.Contains(statuses, key.Status) {
			return key, true
		}
	}
	return Key{}, false
}
