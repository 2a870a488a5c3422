package client

import (
	"errors"
	"fmt"
	"net/url"
	"slices"
	"strings"

	"github.com/muster-idp/muster/internal/httpx/issuerurl"
)

// CallbackPath is where a sign-in returns to on an origin that a proxy guards.
const CallbackPath = "/.muster/callback"

// IsCallback reports whether uri is that of one of the client's ForwardAuth origins.
func (c *Client) IsCallback(uri string) bool {
	origin, ok := strings.CutSuffix(uri, CallbackPath)
	return ok && slices.Contains(c.ForwardAuth, origin)
}

// Origin returns a scheme and host as ForwardAuth spells them.
func Origin(scheme, host string) string {
	return originOf(&url.URL{Scheme: strings.ToLower(scheme), Host: host})
}

func (c *Client) normalizeOrigins() error {
	var origins []string
	for _, text := range c.ForwardAuth {
		origin, err := readOrigin(text)
		if err != nil {
			return fmt.Errorf("forward_auth: %.200q %w", text, err)
		} else if !slices.Contains(origins, origin) {
			origins = append(origins, origin)
		}
	}
	c.ForwardAuth = origins
	return nil
}

func readOrigin(text string) (string, error) {
	if err := checkURI(text, true); err != nil {
		return "", err
	}
	switch u, _ := url.Parse(text); {
	case u.Path != "" && u.Path != "/" || strings.Contains(text, "?"):
		return "", errors.New("must be a whole site, such as https://wiki.example.com, with no path")
	case !scopeToken.MatchString(u.Host):
		return "", errors.New("must name its host in ASCII, as browsers send it (xn--)")
	case u.Scheme == "http" && !issuerurl.IsLoopback(u.Hostname()) && !strings.HasSuffix(strings.ToLower(u.Hostname()), ".localhost"):
		return "", errors.New("is plain http, which is for loopback only: anyone on the way could take its cookie")
	default:
		return originOf(u), nil
	}
}
