package letters

import (
	"context"
	"crypto/rand"
	"errors"
	"slices"
	"strings"
	"time"

	"github.com/muster-idp/muster/internal/contract/commit"
	"github.com/muster-idp/muster/internal/contract/ledger"
	"github.com/muster-idp/muster/internal/mail"
	"github.com/muster-idp/muster/internal/membership"
	"github.com/muster-idp/muster/internal/membership/format"
	"github.com/muster-idp/muster/internal/problem"
)

// RemindEvery is the least time between two notes about one contract, so that a directory's first sync sends few.
const RemindEvery = 10 * time.Minute

// RemindStewards queues a note for those whose approval is awaited. It reads every live proposal's row, so call it only now and then.
func (c Clerk) RemindStewards(ctx context.Context) error {
	if !c.Queue.Enabled() {
		return nil
	}
	latest, err := c.Groups.Contracts().LatestProposals(ctx)
	if err != nil {
		return err
	}
	for id, proposed := range latest {
		last, fault := mail.LastReminder(ctx, c.Queue.DB, id.String())
		if fault == nil && proposed > last && c.Queue.Now().Sub(time.Unix(last, 0)) >= RemindEvery {
			fault = c.remind(ctx, id, last)
		}
		err = errors.Join(err, fault)
	}
	return err
}

// remind writes to those whose signature would help a proposal that was made since last.
func (c Clerk) remind(ctx context.Context, id commit.ID, last int64) error {
	contracts, wanted := c.Groups.Contracts(), map[ledger.Steward]bool{}
	summary, err := contracts.Summary(ctx, id)
	if err != nil {
		return err
	}
	for p, err := range contracts.OpenProposals(ctx, id) {
		if err != nil {
			return err
		}
		for i := 0; p.Created.Unix() > last && i < len(p.Missing); i++ {
			wanted[p.Missing[i]] = true
		}
	}
	var letters []mail.Letter
	for steward := range wanted {
		l := mail.Letter{ID: "approval " + rand.Text(), Kind: mail.KindApproval, Owner: summary.Owner, Contract: id.String()}
		if l.Address, err = c.AddressOf(ctx, summary.Owner, steward); err != nil {
			return err
		} else if l.Address != "" && !slices.ContainsFunc(letters, func(other mail.Letter) bool { return other.Address == l.Address }) {
			letters = append(letters, l)
		}
	}
	return c.Queue.Remind(ctx, id.String(), last, letters)
}

// AddressOf returns where a steward is told: the address that was set for their key, or else that of the person
// whose user name or address is the steward's name. It may be empty. A note names nobody, so a wrong guess tells little.
func (c Clerk) AddressOf(ctx context.Context, owner string, steward ledger.Steward) (string, error) {
	if address, err := mail.StewardAddress(ctx, c.Queue.DB, steward.Key); err != nil || address != "" || steward.Path == format.BackendPath.String() {
		return address, err
	}
	if has, err := c.Groups.HasPeople(ctx, owner); err != nil || !has {
		return "", err
	}
	page, err := c.Groups.People(ctx, owner, membership.PeopleQuery{Search: steward.Name, Statuses: []string{format.PersonActive, format.PersonInvited}, Limit: membership.MaxPeople})
	if _, refused := problem.As(err); refused { // the name is too long to be anyone's
		return "", nil
	}
	for _, p := range page.People {
		if !p.EmailWithheld && (!p.UsernameWithheld && strings.EqualFold(p.Profile.PreferredUsername, steward.Name) || strings.EqualFold(p.Profile.Email, steward.Name)) {
			return p.Profile.Email, nil
		}
	}
	return "", err
}
