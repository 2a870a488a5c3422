package group

import (
	"cmp"
	"context"
	"net/http"
	"slices"
	"strings"

	"github.com/muster-idp/muster/internal/contract/admission"
	"github.com/muster-idp/muster/internal/contract/commit"
	"github.com/muster-idp/muster/internal/contract/ledger"
	"github.com/muster-idp/muster/internal/contract/rules"
	"github.com/muster-idp/muster/internal/membership/format"
	"github.com/muster-idp/muster/internal/problem"
)

// What the server asks of a commit on groups beyond validity. See package admission.

var _ admission.Domain = domain{}

// Folders are the paths of a contract that stand for groups.
var Folders = []rules.Path{
	format.PathOf(format.FolderEnrolled), format.PathOf(format.FolderInvites), format.PathOf(format.FolderRoots),
	format.PathOf(format.FolderPolicy), CarriedPath,
}

func (domain) Folders() []rules.Path { return Folders }
func (domain) Backend() rules.Path   { return format.BackendPath }

var (
	errBackendAsPerson = problem.Invalid("invalid_steward", "the backend's key cannot also be under %s: the API key would count as a person", format.PeoplePath)
	errOrphaned        = problem.New(http.StatusGone, "invite_revoked", "the invite ended when the key that made it left the contract")
	errNoMaker         = problem.Forbidden("invalid_invite", "an invite's first signature must be that of a key which the contract has now; make a new invite")
	errUnapproved      = problem.Conflict("awaiting_publish", "the group has changes that its stewards have not published, and joining would "+
		"publish them too; the invite works once they have")
)

func (r *reading) admit(ctx context.Context) (terms ledger.Terms, err error) {
	before, after := r.step.Before.Files, r.step.After.Files
	for _, backend := range []rules.Key{BackendOf(before), BackendOf(after)} {
		already := backend == BackendOf(before) && isPerson(before, backend) // and so it can be put right
		if isPerson(after, backend) && !already {
			return terms, errBackendAsPerson
		}
	}
	for _, u := range r.updates {
		if err := u.admit(ctx, &terms, cmp.Or(u.via, r.link)); err != nil {
			return terms, err
		}
	}
	return terms, r.admitPeople(ctx, &terms)
}

var errLeaver = problem.Forbidden("person_removed", "this wallet is of a person who was removed, and an invite does not bring them back; ask to be given a group again")

// admitPeople sees that nothing from before a person's removal undoes it.
func (r *reading) admitPeople(ctx context.Context, terms *ledger.Terms) error {
	for _, u := range r.updates {
		if r.link != nil && !r.link.Replaces.IsZero() && u.g.Root.External {
			return problem.Conflict("external_root", "the root of the group %q has become the client's own, and would still let the old wallet in", u.g.Purpose)
		}
		leaves := LeavesOf(u.posts)
		if u.root != nil {
			leaves = append(leaves, u.root.Leaves...)
		}
		records, err := r.store.PeopleWith(ctx, leaves)
		if err := cmp.Or(err, CheckNotBarred(ctx, u.store, leaves)); err != nil {
			return err
		}
		for _, record := range records {
			if u.via != nil && record.Status == format.PersonRemoved {
				return errLeaver
			} else if u.via == nil && !slices.Contains(record.Groups, u.g.Purpose) {
				terms.Watches = append(terms.Watches, format.PersonPath(record.Origin))
			}
		}
	}
	after := make([]*Person, len(r.people))
	for i, p := range r.people {
		after[i] = &p.after
	}
	return r.store.AdmitPeople(ctx, after, r.listings)
}

// admit takes the invite or link that the commit uses, or nil.
func (u *update) admit(ctx context.Context, terms *ledger.Terms, via *Invite) error {
	g, enrolled, roots := u.g, format.EnrolledPath(u.g.Purpose), format.RootPath(u.g.Purpose)
	if via != nil && via.Orphaned {
		return errOrphaned
	}
	if len(u.invites) > 0 && u.step.Seq > 1 && !u.step.Before.Insiders()[makerOf(u.step)] {
		return errNoMaker
	}
	for _, inv := range u.invites {
		if err := u.store.AdmitInvite(inv); err != nil {
			return err
		}
	}
	if g.Num == 0 {
		// A client has only so many groups, and none can be deleted.
		terms.Admits = append(terms.Admits, enrolled)
		// Programs rely on spaces anywhere in a group's name.
		if err := admission.CheckVisible("the group's name", strings.Trim(g.Purpose, " ")); err != nil {
			return err
		}
	}
	if !u.step.Before.Charter.Tests(roots) || g.Root.External && u.root == nil {
		return nil
	}

	// A rule on /roots holds on every way to publish.
	switch {
	case via != nil && g.Pending() && !g.Policy.AutoPublish:
		return errUnapproved
	case via != nil:
	case u.root != nil || u.forPeople || u.policy != nil && u.policy.AutoPublish:
		if g.Pending() { // it publishes more than it spells out, and its signers must have seen whom
			terms.Watches = append(terms.Watches, enrolled)
		}
	case len(u.posts)+len(u.removals) > 0:
		byItself := g.Policy.AutoPublish
		if !byItself {
			var err error
			if byItself, err = u.store.HasOpenInvite(ctx, g, u.step.Time); err != nil {
				return err
			}
		}
		if byItself {
			terms.Admits = append(terms.Admits, roots)
		}
	}
	return nil
}

// CheckUnsigned implements admission.Domain. An invite ends with the key that signed it first,
// so whoever knows its link must not be able to leave that to another.
func (domain) CheckUnsigned(c *commit.Commit) error {
	for _, action := range c.Body {
		if a, err := format.ReadAction(action); err == nil && a.Folder == format.FolderInvites && !a.Deletes {
			return problem.Forbidden("invalid_invite", "whoever proposes an invite must sign it first")
		}
	}
	return nil
}

// ShutsOut implements admission.Domain.
func (d domain) ShutsOut(ctx context.Context, c *commit.Commit) (bool, error) {
	for _, action := range c.Body {
		a, err := format.ReadAction(action)
		if err != nil || a.Folder == "" || !a.Deletes && (a.Folder == format.FolderEnrolled || a.Folder == format.FolderInvites) {
			continue
		} else if a.Deletes || a.Root.Chooses() {
			return true, nil
		} else if a.Purpose == "" {
			if narrows, err := d.narrows(ctx, a); err != nil || narrows {
				return true, err
			}
			continue
		}
		g, err := d.store.Group(ctx, a.Purpose)
		if err != nil || g.Leaving > 0 || a.Folder == format.FolderPolicy && len(Without(g.Policy.SharedWith, a.Policy.SharedWith)) > 0 {
			return true, err
		}
	}
	return false, nil
}

// narrows reports whether the post of a record takes one of a person's groups away.
func (d domain) narrows(ctx context.Context, a format.Action) (bool, error) {
	if a.Folder != format.FolderPeople {
		return false, nil
	}
	record, err := d.store.Person(ctx, a.Origin)
	if err != nil || record != nil {
		return record != nil && len(Without(record.Groups, a.Person.Groups)) > 0, err
	}
	members, err := d.store.MembersOf(ctx, a.Person.Leaf)
	return len(Without(members.Enrolled(), a.Person.Groups)) > 0, err
}
