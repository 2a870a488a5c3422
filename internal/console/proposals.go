package console

import (
	"slices"

	"github.com/gorilla/mux"

	"github.com/muster-idp/muster/internal/console/reading"
	"github.com/muster-idp/muster/internal/contract"
	"github.com/muster-idp/muster/internal/contract/commit"
	"github.com/muster-idp/muster/internal/contract/ledger"
	"github.com/muster-idp/muster/internal/mail"
)

func proposalRoute(id, proposal commit.ID) string {
	return contractRoute(id) + "/proposals/" + proposal.String()
}

// A seatRow is a contract in which the person is a steward.
type seatRow struct {
	contract.Seat
	Title, Route string

	clientID string // of the client that it governs, if any
}

func (req *pageRequest) seatRows() (rows []seatRow, err error) {
	for _, seat := range req.me.seats {
		row := seatRow{Seat: seat, Title: "A free-standing contract of " + seat.Owner, Route: contractRoute(seat.Contract)}
		if c, err := req.governed(seat); err != nil {
			return nil, err
		} else if c != nil {
			row.Title, row.clientID = c.Name, c.ID
		}
		rows = append(rows, row)
	}
	return rows, nil
}

func (req *pageRequest) contractsPage() error {
	rows, err := req.seatRows()
	if err != nil {
		return err
	}
	return req.render("contracts", rows)
}

type proposalRow struct {
	contract.Proposal
	Title string // of its contract, in a list of several contracts
	Route string
	Wish  string // what it would do, in words that follow "proposes to"
	Yours bool   // the person's approval would bring it nearer
}

// Why says why the proposal has not landed.
func (p proposalRow) Why() string { return sentence(p.Reason) }

// needs reports whether a proposal waits for the person. One that misses nobody lands with anyone's approval.
func (p *person) needs(proposal contract.Proposal) bool {
	return proposal.Status == contract.StatusOpen &&
		(len(proposal.Missing) == 0 || slices.ContainsFunc(proposal.Missing, func(s ledger.Steward) bool { return s.Key == p.key }))
}

// proposalRows returns one page of a contract's proposals, and the cursor of the next.
func (req *pageRequest) proposalRows(r reading.Reader, title string, after int64) (rows []proposalRow, next int64, err error) {
	page, err := req.Contracts.Proposals(req.ctx, r.Summary.ID, after, pageSize)
	if err != nil {
		return nil, 0, err
	}
	for _, p := range page.Proposals {
		row := proposalRow{Proposal: p, Title: title, Route: proposalRoute(p.Contract, p.ID), Yours: req.me.needs(p)}
		if row.Wish, err = r.Wish(p.Commit, false); err != nil {
			return nil, 0, err
		}
		rows = append(rows, row)
	}
	return rows, page.Next, nil
}

func (req *pageRequest) inboxPage() error {
	seats, err := req.seatRows()
	if err != nil {
		return err
	}
	var page struct {
		Proposals []proposalRow
		Crowded   []seatRow // contracts with more than one page
		Unlisted  []appRow
		Steward   bool
		Address   string // where the person is told of them
	}
	var others []proposalRow
	for _, seat := range seats {
		r, err := req.newReader(seat.Contract)
		if err != nil {
			return err
		}
		rows, next, err := req.proposalRows(r, seat.Title, 0)
		if err != nil {
			return err
		} else if next != 0 {
			page.Crowded = append(page.Crowded, seat)
		}
		for _, row := range rows {
			if row.Yours {
				page.Proposals = append(page.Proposals, row)
			} else {
				others = append(others, row)
			}
		}
	}
	page.Proposals = append(page.Proposals, others...)
	if page.Unlisted, err = req.toList(); err != nil {
		return err
	}
	if page.Address, err = mail.StewardAddress(req.ctx, req.DB, req.me.key); err != nil {
		return err
	}
	page.Steward = len(seats) > 0
	return req.render("inbox", page)
}

// waiting counts the proposals and the applications in the inbox that need the person.
func (req *pageRequest) waiting() (n count, err error) {
	apps, err := req.toList()
	if err != nil {
		return 0, err
	}
	n = count(len(apps))
	for _, seat := range req.me.seats {
		page, err := req.Contracts.Proposals(req.ctx, seat.Contract, 0, pageSize)
		if err != nil {
			return 0, err
		}
		for _, p := range page.Proposals {
			if req.me.needs(p) {
				n++
			}
		}
	}
	return n, nil
}

func (req *pageRequest) proposalsPage() error {
	r, err := req.newReader(req.contract)
	if err != nil {
		return err
	}
	rows, next, err := req.proposalRows(r, "", req.cursor("after"))
	if err != nil {
		return err
	}
	return req.render("proposals", map[string]any{"Contract": r.Summary, "Proposals": rows, "Next": next, "Paged": req.cursor("after") > 0})
}

func (req *pageRequest) proposalPage() error {
	id, err := commit.ParseID(mux.Vars(req.r)["proposal"])
	if err != nil {
		return err
	}
	p, err := req.Contracts.Proposal(req.ctx, req.contract, id)
	if err != nil {
		return err
	}
	r, err := req.newReader(req.contract)
	if err != nil {
		return err
	}
	page := struct {
		Contract contract.Summary
		Proposal proposalRow
		reading.Reading
		Text           string
		MissingBackend *ledger.Steward
	}{
		Contract: r.Summary, Proposal: proposalRow{Proposal: p, Route: proposalRoute(req.contract, id), Yours: req.me.needs(p)},
	}
	if p.Status == contract.StatusOpen {
		page.MissingBackend = backendAmong(p.Missing)
	}
	if p.Commit != nil {
		if page.Reading, err = r.ForSigning(p.Commit, req.r.URL.Query().Has("all"), p.Status == contract.StatusLanded); err != nil {
			return err
		}
		if page.Proposal.Wish, err = r.Wish(p.Commit, p.Status == contract.StatusLanded); err != nil {
			return err
		}
		page.Text = string(p.Commit.Bytes())
	}
	return req.render("proposal", page)
}

func (req *pageRequest) withdraw() error {
	id, err := commit.ParseID(mux.Vars(req.r)["proposal"])
	if err == nil {
		err = req.Contracts.Withdraw(req.ctx, req.contract, id, req.me.key)
	}
	if err != nil {
		return err
	}
	return req.done(home+"/inbox", "The proposal is withdrawn.")
}

// proposalWith returns the route of the oldest open proposal that has such an action, or "".
func (req *pageRequest) proposalWith(id commit.ID, wanted func(commit.Action) bool) (string, error) {
	for p, err := range req.Contracts.OpenProposals(req.ctx, id) {
		if err != nil {
			return "", err
		} else if slices.ContainsFunc(p.Commit.Body, wanted) {
			return proposalRoute(id, p.ID), nil
		}
	}
	return "", nil
}
