package console

import (
	"github.com/muster-idp/muster/internal/contract"
	"github.com/muster-idp/muster/internal/contract/commit"
	"github.com/muster-idp/muster/internal/contract/rules"
	"github.com/muster-idp/muster/internal/membership/stewards"
	"github.com/muster-idp/muster/internal/problem"
)

var errFreeStanding = problem.Conflict("no_groups", "this contract governs no application")

// fourEyes is the state of the switch.
type fourEyes struct {
	On, EveryChange bool
	Unguarded       bool   // it is on, and fewer than two people can change the stewards
	People          int    // the distinct keys that the rule counts
	Proposal        string // the route of an open proposal to turn it on
}

// sameRule goes by the formula, whatever name or spelling a rule was given.
func sameRule(a, b *rules.Rule) bool { return a != nil && a.Formula.String() == b.Formula.String() }

func isFourEyes(rule *rules.Rule) bool {
	return sameRule(rule, stewards.TwoToLetIn) || sameRule(rule, stewards.TwoForEveryChange)
}

func fourEyesIn(s contract.Summary) (fourEyes, error) {
	charter, err := s.Charter()
	state := fourEyes{EveryChange: charter.Implies(stewards.TwoForEveryChange), People: len(stewards.People(s.Overview))}
	state.On = state.EveryChange || charter.Implies(stewards.TwoToLetIn)
	state.Unguarded = state.On && !charter.Implies(stewards.TwoChoose)
	return state, err
}

func (req *pageRequest) fourEyesOf(s contract.Summary) (fourEyes, error) {
	state, err := fourEyesIn(s)
	if err != nil || state.On {
		return state, err
	}
	state.Proposal, err = req.proposalWith(s.ID, func(a commit.Action) bool { return isFourEyes(a.ParsedRule()) })
	return state, err
}

func (req *pageRequest) turnOnFourEyes(f form) (draft, error) {
	if f.text("removals") != "" {
		return req.draftFourEyes(stewards.TwoForEveryChange)
	}
	return req.draftFourEyes(stewards.TwoToLetIn)
}

func (req *pageRequest) draftFourEyes(onEnrolled *rules.Rule) (draft, error) {
	if req.client == nil {
		return draft{}, errFreeStanding
	}
	s, err := req.Contracts.Summary(req.ctx, req.contract)
	if err != nil {
		return draft{}, err
	}
	actions, err := stewards.FourEyes(s.Overview, onEnrolled)
	d := draftOn(s, "Turn on four-eyes control", actions...)
	d.head.Rule = stewards.TwoPeople
	d.warning = "Open invites keep working. With only two people, one lost wallet locks the groups, so a third is wise."
	return d, err
}

// checkTwoRemain refuses a steward's removal that would lock the groups.
func checkTwoRemain(s contract.Summary, leaving rules.Key) error {
	state, err := fourEyesIn(s)
	if err == nil && state.On && state.People <= 2 && stewards.People(s.Overview)[leaving] {
		return problem.Conflict("too_few_people", "four-eyes control needs two people among the stewards; add another before you remove this one")
	}
	return err
}
