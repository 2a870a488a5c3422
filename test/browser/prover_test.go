package browser_test

import (
	"net/http"
	"net/http/httptest"
	"path/filepath"
	"testing"

	"github.com/muster-idp/muster/test/browsertest"
	"github.com/muster-idp/muster/test/testenv"
)

// The prover's builder writes its multiplication. Any proof tries that on millions of ordinary values, and this on the edges.
func TestTheProverMultipliesAsMathBigDoes(t *testing.T) {
	files := http.FileServer(http.Dir(filepath.Dir(prover(t))))
	t.Parallel()
	site := httptest.NewServer(files)
	testenv.CloseAtEnd(t, site)
	p := browsertest.New(t)
	p.Open(site.URL)
	got := browsertest.Eval[string](p, `async () => {
		await import("/wasm_exec.js");
		const packed = await fetch("/prover.wasm.gz"), go = new Go();
		const bytes = await new Response(packed.body.pipeThrough(new DecompressionStream("gzip"))).arrayBuffer();
		go.run((await WebAssembly.instantiate(bytes, go.importObject)).instance);
		return musterProver.multipliesRightly("120");
	}`)
	if got != `{"result":true}` {
		t.Errorf("got %s", got)
	}
}
