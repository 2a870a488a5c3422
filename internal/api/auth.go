package api

import (
	"net/http"
	"strings"

	"github.com/muster-idp/muster/internal/membership"
	"github.com/muster-idp/muster/internal/problem"
)

// Auth finds the client whose API key a request carries.
type Auth struct {
	groups *membership.Service
}

// NewAuth returns an Auth that accepts the key of each contract's backend.
func NewAuth(groups *membership.Service) *Auth { return &Auth{groups} }

// Backend reads X-API-Key or a Bearer header. A request with two different keys
// is refused, because a proxy in front may have judged it by the other.
func (a *Auth) Backend(r *http.Request) (membership.Backend, error) {
	var key string
	for _, sent := range apiKeysOf(r) {
		if key != "" && sent != key {
			return membership.Backend{}, problem.Unauthorized("invalid_api_key", "the request has two different API keys")
		}
		key = sent
	}
	if key == "" {
		return membership.Backend{}, problem.Unauthorized("invalid_api_key", "this route needs an API key, as X-API-Key or as a Bearer token")
	}
	return a.groups.Authenticate(r.Context(), key)
}

func apiKeysOf(r *http.Request) []string {
	var keys []string
	for _, key := range r.Header.Values("X-API-Key") {
		if key != "" {
			keys = append(keys, key)
		}
	}
	for _, header := range r.Header.Values("Authorization") {
		if scheme, key, _ := strings.Cut(header, " "); strings.EqualFold(scheme, "Bearer") {
			keys = append(keys, strings.TrimSpace(key))
		}
	}
	return keys
}
