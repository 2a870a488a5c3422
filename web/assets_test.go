package web_test

import (
	"bytes"
	"compress/gzip"
	"io"
	"net/http"
	"os"
	"path/filepath"
	"strconv"
	"strings"
	"testing"

	"github.com/muster-idp/muster/web"
)

var wasm = "\x00asm" + strings.Repeat("prover", 1000)

func gzipped(text string) string {
	var out bytes.Buffer
	zw := gzip.NewWriter(&out)
	_, _ = io.WriteString(zw, text)
	_ = zw.Close()
	return out.String()
}

// proverFile writes a prover, and its runtime unless that is empty.
func proverFile(t *testing.T, prover, runtime string) string {
	dir := t.TempDir()
	for name, content := range map[string]string{"prover": prover, "wasm_exec.js": runtime} {
		if content == "" {
			continue
		}
		if err := os.WriteFile(filepath.Join(dir, name), []byte(content), 0o600); err != nil {
			t.Fatal(err)
		}
	}
	return filepath.Join(dir, "prover")
}

func TestProverIsServedCompressedAndKeptForGood(t *testing.T) {
	for name, content := range map[string]string{"plain": wasm, "gzipped": gzipped(wasm)} {
		t.Run(name, func(t *testing.T) {
			site := newSite(t, web.Options{Issuer: issuer, ProverFile: proverFile(t, content, "// runtime")})
			path := site.StaticPath("prover/prover.wasm")
			w := get(site, path, "Accept-Encoding", "br, gzip")
			for header, want := range map[string]string{
				"Content-Type": "application/wasm", "Content-Encoding": "gzip", "Vary": "Accept-Encoding",
				"Cache-Control": "public, max-age=31536000, immutable", "X-Plain-Length": strconv.Itoa(len(wasm)),
			} {
				if got := w.Header().Get(header); got != want {
					t.Errorf("%s is %q, want %q", header, got, want)
				}
			}
			if w.Body.String() != gzipped(wasm) {
				t.Error("the body is not the compressed prover")
			}
			if plain := get(site, path); plain.Body.String() != wasm || plain.Header().Get("Content-Encoding") != "" {
				t.Error("a caller without gzip did not get the plain prover")
			}
			if again := get(site, path, "If-None-Match", w.Header().Get("ETag")); again.Code != http.StatusNotModified || again.Body.Len() > 0 {
				t.Errorf("asking again gave status %d", again.Code)
			}
			if !site.HasProver() || !strings.Contains(get(site, "/sso/wallet").Body.String(), " data-prover") {
				t.Error("pages are not told of the prover")
			}
		})
	}
}

func TestBadProverStopsStartUp(t *testing.T) {
	for want, file := range map[string]string{
		"reading the prover":      proverFile(t, "", "// runtime"),
		"is not WebAssembly":      proverFile(t, "<html>", "// runtime"),
		"plain or gzipped":        proverFile(t, gzipped("<html>"), "// runtime"),
		"is cut short or damaged": proverFile(t, gzipped(wasm)[:len(gzipped(wasm))-6], "// runtime"),
		"needs the wasm_exec.js":  proverFile(t, wasm, ""),
	} {
		if _, err := web.New(web.Options{Issuer: issuer, ProverFile: file}); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("error %v, want %q", err, want)
		}
	}
}

func TestChangingAnyFileMovesEveryAddress(t *testing.T) {
	path := func(runtime string) string {
		return newSite(t, web.Options{Issuer: issuer, ProverFile: proverFile(t, wasm, runtime)}).StaticPath("style.css")
	}
	if one, replica, next := path("// 1"), path("// 1"), path("// 2"); one != replica || one == next {
		t.Errorf("one release has %s and %s, and the next %s", one, replica, next)
	}
}

func TestAnotherReleasesAddressIsServedButNotKept(t *testing.T) {
	w := get(newSite(t, web.Options{Issuer: issuer}), "/sso/static/older/dom.js")
	if w.Code != http.StatusOK || w.Header().Get("Cache-Control") != "no-cache" {
		t.Errorf("status %d, Cache-Control %q", w.Code, w.Header().Get("Cache-Control"))
	}
}

func TestOnlyStaticFilesAreServed(t *testing.T) {
	site := newSite(t, web.Options{Issuer: issuer})
	for _, name := range []string{"missing.js", "wallet", "wallet/", "prover/README.md", "templates/login.html", "..%2Ftemplates/login.html"} {
		if w := get(site, site.StaticPath(name)); w.Code == http.StatusOK {
			t.Errorf("%s is served", name)
		}
	}
}
