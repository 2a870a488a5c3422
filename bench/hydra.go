package main

import (
	"bytes"
	"context"
	"crypto/rand"
	"crypto/rsa"
	"encoding/json"
	"fmt"
	"io"
	"net/http"
	"net/url"
	"os/exec"

	"github.com/go-jose/go-jose/v4"

	"github.com/muster-idp/muster/test/testenv"
)

// besideHydra runs one login at a time, since Hydra's SQLite takes no more.
func (r *run) besideHydra(s *server) {
	single := *r
	single.concurrency, single.logins = 1, max(r.logins/10, 1)
	cpu := single.cpuInTurns(&s.provider, r.newHydra())
	show("Hydra: in memory, one at a time", duration(cpu[1]))
	show("Muster: one at a time", duration(cpu[0]), fmt.Sprintf("%.2f of Hydra", ratio(cpu[0], cpu[1])))
}

// newHydra starts it with its cheapest settings. The driver plays its login application, whose work is not counted.
func (r *run) newHydra() *provider {
	port, adminPort := testenv.FreePort(r), testenv.FreePort(r)
	p := r.newProvider(port, "/oauth2/auth")
	p.app.Endpoint.TokenURL, p.wantClaim = p.issuer+"/oauth2/token", `"sub"`
	admin := func(ctx context.Context, method, route string, body, answer any) error {
		return p.send(ctx, method, "http://127.0.0.1:"+adminPort+"/admin"+route, body, answer)
	}
	cmd := exec.CommandContext(r.ctx, r.hydra, "serve", "all", "--dev", "--sqa-opt-out")
	cmd.Env = []string{
		"DSN=memory", "LOG_LEVEL=error", "SECRETS_SYSTEM=" + apiKey, "OAUTH2_HASHERS_PBKDF2_ITERATIONS=1",
		"SERVE_PUBLIC_HOST=127.0.0.1", "SERVE_PUBLIC_PORT=" + port, "SERVE_ADMIN_HOST=127.0.0.1", "SERVE_ADMIN_PORT=" + adminPort,
		"URLS_SELF_ISSUER=" + p.issuer, "URLS_LOGIN=" + redirectURI, "URLS_CONSENT=" + redirectURI,
	}
	process := testenv.Start(r, cmd)
	p.pid = cmd.Process.Pid
	r.check(process.Await(func() error { return p.answers(r.ctx, "/health/alive") }))

	key, err := rsa.GenerateKey(rand.Reader, 2048) // its own would have 4,096 bits
	r.check(err)
	keys := jose.JSONWebKeySet{Keys: []jose.JSONWebKey{{Key: key, KeyID: "bench", Algorithm: "RS256", Use: "sig"}}}
	r.check(admin(r.ctx, http.MethodPut, "/keys/hydra.openid.id-token", keys, new(any)))
	r.check(admin(r.ctx, http.MethodPost, "/clients", map[string]any{
		"client_id": clientID, "client_secret": clientSecret, "redirect_uris": []string{redirectURI}, "scope": "openid",
	}, new(any)))

	p.approve = func(v *login, page string) (string, error) {
		for _, step := range []struct {
			name   string
			answer map[string]any
		}{{"login", map[string]any{"subject": rand.Text()}}, {"consent", map[string]any{"grant_scope": []string{"openid"}}}} {
			asked, err := url.Parse(page)
			if err != nil {
				return "", err
			}
			var next struct {
				To string `json:"redirect_to"`
			}
			if err := admin(v.ctx, http.MethodPut, "/oauth2/auth/requests/"+step.name+"/accept?"+asked.RawQuery, step.answer, &next); err != nil {
				return "", err
			} else if page, err = v.redirect(next.To); err != nil {
				return "", err
			}
		}
		return page, nil
	}
	return &p
}

func (p *provider) send(ctx context.Context, method, address string, body, answer any) error {
	text, err := json.Marshal(body)
	if err != nil {
		return err
	}
	req, err := http.NewRequestWithContext(ctx, method, address, bytes.NewReader(text))
	if err != nil {
		return err
	}
	req.Header.Set("Content-Type", "application/json")
	res, err := p.transport.RoundTrip(req)
	if err != nil {
		return err
	}
	defer res.Body.Close()
	if text, err = io.ReadAll(res.Body); err != nil {
		return err
	} else if res.StatusCode/100 != 2 {
		return fmt.Errorf("%s answered %s: %.300s", req.URL.Path, res.Status, text)
	}
	return json.Unmarshal(text, answer)
}
