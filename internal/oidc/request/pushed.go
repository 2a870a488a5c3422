package request

import (
	"context"
	"errors"
	"net/url"
	"strings"
	"time"

	"github.com/muster-idp/muster/internal/crypto/keyring"
	"github.com/muster-idp/muster/internal/oidc/sealed"
	"github.com/muster-idp/muster/internal/problem"
	"github.com/muster-idp/muster/internal/storage/cache"
)

// PushedLifetime is how long a pushed request waits for its browser.
const PushedLifetime = 90 * time.Second

const pushedPrefix = "urn:ietf:params:oauth:request_uri:"

// Pushed keeps pushed authorization requests (RFC 9126). It keeps their parameters and not
// a verdict, so that each is judged again by the settings that hold when it is used.
type Pushed struct{ records sealed.Records[url.Values] }

// NewPushed returns the pushed requests in a cache.
func NewPushed(c cache.Cache, ring *keyring.Keyring) Pushed {
	return Pushed{sealed.NewRecords[url.Values]("pushed", c, ring)}
}

// Parameters returns those of an authorization request that a Reader reads.
func Parameters(all url.Values) url.Values {
	kept := url.Values{}
	for _, names := range [][]string{destinationParameters, otherParameters, {"resource", "id_token_hint", "ui_locales"}} {
		for _, name := range names {
			if all.Has(name) {
				kept[name] = all[name]
			}
		}
	}
	return kept
}

// Push stores a request that has been checked, and returns its request_uri.
func (p Pushed) Push(ctx context.Context, form url.Values) (string, error) {
	uri := pushedPrefix + sealed.NewSecret()
	return uri, p.records.At(form.Get("client_id")+"\n"+uri).Put(ctx, &form, PushedLifetime)
}

// Take returns, once, the request that a browser's query stands for. Any other query is returned as it is.
func (p Pushed) Take(ctx context.Context, query url.Values) (url.Values, error) {
	uri := query.Get("request_uri")
	if !strings.HasPrefix(uri, pushedPrefix) {
		return query, nil
	}
	form, err := p.records.At(query.Get("client_id") + "\n" + uri).Take(ctx)
	if errors.Is(err, cache.ErrMissing) {
		return nil, problem.Invalid("invalid_request_uri", "this request_uri has been used, has expired or is another client's; start again from the application")
	} else if err != nil {
		return nil, err
	}
	return *form, nil
}
