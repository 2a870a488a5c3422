package membership

import (
	"fmt"
	"slices"
	"testing"
	"time"

	"pgregory.net/rapid"

	"github.com/muster-idp/muster/internal/crypto/field"
	"github.com/muster-idp/muster/internal/membership/format"
	"github.com/muster-idp/muster/internal/membership/group"
	"github.com/muster-idp/muster/internal/problem"
	"github.com/muster-idp/muster/internal/storage/db"
	"github.com/muster-idp/muster/test/testenv"
)

// A modelPerson is what the server should hold of someone.
type modelPerson struct {
	id      string
	wallet  person // zero until they join
	groups  []string
	link    string // the name of the one that works, if any
	expires time.Time
}

// regroup follows the rule that a link ends with a removal, and a recovery link with a new group.
func (p *modelPerson) regroup(groups []string) {
	if len(groups) == 0 || !p.wallet.leaf.IsZero() && len(group.Without(groups, p.groups)) > 0 {
		p.link = ""
	}
	p.groups = format.Sorted(groups)
}

// A company drives acme at random by the people routes and the plain ones, under two to let in.
type company struct {
	*fixture
	rt      *rapid.T
	people  []*modelPerson
	wallets []person
	barred  map[person]bool
	links   []string
}

var companyGroups = []string{"admins", "guests", "staff"}

// pick is hashed, because rapid favours small numbers.
func (c *company) pick(n int) int {
	return int(field.FromText(fmt.Sprint(rapid.Uint64().Draw(c.rt, "pick"), c.entries(), len(c.wallets))).Bytes()[9]) % n
}

func (c *company) someGroups() []string {
	mask := 1 + c.pick(7)
	return slices.DeleteFunc(slices.Clone(companyGroups), func(g string) bool { return mask>>slices.Index(companyGroups, g)&1 == 0 })
}

func (c *company) someone() *modelPerson { return c.people[c.pick(len(c.people))] }

// someWallet is new as often as not.
func (c *company) someWallet() person {
	if n := len(c.wallets); n > 0 && c.pick(2) == 0 {
		return c.wallets[c.pick(n)]
	}
	c.wallets = append(c.wallets, personNamed(fmt.Sprint("wallet ", len(c.wallets))))
	return c.wallets[len(c.wallets)-1]
}

func (c *company) holder(w person) *modelPerson {
	if i := slices.IndexFunc(c.people, func(p *modelPerson) bool { return p.wallet == w }); i >= 0 {
		return c.people[i]
	}
	return nil
}

func (c *company) newLink(p *modelPerson) string {
	p.link, p.expires = fmt.Sprint("link", len(c.links)), c.clock.Now().Add(DefaultInviteAge)
	if c.links = append(c.links, p.link); !p.wallet.leaf.IsZero() {
		p.expires = c.clock.Now().Add(format.MaxRecoveryAge)
	}
	return p.link
}

// approved makes a change, with both stewards' approval if it waits.
func (c *company) approved(change Change) Outcome {
	r, err := c.try(change)
	if c.ok(err); r.Proposal != nil {
		c.ok(c.approve(r.Proposal))
	}
	return r
}

func (c *company) add() {
	p := &modelPerson{groups: c.someGroups()}
	p.id, c.people = c.approved(adding(c.newLink(p), p.groups...)).IDs[0], append(c.people, p)
}

func (c *company) regroup() {
	p, groups := c.someone(), c.someGroups()
	edit := PersonEdit{ID: p.id, Groups: &groups}
	if len(p.groups) == 0 && p.wallet.leaf.IsZero() {
		edit.Link = inviteKey(c.newLink(p))
	}
	waited := c.approved(PeopleChange{[]PersonEdit{edit}}).Proposal != nil
	equal(c.rt, "whether it waited", waited, len(group.Without(groups, p.groups)) > 0)
	p.regroup(groups)
}

func (c *company) remove() {
	p := c.someone()
	c.do(RemovalOf(p.id))
	if p.regroup(nil); !p.wallet.leaf.IsZero() {
		c.signsInTo(p.wallet)
	}
}

func (c *company) recover() {
	if p := c.someone(); len(p.groups) > 0 {
		c.ok(c.approve(c.propose(Recovery{ID: p.id, Link: inviteKey(c.newLink(p))})))
	}
}

func (c *company) use() {
	link, w := c.links[max(0, len(c.links)-1-c.pick(3))], c.someWallet()
	i := slices.IndexFunc(c.people, func(p *modelPerson) bool { return p.link == link && c.clock.Now().Before(p.expires) })
	entries, err := c.entries(), c.useLink(keyNamed(link), w)
	if i < 0 || c.holder(w) != nil || c.barred[w] {
		if refusal, ok := problem.As(err); !ok || refusal.Status >= 500 {
			c.ok(err)
		}
		equal(c.rt, "the entries", c.entries(), entries)
		return
	}
	c.ok(err)
	p := c.people[i]
	c.barred[p.wallet], p.wallet, p.link = true, w, ""
	c.signsInTo(w, p.groups...)
}

func (c *company) enrolled(w person, purpose string) {
	p := c.holder(w)
	if p == nil {
		p = &modelPerson{id: c.idOf(w), wallet: w}
		c.people = append(c.people, p)
	}
	p.regroup(append(slices.Clone(p.groups), purpose))
}

func (c *company) enrol() {
	w := c.someWallet()
	change := Enrolment{Purpose: companyGroups[c.pick(3)], Leaves: leaves(w), Profiles: []*group.Profile{[]*group.Profile{nil, {}, {Name: "A"}, {Name: "B"}}[c.pick(4)]}, Publish: c.pick(3) > 0}
	if c.barred[w] {
		c.refusesChange(group.CodeBarred, change)
		return
	}
	c.approved(change)
	c.enrolled(w, change.Purpose)
}

func (c *company) expel() {
	if p := c.someone(); len(p.groups) > 0 && !p.wallet.leaf.IsZero() {
		purpose := p.groups[c.pick(len(p.groups))]
		c.do(Removal{Purpose: purpose, Leaves: leaves(p.wallet), Publish: c.pick(3) == 0})
		p.regroup(group.Without(p.groups, []string{purpose}))
	}
}

// replace publishes a root that lists one wallet.
func (c *company) replace() {
	w, purpose := c.someWallet(), companyGroups[c.pick(3)]
	if c.barred[w] {
		return
	}
	c.approved(Publication{Purpose: purpose, Leaves: leaves(w)})
	for _, p := range c.people {
		if !p.wallet.leaf.IsZero() && p.wallet != w {
			p.regroup(group.Without(p.groups, []string{purpose}))
		}
	}
	c.enrolled(w, purpose)
}

func (c *company) check() {
	page, err := c.People(ctx, "acme", PeopleQuery{})
	c.ok(err)
	var got, want []string
	for _, p := range page.People {
		got = append(got, fmt.Sprint(p.ID, p.Leaf, p.Groups))
	}
	for _, p := range c.people {
		want = append(want, fmt.Sprint(p.id, p.wallet.leaf, p.groups))
	}
	equal(c.rt, "the people", fmt.Sprint(format.Sorted(got)), fmt.Sprint(format.Sorted(want)))
	state := c.values(c.contracts.StateAt(c.opts.DB, c.contractID()))
	for _, w := range c.wallets {
		for _, purpose := range companyGroups {
			p := c.holder(w)
			equal(c.rt, "whether a leaf is enrolled", state[format.LeafPath(purpose, w.leaf)] != "", p != nil && slices.Contains(p.groups, purpose))
		}
		if c.barred[w] {
			c.signsInTo(w)
		}
	}
}

func (c *company) steps() []func() {
	return []func(){
		c.add, c.regroup, c.regroup, c.remove, c.recover, c.recover, c.use, c.use, c.use, c.enrol, c.enrol, c.enrol, c.expel, c.expel, c.replace,
		func() { c.approved(renaming(c.someone().id, group.Profile{Name: fmt.Sprint(c.pick(2))})) },
		func() { c.ok(c.ErasePerson(ctx, "acme", c.someone().id)) },
		func() { c.clock.Advance(13 * time.Hour) },
		func() { c.auditState(); c.resetWithBoth() },
	}
}

func TestPeopleAndPlainChangesAgreeWithAModelAndTheAudit(t *testing.T) {
	seeded(t, 12)
	testenv.EachDB(t, func(t *testing.T, d *db.DB) {
		rapid.Check(t, func(rt *rapid.T) {
			c := &company{fixture: emptied(rt, d), rt: rt, barred: map[person]bool{}}
			c.needTwoToLetIn()
			steps := c.steps()
			c.add()
			for range 30 {
				steps[c.pick(len(steps))]()
				c.check()
			}
			c.auditState()
		})
	}, schemas...)
}
