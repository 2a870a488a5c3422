package web

import (
	"errors"
	"html/template"
	"net/http"
	"net/url"
	"slices"
)

// LoginPage is where a person answers a login attempt.
type LoginPage struct {
	ID           string
	ClientName   string
	Logo         string // a route, or empty
	ClientOrigin string // where the person goes afterwards
	MatchCode    string // shown on both devices
	SameBrowser  bool   // this browser began the attempt
	CrossDevice  bool   // another device may answer
	DeviceFlow   bool   // a device waits for the outcome, and MatchCode is its user code
	RedirectURI  string // where cancelling leads
	Guest        *Guest
}

// Guest is a client that nobody registered, which asks to call an API as the person.
type Guest struct {
	Name         string // its own word, and may be empty
	DocumentHost string
	Loopback     bool
	Scopes       []string
}

// Elsewhere reports whether answering here signs in something other than this browser.
func (p LoginPage) Elsewhere() bool { return !p.SameBrowser || p.DeviceFlow }

// DevicePage asks for the code that a device shows.
type DevicePage struct {
	UserCode string
	Wrong    bool // the code leads to no sign-in
}

// LogoutPage asks before ending a browser's session.
type LogoutPage struct {
	ClientName  string
	RedirectURI string     // where confirming leads, if anywhere
	Fault       string     // why the application's request cannot be followed, if so
	Fields      url.Values // sent back with the confirmation
}

// Login answers with the sign-in page.
func (s *Site) Login(w http.ResponseWriter, p LoginPage) {
	if !p.SameBrowser && !p.CrossDevice {
		s.Notify(w, wrongBrowser, Back{Name: p.ClientName})
		return
	}
	s.render(w, http.StatusOK, "login", p, policyLeadingTo(p.RedirectURI))
}

// FormPost answers with a page that posts fields to action by itself.
func (s *Site) FormPost(w http.ResponseWriter, action string, fields url.Values) {
	s.render(w, http.StatusOK, "formpost", struct {
		Action string
		Fields url.Values
	}{action, fields}, policyLeadingTo(action))
}

// Device answers with the form for a device's code.
func (s *Site) Device(w http.ResponseWriter, status int, p DevicePage) {
	s.Render(w, status, "device", p)
}

// Logout answers with the form that confirms signing out.
func (s *Site) Logout(w http.ResponseWriter, p LogoutPage) {
	s.render(w, http.StatusOK, "logout", p, policyLeadingTo(p.RedirectURI))
}

// policyLeadingTo is the policy of a page whose form ends at an application.
// Browsers hold every later redirect to form-action, and an application may
// send the person on to any host, so it names schemes and no host.
func policyLeadingTo(target string) string {
	scheme, err := schemeOf(target)
	switch {
	case err != nil || scheme == "":
		return pagePolicy
	case scheme == "https":
		return pagePolicy + " https:"
	default:
		return pagePolicy + " https: " + scheme + ":"
	}
}

// outbound admits the private schemes of native applications, which html/template would blank.
func outbound(target string) (template.URL, error) {
	if _, err := schemeOf(target); err != nil {
		return "", err
	}
	return template.URL(target), nil //nolint:gosec // schemeOf has refused the schemes that carry content
}

func schemeOf(target string) (string, error) {
	u, err := url.Parse(target)
	if err != nil || slices.Contains([]string{"javascript", "vbscript", "data", "blob"}, u.Scheme) {
		return "", errors.New("a page cannot lead to this address")
	}
	return u.Scheme, nil
}
