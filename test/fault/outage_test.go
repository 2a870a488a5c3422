package fault_test

import (
	"errors"
	"net/http"
	"sync"
	"sync/atomic"
	"testing"
	"time"

	"github.com/muster-idp/muster"
	"github.com/muster-idp/muster/config"
	"github.com/muster-idp/muster/internal/wallet"
	"github.com/muster-idp/muster/test/harness"
	"github.com/muster-idp/muster/test/testenv"
)

const (
	// callsPerPhase is how many answers each job must get while a store is up, and again while it is down.
	callsPerPhase = 10
	// These bound a load whose test has gone wrong.
	maxCalls = 20_000
	maxPhase = time.Minute
)

// job is one kind of call, repeated. Its answer must always be the right one, or 503.
type job struct {
	name  string
	call  func() error
	right func(error) bool

	answered, unavailable atomic.Int64
}

func succeeds(err error) bool { return err == nil }

func refusedAs(code string) func(error) bool {
	return func(err error) bool { return muster.ErrorCode(err) == code }
}

func (j *job) run(t *testing.T, stop <-chan struct{}) {
	for range maxCalls {
		switch err := j.call(); {
		case j.right(err):
			j.answered.Add(1)
		case unavailable(err):
			j.unavailable.Add(1)
		default:
			t.Errorf("%s: got %v", j.name, err)
			return
		}
		select {
		case <-stop:
			return
		case <-time.After(5 * time.Millisecond):
		}
	}
}

// newJobs returns calls that must succeed and calls that must not, over all replicas.
func newJobs(t *testing.T, in *harness.Install, replicas []*harness.Replica, book *ledger) []*job {
	c := in.Via(t, replicas...)
	b := c.NewBrowser()
	alice, stranger := group(c).NewMember(), wallet.Generate()
	tokens := signIn(t, c, alice)
	access, refreshed := tokens.Access, signIn(t, c, alice)
	revoked := signIn(t, c, alice)
	must(t, c.Revoke(acme, revoked.Refresh).Err())
	leaver := signedIn(t, in.Via(t, replicas...), group(c).NewMember())
	c.Remove(acme, employees, leaver.id)
	return []*job{
		{name: "login", right: succeeds, call: func() error {
			code, err := b.Code(acme, b.Wallet(alice), scopes)
			if err != nil {
				return err
			}
			return c.Exchange(acme, code).Err()
		}},
		{name: "userinfo", right: succeeds, call: func() error { return c.Userinfo(access).Err() }},
		{name: "refresh", right: succeeds, call: func() error { return c.Refresh(acme, refreshed.Refresh).Decode(&refreshed) }},
		{name: "enrolment", right: succeeds, call: func() error { return book.enroll(c, true, newLeaves(2)...) }},
		{name: "revoked refresh", right: refusedAs("invalid_grant"), call: func() error { return c.Refresh(acme, revoked.Refresh).Err() }},
		{name: "leaver's refresh", right: refusedAs("invalid_grant"), call: func() error { return c.Refresh(acme, leaver.tokens.Refresh).Err() }},
		{name: "leaver's userinfo", right: refusedAs("invalid_token"), call: func() error { return c.Userinfo(leaver.tokens.Access).Err() }},
		{name: "leaver's session", right: refusedAs("login_required"), call: func() error { return second(leaver.browser.SilentCode(acme, scopes)) }},
		{name: "stranger's login", right: refusedAs("invalid_proof"), call: func() error {
			begun, err := c.NewBrowser().Begin(acme, nil)
			if err != nil {
				return err
			}
			return group(c).ClaimPlace(begun.Location(), stranger, alice)
		}},
	}
}

func second[T any](_ T, err error) error { return err }

// awaitMore returns once count has grown by callsPerPhase for every job.
func awaitMore(t *testing.T, jobs []*job, count func(*job) int64) {
	t.Helper()
	deadline := time.Now().Add(maxPhase)
	goals := make([]int64, len(jobs))
	for i, j := range jobs {
		goals[i] = count(j) + callsPerPhase
	}
	for i, j := range jobs {
		for ; count(j) < goals[i]; time.Sleep(5 * time.Millisecond) {
			if t.Failed() || time.Now().After(deadline) {
				t.Fatalf("%s stopped making progress", j.name)
			}
		}
	}
}

func rightAnswers(j *job) int64 { return j.answered.Load() }
func allAnswers(j *job) int64   { return j.answered.Load() + j.unavailable.Load() }

type store interface {
	Stop()
	Start(testing.TB)
}

func TestOutageIsA503AndPassesWithoutARestart(t *testing.T) {
	t.Parallel()
	t.Run("postgres", func(t *testing.T) {
		t.Parallel()
		postgres := testenv.StartPostgres(t)
		testOutages(t, harness.NewShared(t, postgres.NewDatabase(t), testenv.RedisURL(t)), postgres)
	})
	for name, limited := range map[string]bool{"redis": true, "redis with no rate limit to fail first": false} {
		t.Run(name, func(t *testing.T) {
			t.Parallel()
			// This Redis keeps its data, so that no refusal can be put down to its loss.
			redis := testenv.StartRedis(t, "--dir", t.TempDir(), "--appendonly", "yes", "--appendfsync", "always")
			in := harness.NewShared(t, testenv.PostgresURL(t), redis.URL())
			if !limited {
				in.Config.RateLimit = config.RateLimit{Enabled: false}
			}
			testOutages(t, in, redis)
		})
	}
}

func testOutages(t *testing.T, in *harness.Install, s store) {
	replicas, book := in.ServeTogether(t, 2), newLedger()
	jobs, c := newJobs(t, in, replicas, book), in.Via(t, replicas...)
	var wg sync.WaitGroup
	stop := make(chan struct{})
	stopLoad := sync.OnceFunc(func() { close(stop); wg.Wait() })
	defer stopLoad()
	for _, j := range jobs {
		wg.Go(func() { j.run(t, stop) })
	}

	awaitMore(t, jobs, rightAnswers)
	var slowest time.Duration
	outages := times(1, 3)
	for range outages {
		s.Stop()
		awaitMore(t, jobs, allAnswers)
		if ready, alive := c.Get("/readyz").Err(), c.Get("/healthz").Err(); harness.Status(ready) != http.StatusServiceUnavailable || alive != nil {
			t.Errorf("during the outage /readyz: %v; /healthz: %v", ready, alive)
		}
		s.Start(t)
		back := time.Now()
		in.AwaitReady(t, replicas...)
		slowest = max(slowest, time.Since(back))
		awaitMore(t, jobs, rightAnswers)
	}
	stopLoad()
	book.check(t, c)

	var answered, unavailable int64
	for _, j := range jobs {
		answered, unavailable = answered+j.answered.Load(), unavailable+j.unavailable.Load()
	}
	if unavailable == 0 {
		t.Error("no call met the outage")
	}
	t.Logf("%d outages: %d right answers, %d of 503, no other; ready again within %v", outages, answered, unavailable, slowest.Round(time.Millisecond))
}

func TestEmptiedRedisLosesNothingDurableAndRevivesNothing(t *testing.T) {
	t.Parallel()
	redis := testenv.StartRedis(t)
	in := harness.NewShared(t, testenv.PostgresURL(t), redis.URL())
	replicas := in.ServeTogether(t, 2)
	c, book := in.Via(t, replicas...), newLedger()
	alice := group(c).NewMember()
	must(t, book.enroll(c, true, newLeaves(100)...))
	b := c.NewBrowser()
	kept, endedGrant, endedAccess := signInWith(t, b, alice), signInWith(t, b, alice), signInWith(t, b, alice)
	must(t, errors.Join(c.Revoke(acme, endedGrant.Refresh).Err(), c.Revoke(acme, endedAccess.Access).Err()))
	usedCode, err := b.SilentCode(acme, scopes)
	must(t, err)
	must(t, c.Exchange(acme, usedCode).Err())
	heldCode, err := b.SilentCode(acme, scopes)
	must(t, err)
	leaver := signedIn(t, in.Via(t, replicas...), group(c).NewMember())
	c.Remove(acme, employees, leaver.id)
	root := group(c).Root().Hash

	redis.Stop()
	redis.Start(t)
	in.AwaitReady(t, replicas...)

	wantRefusal(t, "an unused code, which shows that Redis was emptied", c.Exchange(acme, heldCode).Err(), "invalid_grant")
	must(t, errors.Join(second(b.SilentCode(acme, scopes)), c.Userinfo(kept.Access).Err()))
	wantRefusal(t, "revoked refresh token", c.Refresh(acme, endedGrant.Refresh).Err(), "invalid_grant")
	wantRefusal(t, "access token of a revoked grant", c.Userinfo(endedGrant.Access).Err(), "invalid_token")
	wantRefusal(t, "revoked access token", c.Userinfo(endedAccess.Access).Err(), "invalid_token")
	wantRefusal(t, "used code", c.Exchange(acme, usedCode).Err(), "invalid_grant")
	leaver.wantOut(t)

	if group(c).Root().Hash != root {
		t.Error("the root changed")
	}
	fresh, err := c.Verify(acme, c.Refresh(acme, kept.Refresh))
	must(t, err)
	must(t, c.Userinfo(fresh.Access).Err())
	signIn(t, c, alice)
	book.check(t, c)
}
