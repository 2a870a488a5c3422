package interop_test

import (
	"encoding/json"
	"fmt"
	"regexp"
	"slices"
	"strings"
	"testing"

	"go.yaml.in/yaml/v3"

	"github.com/muster-idp/muster/test/harness"
	"github.com/muster-idp/muster/test/testenv"
)

var printedAddress = regexp.MustCompile(`(http://\S+)\n`)

// awaitAddress returns the address that a program in a terminal asks its user to open.
func awaitAddress(t *testing.T, p *testenv.Process) string {
	t.Helper()
	await(t, p, "an address", func() bool { return printedAddress.MatchString(p.Output()) })
	return printedAddress.FindStringSubmatch(p.Output())[1]
}

func TestKubelogin(t *testing.T) {
	a := newSite(t).add(t, "kubelogin")
	program := goTool(t, "kubelogin")
	a.serve(t)
	var kubeconfig struct {
		Users []struct {
			User struct{ Exec struct{ Args []string } }
		}
	}
	must(t, yaml.Unmarshal([]byte(a.settings[0]), &kubeconfig))
	args := kubeconfig.Users[0].User.Exec.Args[1:] // the first is how kubectl finds the program
	alice, bob := a.newMember("Alice"), a.newMember("Bob")

	getToken := func(t *testing.T, cache string, more ...string) *testenv.Process {
		local := []string{"--token-cache-dir", cache, "--skip-open-browser", "--listen-address", "127.0.0.1:" + testenv.FreePort(t)}
		return start(t, command(t, program, slices.Concat(args, local, more)...))
	}
	// wantToken checks what kubectl would be given as the API server would.
	wantToken := func(t *testing.T, p *testenv.Process, who harness.Person) {
		t.Helper()
		if p.Wait() != 0 {
			t.Fatal("kubelogin failed")
		}
		lines := strings.Split(strings.TrimSpace(p.Output()), "\n")
		var credential struct{ Status struct{ Token string } }
		must(t, json.Unmarshal([]byte(lines[len(lines)-1]), &credential))
		claims, err := a.Claims(a.clientID, credential.Status.Token)
		must(t, err)
		if claims["sub"] != who.ID || fmt.Sprint(claims["groups"]) != "[employees]" {
			t.Fatalf("the claims of %s are %v", who.ID, claims)
		}
	}

	t.Run("a stranger stays out", func(t *testing.T) {
		p := getToken(t, t.TempDir())
		a.newBrowser(t).failToSignIn(awaitAddress(t, p), a.newStranger(), alice)
		if p.Wait() == 0 || !strings.Contains(p.Output(), "access_denied") {
			t.Error("kubelogin was not refused")
		}
	})

	t.Run("a leaver is out at the next refresh", func(t *testing.T) {
		cache, b := t.TempDir(), a.newBrowser(t)
		p := getToken(t, cache)
		b.signIn(awaitAddress(t, p), bob)
		wantToken(t, p, bob)
		wantToken(t, getToken(t, cache, "--force-refresh"), bob)
		a.remove(bob)
		b.wantLoginPage(awaitAddress(t, getToken(t, cache, "--force-refresh")))
	})

	t.Run("a machine with no browser signs in", func(t *testing.T) {
		p := getToken(t, t.TempDir(), "--grant-type=device-code")
		a.newBrowser(t).signIn(awaitAddress(t, p), alice)
		wantToken(t, p, alice)
	})
}
