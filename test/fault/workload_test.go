package fault_test

import (
	"fmt"
	"net/http"
	"net/url"
	"strings"
	"sync"
	"sync/atomic"
	"testing"
	"time"

	muster "github.com/muster-idp/muster"
	"github.com/muster-idp/muster/internal/wallet"
	"github.com/muster-idp/muster/test/harness"
)

// A life is one person who is invited, joins and signs in, and then meets an ending.
type life struct {
	harness.Person
	visit     visit
	successor *wallet.Identity // by a recovery
	done      int              // how many of its steps were acknowledged
}

// A worker makes one kind of change again and again, and takes up after a fault where it left off.
type worker struct {
	name  string
	step  func() error
	lives []*life
	// check holds the server to a life's steps, all of which were acknowledged.
	check func(*life)
	steps int

	acknowledged  chan struct{} // gets a value after a step
	whole, cutOff atomic.Int64
}

// A workload enrols, removes, recovers and logs out, and keeps a record of all that was acknowledged.
type workload struct {
	t       *testing.T
	c       *harness.Caller
	book    *ledger
	workers []*worker
}

// newWorkload needs an installation that is withOrganization.
func newWorkload(t *testing.T, c *harness.Caller) *workload {
	w := &workload{t: t, c: c, book: newLedger()}
	w.add("enrolments", func() error { return w.book.enroll(c, true, newLeaves(1)...) })
	batches := 0
	w.add("batches and roots", func() error {
		if batches++; batches%2 == 0 {
			return w.book.publish(c)
		}
		return w.book.enroll(c, false, newLeaves(20)...)
	})
	w.addLives("sign-ins", func(l *life) {
		w.wantPerson(l, "active", l.Identity)
		must(t, second(l.visit.browser.SilentCode(wiki)))
		must(t, c.Refresh(wiki, l.visit.tokens.Refresh).Err())
	})
	w.addLives("removals", func(l *life) {
		w.wantPerson(l, "removed", l.Identity)
		l.visit.wantShutOut(t, c, "a removed person's")
	}, func(l *life) error { return onPerson(c, &l.Person, "/remove", map[string]any{}) })
	w.addLives("recoveries", func(l *life) {
		w.wantPerson(l, "active", l.successor)
		l.visit.wantShutOut(t, c, "a replaced wallet's")
	}, func(l *life) error {
		return onPerson(c, &l.Person, "/recover", map[string]any{})
	}, func(l *life) error { return c.Join(l.URL, l.successor) })
	w.addLives("logouts", func(l *life) {
		w.wantPerson(l, "active", l.Identity)
		l.visit.wantEnded(t, c, "after a logout, the")
	}, func(l *life) error {
		// From another browser, so that this one keeps its cookies.
		return c.NewBrowser().Get("/logout?" + url.Values{"id_token_hint": {l.visit.tokens.ID}}.Encode()).Err()
	})
	return w
}

func (w *workload) add(name string, change func() error) *worker {
	k := &worker{name: name, acknowledged: make(chan struct{}, 1)}
	k.step = func() (err error) {
		if err = change(); err == nil {
			k.whole.Add(1)
		}
		return err
	}
	w.workers = append(w.workers, k)
	return k
}

func (w *workload) addLives(name string, check func(*life), ending ...func(*life) error) {
	steps := append([]func(*life) error{
		func(l *life) error {
			return w.c.API(corp, http.MethodPost, "/v1/people", map[string]any{"profile": map[string]string{"name": name}}).Decode(&l.Person)
		},
		func(l *life) error { return w.c.Join(l.URL, l.Identity) },
		func(l *life) (err error) { l.visit, err = visitAs(w.c, l.Identity); return err },
	}, ending...)
	k := w.add(name, nil)
	k.check, k.steps = check, len(steps)
	k.step = func() error {
		if len(k.lives) == 0 || k.lives[len(k.lives)-1].done == len(steps) {
			k.lives = append(k.lives, &life{Person: harness.Person{Identity: wallet.Generate()}, successor: wallet.Generate()})
		}
		l := k.lives[len(k.lives)-1]
		if err := steps[l.done](l); err != nil {
			return err
		} else if l.done++; l.done == len(steps) {
			k.whole.Add(1)
		}
		return nil
	}
}

// run has every worker go on until stop is closed. Each error must be one that the fault explains.
func (w *workload) run(stop <-chan struct{}, explained func(error) bool, pause func()) (wait func()) {
	var wg sync.WaitGroup
	for _, k := range w.workers {
		wg.Go(func() {
			for !w.t.Failed() {
				select {
				case <-stop:
					return
				default:
				}
				switch err := k.step(); {
				case err == nil:
					select {
					case k.acknowledged <- struct{}{}:
					default:
					}
				case muster.ErrorCode(err) == "root_retired": // the others' removals overtook a sign-in, which is rightly refused
				case explained(err):
					k.cutOff.Add(1)
					pause()
				default:
					w.t.Errorf("%s: %v", k.name, err)
				}
			}
		})
	}
	return wg.Wait
}

// await returns once a worker has had one more step acknowledged.
func (w *workload) await(k *worker) {
	w.t.Helper()
	select {
	case <-k.acknowledged:
	default:
	}
	for deadline := time.Now().Add(maxPhase); ; {
		select {
		case <-k.acknowledged:
			return
		case <-time.After(time.Second):
			if w.t.Failed() || time.Now().After(deadline) {
				w.t.Fatalf("%s stopped making progress", k.name)
			}
		}
	}
}

// awaitOneOfEach returns once every kind of change has been acknowledged.
func (w *workload) awaitOneOfEach() {
	w.t.Helper()
	for _, k := range w.workers {
		for k.whole.Load() == 0 {
			w.await(k)
		}
	}
}

func unavailable(err error) bool {
	// A redirect back to the application has no status of its own, and says it with this code.
	return harness.Status(err) == http.StatusServiceUnavailable || muster.ErrorCode(err) == "temporarily_unavailable"
}

func (w *workload) wantPerson(l *life, status string, holder *wallet.Identity) {
	w.t.Helper()
	a := w.c.API(corp, http.MethodGet, "/v1/people/"+l.ID, nil)
	if a.Err() != nil || status != "" && a.String("status") != status || holder != nil && a.String("leaf_commitment") != w.c.Leaf(corp, holder).String() {
		w.t.Errorf("after %d acknowledged steps, want someone %s with that wallet, got %s", l.done, status, a.Text)
	}
}

// check holds the server to all that was acknowledged, audits both logs, and returns the counts.
func (w *workload) check() string {
	w.t.Helper()
	landed := w.book.check(w.t, w.c)
	var counts []string
	for _, k := range w.workers {
		for _, l := range k.lives {
			if l.done == k.steps {
				k.check(l)
			} else if l.done > 0 { // its next step may have landed or not
				w.wantPerson(l, "", nil)
			}
		}
		counts = append(counts, fmt.Sprintf("%d %s (%d calls failed)", k.whole.Load(), k.name, k.cutOff.Load()))
	}
	w.c.Audit(corp)
	return fmt.Sprintf("kept %s; of %d enrolments that failed, %d landed whole and the rest not at all", strings.Join(counts, ", "), len(w.book.unsure), landed)
}
