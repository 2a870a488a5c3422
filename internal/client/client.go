// Package client holds the registered applications: their settings, the checks
// on those settings, and the registry that finds one by its id.
package client

import (
	"net/url"
	"slices"
	"strings"
	"time"

	"github.com/go-jose/go-jose/v4"
)

// SubjectType says what an application receives as "sub".
type SubjectType string

// The subject types.
const (
	SubjectDID       SubjectType = "did"       // the person's DID
	SubjectPairwise  SubjectType = "pairwise"  // a keyed hash of client and DID
	SubjectAnonymous SubjectType = "anonymous" // the nullifier of a zero-knowledge proof
	SubjectAccount   SubjectType = "account"   // the person's id in the application's organisation
)

// Proof says which membership proofs an application takes.
type Proof string

// The kinds of proof.
const (
	ProofAny Proof = "any" // a witness or a zero-knowledge proof
	ProofZK  Proof = "zk"  // a zero-knowledge proof only
)

// Client is a registered application, or an organisation. Start from Default, and call Normalize
// before use. A Client from a Registry is shared: copy it to change it.
//
// The tags are the config file's keys and the stored form.
type Client struct {
	ID   string `json:"client_id" yaml:"client_id"`
	Name string `json:"name" yaml:"name"`
	// URL is where people go to use the application, after an invite say.
	URL string `json:"url" yaml:"url"`
	// LogoHash names its logo, if it has one. See UseLogo and Registry.SetLogo.
	LogoHash string `json:"logo_hash,omitzero" yaml:"-"`

	// IsOrganization marks an owner of groups that is no application. Any client can serve as an organisation too.
	IsOrganization bool `json:"is_organization,omitzero" yaml:"-"`
	// DefaultGroups are for a person who is added to it with none.
	DefaultGroups []string `json:"default_groups,omitempty" yaml:"default_groups"`
	// Organization makes it an application of that one, whose groups and people it then uses.
	Organization string `json:"organization,omitzero" yaml:"organization"`
	// VisibleGroups narrows the groups that such an application is told of. Empty means all.
	VisibleGroups []string `json:"visible_groups,omitempty" yaml:"visible_groups"`

	RedirectURIs           []string `json:"redirect_uris" yaml:"redirect_uris"`
	PostLogoutRedirectURIs []string `json:"post_logout_redirect_uris" yaml:"post_logout_redirect_uris"`
	BackchannelLogoutURI   string   `json:"backchannel_logout_uri" yaml:"backchannel_logout_uri"`

	// SecretHash is set by SetSecret. With neither it nor PublicKeys the client is public.
	SecretHash []byte `json:"secret_hash" yaml:"-"`
	// PreviousSecretHash is that of a second secret, which works until PreviousSecretEnds if that is set.
	PreviousSecretHash []byte    `json:"previous_secret_hash,omitzero" yaml:"-"`
	PreviousSecretEnds time.Time `json:"previous_secret_ends,omitzero" yaml:"-"`
	// PublicKeys check private_key_jwt assertions. Each is PEM blocks or a JSON Web Key.
	PublicKeys []string `json:"public_keys" yaml:"public_keys"`

	RequireMembership bool `json:"require_membership" yaml:"require_membership"`
	// AllowedPurposes names groups as "purpose" or "owner/purpose". Empty means any of its own, or of its organisation's.
	AllowedPurposes []string    `json:"allowed_purposes" yaml:"allowed_purposes"`
	SubjectType     SubjectType `json:"subject_type" yaml:"subject_type"`
	MembershipProof Proof       `json:"membership_proof" yaml:"membership_proof"`

	// CrossDevice lets a wallet outside the asking browser answer, and allows the device flow.
	CrossDevice bool `json:"cross_device" yaml:"cross_device"`
	// SigningAlgorithm signs its ID tokens: RS256 or ES256.
	SigningAlgorithm jose.SignatureAlgorithm `json:"id_token_signed_response_alg" yaml:"id_token_signed_response_alg"`
	// AlwaysRefresh gives a refresh token without the offline_access scope.
	AlwaysRefresh bool `json:"always_refresh" yaml:"always_refresh"`
	// PlaceholderEmail gives a person with no email an unverified one under .invalid.
	PlaceholderEmail bool `json:"placeholder_email" yaml:"placeholder_email"`
	// TrustProfileEmail reports a profile's email as verified, on the word of whoever enrolled it.
	TrustProfileEmail bool `json:"trust_profile_email" yaml:"trust_profile_email"`

	// Resource makes it an API: the audience of access tokens, which may carry its Scopes.
	Resource string   `json:"resource,omitzero" yaml:"resource"`
	Scopes   []string `json:"scopes,omitempty" yaml:"scopes"`
	// AccessTokenTTL is how long those last. Zero means DefaultAccessTokenTTL.
	AccessTokenTTL time.Duration `json:"access_token_ttl,omitzero" yaml:"access_token_ttl"`
	// GuestRedirectURIs opens an API to clients that nobody registered. Each is an address, or Loopback.
	GuestRedirectURIs []string `json:"guest_redirect_uris,omitempty" yaml:"guest_redirect_uris"`
	// ClientDocumentHosts are those from which a guest's metadata document is fetched.
	ClientDocumentHosts []string `json:"client_document_hosts,omitempty" yaml:"client_document_hosts"`
	// Resources are the APIs of its organisation that an application may call.
	Resources []string `json:"resources,omitempty" yaml:"resources"`
	// ForwardAuth holds the origins at which a proxy guards the application.
	ForwardAuth []string `json:"forward_auth,omitempty" yaml:"forward_auth"`

	// Guest is set only by Hosting.
	Guest *Guest `json:"-" yaml:"-"`
	// FromConfig marks a client of the config file, which only that file changes.
	FromConfig bool `json:"-" yaml:"-"`
	// Registration grows when an id comes back after its client was removed. What was
	// granted under a lower one has ended. The Registry sets it.
	Registration int64 `json:"-" yaml:"-"`
	// ListingStatus is set by Registry.Get and List, for an organisation's application.
	ListingStatus ListingStatus `json:"-" yaml:"-"`
	// Delistings is set with it, and counts the times that it was delisted. What was granted before the last has ended.
	Delistings int64 `json:"-" yaml:"-"`

	keys            []jose.JSONWebKey
	unusedKey       error
	logo            []byte // of the config file
	subjectUnstated bool
}

// Default returns the settings of a client that sets none. Anyone can make a
// DID, so membership is required unless a client says otherwise.
func Default() Client {
	return Client{RequireMembership: true, CrossDevice: true}
}

// Public reports whether the client has no way to authenticate.
func (c *Client) Public() bool { return len(c.SecretHash) == 0 && len(c.PublicKeys) == 0 }

// Keys returns PublicKeys, parsed.
func (c *Client) Keys() []jose.JSONWebKey { return c.keys }

// UnusedKey says why a part of an entry of PublicKeys, after its first key, is passed over. It is nil if none is.
func (c *Client) UnusedKey() error { return c.unusedKey }

// Accepts reports whether the client's settings allow the group of this name,
// "purpose" or "owner/purpose". Whether an owner shares it is not asked here.
func (c *Client) Accepts(name string) bool {
	if c.ListingStatus == Unlisted {
		return false
	} else if len(c.AllowedPurposes) == 0 {
		return name != "" && !strings.Contains(name, "/")
	}
	return slices.Contains(c.AllowedPurposes, name)
}

// HomeURL returns URL or, without one, the first guarded site or that of the first web redirect. It may be empty.
func (c *Client) HomeURL() string {
	if c.URL != "" {
		return c.URL
	} else if len(c.ForwardAuth) > 0 {
		return c.ForwardAuth[0] + "/"
	}
	for _, uri := range c.RedirectURIs {
		if u, err := url.Parse(uri); err == nil && isWeb(u) {
			return u.Scheme + "://" + u.Host + "/"
		}
	}
	return ""
}
