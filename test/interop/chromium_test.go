package interop_test

import (
	"testing"

	"github.com/muster-idp/muster/test/browsertest"
	"github.com/muster-idp/muster/test/harness"
)

// person is someone of the organisation with Chromium and a passkey.
type person struct {
	*browsertest.Person
	record harness.Person
	site   *site
}

// join invites someone, who opens the link and makes a passkey.
func (s *site) join(t *testing.T, name string, groups ...string) person {
	t.Helper()
	p := person{browsertest.New(t), s.Invite(acme, name, groups...), s}
	p.Open(p.record.URL)
	p.Click("#join")
	p.SetUpWallet()
	p.Wait("#joined")
	return p
}

// signIn answers the sign-in page.
func (p person) signIn() {
	p.Reach(p.site.URL("/login/"))
	p.Click("#sign-in:enabled")
}

// failToSignIn answers the sign-in page, is refused, and goes back to the application.
func (p person) failToSignIn() {
	p.signIn()
	p.Wait("#no_access, #not_a_member, #removed")
	p.Click("#cancel button")
}
