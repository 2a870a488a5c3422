// Package web holds what a person sees: the pages, their stylesheet, and the
// browser wallet's ES modules, all embedded in the binary.
//
// Make one Site with New and Mount it on a router rooted at the issuer's path.
// The protocol's pages each have a method; any other page is a file under
// templates that Render fills. The Site speaks English, and For gives it in a
// reader's language. No page runs inline script or style, loads
// anything from another host, or can be framed.
package web

import (
	"cmp"
	"embed"
	"fmt"
	"log/slog"
	"net/http"
	"net/url"
	"strings"

	"github.com/gorilla/mux"
)

//go:embed all:templates static locales prover
var files embed.FS

// Options configure a Site.
type Options struct {
	// Issuer is the server's public URL, exactly as tokens carry it.
	Issuer string
	// ProverFile names a prover.wasm.gz (or prover.wasm) with wasm_exec.js
	// beside it. Left empty, the prover built into the binary is used, if any.
	ProverFile string
	// Log receives rendering faults. Left nil, the default logger does.
	Log *slog.Logger
}

// Site serves the pages and their files. It is safe for concurrent use.
type Site struct {
	issuer string
	base   string // the issuer's path without a final slash
	assets *assets
	pages  map[string]lazyPage
	words  *catalogue
	spoken []*Site // this site in each of Languages
	log    *slog.Logger
}

// New loads the prover, so that a fault in it stops start-up.
func New(o Options) (*Site, error) {
	issuer, err := url.Parse(o.Issuer)
	if err != nil || issuer.Host == "" {
		return nil, fmt.Errorf("issuer %q is not an absolute URL", o.Issuer)
	}
	s := &Site{issuer: o.Issuer, base: strings.TrimRight(issuer.EscapedPath(), "/"), log: cmp.Or(o.Log, slog.Default())}
	all, err := catalogues()
	if err != nil {
		return nil, err
	}
	if s.assets, err = loadAssets(o.ProverFile, all); err != nil {
		return nil, err
	}
	s.spoken = make([]*Site, len(all))
	for i, words := range all {
		site := *s
		site.words, s.spoken[i] = words, &site
		if site.pages, err = site.parsePages(); err != nil {
			return nil, err
		}
	}
	return s.spoken[0], nil
}

// Mount adds the static files, the account page, the invite page and a login's QR code.
func (s *Site) Mount(r *mux.Router) {
	get := func(path string, h http.HandlerFunc) { r.Handle(path, h).Methods(http.MethodGet, http.MethodHead) }
	get("/static/{version}/{name:.+}", s.assets.serve)
	get("/login/{id}/qr.svg", s.serveQR)
	for _, page := range []string{"wallet", "join"} {
		get("/"+page, func(w http.ResponseWriter, r *http.Request) { s.For(r).Render(w, http.StatusOK, page, nil) })
	}
}

// HasProver reports whether browsers can sign in with zero knowledge.
func (s *Site) HasProver() bool { return s.assets.files[proverAsset] != nil }

// StaticPath returns the path, from the host's root, of a file under static.
func (s *Site) StaticPath(name string) string {
	return s.base + "/static/" + s.assets.version + "/" + name
}
