package harness

import (
	"context"
	"log/slog"
	"net"
	"net/http"
	"net/http/httptest"
	"sync"
	"sync/atomic"
	"testing"
	"time"

	"github.com/muster-idp/muster/config"
	"github.com/muster-idp/muster/internal/server"
	"github.com/muster-idp/muster/test/testenv"
)

// Options adjust a Server.
type Options struct {
	// Config edits the settings, which begin with Client("acme") on SQLite.
	Config func(*config.Config)
	// Wrap is put around the server's handler.
	Wrap func(http.Handler) http.Handler
	// Transport fetches guests' documents.
	Transport http.RoundTripper
	// RealTime leaves Clock nil, and does the background work by itself. Otherwise call Maintain.
	RealTime bool
}

// Server is a server that runs inside the test.
type Server struct {
	*server.Server
	*Caller
	Issuer string // without a final slash
	Clock  *testenv.Clock

	options Options
	handler atomic.Pointer[http.Handler]
	stop    func()
	logs    logBuffer
}

// Start runs a new installation inside the test, with the product's defaults, until the test ends.
func Start(t testing.TB, options ...Options) *Server {
	t.Helper()
	return withDefaults(t).Start(t, options...)
}

// Start runs the installation inside the test, until the test ends.
func (in *Install) Start(t testing.TB, options ...Options) *Server {
	t.Helper()
	s := &Server{Caller: in.newCaller(t)}
	if len(options) > 0 {
		s.options = options[0]
	}
	if !s.options.RealTime {
		s.Clock = testenv.NewClock()
	}
	listener, err := net.Listen("tcp", in.Config.Listen)
	Must(t, err)
	if s.options.Config != nil {
		s.options.Config(&in.Config)
	}
	s.open()
	front := &httptest.Server{Listener: listener, Config: &http.Server{
		Handler: http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) { (*s.handler.Load()).ServeHTTP(w, r) }),
	}}
	front.Start()
	t.Cleanup(func() {
		front.CloseClientConnections()
		front.Close()
		s.stop()
		if t.Failed() {
			t.Logf("the server's log:\n%s", s.logs.withoutDebug())
		}
	})
	return s
}

func (s *Server) open() {
	s.t.Helper()
	if err := s.Config.Check(); err != nil {
		s.t.Fatal(err)
	}
	o := server.Options{Transport: s.options.Transport, Now: time.Now, Log: slog.New(slog.NewJSONHandler(&s.logs, &slog.HandlerOptions{Level: slog.LevelDebug}))}
	if s.Clock != nil {
		o.Now = s.Clock.Now
	}
	s.storeRSAKey(s.t, o.Now)
	srv, err := server.New(context.Background(), s.Config, o)
	if err != nil {
		s.t.Fatal(err)
	}
	handler := withProvingKeys(srv.DB, srv.Handler())
	if s.options.Wrap != nil {
		handler = s.options.Wrap(handler)
	}
	s.Server, s.Issuer = srv, s.URL("")
	s.handler.Store(&handler)

	ctx, cancel := context.WithCancel(context.Background())
	var background sync.WaitGroup
	if s.options.RealTime {
		background.Go(func() {
			for ctx.Err() == nil {
				_ = srv.Maintain(ctx) // a test sees what was not done
				time.Sleep(100 * time.Millisecond)
			}
		})
	}
	s.stop = sync.OnceFunc(func() {
		cancel()
		background.Wait()
		if err := srv.Close(); err != nil {
			s.t.Error(err)
		}
	})
}

// Restart stops the server and starts it again on the same storage and port, with Config as it is now.
func (s *Server) Restart() {
	s.t.Helper()
	s.stop()
	s.open()
}

// Maintain does the server's background work once.
func (s *Server) Maintain() {
	s.t.Helper()
	if err := s.Server.Maintain(s.t.Context()); err != nil {
		s.t.Fatal(err)
	}
}

// Logs returns all that the server has logged, at every level.
func (s *Server) Logs() string { return s.logs.String() }
