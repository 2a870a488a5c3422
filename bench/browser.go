package main

import (
	"fmt"
	"net/http"
	"net/http/httptest"
	"net/url"
	"os"
	"os/exec"
	"path/filepath"
	"time"

	muster "github.com/muster-idp/muster"
	"github.com/muster-idp/muster/internal/crypto/crowd"
	"github.com/muster-idp/muster/internal/crypto/field"
	"github.com/muster-idp/muster/internal/wallet"
	"github.com/muster-idp/muster/test/browsertest"
	"github.com/muster-idp/muster/test/testenv"
)

// Passkeys need a host name.
const anonymousConfig = `issuer: http://localhost:%[1]s
listen: 127.0.0.1:%[1]s
prover_file: %s
clients:
  - client_id: ` + clientID + `
    client_secret: ` + clientSecret + `
    api_key: ` + apiKey + `
    redirect_uris: [` + redirectURI + `]
    require_membership: true
    subject_type: anonymous
`

// eagerPerson presses Sign in the moment that it can be pressed, so no time for reading hides any work.
// It notes when the proof is sent, and once the server has taken it, keeps the page from moving on.
const eagerPerson = `() => {
	if (!location.pathname.startsWith("/login/")) return;
	const watcher = new MutationObserver(() => {
		const button = document.querySelector("#sign-in:enabled");
		if (button) watcher.disconnect(), button.click();
	});
	watcher.observe(document, { subtree: true, attributeFilter: ["disabled"] });
	const send = window.fetch;
	window.proved = new Promise((resolve, reject) => {
		window.fetch = async (address, options) => {
			if (!options?.body?.includes('"zk"')) return send(address, options);
			const at = performance.now(), answer = await send(address, options);
			if (answer.ok) resolve(at);
			else reject(new Error(await answer.text()));
			return new Promise(() => {});
		};
	});
}`

// inBrowser times Muster's sign-in page and a page of Semaphore's by turns, in one tab.
func (r *run) inBrowser() {
	browsertest.Program(r)
	r.Cleanup(browsertest.Stop)
	peer, s := r.semaphorePage(), r.anonymousSite()
	enrol := func(leaves ...field.Element) {
		r.check(s.api.Do(r.ctx, http.MethodPost, "/v1/membership/enroll", map[string]any{"purpose_id": purpose, "leaf_commitments": leaves, "publish": true}, nil))
	}
	// The group ends as the largest that is fetched whole, which is the most hashing.
	visits, person := 1+min(max(r.samples/40, 3), 100), wallet.Generate()
	leaves := make([]field.Element, crowd.MaxList-2*visits)
	for i := range leaves {
		leaves[i] = numberedLeaf(i)
	}
	leaves[0] = person.Commitment(s.issuer, clientID)
	enrol(leaves[:len(leaves)/2]...)
	enrol(leaves[len(leaves)/2:]...)
	own := s.issuer + "/authorize?" + url.Values{"client_id": {clientID}, "redirect_uri": {redirectURI}, "response_type": {"code"}, "scope": {"openid"}}.Encode()

	newcomers := 0
	byTurns := func(p *browsertest.Person) (ownTimes, peerTimes []time.Duration) {
		p.HoldWallet(s.issuer, person.RecoveryCode())
		p.Extend(eagerPerson)
		// The page's clock starts when it is opened, before any redirect.
		visit := func(address string) time.Duration {
			defer p.Open("about:blank") // at once, as a sign-in moves on
			p.Open(address)
			return time.Duration(browsertest.Eval[float64](p, `() => window.proved`) * float64(time.Millisecond))
		}
		for range visits {
			newcomers++
			enrol(numberedLeaf(-newcomers)) // a new root, so that no kept proof serves
			peerTimes = append(peerTimes, visit(peer))
			ownTimes = append(ownTimes, visit(own))
		}
		return ownTimes, peerTimes
	}
	compare := func(when string, own, peer []time.Duration, target ...float64) {
		share := ratio(percentile(own, 50), percentile(peer, 50))
		notes := []string{fmt.Sprintf("%.2f of the peer's time", share)}
		for _, most := range target {
			notes = append(notes, verdict(share <= most, fmt.Sprint(most)))
		}
		show("Semaphore: "+when, duration(percentile(peer, 50)))
		show("Muster: "+when, duration(percentile(own, 50)), notes...)
	}
	ownTimes, peerTimes := byTurns(browsertest.NewOnDisk(r))
	compare("a new page, to the proof", ownTimes[1:], peerTimes[1:], 0.6)
	compare("the same, at the first visit", ownTimes[:1], peerTimes[:1])
	ownTimes, peerTimes = byTurns(browsertest.New(r))
	compare("a new page, in a private window", ownTimes[1:], peerTimes[1:])
}

// anonymousSite starts a server with the prover as it is now, and has it make its keys.
func (r *run) anonymousSite() *server {
	port := testenv.FreePort(r)
	s := &server{dir: r.TempDir(), provider: r.newProvider(port, "/authorize")}
	s.issuer = "http://localhost:" + port
	r.finish(exec.CommandContext(r.ctx, "go", "run", "./web/buildprover", s.dir))
	r.check(os.WriteFile(filepath.Join(s.dir, "idp.yaml"), fmt.Appendf(nil, anonymousConfig, port, filepath.Join(s.dir, "prover.wasm.gz")), 0o600))
	var err error
	s.api, err = muster.NewClient(s.issuer, apiKey)
	r.check(err)
	r.start(s)
	r.check(s.answers(r.ctx, "/v1/zk/keys"))
	return s
}

// semaphorePage serves the peer's page, with files that a browser may keep as it does Muster's, and returns its address.
func (r *run) semaphorePage() string {
	script, routes := r.finish(r.node("semaphore-page.js")).output, http.NewServeMux()
	serve := func(path, contentType, caching string, content []byte) {
		routes.HandleFunc(path, func(w http.ResponseWriter, _ *http.Request) {
			w.Header().Set("Content-Type", contentType)
			w.Header().Set("Cache-Control", caching)
			w.Header().Set("Content-Length", fmt.Sprint(len(content)))
			_, _ = w.Write(content)
		})
	}
	const forGood = "public, max-age=31536000, immutable"
	serve("/{$}", "text/html", "no-store", []byte(`<!doctype html><link rel="icon" href="data:,"><script type="module" src="/page.js"></script>`))
	serve("/page.js", "text/javascript", forGood, script)
	for name, contentType := range map[string]string{"semaphore-24.wasm": "application/wasm", "semaphore-24.zkey": "application/octet-stream"} {
		serve("/"+name, contentType, forGood, []byte(r.readFile("bench/node_modules/@zk-kit/semaphore-artifacts/"+name)))
	}
	site := httptest.NewServer(routes)
	r.Cleanup(site.Close)
	return site.URL
}
