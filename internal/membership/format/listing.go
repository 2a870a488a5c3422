package format

import (
	"slices"

	"github.com/muster-idp/muster/internal/problem"
)

// A Listing is the value at /policy/applications/{client_id}.json: those of an application's
// settings that decide who learns what, and where it is sent. It holds no credential.
type Listing struct {
	RedirectURIs           []string `json:"redirect_uris"`
	PostLogoutRedirectURIs []string `json:"post_logout_redirect_uris"`
	BackchannelLogoutURI   string   `json:"backchannel_logout_uri"`
	AllowedPurposes        []string `json:"allowed_purposes"` // empty: any group
	VisibleGroups          []string `json:"visible_groups"`   // empty: every group
	SubjectType            string   `json:"subject_type"`
	MembershipProof        string   `json:"membership_proof"`
	RequireMembership      bool     `json:"require_membership"`
	CrossDevice            bool     `json:"cross_device"`
	Public                 bool     `json:"public"` // it need not authenticate
	AlwaysRefresh          bool     `json:"always_refresh"`
	TrustProfileEmail      bool     `json:"trust_profile_email"`

	Resource            string   `json:"resource,omitempty"`
	Scopes              []string `json:"scopes,omitempty"`
	AccessTokenTTL      int32    `json:"access_token_ttl,omitempty"` // in seconds
	GuestRedirectURIs   []string `json:"guest_redirect_uris,omitempty"`
	ClientDocumentHosts []string `json:"client_document_hosts,omitempty"`
	Resources           []string `json:"resources,omitempty"`
	ForwardAuth         []string `json:"forward_auth,omitempty"`
}

// Check refuses a value that no commit can post. Whether the server can follow it is for the server to say.
func (l *Listing) Check() error {
	if l.SubjectType == "" || l.MembershipProof == "" {
		return problem.Invalid("invalid_application", "an application's listing needs subject_type and membership_proof")
	}
	for _, purpose := range slices.Concat(l.AllowedPurposes, l.VisibleGroups) {
		if err := CheckPurpose(purpose); err != nil {
			return err
		}
	}
	return nil
}

// Equal reports whether two listings say the same. Every request to an application asks, so it spares reflection.
func (l Listing) Equal(o Listing) bool {
	ours, theirs := l.lists(), o.lists()
	return slices.EqualFunc(ours[:], theirs[:], slices.Equal) && l.choices() == o.choices()
}

func (l *Listing) lists() [9][]string {
	return [...][]string{l.RedirectURIs, l.PostLogoutRedirectURIs, l.AllowedPurposes, l.VisibleGroups, l.Scopes, l.GuestRedirectURIs, l.ClientDocumentHosts, l.Resources, l.ForwardAuth}
}

func (l *Listing) choices() [10]any {
	return [...]any{l.BackchannelLogoutURI, l.SubjectType, l.MembershipProof, l.RequireMembership, l.CrossDevice, l.Public, l.AlwaysRefresh, l.TrustProfileEmail, l.Resource, l.AccessTokenTTL}
}
