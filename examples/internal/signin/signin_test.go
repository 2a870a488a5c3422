package signin_test

import (
	"net/http"
	"net/http/cookiejar"
	"testing"

	"github.com/muster-idp/muster/examples/internal/exampletest"
)

func TestTheSiteTakesOnlyASignInThatItBegan(t *testing.T) {
	site := exampletest.Start(t, exampletest.Site{ClientID: "acme", Purpose: "employees"}).SiteURL("acme")
	browser := &http.Client{
		Jar:           exampletest.Must(cookiejar.New(nil)),
		CheckRedirect: func(*http.Request, []*http.Request) error { return http.ErrUseLastResponse },
	}
	expect := func(path string, status int) (state string) {
		t.Helper()
		res, err := browser.Get(site + path)
		if err != nil {
			t.Fatal(err)
		}
		defer res.Body.Close()
		if res.StatusCode != status {
			t.Errorf("%s: got %d, want %d", path, res.StatusCode, status)
		}
		if next, err := res.Location(); err == nil {
			state = next.Query().Get("state")
		}
		return state
	}
	expect("/callback?code=x", http.StatusBadRequest)
	state := expect("/login", http.StatusFound)
	expect("/callback?code=x&state=other", http.StatusBadRequest)
	expect("/callback?code=x&state="+state, http.StatusUnauthorized)
	expect("/members", http.StatusUnauthorized)
}
