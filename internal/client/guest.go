package client

import (
	"errors"
	"fmt"
	"net/url"
	"regexp"
	"slices"
	"strings"
)

// Loopback stands, among an API's GuestRedirectURIs, for every http address on the person's own device.
const Loopback = "loopback"

// A Guest is a client that nobody registered, in one request. Its JSON is a stored format.
type Guest struct {
	ID          string `json:"id"`   // the address of its metadata document, or an id that it got by registering itself
	Name        string `json:"name"` // what it calls itself
	RedirectURI string `json:"redirect_uri"`
}

// DocumentHost returns the host that vouches for the guest's name, or "" if it registered itself.
func (g Guest) DocumentHost() string {
	rest, ok := strings.CutPrefix(g.ID, "https://")
	if !ok {
		return ""
	}
	host, _, _ := strings.Cut(rest, "/")
	return host
}

// OnLoopback reports whether the guest's answer goes to a program on the person's device.
func (g Guest) OnLoopback() bool {
	_, ok := withoutLoopbackPort(g.RedirectURI)
	return ok && checkURI(g.RedirectURI, true) == nil
}

// Admits reports whether an API's settings let a guest have tokens for it.
func (c *Client) Admits(g Guest) bool {
	if strings.HasPrefix(g.ID, "https://") && !slices.Contains(c.ClientDocumentHosts, strings.ToLower(g.DocumentHost())) {
		return false
	} else if g.OnLoopback() {
		return slices.Contains(c.GuestRedirectURIs, Loopback)
	}
	return g.RedirectURI != Loopback && slices.Contains(c.GuestRedirectURIs, g.RedirectURI)
}

// Hosting returns an API as a guest signs in to it. The person proves membership to the API
// itself, so its rules and its subjects hold, and the guest gets only what a public client would.
func (c *Client) Hosting(g Guest) *Client {
	view := *c
	view.Guest, view.RedirectURIs, view.CrossDevice = &g, []string{g.RedirectURI}, false
	view.SecretHash, view.PreviousSecretHash, view.PublicKeys, view.keys = nil, nil, nil, nil
	view.Resources, view.ForwardAuth = nil, nil
	return &view
}

var documentHost = regexp.MustCompile(`^([a-z0-9]([a-z0-9.-]{0,251}[a-z0-9])?|\[[0-9a-f:]{2,39}\])(:[0-9]{1,5})?$`)

func (c *Client) checkGuests() error {
	for _, uri := range c.GuestRedirectURIs {
		if uri == Loopback {
			continue
		} else if u, err := url.Parse(uri); err != nil || u.Scheme != "https" {
			return fmt.Errorf("guest_redirect_uris: %.200q must be an https address, or the word loopback", uri)
		} else if err := checkURI(uri, true); err != nil {
			return fmt.Errorf("guest_redirect_uris: %.200q %w", uri, err)
		}
	}
	for _, host := range c.ClientDocumentHosts {
		if !documentHost.MatchString(host) {
			return fmt.Errorf("client_document_hosts: %.200q must be one host in lower case, such as app.example.com, with no scheme, path or wildcard", host)
		}
	}
	if len(c.ClientDocumentHosts) > 0 && len(c.GuestRedirectURIs) == 0 {
		return errors.New("client_document_hosts needs guest_redirect_uris, which say where such a client may be answered")
	}
	return nil
}
