package server

import (
	"cmp"
	"context"
	"errors"
	"log/slog"
	"net/http"
	"runtime/debug"
	"slices"
	"strings"
	"time"

	"github.com/gorilla/mux"

	"github.com/muster-idp/muster/internal/httpx"
	"github.com/muster-idp/muster/internal/httpx/ratelimit"
	"github.com/muster-idp/muster/internal/problem"
)

// How long a request may take. Storage that hangs then gives a 503, not silence.
const (
	requestTimeout     = 30 * time.Second
	longRequestTimeout = 15 * time.Minute
)

// Routes, by the start of their path.
var (
	// longRoutes move whole groups, logs or large files.
	longRoutes = []string{"/admin", "/static/", "/v1/zk/", "/v1/contracts", "/v1/membership/enroll", "/v1/membership/remove", "/v1/roots/publish", "/v1/people", "/v1/imports", "/scim/"}
	// unlimitedRoutes must answer when the cache cannot count, and cost little. A proxy checks every request of every visitor.
	unlimitedRoutes = []string{"/healthz", "/readyz", "/static/", "/.well-known/", "/keys", "/forward-auth/"}
	// backendRoutes are called by one server for all its users, and turn a stranger away cheaply.
	backendRoutes = []string{"/token", "/par", "/userinfo", "/introspect", "/revoke", "/v1/membership/enroll", "/v1/membership/remove", "/v1/membership/check-leaves", "/v1/membership/members", "/v1/people", "/v1/imports", "/scim/"}
)

// backendFactor is how many times the general budget an address has on backendRoutes.
const backendFactor = 10

// attemptShare gives an address 1 KiB of login attempts for every so many requests of its general budget.
const attemptShare = 5

func among(routes []string, r *http.Request) bool {
	return slices.ContainsFunc(routes, func(prefix string) bool { return strings.HasPrefix(r.URL.Path, prefix) })
}

// protect gives every answer the common headers, and every request the logger.
func (s *Server) protect(next http.Handler) http.Handler {
	secure := strings.HasPrefix(s.config.Issuer, "https:")
	return http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		w.Header().Set("X-Content-Type-Options", "nosniff")
		if secure {
			w.Header().Set("Strict-Transport-Security", "max-age=31536000")
		}
		next.ServeHTTP(w, r.WithContext(httpx.WithLogger(r.Context(), s.log)))
	})
}

// observe bounds a request's time, survives its panic, and logs it. The log has the
// route's template and never the path, query or address, which can name a person.
func (s *Server) observe(next http.Handler) http.Handler {
	return http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		start, timeout := time.Now(), requestTimeout
		if among(longRoutes, r) {
			timeout = longRequestTimeout
			control := http.NewResponseController(w)
			_ = control.SetWriteDeadline(start.Add(timeout)) // a writer with no deadline needs none moved
			if strings.HasPrefix(r.URL.Path, "/admin") {
				_ = control.SetReadDeadline(start.Add(timeout))
			}
		}
		ctx, cancel := context.WithTimeout(r.Context(), timeout)
		defer cancel()
		answer := &httpx.StatusWriter{ResponseWriter: w}
		defer func() {
			if cause := recover(); cause != nil {
				s.survive(answer, r, cause)
			}
			level := slog.LevelDebug
			if answer.Status() >= http.StatusBadRequest {
				level = slog.LevelInfo
			}
			if s.log.Enabled(ctx, level) {
				route, _ := mux.CurrentRoute(r).GetPathTemplate()
				s.log.Log(ctx, level, "request", "method", r.Method, "route", route, "status", answer.Status(), "ms", time.Since(start).Milliseconds())
			}
		}()
		next.ServeHTTP(answer, r.WithContext(ctx))
	})
}

func (s *Server) survive(w *httpx.StatusWriter, r *http.Request, cause any) {
	if err, ok := cause.(error); !ok || !errors.Is(err, http.ErrAbortHandler) {
		s.log.Error("a request panicked", "cause", cause, "stack", string(debug.Stack()))
		if !w.Started() {
			httpx.WriteError(w, r, problem.New(http.StatusInternalServerError, "server_error", "the server failed; its log says why"))
			return
		}
	}
	panic(http.ErrAbortHandler) // half an answer must not look whole
}

func (s *Server) limitRate(next http.Handler) http.Handler {
	general := s.limiter.Middleware(next)
	backend := s.limiter.Limit("backend", backendFactor*cmp.Or(s.config.RateLimit.PerMinute, ratelimit.DefaultPerMinute))(next)
	return http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		switch {
		case among(unlimitedRoutes, r):
			next.ServeHTTP(w, r)
		case among(backendRoutes, r):
			backend.ServeHTTP(w, r)
		default:
			general.ServeHTTP(w, r)
		}
	})
}
