package server

import (
	"crypto/sha256"
	"errors"
	"fmt"
	"net/url"
	"os"
	"path/filepath"
	"strings"

	"github.com/gofrs/flock"

	"github.com/muster-idp/muster/config"
)

// ErrDataInUse refuses a second server that would not know the first one's sign-ins.
var ErrDataInUse = errors.New("another `idp serve` is running on this data_dir, and each would refuse the other's codes; stop it, or give both the same redis_url")

// ClaimData marks data_dir as being served, until release is called or the process ends.
// An error other than ErrDataInUse means that the folder takes no locks.
//
// Each cache has a lock file, which those who share a Redis hold together. A server runs only if no other file is held.
func ClaimData(cfg config.Config) (release func(), err error) {
	release, prefix := func() {}, "serve-"
	if cfg.DatabaseURL == "" {
		if err := os.MkdirAll(cfg.DataDir, 0o700); err != nil {
			return release, err
		}
	} else if _, err := os.Stat(cfg.DataDir); err != nil || cfg.RedisURL != "" {
		return release, nil
	} else {
		prefix = digest(cfg.DatabaseURL) + "-" // one folder may be the default of several installations
	}
	lockOf := func(name string) *flock.Flock {
		return flock.New(filepath.Join(cfg.DataDir, name), flock.SetPermissions(0o644)) // a file that root has left must not stop its owner
	}
	turn := lockOf("start.lock") // or two that start together would each see the other's look for a holder
	if err := turn.Lock(); err != nil {
		return release, err
	}
	defer turn.Close()
	files, err := os.ReadDir(cfg.DataDir)
	if err != nil {
		return release, err
	}
	own := prefix + cacheName(cfg.RedisURL) + ".lock"
	for _, f := range files {
		if !strings.HasPrefix(f.Name(), prefix) || !strings.HasSuffix(f.Name(), ".lock") || f.Name() == own && cfg.RedisURL != "" {
			continue
		}
		other := lockOf(f.Name())
		free, err := other.TryLock()
		if err := errors.Join(err, other.Close()); err != nil {
			return release, err
		} else if !free {
			return release, fmt.Errorf("%s: %w", cfg.DataDir, ErrDataInUse)
		}
	}
	held := lockOf(own)
	return func() { _ = held.Close() }, held.RLock() // the lock ends with the process at the latest
}

// cacheName is the same for two URLs of one Redis that differ only in a password or an option.
func cacheName(redisURL string) string {
	u, err := url.Parse(redisURL)
	if redisURL == "" || err != nil {
		return "memory"
	}
	where := strings.TrimSuffix(u.Host, ":6379")
	if master := u.Query().Get("master_name"); master != "" {
		where = master
	}
	return digest(where + "/" + strings.TrimLeft(u.Path+u.Query().Get("db"), "/0"))
}

func digest(text string) string {
	sum := sha256.Sum256([]byte(text))
	return fmt.Sprintf("%x", sum[:4])
}
