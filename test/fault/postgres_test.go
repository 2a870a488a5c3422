package fault_test

import (
	"cmp"
	"flag"
	"net/http"
	"sync"
	"testing"
	"time"

	"github.com/muster-idp/muster/test/harness"
	"github.com/muster-idp/muster/test/testenv"
)

var failovers = flag.Int("failovers", 0, "how often to promote PostgreSQL's standby")

// withStandby returns an installation whose URL names a synchronous standby, and then its primary.
func withStandby(t *testing.T) (in *harness.Install, primary, standby *testenv.Postgres) {
	primary = testenv.StartPostgres(t)
	url := primary.NewDatabase(t)
	standby = primary.StartStandby(t)
	return harness.NewShared(t, standby.Before(url), testenv.RedisURL(t)), primary, standby
}

// underLoad runs a workload, whose calls may get 503 and no other error, until stop is called.
func underLoad(t *testing.T, c *harness.Caller) (w *workload, stop func()) {
	w, stopping := newWorkload(t, c), make(chan struct{})
	wait := w.run(stopping, unavailable, func() { <-time.After(100 * time.Millisecond) })
	stop = sync.OnceFunc(func() { close(stopping); wait() })
	t.Cleanup(stop)
	w.awaitOneOfEach()
	return w, stop
}

func (w *workload) awaitAll() {
	w.t.Helper()
	for _, k := range w.workers {
		w.await(k)
	}
}

func wantNotReady(t *testing.T, in *harness.Install, when string, replicas ...*harness.Replica) {
	t.Helper()
	for _, err := range race(len(replicas), func(i int) error { return in.Via(t, replicas[i]).Get("/readyz").Err() }) {
		if harness.Status(err) != http.StatusServiceUnavailable {
			t.Errorf("/readyz %s: %v", when, err)
		}
	}
}

func TestFailoverLosesNothingAcknowledged(t *testing.T) {
	t.Parallel()
	in, primary, standby := withStandby(t)
	primary.Set(t, "synchronous_commit", "off") // which Muster must not take up
	replicas := withOrganization(in).ServeTogether(t, 2)
	w, stop := underLoad(t, in.Via(t, replicas...))

	// While the primary restarts, the standby would take every new connection.
	primary.Stop()
	wantNotReady(t, in, "with only a standby", replicas...)
	wantNotReady(t, in, "with only a standby, asked again", replicas...)
	primary.Start(t)
	in.AwaitReady(t, replicas...)
	w.awaitAll()

	n := cmp.Or(*failovers, times(1, 3))
	for round := range n {
		w.await(w.workers[round%len(w.workers)])
		primary.Stop()
		standby.Promote(t)
		primary, standby = standby, primary
		standby.Follow(t, primary)
		in.AwaitReady(t, replicas...)
		w.awaitAll()
	}
	stop()
	t.Logf("a restart and %d failovers: %s", n, w.check())
}

func TestBehindPgBouncerACrashLosesNothingAcknowledged(t *testing.T) {
	t.Parallel()
	postgres := testenv.StartPostgres(t)
	// Left to itself, it would write no commit to its log for ten seconds.
	postgres.Set(t, "synchronous_commit", "off")
	postgres.Set(t, "wal_writer_delay", "10s")
	// Fewer connections than there are writers: none may need a second while it holds one.
	url := testenv.BehindPgBouncer(t, postgres.NewDatabase(t), "default_pool_size = 2")
	in := withOrganization(harness.NewShared(t, url, testenv.RedisURL(t)))
	replicas := in.ServeTogether(t, 2)
	w, stop := underLoad(t, in.Via(t, replicas...))
	for _, k := range w.workers {
		if n := k.cutOff.Load(); n > 0 {
			t.Errorf("%d %s failed before any fault", n, k.name)
		}
	}
	postgres.Stop()
	postgres.Start(t)
	in.AwaitReady(t, replicas...)
	w.awaitAll()
	stop()
	t.Log(w.check())

	restored := successor(in, harness.NewShared(t, testenv.BehindPgBouncer(t, testenv.PostgresURL(t)), in.Config.RedisURL))
	restored.Feed(t, in.Run(t, "backup", "-"), "restore", "-")
	w.book.check(t, restored.Via(t, restored.Serve(t)))
}

func TestAStandbyCanBeBackedUp(t *testing.T) {
	t.Parallel()
	in, primary, _ := withStandby(t)
	c := in.Via(t, in.Serve(t))
	alice := group(c).NewMember()
	primary.Set(t, "synchronous_commit", "remote_apply")
	group(c).NewMember()
	primary.Stop()
	wantStop(t, in, "a standby or is set read-only", "serve")
	restored := successor(in, harness.New(t))
	restored.Feed(t, in.Run(t, "backup", "-"), "restore", "-")
	signIn(t, restored.Via(t, restored.Serve(t)), alice)
}
