package cache_test

import (
	"strings"
	"testing"

	"github.com/muster-idp/muster/internal/storage/cache"
	"github.com/muster-idp/muster/test/testenv"
)

func wantCause(t *testing.T, err error, says string) {
	t.Helper()
	if err == nil || !strings.Contains(err.Error(), says) {
		t.Errorf("got %v, want %q", err, says)
	}
}

func opening(t *testing.T, url string) error {
	c, err := cache.Open(t.Context(), cache.Options{URL: url})
	if err != nil {
		return err
	}
	return c.Close()
}

func TestARedisThatCannotHoldASignInIsNeitherOpenedNorReady(t *testing.T) {
	t.Parallel()
	server := testenv.StartRedis(t)
	c := open(t, cache.Options{URL: server.URL()})
	for says, commands := range map[string][2][]any{
		"is a replica": {{"REPLICAOF", "127.0.0.1", testenv.FreePort(t)}, {"REPLICAOF", "NO", "ONE"}},
		"is full":      {{"CONFIG", "SET", "maxmemory", "1"}, {"CONFIG", "SET", "maxmemory", "0"}},
		"NOREPLICAS":   {{"CONFIG", "SET", "min-replicas-to-write", "1"}, {"CONFIG", "SET", "min-replicas-to-write", "0"}},
		"evalsha":      {{"ACL", "SETUSER", "default", "-@scripting"}, {"ACL", "SETUSER", "default", "+@all"}},
		"can't run":    {{"ACL", "SETUSER", "default", "-incr"}, {"ACL", "SETUSER", "default", "+@all"}},
	} {
		server.Do(t, commands[0]...)
		wantCause(t, c.Ping(t.Context()), says)
		wantCause(t, opening(t, server.URL()), says)
		server.Do(t, commands[1]...)
		must(t, c.Ping(t.Context()))
	}
}

func TestAClusterIsRefusedWhicheverSlotsItHas(t *testing.T) {
	t.Parallel()
	server := testenv.StartRedis(t, "--cluster-enabled", "yes", "--cluster-port", testenv.FreePort(t))
	wantCause(t, opening(t, server.URL()), "Redis Cluster")
	server.Do(t, "CLUSTER", "ADDSLOTSRANGE", 0, 16383)
	wantCause(t, opening(t, server.URL()), "Redis Cluster")
}

func TestASentinelThatIsTakenForARedisIsNamed(t *testing.T) {
	t.Parallel()
	wantCause(t, opening(t, testenv.StartRedis(t, writeFile(t, nil), "--sentinel").URL()), "master_name")
}

func TestAPolicyThatEvictsSignInsFirstGetsAWarning(t *testing.T) {
	t.Parallel()
	server := testenv.StartRedis(t)
	c := open(t, cache.Options{URL: server.URL()})
	for policy, want := range map[string]bool{"volatile-ttl": true, "volatile-lru": false} {
		server.Do(t, "CONFIG", "SET", "maxmemory-policy", policy)
		if warning := cache.Warning(t.Context(), c); strings.Contains(warning, "set volatile-lru") != want {
			t.Errorf("the warning of %s is %q", policy, warning)
		}
	}
}
