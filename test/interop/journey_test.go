package interop_test

import (
	"testing"

	"github.com/muster-idp/muster/test/browsertest"
	"github.com/muster-idp/muster/test/testenv"
)

func TestOnePromptOpensThreeApplications(t *testing.T) {
	browsertest.Program(t)
	testenv.Program(t, "gitea")
	testenv.Program(t, "nginx")
	s := newSite(t)
	gitea, proxy, wiki := s.add(t, "gitea"), s.add(t, "oauth2-proxy"), s.add(t, "nginx")
	s.serve(t)
	gitea.startGitea(t)
	proxy.startOAuth2Proxy(t)
	serveAt(t, wiki.upstream, echo)
	wiki.startNginx(t)

	bob := s.join(t, "Bob Brown", employees)
	prompts := bob.PasskeyUses()
	bob.Open(wiki.url + "/notes?page=1")
	bob.signIn()
	bob.See(bob.record.ID, "/notes?page=1")
	gitea.openGitea(bob)
	gitea.wantInGitea(t, bob, false)
	bob.Open(proxy.url)
	bob.See(bob.record.ID + " in employees")
	if n := bob.PasskeyUses() - prompts; n != 1 {
		t.Errorf("Bob answered %d prompts", n)
	}

	alice := s.join(t, "Alice Adams", employees, "admins")
	prompts = alice.PasskeyUses()
	gitea.openGitea(alice)
	alice.signIn()
	gitea.wantInGitea(t, alice, true)
	alice.Open(proxy.url)
	alice.See(alice.record.ID + " in admins,employees")
	alice.Open(wiki.url)
	alice.See(alice.record.ID, `"groups":"admins,employees"`)
	if n := alice.PasskeyUses() - prompts; n != 1 {
		t.Errorf("Alice answered %d prompts", n)
	}
}
