package web

import (
	"bytes"
	"fmt"
	"html/template"
	"io/fs"
	"net/http"
	"path"
	"slices"
	"strings"
	"sync"
)

// pagePolicy ends with form-action, so that a page can append to it. Trusted
// Types turn innerHTML and its kin into errors; the one policy starts the prover's worker.
const pagePolicy = "default-src 'none'; script-src 'self'; style-src 'self'; img-src 'self' data:; " +
	"connect-src 'self'; base-uri 'none'; frame-ancestors 'none'; " +
	"require-trusted-types-for 'script'; trusted-types prover; form-action 'self'"

// Render answers with the page templates/NAME.html, filled from data.
//
// A page defines "title" and "main", and may define "head" (its script or
// stylesheet) and "body" (to replace the centred card around "main"). Files
// whose names begin with _ are parts: those at the top serve every page, and
// those in a folder serve that folder's pages. Templates can call:
//
//	t "key" "name" .V    a message of the catalogue, with its values
//	rich "key" ...       the same as HTML, where a value left out is a slot for the script
//	url "/wallet"        that route under the issuer's path
//	static "style.css"   the address of a file under static
//	short .Hash          a long value cut to its two ends
//	template "hash" .V   the same with a copy button
//	template "wallet"    the dialog that wallet/unlock.js needs
func (s *Site) Render(w http.ResponseWriter, status int, name string, data any) {
	s.render(w, status, name, data, pagePolicy)
}

func (s *Site) render(w http.ResponseWriter, status int, name string, data any, policy string) {
	var body bytes.Buffer
	if err := s.execute(&body, name, data); err != nil {
		s.log.Error("cannot render a page", "page", name, "error", err)
		http.Error(w, "This page cannot be shown.", http.StatusInternalServerError)
		return
	}
	h := w.Header()
	h.Set("Content-Type", "text/html; charset=utf-8")
	h.Set("Content-Security-Policy", policy)
	h.Set("Cache-Control", "no-store")
	h.Set("Referrer-Policy", "strict-origin")
	h.Set("X-Content-Type-Options", "nosniff")
	h.Set("X-Frame-Options", "DENY")
	w.WriteHeader(status)
	_, _ = body.WriteTo(w) // a caller who has left cannot be told
}

func (s *Site) execute(body *bytes.Buffer, name string, data any) error {
	parse := s.pages[name]
	if parse == nil {
		return fs.ErrNotExist
	}
	page, err := parse()
	if err != nil {
		return err
	}
	return page.ExecuteTemplate(body, "layout", data)
}

// A lazyPage is parsed when it is first shown. Parsing every page would be most of a server's start.
type lazyPage func() (*template.Template, error)

func (s *Site) parsePages() (map[string]lazyPage, error) {
	shared, err := template.New("").Funcs(s.funcs()).ParseFS(files, "templates/_*.html")
	if err != nil {
		return nil, err
	}
	pages := map[string]lazyPage{}
	err = fs.WalkDir(files, "templates", func(file string, d fs.DirEntry, err error) error {
		if err == nil && d.IsDir() && file != "templates" && s.words.language != Languages[0] {
			return fs.SkipDir // the console is in English only
		}
		if err != nil || path.Ext(file) != ".html" || strings.HasPrefix(d.Name(), "_") {
			return err
		}
		var parts []string
		if dir := path.Dir(file); dir != "templates" {
			if parts, err = fs.Glob(files, dir+"/_*.html"); err != nil {
				return err
			}
		}
		name := strings.TrimSuffix(strings.TrimPrefix(file, "templates/"), ".html")
		pages[name] = sync.OnceValues(func() (*template.Template, error) {
			page, err := shared.Clone()
			if err != nil {
				return nil, err
			}
			return page.ParseFS(files, slices.Concat(parts, []string{file})...)
		})
		return nil
	})
	return pages, err
}

func (s *Site) funcs() template.FuncMap {
	return template.FuncMap{
		"issuer":    func() string { return s.issuer },
		"language":  func() string { return s.words.language },
		"t":         s.words.text,
		"rich":      s.words.rich,
		"hasProver": s.HasProver,
		"url":       func(route string) string { return s.base + route },
		"short":     short,
		"outbound":  outbound,
		"static": func(name string) (string, error) {
			if s.assets.files[name] == nil {
				return "", fmt.Errorf("no static file %q", name)
			}
			return s.StaticPath(name), nil
		},
	}
}

// short keeps the ends of a hash or DID, which are what people compare.
func short(value any) string {
	const head, tail = 8, 6
	text := []rune(strings.TrimPrefix(fmt.Sprint(value), "did:key:"))
	if len(text) <= head+tail+1 {
		return string(text)
	}
	return string(text[:head]) + "…" + string(text[len(text)-tail:])
}
