package console

import (
	"bytes"
	"maps"
	"slices"

	"github.com/muster-idp/muster/internal/client"
	"github.com/muster-idp/muster/internal/contract/commit"
	"github.com/muster-idp/muster/internal/membership"
	"github.com/muster-idp/muster/internal/membership/format"
	"github.com/muster-idp/muster/internal/problem"
	"github.com/muster-idp/muster/web"
)

const applicationsRoute = home + "/applications"

type appRow struct {
	*client.Client
	Mark    web.Application
	Route   string
	Steward bool // of its organisation, or of its own groups if it has none

	// Of an organisation's application.
	Waits      bool // its registered settings are not those in effect
	OwnerRoute string
	Proposal   string // the route of an open proposal to list them

	// Of a stand-alone one.
	Unpublished     bool
	Groups, Members count
}

func (req *pageRequest) appRow(c *client.Client) (row appRow, err error) {
	row = appRow{Client: c, Mark: markOf(c), Route: clientRoute(c.ID), OwnerRoute: organizationRoute(c.Owner())}
	row.Waits = c.Organization != "" && c.ListingStatus != client.Listed
	if row.Steward, err = req.stewards(c.Owner()); err == nil && row.Steward && row.Waits {
		row.Proposal, err = req.listingProposal(c)
	}
	return row, err
}

func (req *pageRequest) listingProposal(c *client.Client) (string, error) {
	registered, err := req.Clients.Registered(req.ctx, c.ID)
	if err != nil {
		return "", err
	}
	id, err := req.contractOf(c.Organization)
	if err != nil {
		return "", err
	}
	wanted := commit.Post(format.ApplicationPath(c.ID), format.EncodeValue(registered.Listing()))
	return req.proposalWith(id, func(a commit.Action) bool { return a.Path == wanted.Path && bytes.Equal(a.Value, wanted.Value) })
}

// toList returns the applications that wait for the person to list them, and for which nobody has proposed that.
func (req *pageRequest) toList() (rows []appRow, err error) {
	all, err := req.allClients()
	for _, c := range all {
		if c.Organization == "" || c.ListingStatus == client.Listed {
			continue
		}
		if row, err := req.appRow(c); err != nil {
			return nil, err
		} else if row.Steward && row.Proposal == "" {
			rows = append(rows, row)
		}
	}
	return rows, err
}

// An appList is one organisation's applications.
type appList struct {
	Organization organizationRow
	Applications []appRow
	Gone         []string // the ids that its contract lists, and that are no longer its applications
}

// applicationsPage lists every application to an operator, and their own to a steward.
func (req *pageRequest) applicationsPage() error {
	organizations, err := req.organizationRows()
	if err != nil {
		return err
	}
	_, current, err := req.ownOrganizations()
	if err != nil {
		return err
	}
	var page struct {
		Lists []appList
		Alone []appRow
	}
	for _, o := range organizations {
		if o.Steward && o.ID != current.ID { // the top bar switches to it
			continue
		}
		list, err := req.appList(o)
		if err != nil {
			return err
		} else if o.Steward {
			page.Lists = slices.Insert(page.Lists, 0, list)
		} else {
			page.Lists = append(page.Lists, list)
		}
	}
	if page.Alone, err = req.standAlone(); err != nil {
		return err
	}
	return req.render("applications", page)
}

func (req *pageRequest) appList(o organizationRow) (list appList, err error) {
	list.Organization = o
	var listed map[string]format.Listing
	if o.Steward {
		if listed, err = client.Listings(req.ctx, req.DB, o.ID); err != nil {
			return list, err
		}
	}
	for _, c := range req.clients {
		if c.Organization == o.ID {
			row, err := req.appRow(c)
			if err != nil {
				return list, err
			}
			list.Applications = append(list.Applications, row)
			delete(listed, c.ID)
		}
	}
	list.Gone = slices.Sorted(maps.Keys(listed))
	return list, nil
}

func (req *pageRequest) standAlone() (rows []appRow, err error) {
	for _, c := range req.clients {
		if c.Organization != "" || c.IsOrganization {
			continue
		}
		row, err := req.appRow(c)
		if err != nil {
			return nil, err
		} else if row.Steward {
			groups, err := req.groupRows(c.ID)
			if err != nil {
				return nil, err
			}
			row.Route, row.Groups = row.Route+"/groups", count(len(groups))
			for _, g := range groups {
				row.Members += g.Enrolled
				row.Unpublished = row.Unpublished || g.Unpublished > 0
			}
		}
		if row.Steward || req.me.Operator {
			rows = append(rows, row)
		}
	}
	return rows, nil
}

// listApplication drafts the commit by which an application's registered settings take effect.
func (req *pageRequest) listApplication(f form) (draft, error) {
	c, err := req.Clients.Registered(req.ctx, f.text("client_id"))
	if err != nil && !problem.Is(err, client.CodeUnknown) {
		return draft{}, err
	} else if err != nil || c.Organization != req.organization.ID {
		return draft{}, problem.NotFound(client.CodeUnknown, "the organisation has no such application; reload the page")
	}
	d, err := req.draftChange("Approve "+c.Name, membership.Listing{Applications: []*client.Client{c}})
	d.done = c.Name + " is approved, and these settings are in effect."
	return d, err
}

func (req *pageRequest) delistApplication(f form) (draft, error) {
	d, err := req.draftChange("Withdraw the approval of "+f.text("client_id"), membership.Delisting{ClientID: f.text("client_id")})
	d.done = "The approval is withdrawn."
	return d, err
}
