package privacy_test

import (
	"encoding/json"
	"errors"
	"fmt"
	"net/http"
	"net/http/httptest"
	"regexp"
	"slices"
	"strings"
	"sync/atomic"
	"testing"

	"github.com/muster-idp/muster/config"
	"github.com/muster-idp/muster/internal/client"
	"github.com/muster-idp/muster/internal/crypto/commitment"
	"github.com/muster-idp/muster/internal/crypto/crowd"
	"github.com/muster-idp/muster/internal/crypto/field"
	"github.com/muster-idp/muster/internal/crypto/merkle"
	"github.com/muster-idp/muster/internal/wallet"
	"github.com/muster-idp/muster/test/harness"
)

// A lie answers a request in the server's place, or reports that it has not.
type lie func(w http.ResponseWriter, r *http.Request, server http.Handler) bool

// A forum is an anonymous site behind a proxy that records requests, and can lie.
type forum struct {
	*harness.Server
	tap tap
	lie atomic.Pointer[lie]
}

func newForum(t *testing.T) *forum {
	f := new(forum)
	f.Server = harness.Start(t, harness.Options{
		Config: func(c *config.Config) { c.Clients[0].SubjectType = client.SubjectAnonymous },
		Wrap: func(server http.Handler) http.Handler {
			return f.tap.wrap(http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
				if l := f.lie.Load(); l == nil || !(*l)(w, r, server) {
					server.ServeHTTP(w, r)
				}
			}))
		},
	})
	return f
}

func (f *forum) enrol(t *testing.T, purpose string, leaves ...field.Element) {
	t.Helper()
	for batch := range slices.Chunk(leaves, 10_000) {
		_, err := f.Group("acme", purpose).Change("/v1/membership/enroll", map[string]any{"leaf_commitments": batch, "publish": true})
		check(t, err)
	}
}

func strangers(n int) []field.Element {
	leaves := make([]field.Element, n)
	for i := range leaves {
		leaves[i] = field.FromText(fmt.Sprint("stranger ", i))
	}
	return leaves
}

var (
	// Each sign-in has an id and a seed of its own, and an answer that TestAnAnonymousLoginLeavesNoTraceOfThePerson searches.
	ownToEach = regexp.MustCompile(`/login/[\w-]+|seed=\w+|\{"assertion".*`)
	// A process fetches the key file once, for whichever of its wallets comes first.
	keyFetch = regexp.MustCompile(`(?s)GET /v1/zk/keys/.*?\r\n\r\n\n`)
	lookups  = regexp.MustCompile(`GET /v1/membership/(\w+)`)
)

// signIn returns the wallet's requests, with their headers, and the routes that it looked its path up at.
func (f *forum) signIn(t *testing.T, w *wallet.Wallet) (requests, routes string, err error) {
	page := f.NewBrowser().Authorize("acme", nil).Location()
	f.tap.take()
	_, err = w.Login(t.Context(), page)
	requests = ownToEach.ReplaceAllString(keyFetch.ReplaceAllString(f.tap.take(), ""), "…")
	for _, match := range lookups.FindAllStringSubmatch(requests, -1) {
		routes += match[1] + " "
	}
	return requests, strings.TrimSpace(routes), err
}

// editing changes the JSON of each answer whose path has this prefix.
func editing(prefix string, edit func(answer map[string]any)) lie {
	return func(w http.ResponseWriter, r *http.Request, server http.Handler) bool {
		if r.Method != http.MethodGet || !strings.HasPrefix(r.URL.Path, prefix) {
			return false
		}
		r.Header.Del("Accept-Encoding")
		honest := httptest.NewRecorder()
		server.ServeHTTP(honest, r)
		var answer map[string]any
		if err := json.Unmarshal(honest.Body.Bytes(), &answer); err != nil {
			panic(err)
		}
		edit(answer)
		_ = json.NewEncoder(w).Encode(answer)
		return true
	}
}

func claiming(size func() int) lie {
	return editing("/v1/login/", func(a map[string]any) { a["groups"].([]any)[0].(map[string]any)["leaf_count"] = size() })
}

func refusing(route string, status int, code string) lie {
	return func(w http.ResponseWriter, r *http.Request, _ http.Handler) bool {
		if r.URL.Path != "/v1/membership/"+route {
			return false
		}
		w.WriteHeader(status)
		_, _ = fmt.Fprintf(w, `{"error": %q, "error_description": "no"}`, code)
		return true
	}
}

func both(one, other lie) lie {
	return func(w http.ResponseWriter, r *http.Request, server http.Handler) bool {
		return one(w, r, server) || other(w, r, server)
	}
}

// One test, because filling the group takes most of its time. It grows from part to part.
func TestAWalletHidesInTheCrowd(t *testing.T) {
	t.Parallel()
	f := newForum(t)
	// Ann and Ben share one of 64 buckets, and Cat has another.
	bucketOf := func(w *wallet.Wallet) int { return merkle.BucketOf(f.Leaf("acme", w.Identity), 64) }
	ann, ben, cat := f.Wallet(wallet.Generate()), f.Wallet(wallet.Generate()), f.Wallet(wallet.Generate())
	for bucketOf(ben) != bucketOf(ann) {
		ben = f.Wallet(wallet.Generate())
	}
	for bucketOf(cat) == bucketOf(ann) {
		cat = f.Wallet(wallet.Generate())
	}
	leaves := strangers(crowd.MaxList)
	for i := range crowd.PageLeaves { // picked to share their bucket, and enrolled between them
		leaves[1+i], _ = field.Parse(fmt.Sprintf("%060x%04x", i+1, bucketOf(ann)))
	}
	leaves[0], leaves[9000], leaves[len(leaves)-1] = f.Leaf("acme", ann.Identity), f.Leaf("acme", cat.Identity), f.Leaf("acme", ben.Identity)
	f.enrol(t, "staff", leaves[:len(leaves)-1]...)
	sameFor := func(t *testing.T, wantRoutes string, wallets ...*wallet.Wallet) {
		t.Helper()
		var first string
		for i, w := range wallets {
			requests, routes, err := f.signIn(t, w)
			if check(t, err); i == 0 {
				first = requests
			}
			if requests != first || routes != wantRoutes {
				t.Errorf("one member sent\n%s\nand another\n%s\nwant the same, with the lookups %q", first, requests, wantRoutes)
			}
		}
	}

	t.Run("members of a group of 16,384 make identical requests, whether or not they have been before", func(t *testing.T) {
		sameFor(t, "leaves", ann)
		f.enrol(t, "staff", leaves[len(leaves)-1])
		sameFor(t, "leaves", ann, ben, cat)
	})

	t.Run("no lie draws a request for a bucket", func(t *testing.T) {
		tiles, changes := merkle.Memory{}, make([]merkle.Change, len(leaves))
		for i, leaf := range leaves {
			changes[i] = merkle.Change{Index: uint32(i), Leaf: leaf}
		}
		root, err := merkle.Update(tiles, merkle.EmptyRoot(), changes, tiles.Put)
		check(t, err)
		const million = 1_000_000
		overstating, reads, boast := claiming(func() int { return million }), 0, million
		sampling := func(paths func(*http.Request) (merkle.Bucket, error)) lie {
			return both(overstating, func(w http.ResponseWriter, r *http.Request, _ http.Handler) bool {
				if r.URL.Path != "/v1/membership/sample" {
					return false
				}
				sample, err := paths(r)
				return err == nil && json.NewEncoder(w).Encode(sample) == nil
			})
		}
		for name, c := range map[string]struct {
			lie
			cause string
		}{
			"a false size, with true paths of the slots drawn": {sampling(func(r *http.Request) (merkle.Bucket, error) {
				var seed []byte
				_, _ = fmt.Sscanf(r.FormValue("seed"), "%x", &seed)
				return crowd.Sample(tiles, crowd.Claim{Root: root, LeafCount: million}, crowd.Seed(seed))
			}), "as large as it says"},
			"a false size, with true paths of other slots": {sampling(func(*http.Request) (merkle.Bucket, error) {
				slots := make([]uint32, 256)
				for i := range slots {
					slots[i] = uint32(i)
				}
				return merkle.ProveMany(tiles, root, slots)
			}), "as large as it says"},
			"a false size, and too old for samples": {both(overstating, refusing("sample", 404, "not_found")), "too old"},
			"a false size, and always a new root":   {both(overstating, refusing("sample", 409, "root_changed")), "keeps changing"},
			"too old for lists":                     {refusing("leaves", 404, "not_found"), "too old"},
			"too large for a list":                  {refusing("leaves", 409, "group_too_large"), "no"},
			"fewer leaves than it says":             {both(claiming(func() int { return 5000 }), sendingList(crowd.List{{Leaf: leaves[0]}})), "as large as it says"},
			"a smaller group at the second try": {both(refusing("leaves", 409, "root_changed"), claiming(func() int {
				reads++
				return crowd.MaxList / reads / reads
			})), "far fewer people"},
			"a false size, and the true one at the second try": {both(refusing("sample", 409, "root_changed"), claiming(func() (size int) {
				size, boast = boast, crowd.MaxList
				return size
			})), "far fewer people"},
		} {
			f.lie.Store(&c.lie)
			requests, routes, err := f.signIn(t, f.Wallet(ann.Identity))
			if err == nil || !strings.Contains(err.Error(), c.cause) || strings.Contains(routes, "witness") || strings.Contains(requests, "POST") {
				t.Errorf("%s: got %v after the lookups %q", name, err, routes)
			}
		}
		f.lie.Store(nil)
	})

	t.Run("in a larger group, those in a flooded bucket sign in, and do not say on which page they are", func(t *testing.T) {
		f.enrol(t, "staff", field.FromText("one more"))
		sameFor(t, "sample witnesses witnesses", ann, ben)
		sameFor(t, "sample witnesses", cat)
	})

	t.Run("a kept proof does not spare a larger size its check", func(t *testing.T) {
		sameFor(t, "", cat)
		overstating := claiming(func() int { return 1_000_000 })
		f.lie.Store(&overstating)
		defer f.lie.Store(nil)
		if _, routes, err := f.signIn(t, cat); !errors.Is(err, crowd.ErrSize) || routes != "sample" {
			t.Errorf("got %v after the lookups %q", err, routes)
		}
	})

	t.Run("no proof is made for a bucket of another root than the one sampled", func(t *testing.T) {
		alone := []field.Element{f.Leaf("acme", cat.Identity)}
		swapping := editing("/v1/membership/witnesses", func(page map[string]any) {
			page["root_hash"], page["leaves"], page["nodes"] = merkle.RootOf(alone), []merkle.Slot{{Leaf: alone[0]}}, merkle.WitnessOf(alone, 0).Siblings
		})
		f.lie.Store(&swapping)
		defer f.lie.Store(nil)
		requests, routes, err := f.signIn(t, f.Wallet(cat.Identity))
		if err == nil || !strings.Contains(err.Error(), "keeps changing") || strings.Contains(requests, "POST") {
			t.Errorf("got %v after the lookups %q", err, routes)
		}
	})

	t.Run("a spoilt page stops those on the other page too", func(t *testing.T) {
		spoiling := editing("/v1/membership/witnesses", func(page map[string]any) {
			if page["next"] == nil {
				page["nodes"].([]any)[0] = leaves[0]
			}
		})
		f.lie.Store(&spoiling)
		defer f.lie.Store(nil)
		if _, _, err := f.signIn(t, f.Wallet(ann.Identity)); !errors.Is(err, crowd.ErrMismatch) {
			t.Errorf("got %v", err)
		}
	})

	t.Run("someone in a small group gives away no bucket of a large one", func(t *testing.T) {
		f.Enroll("acme", "trustees", ann.Identity, cat.Identity)
		sameFor(t, "leaves", f.Wallet(ann.Identity), f.Wallet(cat.Identity))
	})
}

func sendingList(list crowd.List) lie {
	return func(w http.ResponseWriter, r *http.Request, _ http.Handler) bool {
		if r.URL.Path != "/v1/membership/leaves" {
			return false
		}
		_, _ = w.Write(list.Bytes())
		return true
	}
}

func TestNoNamedProofHoldsAnAnonymousSub(t *testing.T) {
	t.Parallel()
	for _, subjects := range []client.SubjectType{client.SubjectDID, client.SubjectPairwise} {
		f := newForum(t)
		alice := f.Group("acme", "staff").NewMember()
		w := f.Wallet(alice)
		become := func(subjects client.SubjectType) {
			f.Config.Clients[0].SubjectType, f.Config.Clients[0].MembershipProof = subjects, client.ProofZK
			f.Restart()
		}
		become(subjects)
		// A server that refuses the named scope, as the first release does, is not then offered the other.
		old := lie(func(w http.ResponseWriter, r *http.Request, _ http.Handler) bool {
			if r.Method == http.MethodPost {
				http.Error(w, `{"error": "invalid_proof"}`, http.StatusForbidden)
			}
			return r.Method == http.MethodPost
		})
		f.lie.Store(&old)
		if _, err := f.NewBrowser().SignIn("acme", w); err == nil {
			t.Fatal("the proof was not refused")
		}
		f.lie.Store(nil)
		_, err := f.NewBrowser().SignIn("acme", w, "offline_access")
		check(t, err)
		named := unwrapped(f.tap.take() + changed(nil, rows(t, f.Server)))

		become(client.SubjectAnonymous)
		tokens, err := f.NewBrowser().SignIn("acme", w)
		check(t, err)
		sub := commitment.Nullifier(alice.MemberKey(f.Issuer, "acme"), commitment.Scope(f.Issuer, "acme")).String()
		if tokens.Claims["sub"] != sub || strings.Count(named, `"nullifier"`) != 2 || strings.Contains(named, sub) {
			t.Errorf("%s subjects: the sub is %v, want %s, which the two named proofs must not hold", subjects, tokens.Claims["sub"], sub)
		}
	}
}
