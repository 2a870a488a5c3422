package interop_test

import (
	"fmt"
	"net/url"
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"syscall"
	"testing"
	"time"

	"github.com/muster-idp/muster/internal/wallet"
	"github.com/muster-idp/muster/test/harness"
	"github.com/muster-idp/muster/test/testenv"
)

// apacheConfig is a whole server around the documented lines, with Debian's paths.
// KeepAlive is off because the module follows some error pages with a second body.
const apacheConfig = `
LoadModule mpm_event_module /usr/lib/apache2/modules/mod_mpm_event.so
LoadModule authn_core_module /usr/lib/apache2/modules/mod_authn_core.so
LoadModule authz_core_module /usr/lib/apache2/modules/mod_authz_core.so
LoadModule authz_user_module /usr/lib/apache2/modules/mod_authz_user.so
LoadModule dir_module /usr/lib/apache2/modules/mod_dir.so
LoadModule headers_module /usr/lib/apache2/modules/mod_headers.so
LoadModule auth_openidc_module /usr/lib/apache2/modules/mod_auth_openidc.so
ServerName 127.0.0.1
Listen ${ADDRESS}
KeepAlive Off
StartServers 1
User nobody
Group nogroup
PidFile apache.pid
ErrorLog "|/bin/cat"
DocumentRoot www
Header set X-User "expr=%{REMOTE_USER}"
`

const protectedPage = "for members"

func startApache(t *testing.T, change func(*harness.Install)) *site {
	program := testenv.Program(t, "apache2")
	s := newSite(t, "apache")
	change(s.in)
	s.serve(t)

	// Started by root, Apache serves as nobody, who cannot enter a t.TempDir.
	dir, err := os.MkdirTemp("", "muster-apache-")
	must(t, err)
	t.Cleanup(func() { must(t, os.RemoveAll(dir)) })
	must(t, os.Chmod(dir, 0o755))
	must(t, os.Mkdir(filepath.Join(dir, "www"), 0o755))
	must(t, os.WriteFile(filepath.Join(dir, "www", "index.html"), []byte(protectedPage), 0o644))
	must(t, os.WriteFile(filepath.Join(dir, "apache.conf"), []byte(apacheConfig+s.settings), 0o600))

	// NO_DETACH gives Apache a process group of its own, all of which it signals as it stops.
	cmd := exec.Command(program, "-DNO_DETACH", "-d", dir, "-f", "apache.conf")
	cmd.Env = []string{"ADDRESS=" + s.address, "OIDC_PASSPHRASE=" + strings.Repeat("k", 32)}
	p := testenv.Start(t, cmd)
	t.Cleanup(func() { p.Stop(syscall.SIGTERM) }) // a kill would leave its workers behind
	s.awaitApplication(t, p)
	return s
}

func wantServed(t *testing.T, p page, id *wallet.Identity) {
	t.Helper()
	if p.body != protectedPage || p.header.Get("X-User") != id.String() {
		t.Fatalf("%s answered %d to %q:\n%s", p.url, p.status, p.header.Get("X-User"), p.body)
	}
}

func TestApache(t *testing.T) {
	// Tokens last an hour, so within these tests only the back channel can end a session.
	s := startApache(t, func(*harness.Install) {})
	alice, bob := s.newMember(), s.newMember()

	t.Run("a stranger stays out", func(t *testing.T) {
		b := s.newBrowser(t)
		if p := b.failToSignIn(s.url, alice); p.body == protectedPage || !strings.HasPrefix(p.url, s.url) {
			t.Errorf("%s answered %d", p.url, p.status)
		}
		b.wantLoginPage(s.url)
	})

	t.Run("a removal arrives by the back channel", func(t *testing.T) {
		alices, bobs := s.newBrowser(t), s.newBrowser(t)
		wantServed(t, alices.signIn(s.url, alice), alice)
		wantServed(t, bobs.signIn(s.url, bob), bob)
		before := fmt.Sprint(alices.cookies())
		s.Remove(acme, employees, bob)
		bobs.awaitSignOut()
		wantServed(t, alices.open(s.url), alice)
		if fmt.Sprint(alices.cookies()) != before {
			t.Error("the colleague's session was replaced")
		}
	})

	t.Run("signing out of Apache signs out of Muster", func(t *testing.T) {
		b := s.newBrowser(t)
		wantServed(t, b.signIn(s.url, alice), alice)
		// The way back leads to the protected page, and so on to a new sign-in.
		b.wantLoginPage(s.url + "/callback?logout=" + url.QueryEscape(s.url+"/"))
	})
}

func TestApacheDropsARemovedMemberAtTheNextRefresh(t *testing.T) {
	s := startApache(t, func(in *harness.Install) {
		in.Config.Clients[0].BackchannelLogoutURI = ""
		in.Config.Lifetimes.Token = 30 * time.Second // under the documented margin: every request refreshes
	})
	alice, bob := s.newMember(), s.newMember()
	alices, bobs := s.newBrowser(t), s.newBrowser(t)
	wantServed(t, alices.signIn(s.url, alice), alice)
	wantServed(t, bobs.signIn(s.url, bob), bob)
	wantServed(t, bobs.open(s.url), bob)

	s.Remove(acme, employees, bob)
	if p := bobs.open(s.url); p.body == protectedPage {
		t.Error("the removed member was served")
	}
	bobs.wantLoginPage(s.url)
	wantServed(t, alices.open(s.url), alice)
}
