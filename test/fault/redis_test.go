package fault_test

import (
	"fmt"
	"os"
	"regexp"
	"strconv"
	"strings"
	"testing"

	"github.com/redis/go-redis/v9"

	"github.com/muster-idp/muster/test/harness"
	"github.com/muster-idp/muster/test/testenv"
)

func TestAFullRedisWithOurPolicyKeepsTheSignInUnderWay(t *testing.T) {
	t.Parallel()
	compose, err := os.ReadFile("../../deploy/compose.yaml")
	must(t, err)
	policy := string(regexp.MustCompile(`maxmemory-policy\W+([\w-]+)`).FindSubmatch(compose)[1])
	server, ctx := testenv.StartRedis(t, "--maxmemory", "4mb", "--maxmemory-policy", policy), t.Context()
	in := harness.New(t)
	in.Config.RedisURL = server.URL()
	replica := in.Serve(t)
	c := in.Via(t, replica)
	alice, b := group(c).NewMember(), c.NewBrowser()
	begun, err := b.Begin(acme, nil)
	must(t, err)

	// Records that nobody has touched for ten minutes, and that would last for an hour more.
	flood := redis.NewClient(&redis.Options{Addr: "127.0.0.1:" + server.Port})
	defer flood.Close()
	must(t, flood.Set(ctx, "idle", strings.Repeat("x", 2000), 0).Err())
	record := flood.Dump(ctx, "idle").Val()
	for i := range 4000 {
		must(t, flood.Do(ctx, "RESTORE", fmt.Sprint("idle", i), 3_600_000, record, "IDLETIME", 600).Err())
	}
	if evicted, _ := strconv.Atoi(flood.InfoMap(ctx, "stats").Item("Stats", "evicted_keys")); evicted == 0 {
		t.Fatal("Redis was never full")
	}
	must(t, c.Get("/readyz").Err())
	must(t, second(b.Wallet(alice).Login(ctx, begun.Location())))
	must(t, c.Exchange(acme, b.Get(begun.Location()+"/finish").Returned("code")).Err())

	server.Do(t, "CONFIG", "SET", "maxmemory-policy", "noeviction", "maxmemory", "2mb")
	wantNotReady(t, in, "with a Redis that is full", replica)
	if !strings.Contains(replica.Output(), "this Redis is full") {
		t.Error("the log does not say that Redis is full")
	}
}
