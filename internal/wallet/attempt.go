package wallet

import (
	"context"
	"errors"
	"fmt"
	"net/http"
	"regexp"
	"slices"
	"time"

	"github.com/muster-idp/muster"
	"github.com/muster-idp/muster/internal/crypto/field"
)

// The subject types: what a site learns a person by.
const (
	SubjectDID       = "did"
	SubjectPairwise  = "pairwise"
	SubjectAnonymous = "anonymous"
)

// ErrNotLoginURL reports an address that leads to no login.
var ErrNotLoginURL = errors.New("this is not the address of a Muster sign-in page")

// loginURL takes the page's address or the API's, with whatever a browser has added.
var loginURL = regexp.MustCompile(`^([^?#]+?)(?:/v1)?/login/([\w-]+)/?(?:[?#].*)?$`)

// Attempt is a site's request that someone sign in.
type Attempt struct {
	Issuer            string    `json:"issuer"`
	ClientID          string    `json:"client_id"`
	ClientName        string    `json:"client_name"`
	ClientOrigin      string    `json:"client_origin"`
	MatchCode         string    `json:"match_code"` // also shown where the attempt began
	Challenge         string    `json:"challenge"`
	ExpiresAt         time.Time `json:"expires_at"`
	RequireMembership bool      `json:"require_membership"`
	SubjectType       string    `json:"subject_type"`
	MembershipProof   string    `json:"membership_proof"`
	Groups            []Group   `json:"groups"`
	SameBrowser       bool      `json:"same_browser"`
	DeviceFlow        bool      `json:"device_flow"`
	ProfileClaims     []string  `json:"profile_claims"`
	OfflineAccess     bool      `json:"offline_access"`
	ZKCircuit         string    `json:"zk_circuit"`

	// Account says that the site learns the person's id in its organisation, and not the DID that SubjectType names.
	Account      bool          `json:"account"`
	Organization *Organization `json:"organization"` // nil unless the site is an application of one
	Guest        *Guest        `json:"guest"`        // nil unless the site is an API, and a client that nobody registered asks
}

// Guest is a client that would call an API as the person.
type Guest struct {
	Name   string   `json:"name"` // its own word
	Scopes []string `json:"scopes"`
}

// Organization is the one whose application asks.
type Organization struct {
	ID   string `json:"id"`
	Name string `json:"name"`
	// SingleSignOn says that a witness signs this browser in to all its applications.
	SingleSignOn bool `json:"single_sign_on"`
	// AllGroups says that a witness tells the application the person's other groups too.
	AllGroups bool `json:"all_groups"`
}

// owner returns whose groups the site calls by their plain names.
func (a Attempt) owner() string {
	if a.Organization != nil {
		return a.Organization.ID
	}
	return a.ClientID
}

// Group is a group that a site accepts, at its current root.
type Group struct {
	// Name is the purpose, or owner/purpose if another client owns the group.
	Name    string `json:"-"`
	Owner   string `json:"client_id"`
	Purpose string `json:"purpose_id"`
	Root
	LeafCount int    `json:"leaf_count"`
	Witnesses string `json:"witnesses"` // "hosted" or "external"
}

// Root is one version of a group.
type Root struct {
	RootID   string        `json:"root_id"`
	RootHash field.Element `json:"root_hash"`
}

func (a Attempt) anonymous() bool { return a.SubjectType == SubjectAnonymous }

func (a Attempt) demandsZK() bool { return a.anonymous() || a.MembershipProof == "zk" }

// needsGroup is also true of any anonymous site, whose subject comes from the proof.
func (a Attempt) needsGroup() bool { return a.RequireMembership || a.anonymous() }

// An attemptRoute is where one attempt is read and answered.
type attemptRoute struct {
	server *muster.Client
	id     string
}

func routeOf(address string, h *http.Client) (attemptRoute, error) {
	parts := loginURL.FindStringSubmatch(address)
	if parts == nil {
		return attemptRoute{}, ErrNotLoginURL
	}
	server, err := muster.NewClient(parts[1], "", muster.WithHTTPClient(h))
	return attemptRoute{server, parts[2]}, err
}

func (d attemptRoute) read(ctx context.Context) (Attempt, error) {
	var a Attempt
	if err := d.server.Do(ctx, http.MethodGet, "/v1/login/"+d.id, nil, &a); err != nil {
		return Attempt{}, err
	}
	if err := CheckIssuer(d.server.Issuer(), a.Issuer); err != nil {
		return Attempt{}, err
	}
	// A type from a later version may promise more privacy than this wallet would keep.
	if !slices.Contains([]string{SubjectDID, SubjectPairwise, SubjectAnonymous}, a.SubjectType) {
		return Attempt{}, fmt.Errorf("the site's subject type, %q, is one that this wallet does not know", a.SubjectType)
	}
	for i, g := range a.Groups {
		a.Groups[i].Name = g.Purpose
		if g.Owner != a.owner() {
			a.Groups[i].Name = g.Owner + "/" + g.Purpose
		}
	}
	return a, nil
}

func (d attemptRoute) answer(ctx context.Context, assertion string, m *membershipJSON) error {
	return d.server.Do(ctx, http.MethodPost, "/v1/login/"+d.id, struct {
		Assertion  string          `json:"assertion"`
		Membership *membershipJSON `json:"membership,omitempty"`
	}{assertion, m}, nil)
}

type membershipJSON struct {
	Owner   string       `json:"client_id"`
	Purpose string       `json:"purpose_id"`
	RootID  string       `json:"root_id"`
	Witness *witnessJSON `json:"witness,omitempty"`
	ZK      *proofJSON   `json:"zk,omitempty"`
}

type witnessJSON struct {
	Secret   field.Element   `json:"secret"`
	Index    uint32          `json:"leaf_index"`
	Siblings []field.Element `json:"siblings"`
}

type proofJSON struct {
	Proof     string        `json:"proof"`
	Nullifier field.Element `json:"nullifier"`
	Scope     string        `json:"scope,omitempty"`
}
