package demo

import (
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"net/http"
	"net/http/cookiejar"
	"slices"

	"github.com/muster-idp/muster/internal/wallet"
)

// Checked holds the claims of the two ID tokens that the application verified.
type Checked struct {
	Named     map[string]any `json:"named"`
	Anonymous map[string]any `json:"anonymous"`
}

// Check goes through the demo as a newcomer would, with the terminal's wallet in
// place of the browser's. It tells progress of each step that has succeeded.
func (d *Demo) Check(ctx context.Context, progress func(string)) (Checked, error) {
	jar, _ := cookiejar.New(nil) // never fails
	n := newcomer{d, &http.Client{Jar: jar}, &wallet.Wallet{Identity: wallet.Generate()}}

	_, err := n.signIn(ctx, namedClient, "merkle")
	if _, refused := errors.AsType[*wallet.NotAdmittedError](err); !refused {
		return Checked{}, errors.Join(errors.New("a newcomer was not refused as a non-member"), err)
	}
	progress("A newcomer was refused: not a member.")

	invite, _, err := n.open(ctx, http.MethodPost, d.URL+"/join")
	if err == nil {
		_, err = n.wallet.Join(ctx, invite)
	}
	if err != nil {
		return Checked{}, fmt.Errorf("joining: %w", err)
	}
	progress("They joined by an invite.")

	var checked Checked
	if checked.Named, err = n.signIn(ctx, namedClient, "merkle"); err != nil {
		return checked, fmt.Errorf("signing in: %w", err)
	}
	progress("They signed in with their DID and a Merkle witness.")
	if checked.Anonymous, err = n.signIn(ctx, anonymousClient, "zk_proof"); err != nil {
		return checked, fmt.Errorf("signing in anonymously: %w", err)
	}
	progress("They signed in to a second site anonymously, in zero knowledge.")
	return checked, nil
}

type newcomer struct {
	demo    *Demo
	browser *http.Client
	wallet  *wallet.Wallet
}

// open follows redirects, and returns where they ended and what was there.
func (n newcomer) open(ctx context.Context, method, address string) (string, []byte, error) {
	req, err := http.NewRequestWithContext(ctx, method, address, nil)
	if err != nil {
		return "", nil, err
	}
	resp, err := n.browser.Do(req)
	if err != nil {
		return "", nil, err
	}
	defer resp.Body.Close()
	body, err := io.ReadAll(resp.Body)
	if err == nil && resp.StatusCode != http.StatusOK {
		err = fmt.Errorf("%s answered %d: %.200s", resp.Request.URL.Path, resp.StatusCode, body)
	}
	return resp.Request.URL.String(), body, err
}

// signIn returns the claims that the application verified, which must have method in amr.
func (n newcomer) signIn(ctx context.Context, clientID, method string) (map[string]any, error) {
	login, _, err := n.open(ctx, http.MethodGet, n.demo.URL+"/login/"+clientID)
	if err != nil {
		return nil, err
	}
	if _, err := n.wallet.Login(ctx, login); err != nil {
		return nil, err
	}
	if _, _, err := n.open(ctx, http.MethodGet, login+"/finish"); err != nil {
		return nil, err
	}
	_, body, err := n.open(ctx, http.MethodGet, n.demo.URL+"/visitor")
	if err != nil {
		return nil, err
	}
	var v visitor
	if err := json.Unmarshal(body, &v); err != nil {
		return nil, err
	}
	claims := v.Claims[clientID]
	if amr, _ := claims["amr"].([]any); !slices.Contains(amr, any(method)) {
		return nil, fmt.Errorf("the application has no ID token with %s in amr", method)
	}
	return claims, nil
}
