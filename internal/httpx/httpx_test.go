package httpx_test

import (
	"errors"
	"log/slog"
	"net/http"
	"net/http/httptest"
	"strings"
	"testing"

	"github.com/muster-idp/muster/internal/httpx"
)

func TestABodyIsOneJSONObjectOfKnownFieldsWithinItsLimit(t *testing.T) {
	route := httpx.Handler(func(w http.ResponseWriter, r *http.Request) error {
		var in struct {
			Count int `json:"count"`
		}
		if err := httpx.ReadJSON(w, r, 32, &in); err != nil {
			return err
		}
		return httpx.WriteJSON(w, http.StatusOK, in)
	})
	for body, want := range map[string]string{
		"\ufeff{\"count\": 2}\r\n": `{"count":2}`,
		"":                         "the body is empty",
		"[]":                       "send an object",
		`{"count": "secret"}`:      "count cannot be this JSON string",
		`{"cuont": 2}`:             "unknown field",
		`{} {}`:                    "more after",
		strings.Repeat(" ", 33):    "limit of 32 bytes",
	} {
		for _, declared := range []int64{int64(len(body)), -1} {
			w, r := httptest.NewRecorder(), httptest.NewRequest(http.MethodPost, "/", strings.NewReader(body))
			r.ContentLength = declared
			route.ServeHTTP(w, r)
			if got := w.Body.String(); !strings.Contains(got, want) || strings.Contains(got, "secret") {
				t.Errorf("%q: got %d %s; want %s", body, w.Code, got, want)
			}
		}
	}
}

func TestAFaultIsLoggedAndAnsweredAsAnOutage(t *testing.T) {
	var log strings.Builder
	w, r := httptest.NewRecorder(), httptest.NewRequest(http.MethodGet, "/", nil)
	httpx.WriteError(w, r.WithContext(httpx.WithLogger(r.Context(), slog.New(slog.NewTextHandler(&log, nil)))), errors.New("disk on fire"))
	if w.Code != http.StatusServiceUnavailable || w.Header().Get("Retry-After") == "" || strings.Contains(w.Body.String(), "fire") || !strings.Contains(log.String(), "fire") {
		t.Errorf("answered %d %s, and logged %s", w.Code, w.Body, log.String())
	}
}
