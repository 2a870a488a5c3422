// Package request checks what an application asks for: a sign-in with its scopes, or a logout.
//
// Read an authorization request in two steps. A refusal from Reader.ReadDestination must be
// shown as a page; one from Reader.ReadRest can go back to the application.
package request

import (
	"context"
	"net/url"
	"regexp"
	"slices"
	"strings"
	"unicode/utf8"

	"github.com/zitadel/oidc/v3/pkg/oidc"

	"github.com/muster-idp/muster/internal/client"
	"github.com/muster-idp/muster/internal/oidc/guest"
	"github.com/muster-idp/muster/internal/oidc/library"
	"github.com/muster-idp/muster/internal/oidc/param"
	"github.com/muster-idp/muster/internal/problem"
)

// Limits on what a stranger can have stored with a login attempt, in bytes.
const (
	MaxStateLength = 4096
	MaxNonceLength = 1024

	maxLocalesLength = 64
)

// ResponseModes are the ways in which an answer can return to an application.
var ResponseModes = []oidc.ResponseMode{oidc.ResponseModeQuery, oidc.ResponseModeFragment, oidc.ResponseModeFormPost}

// The parameters of which a request may have only one each.
var (
	destinationParameters = []string{"client_id", "redirect_uri", "response_mode", "state"}
	otherParameters       = []string{"scope", "response_type", "nonce", "prompt", "max_age", "code_challenge", "code_challenge_method"}
)

var s256Challenge = regexp.MustCompile(`^[\w-]{43}$`)

// A Request is what an application asked for, once checked.
type Request struct {
	Client      string            `json:"client"`
	Scopes      []string          `json:"scopes"`
	Group       string            `json:"group,omitempty"` // the one group that will do, by its name at this client
	RedirectURI string            `json:"redirect_uri,omitempty"`
	Mode        oidc.ResponseMode `json:"mode,omitempty"`
	State       string            `json:"state,omitempty"`
	Nonce       string            `json:"nonce,omitempty"`
	Challenge   string            `json:"challenge,omitempty"` // PKCE, always S256
	Hint        string            `json:"hint,omitempty"`      // the subject that id_token_hint names
	Locales     string            `json:"locales,omitempty"`   // the start of ui_locales

	Resource string        `json:"resource,omitempty"` // of the API that its access tokens are for
	Guest    *client.Guest `json:"guest,omitempty"`    // if one asks; Client is then the API

	// These decide whether a session will do, and are not stored.
	Prompt []string `json:"-"`
	MaxAge *uint    `json:"-"`

	fault error // that ReadDestination found, for ReadRest to return
}

// Silent reports whether the person must be shown no page.
func (r Request) Silent() bool { return slices.Contains(r.Prompt, oidc.PromptNone) }

// AsksAgain reports whether the person must be asked even if they have a session.
func (r Request) AsksAgain() bool {
	return slices.ContainsFunc(r.Prompt, func(prompt string) bool {
		return prompt == oidc.PromptLogin || prompt == oidc.PromptConsent || prompt == oidc.PromptSelectAccount
	})
}

// A Reader checks requests against the registered clients.
type Reader struct {
	Clients *client.Registry
	Guests  *guest.Directory
	Library *library.Adapter
}

// ReadDestination returns where the answer to an authorization request goes. Until
// it has succeeded, a refusal is shown as a page and never redirected.
func (r *Reader) ReadDestination(ctx context.Context, all url.Values) (*client.Client, Request, error) {
	form, err := param.Pick(all, destinationParameters...)
	if err != nil {
		return nil, Request{}, err
	}
	fillFromObject(form, all.Get("request"))
	req := Request{RedirectURI: form.Get("redirect_uri"), Mode: oidc.ResponseMode(form.Get("response_mode")), State: form.Get("state")}
	var c *client.Client
	if id := form.Get("client_id"); guest.IsID(id) {
		c, err = r.host(ctx, id, all, &req)
	} else if c, err = r.Clients.Get(ctx, id); problem.Is(err, client.CodeUnknown) {
		err = problem.Invalid("invalid_client", "the client_id is missing, or is not that of a registered application")
	}
	if err == nil {
		err = c.CheckListed()
	}
	if err != nil {
		return nil, Request{}, err
	}
	req.Client = c.ID
	locales := all.Get("ui_locales")
	req.Locales = strings.ToValidUTF8(locales[:min(len(locales), maxLocalesLength)], "")
	if !c.AllowsRedirect(req.RedirectURI) {
		waiting := ""
		if c.ListingStatus == client.Changed {
			waiting = ", and a change to its settings is waiting for the approval of its organisation"
		}
		return nil, req, problem.Invalid("invalid_request", "the redirect_uri is missing, or is not one of those registered for %s; it must match exactly%s", c.Name, waiting)
	}
	return c, req, checkText("state", req.State, MaxStateLength)
}

// checkText refuses a value that could not be given back unchanged.
func checkText(name, value string, limit int) error {
	if len(value) > limit || !utf8.ValidString(value) {
		return problem.Invalid("invalid_request", "%s must be UTF-8 text of at most %d bytes", name, limit)
	}
	return nil
}

// ReadRest checks the rest of an authorization request, and completes req.
func (r *Reader) ReadRest(ctx context.Context, c *client.Client, all url.Values, req *Request) error {
	// The library's decoder ignores the case of a name, so it sees only the names picked here.
	form, err := param.Pick(all, otherParameters...)
	if err != nil {
		return err
	}
	asked := oidc.AuthRequest{ClientID: c.ID, RedirectURI: req.RedirectURI}
	switch {
	case req.fault != nil:
		return req.fault
	case all.Get("request") != "":
		return problem.Invalid("request_not_supported", "request objects are not supported")
	case all.Get("request_uri") != "":
		return problem.Invalid("request_uri_not_supported", "request_uri takes only what the pushed authorization endpoint has given")
	case all.Get("registration") != "":
		return problem.Invalid("registration_not_supported", "the registration parameter is not supported")
	case req.Mode != "" && !slices.Contains(ResponseModes, req.Mode):
		return problem.Invalid("invalid_request", "response_mode must be query, fragment or form_post")
	case form.Has("response_type") && form.Get("response_type") != string(oidc.ResponseTypeCode):
		return problem.Invalid("unsupported_response_type", "response_type must be code")
	case r.Library.DecodeRequest(&asked, form) != nil:
		return problem.Invalid("invalid_request", "max_age must be a whole number of seconds")
	}
	if err := r.ReadAccess(ctx, c, all, form.Get("scope"), req); err != nil {
		return err
	}
	asked.Scopes = []string{ScopeOpenID} // the library wants some, and they have been judged
	if err := checkChallenge(c, &asked); err != nil {
		return err
	}
	if err := r.Library.ValidateRequest(ctx, c, &asked); err != nil {
		return err
	}
	req.Nonce, req.Challenge, req.Prompt, req.MaxAge = asked.Nonce, asked.CodeChallenge, asked.Prompt, asked.MaxAge

	hint, err := r.readHint(ctx, all, c.ID)
	if err != nil {
		return err
	}
	req.Hint = hint.Subject
	return checkText("nonce", req.Nonce, MaxNonceLength)
}

func checkChallenge(c *client.Client, asked *oidc.AuthRequest) error {
	switch {
	case asked.CodeChallenge == "" && c.Public():
		return problem.Invalid("invalid_request", "a public client must send a PKCE code_challenge")
	case asked.CodeChallenge == "" && asked.CodeChallengeMethod == "":
		return nil
	case asked.CodeChallengeMethod != oidc.CodeChallengeMethodS256:
		return problem.Invalid("invalid_request", "code_challenge_method must be S256")
	case !s256Challenge.MatchString(asked.CodeChallenge):
		return problem.Invalid("invalid_request", "code_challenge must be a SHA-256 hash in base64url, without padding")
	}
	return nil
}
