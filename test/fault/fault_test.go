// Package fault_test races, kills and starves real idp processes. Run with -long
// and -v, the tests log the figures in docs/operations.md.
package fault_test

import (
	"crypto/rand"
	"flag"
	"maps"
	"slices"
	"sync"
	"testing"

	"github.com/muster-idp/muster"
	"github.com/muster-idp/muster/internal/crypto/field"
	"github.com/muster-idp/muster/internal/crypto/merkle"
	"github.com/muster-idp/muster/internal/wallet"
	"github.com/muster-idp/muster/test/harness"
	"github.com/muster-idp/muster/test/testenv"
)

func TestMain(m *testing.M) { harness.Main(m) }

// The one application of these tests, its group, and what it asks for.
const (
	acme      = "acme"
	employees = "employees"
	scopes    = "email groups offline_access"
)

// maxWrites only bounds a loop whose end never came.
const maxWrites = 2000

var must = harness.Must

var long = flag.Bool("long", false, "repeat each fault many times, as make fault does")

// times returns how often to repeat a fault. A short run makes every check that a long one does.
func times(few, many int) int {
	if *long {
		return many
	}
	return few
}

func group(c *harness.Caller) harness.Group { return c.Group(acme, employees) }

func enroll(c *harness.Caller, publish bool, leaves ...field.Element) (harness.Acknowledgement, error) {
	return group(c).Change("/v1/membership/enroll", map[string]any{"leaf_commitments": leaves, "publish": publish})
}

func publish(c *harness.Caller) (harness.Acknowledgement, error) {
	return group(c).Change("/v1/roots/publish", nil)
}

func shared(t *testing.T) *harness.Install {
	t.Helper()
	return harness.NewShared(t, testenv.PostgresURL(t), testenv.RedisURL(t))
}

func newLeaves(n int) []field.Element {
	leaves := make([]field.Element, n)
	for i := range leaves {
		leaves[i] = field.FromText(rand.Text())
	}
	return leaves
}

// race runs n calls at the same moment, and returns their errors.
func race(n int, call func(i int) error) []error {
	errs, start := make([]error, n), make(chan struct{})
	var wg sync.WaitGroup
	for i := range n {
		wg.Go(func() {
			<-start
			errs[i] = call(i)
		})
	}
	close(start)
	wg.Wait()
	return errs
}

// signIn is a whole login whose ID token must verify and prove membership.
func signIn(t *testing.T, c *harness.Caller, id *wallet.Identity) harness.Tokens {
	t.Helper()
	return signInWith(t, c.NewBrowser(), id)
}

func signInWith(t *testing.T, b *harness.Browser, id *wallet.Identity) harness.Tokens {
	t.Helper()
	tokens, err := b.SignIn(acme, b.Wallet(id), scopes)
	must(t, err)
	if amr, _ := tokens.Claims["amr"].([]any); tokens.Claims["sub"] != id.DID().String() || !slices.Contains(amr, "merkle") {
		t.Fatalf("%v signed in with the claims %+v", id, tokens.Claims)
	}
	return tokens
}

func wantRefusal(t *testing.T, what string, err error, code string) {
	t.Helper()
	if muster.ErrorCode(err) != code {
		t.Errorf("%s: %v, want %s", what, err, code)
	}
}

// wantRootOf publishes, and compares the root with one that is built here from the slots.
func wantRootOf(t *testing.T, c *harness.Caller, slots map[field.Element]uint32) {
	t.Helper()
	leaves := make([]field.Element, slices.Max(slices.Collect(maps.Values(slots)))+1)
	for leaf, slot := range slots {
		if !leaves[slot].IsZero() {
			t.Fatalf("slot %d is taken twice", slot)
		}
		leaves[slot] = leaf
	}
	_, err := publish(c)
	must(t, err)
	if got, want := group(c).Root().Hash, merkle.RootOf(leaves); got != want {
		t.Errorf("the root of %d leaves is %s, want %s", len(leaves), got, want)
	}
}
