package console_test

import (
	"crypto/sha256"
	"fmt"
	"net/http"
	"slices"
	"strings"
	"testing"
	"time"
)

func TestWritingToTheCacheMakesNoSession(t *testing.T) {
	s, alice := start(t)
	key := fmt.Sprintf("console-session:%x", sha256.Sum256([]byte("planted")))
	if err := s.Cache.Set(t.Context(), key, []byte(alice.DID().String()), time.Hour); err != nil {
		t.Fatal(err)
	}
	eve := stranger(t, s)
	eve.setCookies([]*http.Cookie{{Name: "muster-console-session", Value: "planted"}})
	eve.want(eve.Get("/admin/operators"), http.StatusUnauthorized)
}

func TestANewSecretIsShownOnlyToTheSessionThatMadeIt(t *testing.T) {
	s, alice := start(t)
	bob := newOperator(t, s, "bob")
	bob.setCookies(slices.DeleteFunc(alice.cookies(), func(c *http.Cookie) bool { return !strings.HasSuffix(c.Name, "flash") }))
	if freshSecret.MatchString(bob.see("/admin/clients/wiki")) {
		t.Error("another session opened the cookie")
	}
	alice.takeSecret("wiki")
}

func TestSigningInLeadsToNoPageOutsideTheConsole(t *testing.T) {
	_, alice := start(t)
	if page := alice.Get("/admin/sign-in?next=/logout").Text; !strings.Contains(page, `data-next="/admin"`) {
		t.Error("it leads to /logout")
	}
}
