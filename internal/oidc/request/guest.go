package request

import (
	"context"
	"net/url"
	"slices"
	"strings"

	"github.com/muster-idp/muster/internal/client"
	"github.com/muster-idp/muster/internal/oidc/guest"
	"github.com/muster-idp/muster/internal/problem"
)

// host returns the API that a guest's request is for, as Hosting gives it. If the guest's redirect
// is sound and its resource is not, that refusal is left in req, to go back to the guest.
func (r *Reader) host(ctx context.Context, id string, all url.Values, req *Request) (*client.Client, error) {
	g := client.Guest{ID: id, RedirectURI: req.RedirectURI}
	apis, err := r.Guests.Hosts(ctx, g)
	switch {
	case err != nil:
		return nil, err
	case len(apis) == 0 && guest.HasDocument(id):
		return nil, problem.Invalid("invalid_client", "no API here has both this client's host in its client_document_hosts, and this redirect_uri in its guest_redirect_uris")
	case len(apis) == 0:
		return nil, problem.Invalid("invalid_request", "the redirect_uri is missing, or no API here has it in its guest_redirect_uris")
	}
	api, fault := meantBy(all, apis)
	if fault != nil && guest.HasDocument(id) { // no API that was meant has listed its host, so nothing is fetched
		return nil, fault
	} else if fault != nil {
		api, req.fault = apis[0], fault
	}
	if err := r.Guests.Describe(ctx, &g); err != nil {
		return nil, err
	}
	req.Guest = &g
	return api.Hosting(g), nil
}

func meantBy(all url.Values, apis []*client.Client) (*client.Client, error) {
	named, err := ReadResource(all)
	if err != nil {
		return nil, err
	} else if named != "" {
		if i := slices.IndexFunc(apis, func(api *client.Client) bool { return client.SameResource(named, api.Resource) }); i >= 0 {
			return apis[i], nil
		}
		return nil, InvalidTarget("the resource is not that of an API which takes this client")
	}
	if len(apis) > 1 {
		apis = byScope(apis, strings.Fields(all.Get("scope")))
	}
	if len(apis) != 1 {
		return nil, errAmbiguous
	}
	return apis[0], nil
}
