// Package cache keeps short-lived state, in memory or in Redis.
//
// Any entry may vanish early: memory is bounded, and Redis can be emptied. So
// store what permits something, never what forbids it; a missing entry must mean no.
//
// Keys are "kind:id", where the kind is a constant. In memory each kind has a
// budget of its own, so a flood of one cannot push out another.
package cache

import (
	"context"
	"errors"
	"time"
)

// ErrMissing reports that a key has no entry. Any other error means the answer is unknown.
var ErrMissing = errors.New("not in the cache")

// Cache is safe for concurrent use. Every method is atomic, across all the
// processes that share a Redis. A lifetime of zero or less has already ended.
type Cache interface {
	// Get returns the value, or ErrMissing.
	Get(ctx context.Context, key string) ([]byte, error)
	// Set stores a value for ttl.
	Set(ctx context.Context, key string, value []byte, ttl time.Duration) error
	// Add stores a value unless the key has one. Of racing callers, one gets true.
	Add(ctx context.Context, key string, value []byte, ttl time.Duration) (bool, error)
	// Swap replaces the value if it is still old, and keeps its expiry.
	Swap(ctx context.Context, key string, old, value []byte) (bool, error)
	// Take removes and returns the value. Of racing callers, all but one get ErrMissing.
	Take(ctx context.Context, key string) ([]byte, error)
	// Delete removes the entry, if there is one.
	Delete(ctx context.Context, key string) error
	// Count adds one to a counter that ends a window after its first use, and
	// returns its value and the time left. A counter's key is for nothing else.
	Count(ctx context.Context, key string, window time.Duration) (n int64, left time.Duration, err error)
	// Ping reports whether the cache takes an entry and keeps it.
	Ping(ctx context.Context) error
	// Close releases connections and stops background work.
	Close() error
}

// Options choose a cache.
type Options struct {
	// URL is redis:// or rediss://, with ?master_name= for Sentinel; empty for memory.
	URL string
	// Namespace keeps apart installations that share a Redis.
	Namespace string
	// Now is the clock of the memory cache; time.Now if nil. Redis keeps its own time.
	Now func() time.Time
	// Budgets gives some kinds more or fewer bytes of memory than DefaultBudget.
	Budgets map[string]int
}

// Open returns a cache, and fails if Redis cannot be reached or could not serve.
func Open(ctx context.Context, o Options) (Cache, error) {
	if o.URL == "" {
		return openMemory(o), nil
	}
	return openRedis(ctx, o)
}
