package oidc

import (
	"net/http"

	"github.com/muster-idp/muster/internal/oidc/guest"
)

// MinAttemptKiB is the least that one address may store in a minute by beginning
// sign-ins. An ordinary one takes 1 KiB.
const MinAttemptKiB = 3000

// What one address may have the server do for guests, in a minute.
const (
	RegistrationsPerMinute = 60
	DocumentsPerMinute     = 300 // requests that may fetch one
)

// allow charges an address's budget. It answers the request itself if it returns false, as do those below.
func (p *Provider) allow(w http.ResponseWriter, r *http.Request, budget string, perMinute int) bool {
	err := p.Limiter.Allow(r, budget, perMinute)
	if err != nil {
		p.Limiter.Refuse(w, r, err)
	}
	return err == nil
}

// allowBytes charges for each KiB that a sign-in would take in the cache, where
// one stranger could otherwise crowd out everyone's.
func (p *Provider) allowBytes(w http.ResponseWriter, r *http.Request, size int) bool {
	for ; size > 0; size -= 1 << 10 {
		if !p.allow(w, r, "attempts", max(p.AttemptKiB, MinAttemptKiB)) {
			return false
		}
	}
	return true
}

// allowFetch keeps a stranger from having the server flood the host of a guest's document.
func (p *Provider) allowFetch(w http.ResponseWriter, r *http.Request, clientID string) bool {
	return !guest.HasDocument(clientID) || p.allow(w, r, "documents", DocumentsPerMinute)
}

// CacheBudgets gives attempts, which pile up, room for some 200,000 people when they are kept in memory.
func CacheBudgets() map[string]int {
	return map[string]int{"attempt": 128 << 20}
}
