package attempt

import (
	"context"
	"slices"
	"time"

	"github.com/muster-idp/muster/internal/client"
	"github.com/muster-idp/muster/internal/crypto/field"
	"github.com/muster-idp/muster/internal/crypto/zk"
	"github.com/muster-idp/muster/internal/oidc/request"
)

// Question is a login attempt as a wallet reads it.
type Question struct {
	Issuer            string             `json:"issuer"`
	ClientID          string             `json:"client_id"`
	ClientName        string             `json:"client_name"`
	ClientOrigin      string             `json:"client_origin"`
	Challenge         string             `json:"challenge"`
	ExpiresAt         time.Time          `json:"expires_at"`
	RequireMembership bool               `json:"require_membership"`
	SubjectType       client.SubjectType `json:"subject_type"`
	MembershipProof   client.Proof       `json:"membership_proof"`
	Groups            []OfferedGroup     `json:"groups"`
	ProfileClaims     []string           `json:"profile_claims"`
	OfflineAccess     bool               `json:"offline_access"`
	MatchCode         string             `json:"match_code"`
	SameBrowser       bool               `json:"same_browser"`
	CrossDevice       bool               `json:"cross_device"`
	DeviceFlow        bool               `json:"device_flow"`
	ZKCircuit         string             `json:"zk_circuit"`

	// Account says that the subject is the person's id. SubjectType is then did, which every wallet knows.
	Account      bool          `json:"account,omitzero"`
	Organization *Organization `json:"organization,omitzero"`
	Guest        *Guest        `json:"guest,omitzero"`
}

// Guest is a client that nobody registered, and that would call the API that the Question names.
type Guest struct {
	Name         string   `json:"name"`          // its own word, and may be empty
	DocumentHost string   `json:"document_host"` // where that was published, if anywhere
	Loopback     bool     `json:"loopback"`      // any program on the person's device could be it
	Scopes       []string `json:"scopes"`
}

// Guest returns the one that asks, or nil.
func (a Loaded) Guest() *Guest {
	g := a.Request.Guest
	if g == nil {
		return nil
	}
	return &Guest{g.Name, g.DocumentHost(), g.OnLoopback(), a.Client.OwnScopes(a.Request.Scopes)}
}

// Organization is the one whose application asks.
type Organization struct {
	ID   string `json:"id"`
	Name string `json:"name"`
	// SingleSignOn says that a witness from this wallet signs the browser in to all its applications. Each may
	// then learn the person's id or DID, groups and whole profile, and keep its access, with no further page.
	SingleSignOn bool `json:"single_sign_on"`
	// AllGroups says that a witness tells the application the person's groups and the organisation's own claims.
	AllGroups bool `json:"all_groups"`
	// LacksGroup says that this browser is signed in as someone whom the application does not accept.
	LacksGroup bool `json:"lacks_group,omitzero"`
}

// OfferedGroup is a group that would do for a login, at its current root.
type OfferedGroup struct {
	ClientID  string        `json:"client_id"`
	PurposeID string        `json:"purpose_id"`
	Name      string        `json:"name"`
	RootID    string        `json:"root_id"`
	RootHash  field.Element `json:"root_hash"`
	LeafCount int           `json:"leaf_count"`
	Witnesses string        `json:"witnesses"`
}

// Question describes an attempt. sameBrowser says that the wallet is in the browser that began it.
func (s *Service) Question(ctx context.Context, id string, sameBrowser bool) (*Question, error) {
	a, err := s.Load(ctx, id)
	if err != nil {
		return nil, err
	}
	c := a.Client
	roots, err := s.Groups.Offered(ctx, c)
	if err != nil {
		return nil, err
	}
	groups := []OfferedGroup{}
	for _, root := range roots {
		g := OfferedGroup{root.Group.Client, root.Group.Purpose, root.Group.NameFor(c.Owner()), root.ID, root.Hash, root.LeafCount, "hosted"}
		if root.External {
			g.Witnesses = "external"
		}
		if a.Request.Group == "" || a.Request.Group == g.Name {
			groups = append(groups, g)
		}
	}
	q := &Question{
		Issuer: s.Issuer, ClientID: c.PublicID(), ClientName: c.Name, ClientOrigin: a.Origin(),
		Challenge: a.Challenge, ExpiresAt: time.Unix(a.Expires, 0).UTC(),
		RequireMembership: a.needsGroup(), SubjectType: c.SubjectType, MembershipProof: c.MembershipProof,
		Groups: groups, ProfileClaims: request.ProfileClaims(c, a.Request.Scopes), OfflineAccess: slices.Contains(a.Request.Scopes, request.ScopeOffline),
		MatchCode: a.MatchCode, SameBrowser: sameBrowser, CrossDevice: c.CrossDevice, DeviceFlow: a.Device,
		ZKCircuit: zk.Version,
	}
	if q.Guest = a.Guest(); q.Guest != nil {
		q.OfflineAccess = true // it is not in this browser, so no logout here ends it
	}
	if q.Account = c.SubjectType == client.SubjectAccount; q.Account {
		q.SubjectType = client.SubjectDID
	}
	if c.Organization != "" {
		organization, err := s.Clients.Registered(ctx, c.Organization)
		if err != nil {
			return nil, err
		}
		q.Organization = &Organization{organization.ID, organization.Name, a.opensSession(sameBrowser), c.KnowsPeople(), sameBrowser && a.LacksGroup}
	}
	return q, nil
}
