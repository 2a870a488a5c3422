package request

import (
	"context"
	"net/url"
	"slices"
	"strings"

	"github.com/muster-idp/muster/internal/client"
	"github.com/muster-idp/muster/internal/problem"
)

// InvalidTarget is the refusal of a resource (RFC 8707).
func InvalidTarget(format string, args ...any) error {
	return problem.Invalid("invalid_target", format, args...)
}

// ReadResource returns the one resource that a request names, or "".
func ReadResource(all url.Values) (resource string, err error) {
	for _, value := range all["resource"] {
		if resource == "" {
			resource = value
		} else if value != "" && !client.SameResource(value, resource) {
			return "", InvalidTarget("a token is for one resource; make a request for each")
		}
	}
	return resource, nil
}

// ReadAccess checks what a request wants tokens for, and gives req its Resource, Scopes and Group.
func (r *Reader) ReadAccess(ctx context.Context, c *client.Client, all url.Values, scope string, req *Request) error {
	asked := strings.Fields(scope)
	api, err := r.target(ctx, c, all, asked)
	if err != nil {
		return err
	} else if api != nil {
		req.Resource = api.Resource
	}
	req.Scopes, req.Group, err = readScopes(c, api, asked)
	return err
}

// target returns the API that a client's request is for, or nil if it is for none.
func (r *Reader) target(ctx context.Context, c *client.Client, all url.Values, scopes []string) (*client.Client, error) {
	if c.Guest != nil {
		return c, nil
	} else if len(c.Resources) == 0 || c.IsCallback(all.Get("redirect_uri")) {
		return nil, nil // resource means nothing to such a client, and is ignored as any unknown parameter is
	}
	named, err := ReadResource(all)
	if err != nil {
		return nil, err
	} else if named == "" && len(c.Resources) == 1 {
		named = c.Resources[0]
	}
	var apis []*client.Client
	for _, resource := range c.Resources {
		if named != "" && !client.SameResource(named, resource) {
			continue
		} else if api, err := r.Clients.API(ctx, resource); err != nil {
			return nil, err
		} else if api != nil && c.MayCall(api) {
			apis = append(apis, api)
		} else if named != "" {
			return nil, InvalidTarget("this client lists the resource, but its organisation has no approved API with it")
		}
	}
	if named != "" {
		if len(apis) == 0 {
			return nil, InvalidTarget("the resource is not among this client's resources")
		}
		return apis[0], nil
	}
	meant := byScope(apis, scopes)
	if len(meant) == 1 {
		return meant[0], nil
	} else if len(meant) > 0 || !slices.Contains(scopes, ScopeOpenID) {
		return nil, errAmbiguous
	}
	return nil, nil
}

var errAmbiguous = InvalidTarget("several APIs could be meant; name one with the resource parameter")

// byScope returns the APIs of whose own scopes some were asked for.
func byScope(apis []*client.Client, scopes []string) []*client.Client {
	return slices.DeleteFunc(slices.Clone(apis), func(api *client.Client) bool {
		return !slices.ContainsFunc(api.Scopes, func(s string) bool { return !slices.Contains(KnownScopes, s) && slices.Contains(scopes, s) })
	})
}
