package wallet

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"net/http"
	"net/url"
	"slices"
	"strings"

	"github.com/muster-idp/muster"
	"github.com/muster-idp/muster/internal/crypto/crowd"
	"github.com/muster-idp/muster/internal/crypto/field"
	"github.com/muster-idp/muster/internal/crypto/merkle"
)

// Why a person cannot show a group. These are also the witness route's refusals.
const (
	NotPublishedYet = "not_published_yet"
	ExternalRoot    = "external_root"
	Removed         = "removed"
	NotAMember      = "not_a_member"
)

// reasons run from the one that a person can do most about.
var reasons = []string{NotPublishedYet, ExternalRoot, Removed, NotAMember}

// ErrWitness reports a Wallet.Witness that fits none of the site's groups.
var ErrWitness = errors.New("the witness is for another identity, or for an older root")

var errShrunk = errors.New("the group now hides you among far fewer people than when this sign-in began; try again to see how many")

// NotAdmittedError reports that a login needs a group, and the person can show none.
type NotAdmittedError struct {
	// Reason is the most hopeful of the four. It is NotAMember if the site has no group yet.
	Reason string
	// Groups are the names of those that Reason holds for.
	Groups []string
	// Commitment is the person's leaf for the first of them, or else for the site's own.
	Commitment field.Element
}

func (e *NotAdmittedError) Error() string {
	names := strings.Join(e.Groups, " or ")
	switch {
	case len(e.Groups) == 0:
		return "the site requires a group, and has published none"
	case e.Reason == NotPublishedYet:
		return "you are enrolled in " + names + ", but that has not been published yet"
	case e.Reason == ExternalRoot:
		return "the server keeps no witnesses for " + names + ", so you must bring your own"
	case e.Reason == Removed:
		return "you have been removed from " + names
	}
	return "you are not a member of " + names
}

// place is where a person stands in one group, whose Root is the one that
// the path or proof is for.
type place struct {
	Group
	member
	absence string         // one of the reasons, or empty for a member
	path    merkle.Witness // checked against the root; unset if there is a proof
	proof   []byte         // from an earlier login
}

// pick returns the person's place in the group to show, or nil to show none.
func (l *login) pick(ctx context.Context) (*place, error) {
	groups := l.attempt.Groups
	if l.Witness != nil {
		groups = slices.DeleteFunc(slices.Clone(groups), func(g Group) bool {
			return l.Witness.Root(l.Identity.Commitment(l.attempt.Issuer, g.Owner)) != g.RootHash
		})
		if len(groups) == 0 {
			return nil, ErrWitness
		}
	}
	// A bucket of a large group would single a person out in a small one. So
	// those come last, the smallest first, and only until one holds the person.
	if l.zk {
		groups = slices.Clone(groups)
		slices.SortStableFunc(groups, func(a, b Group) int {
			return cmp.Compare(max(a.LeafCount, crowd.MaxList), max(b.LeafCount, crowd.MaxList))
		})
	}
	var outside []*place
	var names []string
	inside := map[string]*place{}
	for _, g := range groups {
		// Someone whose group has since dropped them is never moved to another.
		if l.chosen != "" && g.Name != l.chosen {
			continue
		}
		if l.zk && g.bucketed() && len(names) > 0 {
			break
		}
		p := &place{Group: g, member: l.Identity.member(l.attempt.Issuer, g.Owner)}
		if err := l.locate(ctx, p); err != nil {
			return nil, err
		}
		if p.absence != "" {
			outside = append(outside, p)
		} else {
			inside[g.Name], names = p, append(names, g.Name)
		}
		if len(names) > 0 && l.attempt.Organization != nil { // its first group that holds the person lets them in
			break
		}
	}
	switch {
	case len(names) == 0 && (l.attempt.needsGroup() || l.Group != "" || l.chosen != ""):
		return nil, l.notAdmitted(outside)
	case len(names) == 0:
		return nil, nil
	}
	name, err := l.choose(names)
	l.chosen = name
	return inside[name], err
}

func (l *login) choose(names []string) (string, error) {
	if len(names) == 1 || l.Choose == nil {
		return names[0], nil
	}
	name, err := l.Choose(names)
	if err == nil && !slices.Contains(names, name) {
		err = fmt.Errorf("%q is not one of the groups to choose from", name)
	}
	return name, err
}

func (l *login) notAdmitted(outside []*place) error {
	e := &NotAdmittedError{Reason: NotAMember, Commitment: l.Identity.Commitment(l.attempt.Issuer, l.attempt.owner())}
	slices.SortStableFunc(outside, func(a, b *place) int { return slices.Index(reasons, a.absence) - slices.Index(reasons, b.absence) })
	for i, p := range outside {
		if i == 0 {
			e.Reason, e.Commitment = p.absence, p.leaf
		}
		if p.absence == e.Reason {
			e.Groups = append(e.Groups, p.Name)
		}
	}
	return e
}

// locate gives p a proof, a path or an absence.
func (l *login) locate(ctx context.Context, p *place) (err error) {
	if l.zk {
		if slices.ContainsFunc(l.confirmed, func(g Group) bool { return g.Name == p.Name && p.shrunkFrom(g) }) {
			return errShrunk
		}
		// A proof for this root needs no lookup, so the server sees none.
		if p.proof, err = l.keptProof(p.Group); err != nil || p.proof != nil {
			return err
		}
	}
	switch {
	case l.Witness != nil:
		p.path = *l.Witness
	case p.Witnesses == "external":
		p.absence = ExternalRoot
	case l.zk:
		err = l.fromCrowd(ctx, p)
	default:
		err = l.fromServer(ctx, p)
	}
	if err == nil && p.absence == "" && p.path.Root(p.leaf) != p.RootHash {
		return crowd.ErrMismatch
	}
	return err
}

func (l *login) fromServer(ctx context.Context, p *place) error {
	var answer struct {
		Root
		pathJSON
	}
	err := l.lookUp(ctx, "witness", p.Group, url.Values{"leaf_commitment": {p.leaf.String()}}, &answer)
	if code := muster.ErrorCode(err); slices.Contains(reasons, code) {
		p.absence = code
		return nil
	}
	if err != nil {
		return err
	}
	p.Root = answer.Root // it may be newer than the attempt's
	p.path, err = answer.witness()
	return err
}

func (l *login) lookUp(ctx context.Context, route string, g Group, query url.Values, answer any) error {
	query.Set("client_id", g.Owner)
	query.Set("purpose_id", g.Purpose)
	return l.lookups.Do(ctx, http.MethodGet, "/v1/membership/"+route+"?"+query.Encode(), nil, answer)
}
