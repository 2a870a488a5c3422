package client

import (
	"errors"
	"fmt"
	"net/url"
	"slices"
	"strings"

	"github.com/muster-idp/muster/internal/httpx/issuerurl"
)

// AllowsRedirect reports whether uri is a registered redirect URI, or the callback of a guarded origin.
func (c *Client) AllowsRedirect(uri string) bool {
	return Matches(c.RedirectURIs, uri) || c.IsCallback(uri)
}

// AllowsLogoutRedirect reports whether uri is a registered post-logout redirect URI.
func (c *Client) AllowsLogoutRedirect(uri string) bool { return Matches(c.PostLogoutRedirectURIs, uri) }

// Matches compares byte for byte, but for the port of a plain-http loopback
// address, which a native application picks when it starts (RFC 8252, section 7.3).
func Matches(registered []string, uri string) bool {
	if slices.Contains(registered, uri) {
		return true
	}
	bare, ok := withoutLoopbackPort(uri)
	return ok && slices.ContainsFunc(registered, func(r string) bool {
		other, _ := withoutLoopbackPort(r)
		return other == bare
	})
}

func withoutLoopbackPort(uri string) (string, bool) {
	u, err := url.Parse(uri)
	if err != nil || !issuerurl.IsLoopback(u.Hostname()) {
		return "", false
	}
	rest, ok := strings.CutPrefix(uri, "http://"+u.Host)
	if !ok || u.User != nil {
		return "", false
	}
	return "http://" + strings.TrimSuffix(u.Host, ":"+u.Port()) + rest, true
}

func isWeb(u *url.URL) bool { return u.Scheme == "https" || u.Scheme == "http" }

func (c *Client) checkURIs() error {
	for _, list := range []struct {
		key     string
		uris    []string
		webOnly bool
	}{
		{"redirect_uris", c.RedirectURIs, false},
		{"post_logout_redirect_uris", c.PostLogoutRedirectURIs, false},
		{"backchannel_logout_uri", optional(c.BackchannelLogoutURI), true},
		{"url", optional(c.URL), true},
	} {
		for _, uri := range list.uris {
			if err := checkURI(uri, list.webOnly); err != nil {
				return fmt.Errorf("%s: %.200q %w", list.key, uri, err)
			}
		}
	}
	// Without a secret, whoever sees the code on its way and can start a sign-in has the tokens.
	for _, uri := range c.RedirectURIs {
		if u, _ := url.Parse(uri); c.Public() && u.Scheme == "http" && !issuerurl.IsLoopback(u.Hostname()) {
			return fmt.Errorf("redirect_uris: %q is plain http, which a public client may use on loopback only", uri)
		}
	}
	return nil
}

func optional(uri string) []string {
	if uri == "" {
		return nil
	}
	return []string{uri}
}

// scriptSchemes would run or show content in place of reaching an application.
var scriptSchemes = []string{"javascript", "vbscript", "data", "blob", "file", "about"}

func checkURI(uri string, webOnly bool) error {
	u, err := url.Parse(uri)
	switch {
	case len(uri) > MaxURILength:
		return fmt.Errorf("is over %d characters", MaxURILength)
	case err != nil || u.Scheme == "" || strings.ContainsAny(uri, " \\") || isWeb(u) && u.Hostname() == "":
		return errors.New("is not an absolute URL")
	case strings.Contains(uri, "#"):
		return errors.New("must not have a fragment")
	case strings.Contains(u.Host, "*") || strings.HasSuffix(uri, "*"):
		return errors.New("has a wildcard; list each address in full")
	case u.User != nil:
		return errors.New("must not hold a user name or password")
	case webOnly && !isWeb(u):
		return errors.New("must be http or https")
	case !isWeb(u) && (slices.Contains(scriptSchemes, u.Scheme) || u.Opaque != ""):
		return errors.New("must be http, https, or an application's own scheme such as com.example.app:/callback")
	}
	return nil
}
