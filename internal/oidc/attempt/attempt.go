// Package attempt keeps login attempts, from an application's request until a wallet has answered.
//
// Make one with ForBrowser or ForDevice, and store it with Service.Begin or BeginDevice. A wallet
// reads its Question, and its Answer goes to Approve. A browser's attempt then ends with Close;
// a device's ends with Poll and Spend, or with Deny. The caller decides which browser began it.
package attempt

import (
	"encoding/json"
	"net/url"
	"time"

	"github.com/muster-idp/muster/internal/client"
	"github.com/muster-idp/muster/internal/oidc/request"
	"github.com/muster-idp/muster/internal/oidc/signin"
	"github.com/muster-idp/muster/internal/problem"
)

// Lifetime is how long a person has to answer a login.
const Lifetime = 10 * time.Minute

const (
	matchCodeLength = 6

	// overhead is what an attempt takes in the cache besides its request, in bytes.
	overhead = 300
)

// ErrExpired is the refusal of an attempt that is unknown, too old or over.
var ErrExpired = problem.NotFound("login_expired", "this sign-in has expired or is already finished; start again from the application")

// An Attempt is one login, from the application's request until its code is made.
// Its id is all that a wallet needs to answer it; finishing it takes a cookie too.
type Attempt struct {
	Request   request.Request `json:"request"`
	Challenge string          `json:"challenge"`
	MatchCode string          `json:"match_code"`
	Expires   int64           `json:"expires"`
	Device    bool            `json:"device,omitempty"` // a device polls for the outcome
	Denied    bool            `json:"denied,omitempty"` // only a device's attempt outlives being cancelled

	Approved *signin.SignIn `json:"approved,omitempty"`
	Roots    string         `json:"roots,omitempty"` // see Gate.RootsDigest; set if no group was proved

	// Signer is the DID that approved, if the approval opens a session with the client's organisation.
	Signer string `json:"signer,omitempty"`
	// SignOut is what Sessions.LastSignOut gave for the person as they approved.
	SignOut string `json:"sign_out,omitempty"`
	// LacksGroup says that the browser has such a session, and that its person may not use the client.
	LacksGroup bool `json:"lacks_group,omitempty"`
}

// ForBrowser returns the attempt that an authorization request would begin.
func ForBrowser(req request.Request) *Attempt {
	return &Attempt{Request: req, MatchCode: readableCode(matchCodeLength)}
}

// ForPortal returns the attempt of someone who signs in to their organisation's own page.
func ForPortal(organization string) *Attempt {
	return ForBrowser(request.Request{Client: client.PortalID(organization)})
}

// opensSession reports whether a witness from a wallet would sign the browser in to the client's
// organisation. One from another device never does, or one phished code would open every application.
func (a Loaded) opensSession(sameBrowser bool) bool {
	return sameBrowser && !a.Device && a.Client.Guest == nil && a.Client.SharesSession()
}

// Size is about how many bytes an attempt that has not begun would take in the cache.
func (a *Attempt) Size() int {
	stored, _ := json.Marshal(a) // strings and numbers always encode
	return len(stored) + overhead
}

// Origin is the site that the person will return to. A device has none, nor has an organisation's own page.
func (a Loaded) Origin() string {
	u, err := url.Parse(a.Request.RedirectURI)
	if a.Request.RedirectURI == "" || err != nil {
		return ""
	} else if u.Host == "" {
		return u.Scheme + ":"
	}
	return u.Scheme + "://" + u.Host
}
