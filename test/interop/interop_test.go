// Package interop_test runs other people's programs, unmodified, against a real
// server. Their settings are read from docs/programs, so what those pages show is what works.
package interop_test

import (
	"errors"
	"net"
	"net/http"
	"net/http/httptest"
	"os"
	"os/exec"
	"path/filepath"
	"regexp"
	"strings"
	"testing"

	"go.yaml.in/yaml/v3"

	"github.com/muster-idp/muster/config"
	"github.com/muster-idp/muster/internal/client"
	"github.com/muster-idp/muster/internal/wallet"
	"github.com/muster-idp/muster/test/browsertest"
	"github.com/muster-idp/muster/test/harness"
	"github.com/muster-idp/muster/test/testenv"
)

func TestMain(m *testing.M) {
	defer browsertest.Stop()
	harness.Main(m)
}

const (
	acme        = "acme"
	employees   = "employees"
	contractors = "contractors" // whom no page admits
	secret      = "the-secret-of-every-client-here"
	manual      = "../../docs/programs/"
)

var must = harness.Must

// site is a Muster server with one organisation.
type site struct {
	*harness.Caller
	in *harness.Install
}

// newSite returns a site with no applications, and makes the test parallel.
func newSite(t *testing.T) *site {
	t.Parallel()
	s := &site{in: harness.New(t)}
	s.in.Config.Organizations, s.in.Config.Clients = []config.Organization{harness.Organization(acme)}, nil
	return s
}

// standAlone turns the site's one application into a client with groups of its own, as the index describes.
func (s *site) standAlone() {
	c := &s.in.Config.Clients[0]
	s.in.Config.Organizations, c.Organization, c.SubjectType, c.APIKey = nil, "", client.Default().SubjectType, harness.APIKey(c.ID)
}

// owner returns whose groups they are.
func (s *site) owner() string {
	if len(s.in.Config.Organizations) == 0 {
		return s.in.Config.Clients[0].ID
	}
	return acme
}

func (s *site) serve(t *testing.T) { s.Caller = s.in.Via(t, s.in.Serve(t)) }

// newMember returns a new employee, whose ID is their sub.
func (s *site) newMember(name string) harness.Person { return s.newPerson(name, employees) }

func (s *site) newPerson(name, group string) harness.Person {
	if s.owner() == acme {
		return s.NewPerson(acme, name, group)
	}
	id := s.Group(s.owner(), group).NewMember()
	return harness.Person{ID: id.String(), Identity: id}
}

// newStranger returns someone with a wallet and a group, but not one that is admitted.
func (s *site) newStranger() *wallet.Identity {
	return s.newPerson("Sam Stranger", contractors).Identity
}

func (s *site) remove(p harness.Person) {
	if s.owner() == acme {
		s.SetGroups(acme, p)
	} else {
		s.Remove(s.owner(), employees, p.Identity)
	}
}

// app is a program at a site.
type app struct {
	*site
	clientID     string
	address, url string
	upstream     string   // where it passes requests on to, if it is a proxy
	settings     []string // the blocks of its page after the first
}

var fencedBlock = regexp.MustCompile("(?s)```\\w*\n(.*?)```")

func readFile(t *testing.T, name string) string {
	t.Helper()
	text, err := os.ReadFile(name)
	must(t, err)
	return string(text)
}

// add reads a program's page, with addresses on this machine in place of the examples, and registers its first block.
func (s *site) add(t *testing.T, name string) *app {
	t.Helper()
	a := &app{site: s, address: "127.0.0.1:" + testenv.FreePort(t), upstream: "127.0.0.1:" + testenv.FreePort(t)}
	a.url = "http://" + a.address
	local := strings.NewReplacer("https://id.example.com", s.in.Config.Issuer,
		"https://app.example.com", a.url, "app.example.com", "127.0.0.1", "127.0.0.1:3000", a.upstream)
	for _, block := range fencedBlock.FindAllStringSubmatch(local.Replace(readFile(t, manual+name+".md")), -1) {
		a.settings = append(a.settings, block[1])
	}
	if len(a.settings) < 2 {
		t.Fatalf("the page of %s has no settings", name)
	}
	c := config.Client{Client: client.DefaultIn(acme)}
	entry := yaml.NewDecoder(strings.NewReader(strings.ReplaceAll(a.settings[0], "${CLIENT_SECRET}", secret)))
	entry.KnownFields(true)
	must(t, entry.Decode(&c))
	s.in.Config.Clients = append(s.in.Config.Clients, c)
	a.clientID, a.settings = c.ID, a.settings[1:]
	return a
}

// edit changes one place in a documented block, which must have it.
func edit(t *testing.T, block, old, replacement string) string {
	t.Helper()
	if !strings.Contains(block, old) {
		t.Fatalf("there is no %q in\n%s", old, block)
	}
	return strings.Replace(block, old, replacement, 1)
}

// command returns a program with a home of its own, the client's secret, and nothing else of the tester's but PATH.
func command(t *testing.T, program string, args ...string) *exec.Cmd {
	cmd := exec.Command(program, args...)
	cmd.Env = []string{"HOME=" + t.TempDir(), "PATH=" + os.Getenv("PATH"), "CLIENT_SECRET=" + secret}
	return cmd
}

// script returns Node.js with a module, whose imports are found from this folder.
func script(t *testing.T, source string) *exec.Cmd {
	return command(t, testenv.Program(t, "node"), "--input-type=module", "--eval", source)
}

// needPackage skips the test if npm has not installed a package.
func needPackage(t *testing.T, name string) {
	t.Helper()
	if _, err := os.Stat(filepath.Join("node_modules", name)); err != nil {
		testenv.Lacking(t, name+" is not installed from npm")
	}
}

// goBuild runs the go command, and returns what it prints.
func goBuild(t *testing.T, args ...string) string {
	t.Helper()
	var stderr strings.Builder
	cmd := exec.Command("go", args...)
	cmd.Stderr = &stderr
	out, err := cmd.Output()
	if err != nil {
		t.Fatalf("go %q: %v\n%s", args, err, &stderr)
	}
	return strings.TrimSpace(string(out))
}

// goTool builds a program that is pinned in the folder of its name.
func goTool(t *testing.T, name string) string { return goBuild(t, "tool", "-C", name, "-n", name) }

func writeFile(t *testing.T, dir, name, text string) string {
	t.Helper()
	file := filepath.Join(dir, name)
	must(t, os.WriteFile(file, []byte(text), 0o644))
	return file
}

// openDir returns a folder that a program can enter after it has given up root, unlike a t.TempDir.
func openDir(t *testing.T) string {
	dir, err := os.MkdirTemp("", "muster-interop-")
	must(t, err)
	t.Cleanup(func() { must(t, os.RemoveAll(dir)) })
	must(t, os.Chmod(dir, 0o755))
	return dir
}

// start runs a program until the test ends, and shows its output if that fails.
func start(t *testing.T, cmd *exec.Cmd) *testenv.Process {
	t.Helper()
	p := testenv.Start(t, cmd)
	t.Cleanup(func() {
		if log := p.Output(); t.Failed() {
			t.Logf("the end of the output of %s:\n%s", filepath.Base(cmd.Path), log[max(0, len(log)-4000):])
		}
	})
	return p
}

// listen is start for the program at the application's address.
func (a *app) listen(t *testing.T, cmd *exec.Cmd) *testenv.Process {
	t.Helper()
	p := start(t, cmd)
	must(t, p.Await(func() error {
		conn, err := net.Dial("tcp", a.address)
		if err != nil {
			return err
		}
		return conn.Close()
	}))
	return p
}

// await returns once something has come about, while a program runs.
func await(t *testing.T, p *testenv.Process, what string, done func() bool) {
	t.Helper()
	must(t, p.Await(func() error {
		if !done() {
			return errors.New("still waiting for " + what)
		}
		return nil
	}))
}

// serveAt answers at an address until the test ends.
func serveAt(t *testing.T, address string, handler http.HandlerFunc) {
	listener, err := net.Listen("tcp", address)
	must(t, err)
	s := &httptest.Server{Listener: listener, Config: &http.Server{Handler: handler}}
	s.Start()
	testenv.CloseAtEnd(t, s)
}
