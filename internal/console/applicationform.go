package console

import (
	"cmp"

	"github.com/muster-idp/muster/internal/client"
	"github.com/muster-idp/muster/internal/problem"
	"github.com/muster-idp/muster/internal/storage/db"
)

// checkChosen keeps a form with no group ticked from opening an application to every group.
func (f form) checkChosen() error {
	if f.text("who") == "chosen" && len(f.lines("allowed_purposes")) == 0 {
		return problem.Invalid("invalid_client_settings", "choose at least one group, or let everyone use it")
	}
	return nil
}

// showClientForm adds to a form the groups and organisations that it offers, and shows it.
func (req *pageRequest) showClientForm(name string, page clientForm, refusal error) (err error) {
	var app appRow
	if req.client != nil {
		if app, err = req.appRow(req.client); err != nil {
			return err
		}
	}
	page.Chosen = page.Chosen || len(page.AllowedPurposes) > 0
	if ours, err := req.stewards(page.Organization); err != nil {
		return err
	} else if ours {
		if page.Groups, err = req.groupChoices(page.Organization, page.AllowedPurposes); err != nil {
			return err
		}
	}
	all, err := req.allClients()
	if err != nil {
		return err
	} else if page.APIs = apiChoices(page.Client, all); req.me.Operator {
		page.Organizations = client.Organizations(all)
	}
	return req.renderRefused(name, struct {
		clientForm
		App appRow
		Of  *client.Client // its organisation
	}{page, app, byID(req.clients, page.Organization)}, refusal)
}

// ownerNamed returns the organisation, or the client that is to serve as one, with this id.
func (req *pageRequest) ownerNamed(id string) (*client.Client, error) {
	owners, err := req.couldServe()
	if err == nil && byID(owners, id) == nil {
		err = problem.NotFound("unknown_organization", "no organisation, and no application with groups of its own, has the id %.64q", id)
	}
	return byID(owners, id), err
}

// newApplicationPage is for the organisation that the address names, or else the one in the top bar.
func (req *pageRequest) newApplicationPage() (err error) {
	id := req.r.URL.Query().Get("organization")
	if id == "" {
		_, current, err := req.ownOrganizations()
		if err != nil {
			return err
		} else if current == nil {
			return req.newClientPage()
		}
		id = current.ID
	}
	if req.organization, err = req.ownerNamed(id); err != nil {
		return err
	}
	use := req.r.URL.Query().Get("use")
	return req.showClientForm("application-new", clientForm{Client: new(client.DefaultIn(id)), use: use, NoSecret: use == useProxy}, nil)
}

// createApplication only registers it. If the operator is a steward too, the next page has them sign its listing.
func (req *pageRequest) createApplication(f form) (err error) {
	if req.organization, err = req.ownerNamed(f.text("organization")); err != nil {
		return err
	}
	c := client.DefaultIn(req.organization.ID)
	f.apply(&c)
	c.ID = f.text("client_id")
	asTyped := c
	typed := clientForm{Client: &asTyped, NoSecret: f.text("kind") == "public", Chosen: f.text("who") == "chosen", use: f.text("use")}
	c.ID, err = req.newID(c.ID, c.Name, "application")
	said := flash{Text: c.Name + " is registered.", ClientID: c.ID, Begin: true}
	if !typed.NoSecret {
		said.Secret = client.NewSecret()
		c.SetSecret(said.Secret)
	}
	if err = cmp.Or(err, f.checkChosen()); err == nil {
		err = req.DB.Write(req.ctx, func(tx *db.Tx) error {
			if err := req.Clients.Create(req.ctx, tx, &c); err != nil {
				return err
			} else if err := cmp.Or(req.Groups.CheckJoining(req.ctx, tx, &c), req.saveLogo(tx, c.ID, f)); err != nil {
				return err
			}
			return req.record(tx, "client.add", c.ID, "in "+c.Organization)
		})
	}
	if err != nil {
		return req.showClientForm("application-new", typed, err)
	}
	req.setFlash(said)
	return req.redirect(clientRoute(c.ID))
}

// joinOrganization makes a stand-alone client an organisation's application. It keeps its subjects unless it is asked not to.
func (req *pageRequest) joinOrganization(f form) error {
	if req.client.Organization != "" || req.client.IsOrganization {
		return problem.Conflict("invalid_client_settings", "only a stand-alone application can join an organisation")
	}
	organization, err := req.ownerNamed(f.text("organization"))
	if err != nil {
		return err
	}
	err = req.DB.Write(req.ctx, func(tx *db.Tx) error {
		var before client.Client
		after, err := req.Clients.Update(req.ctx, tx, req.client.ID, func(c *client.Client) {
			if before, c.Organization = *c, organization.ID; f.text("subject_type") == string(client.SubjectAccount) {
				c.SubjectType = client.SubjectAccount
			}
		})
		if err != nil {
			return err
		} else if err := req.Groups.CheckJoining(req.ctx, tx, after); err != nil {
			return err
		}
		return req.record(tx, "client.edit", after.ID, changedSettings(&before, after))
	})
	if err != nil {
		return err
	}
	req.setFlash(flash{Text: req.client.Name + " has asked to join " + organization.Name + ".", Begin: true})
	return req.redirect(clientRoute(req.client.ID))
}
