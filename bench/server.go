package main

import (
	"encoding/binary"
	"fmt"
	"os"
	"path/filepath"
	"strconv"

	"github.com/muster-idp/muster"
	"github.com/muster-idp/muster/internal/crypto/field"
	"github.com/muster-idp/muster/internal/membership/memberfile"
	"github.com/muster-idp/muster/internal/wallet"
	"github.com/muster-idp/muster/test/testenv"
)

const (
	clientID     = "bench"
	clientSecret = "bench-client-secret-0123456789abcdef"
	apiKey       = "bench-api-key-0123456789abcdef012345"
	redirectURI  = "http://localhost:3000/callback" // never called: the driver stops at it
	purpose      = "staff"

	// smallGroup is also how many people sign in, spread over the slots of any group.
	smallGroup = 1000
)

// The rate limit still counts, with a budget that lets all the load come from one address. The rest is the default.
const configFile = `issuer: http://127.0.0.1:%[1]s
listen: 127.0.0.1:%[1]s
rate_limit: {per_minute: 10000000}
%s
clients:
  - client_id: ` + clientID + `
    client_secret: ` + clientSecret + `
    api_key: ` + apiKey + `
    redirect_uris: [` + redirectURI + `]
    require_membership: true
    id_token_signed_response_alg: %s
`

// A server is a running idp serve.
type server struct {
	provider
	dir     string
	process *testenv.Process
	api     *muster.Client
	people  []*wallet.Identity
	leaves  []field.Element // the people's
	named   bool            // fill gives its members profiles
}

// newServer starts a server with an empty group. storage is further lines of its config.
func (r *run) newServer(algorithm, storage string) *server {
	return r.newServerOf(configFile, algorithm, storage)
}

func (r *run) newServerOf(configFile, algorithm, storage string) *server {
	port := testenv.FreePort(r)
	s := &server{dir: r.TempDir(), provider: r.newProvider(port, "/authorize")}
	s.approve, s.wantClaim = s.approveWithWallet, `"merkle"`
	r.check(os.WriteFile(filepath.Join(s.dir, "idp.yaml"), fmt.Appendf(nil, configFile, port, storage, algorithm), 0o600))
	var err error
	s.api, err = muster.NewClient(s.issuer, apiKey)
	r.check(err)
	for i := range smallGroup {
		var seed [wallet.SeedSize]byte
		binary.BigEndian.PutUint32(seed[:], uint32(i))
		id := wallet.FromSeed(seed)
		s.people, s.leaves = append(s.people, id), append(s.leaves, id.Commitment(s.issuer, clientID))
	}
	r.start(s)
	return s
}

func (r *run) start(s *server) {
	cmd := r.command(s.dir, nil, "serve", "--config", "idp.yaml")
	s.process = testenv.Start(r, cmd)
	s.pid = cmd.Process.Pid
	r.check(s.process.Await(func() error { return s.answers(r.ctx, "/readyz") }))
}

// approveWithWallet reads the login request, fetches the witness and answers, then finishes as the browser.
func (s *server) approveWithWallet(v *login, page string) (string, error) {
	w := wallet.Wallet{Identity: s.people[v.number%len(s.people)], HTTP: v.browser}
	if _, err := w.Login(v.ctx, page); err != nil {
		return "", err
	}
	return v.redirect(page + "/finish")
}

// backend runs an idp command with the API key.
func (r *run) backend(s *server, args ...string) outcome {
	return r.finish(r.command(s.dir, []string{"IDP_SERVER=" + s.issuer, "IDP_API_KEY=" + apiKey}, args...))
}

// leafOf returns one of so many leaves, with those of the people who sign in spread among them.
func (s *server) leafOf(i, size int) field.Element {
	if step := size / smallGroup; i%step == 0 && i/step < smallGroup {
		return s.leaves[i/step]
	}
	return numberedLeaf(i)
}

// fill imports and publishes a group of this size.
func (r *run) fill(s *server, size int) outcome {
	file := r.memberFile(size, s.named, func(i int) field.Element { return s.leafOf(i, size) })
	imported := r.backend(s, "members", "import", "--purpose", purpose, "--publish", file)
	root, err := s.api.CurrentRoot(r.ctx, clientID, purpose)
	if r.check(err); root.LeafCount != size {
		r.Fatalf("the root has %d of %d leaves", root.LeafCount, size)
	}
	return imported
}

func (r *run) memory(s *server, kind string) int {
	size, err := memoryOf(s.pid, kind)
	r.check(err)
	return size
}

func numberedLeaf(i int) field.Element { return field.FromText("leaf " + strconv.Itoa(i)) }

// memberFile writes a CSV file and returns its path.
func (r *run) memberFile(size int, named bool, leaf func(int) field.Element) string {
	f, err := os.Create(filepath.Join(r.TempDir(), "members.csv"))
	r.check(err)
	defer f.Close()
	r.check(memberfile.Write(f, memberfile.CSV, func(yield func(memberfile.Member, error) bool) {
		for i := range size {
			m := memberfile.Member{Leaf: leaf(i)}
			if named {
				m.Profile = memberfile.Profile{Name: fmt.Sprint("Member ", i), Email: fmt.Sprintf("member%d@example.com", i)}
			}
			if !yield(m, nil) {
				return
			}
		}
	}))
	return f.Name()
}
