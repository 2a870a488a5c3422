package console

import (
	"slices"
	"strings"

	"github.com/muster-idp/muster/internal/client"
	"github.com/muster-idp/muster/internal/contract/ledger"
)

// warnings says how one person could have several accounts at the request's client.
func (req *pageRequest) warnings() ([]string, error) {
	warnings, err := req.Groups.Warnings(req.ctx, req.client)
	for i, warning := range warnings {
		warnings[i] = "One account a person is not assured: " + warning + "."
	}
	return warnings, err
}

func (req *pageRequest) clientPage() (err error) {
	type endpoint struct{ Label, URL string }
	issuer := strings.TrimSuffix(req.Issuer, "/")
	page := struct {
		Issuer, Scopes string
		OldSecret      bool // still works
		Endpoints      []endpoint
		Warnings       []string
		Backend        *ledger.Steward
		People         []ledger.Steward // the other stewards
		App            appRow
		Settings       clientForm // as it is registered, so that there is something to paste while it waits
	}{Issuer: issuer, Scopes: "openid", OldSecret: req.client.HasPreviousSecret(req.Now()), Endpoints: []endpoint{
		{"Discovery", issuer + "/.well-known/openid-configuration"}, {"Authorization", issuer + "/authorize"}, {"Token", issuer + "/token"},
		{"User info", issuer + "/userinfo"}, {"Keys (JWKS)", issuer + "/keys"}, {"Introspection", issuer + "/introspect"},
		{"Sign-out", issuer + "/logout"},
	}}
	if req.client.SubjectType == client.SubjectDID || req.client.KnowsPeople() || req.client.PlaceholderEmail {
		page.Scopes += " profile email"
	}
	if page.Warnings, err = req.warnings(); err != nil {
		return err
	}
	if !req.contract.IsZero() {
		summary, err := req.Contracts.Summary(req.ctx, req.contract)
		if err != nil {
			return err
		}
		page.Backend, page.People = backendAmong(summary.Stewards), slices.DeleteFunc(slices.Clone(summary.Stewards), isBackend)
	}
	if req.client.IsOrganization {
		return req.render("organization", page)
	} else if page.App, err = req.appRow(req.client); err != nil {
		return err
	}
	if page.Settings.Client, err = req.Clients.Registered(req.ctx, req.client.ID); err != nil {
		return err
	}
	return req.render("client", page)
}
