package wallet

import (
	"context"
	"fmt"
	"net/http"
	"net/http/cookiejar"
	"net/url"
	"regexp"

	"github.com/muster-idp/muster/internal/issuerurl"
)

// startURL is an address that begins an attempt.
var startURL = regexp.MustCompile(`^([^?#]+)/(?:authorize|device)\?`)

// browse begins an attempt at address, approves it and finishes it. It asks
// nothing of any server but the issuer.
func (w *Wallet) browse(ctx context.Context, issuer, address string) (Result, error) {
	issuer, err := issuerurl.Clean(issuer)
	if err != nil {
		return Result{}, err
	}
	browser := w.httpClient()
	if browser.Jar, err = cookiejar.New(nil); err != nil {
		return Result{}, err
	}
	page, err := redirectFrom(ctx, browser, address)
	if err != nil {
		return Result{}, err
	}
	if page == nil {
		return Result{}, fmt.Errorf("%w: the server began no sign-in; its code may be wrong or too old", ErrNotLoginURL)
	}
	if q := page.Query(); q.Has("error") {
		return Result{}, fmt.Errorf("the server refused the request: %s (%s)", q.Get("error_description"), q.Get("error"))
	}
	d, err := openDesk(page.String(), browser)
	if err != nil {
		return Result{}, err
	}
	if err := CheckIssuer(issuer, d.server.Issuer()); err != nil {
		return Result{}, err
	}
	result, err := w.login(ctx, d)
	if err != nil {
		return Result{}, err
	}
	next, err := redirectFrom(ctx, browser, d.server.Issuer()+"/login/"+d.id+"/finish")
	if err != nil {
		return Result{}, fmt.Errorf("the sign-in was approved, but not finished: %w", err)
	}
	if next != nil {
		result.Redirect = next.String()
	}
	return result, nil
}

// redirectFrom gets a page, and returns where it sends a browser, or nil.
func redirectFrom(ctx context.Context, browser *http.Client, address string) (*url.URL, error) {
	req, err := http.NewRequestWithContext(ctx, http.MethodGet, address, nil)
	if err != nil {
		return nil, err
	}
	res, err := browser.Do(req)
	if err != nil {
		return nil, err
	}
	defer res.Body.Close()
	switch res.StatusCode / 100 {
	case 2:
		return nil, nil
	case 3:
		return res.Location()
	}
	return nil, fmt.Errorf("the server answered with HTTP status %d; open the address in a browser to see why", res.StatusCode)
}
