package muster

import (
	"errors"
	"fmt"
	"io"
	"net/http"
	"net/http/httptest"
	"strings"
	"testing"
	"time"
)

// clientOf returns a client of a stand-in, for the answers that a real server never gives.
func clientOf(t *testing.T, answer http.HandlerFunc) *Client {
	t.Helper()
	server := httptest.NewServer(answer)
	t.Cleanup(server.Close)
	c, err := NewClient(server.URL, "the-key\n", WithHTTPClient(server.Client()))
	if err != nil {
		t.Fatal(err)
	}
	return c
}

func answering(status int, body string) http.HandlerFunc {
	return func(w http.ResponseWriter, _ *http.Request) {
		w.Header().Set("Retry-After", "7")
		w.WriteHeader(status)
		_, _ = io.WriteString(w, body)
	}
}

func TestTheKeyGoesOnlyToTheIssuer(t *testing.T) {
	if _, err := NewClient("http://id.example.com", "key"); err == nil {
		t.Error("plain http is accepted off loopback")
	}
	var seen []string
	c := clientOf(t, func(w http.ResponseWriter, r *http.Request) {
		seen = append(seen, r.URL.Path+" "+r.Header.Get("X-API-Key"))
		http.Redirect(w, r, "/elsewhere", http.StatusTemporaryRedirect)
	})
	if _, err := c.Groups(t.Context()); ErrorCode(err) != "unexpected_answer" || fmt.Sprint(seen) != "[/v1/groups the-key]" {
		t.Errorf("got %v after %q", err, seen)
	}
	if err := c.Do(t.Context(), http.MethodGet, "?x", nil, nil); err == nil || len(seen) != 1 {
		t.Errorf("a path without a slash: got %v after %q", err, seen)
	}
}

func TestOnlyMustersSuccessIsSuccess(t *testing.T) {
	for _, c := range []struct {
		status     int
		body, want string
		temporary  bool
	}{
		{200, "<html>Welcome</html>", "did not answer as a Muster server", false},
		{202, `{"proposal_id":"p1"}`, "waiting for signatures, as proposal p1", false},
		{202, "Accepted", "the change was not made", false},
		{403, `{"error":"wrong_client","error_description":"not yours"}`, "not yours (wrong_client)", false},
		{429, `{"error":"rate_limited","error_description":"slow down"}`, "slow down", true},
		{502, "<html>Bad Gateway</html>", "HTTP status 502", true},
		{200, "{}" + strings.Repeat(" ", maxAnswerSize), "larger than 64 MiB", false},
	} {
		err := clientOf(t, answering(c.status, c.body)).RevokeInvite(t.Context(), "key")
		if err == nil || !strings.Contains(err.Error(), c.want) {
			t.Errorf("got %v, want %q", err, c.want)
		}
		refusal, ok := errors.AsType[*Error](err)
		if ok != (c.status >= 400) || ok && (refusal.Status != c.status || refusal.Temporary() != c.temporary || refusal.RetryAfter != 7*time.Second) {
			t.Errorf("%s: got %#v", c.want, err)
		}
	}
}

func TestAWriterGetsASuccessAndNothingElse(t *testing.T) {
	for status, want := range map[int]string{200: "{}\n{}\n", 202: "", 404: ""} {
		var got strings.Builder
		err := clientOf(t, answering(status, "{}\n{}\n")).Do(t.Context(), http.MethodGet, "/v1/export", nil, &got)
		if got.String() != want || (err == nil) != (status == 200) {
			t.Errorf("%d: got %q, %v", status, got.String(), err)
		}
	}
}

func TestAnErrorHoldsNoQuery(t *testing.T) {
	c := clientOf(t, func(http.ResponseWriter, *http.Request) { panic(http.ErrAbortHandler) })
	if _, err := c.CurrentRoot(t.Context(), "acme", "patients"); err == nil || strings.Contains(err.Error(), "patients") {
		t.Errorf("got %v", err)
	}
}

func TestAListIsWholeOrEndsInAnError(t *testing.T) {
	for second, want := range map[string]string{
		`{"roots":[{"root_id":"c"}]}`:            "a b c ",
		`{"roots":[],"next":null}`:               "a b ",
		`{}`:                                     "a b error ",
		`{"roots":[{"root_id":"c"}],"next":"2"}`: "a b error ",
	} {
		c := clientOf(t, func(w http.ResponseWriter, r *http.Request) {
			answering(200, map[string]string{"": `{"roots":[{"root_id":"a"},{"root_id":"b"}],"next":"2"}`, "2": second}[r.FormValue("after")])(w, r)
		})
		roots := c.Roots(t.Context(), "staff")
		for range 2 { // a sequence starts afresh each time
			got := ""
			for root, err := range roots {
				if err != nil {
					root.ID = "error"
				}
				got += root.ID + " "
			}
			if got != want {
				t.Errorf("%s: got %q", second, got)
			}
		}
	}
}

func TestAShortInviteDoesNotBecomeALongOne(t *testing.T) {
	c := clientOf(t, answering(200, "{}"))
	if _, err := c.Invite(t.Context(), Invitation{Purpose: "staff", ValidFor: 60}); err == nil {
		t.Error("60 ns is sent as 0 s, which means seven days")
	}
}
