package interop_test

import (
	"net/url"
	"os"
	"path/filepath"
	"strings"
	"syscall"
	"testing"
	"time"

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

func startApache(t *testing.T, change func(*site)) (*app, *testenv.Process) {
	program := testenv.Program(t, "apache2")
	a := newSite(t).add(t, "apache")
	change(a.site)
	a.serve(t)

	dir := openDir(t)
	must(t, os.Mkdir(filepath.Join(dir, "www"), 0o755))
	writeFile(t, dir, "www/index.html", protectedPage)
	// NO_DETACH gives Apache a process group of its own, all of which it signals as it stops.
	cmd := command(t, program, "-DNO_DETACH", "-d", dir, "-f", writeFile(t, dir, "apache.conf", apacheConfig+a.settings[0]))
	cmd.Env = append(cmd.Env, "ADDRESS="+a.address, "OIDC_PASSPHRASE="+strings.Repeat("k", 32))
	p := a.listen(t, cmd)
	t.Cleanup(func() { p.Stop(syscall.SIGTERM) }) // a kill would leave its workers behind
	return a, p
}

func wantServed(t *testing.T, p page, who harness.Person) {
	t.Helper()
	if p.body != protectedPage || p.header.Get("X-User") != who.ID {
		t.Fatalf("to %q, %v", p.header.Get("X-User"), p)
	}
}

func TestApache(t *testing.T) {
	// Tokens last an hour, so within these tests only the back channel can end a session.
	s, apache := startApache(t, func(*site) {})
	alice, bob := s.newMember("Alice"), s.newMember("Bob")

	t.Run("a stranger stays out", func(t *testing.T) {
		b := s.newBrowser(t)
		if p := b.failToSignIn(s.url, s.newStranger(), alice); p.body == protectedPage || !strings.HasPrefix(p.url, s.url) {
			t.Errorf("%s answered %d", p.url, p.status)
		}
		b.wantLoginPage(s.url)
	})

	t.Run("a removal arrives by the back channel", func(t *testing.T) {
		alices, bobs := s.newBrowser(t), s.newBrowser(t)
		wantServed(t, alices.signIn(s.url, alice), alice)
		wantServed(t, bobs.signIn(s.url, bob), bob)
		before := alices.cookies()
		s.remove(bob)
		await(t, apache, "the logout", func() bool { return bobs.isLoginPage(bobs.open(s.url)) })
		wantServed(t, alices.open(s.url), alice)
		if alices.cookies() != before {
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
	s, _ := startApache(t, func(s *site) {
		s.standAlone()
		s.in.Config.Clients[0].BackchannelLogoutURI = ""
		s.in.Config.Lifetimes.Token = 30 * time.Second // under the documented margin: every request refreshes
	})
	alice, bob := s.newMember("Alice"), s.newMember("Bob")
	alices, bobs := s.newBrowser(t), s.newBrowser(t)
	wantServed(t, alices.signIn(s.url, alice), alice)
	wantServed(t, bobs.signIn(s.url, bob), bob)
	wantServed(t, bobs.open(s.url), bob)

	s.remove(bob)
	if p := bobs.open(s.url); p.body == protectedPage {
		t.Error("the removed member was served")
	}
	bobs.wantLoginPage(s.url)
	wantServed(t, alices.open(s.url), alice)
}
