package clientauth

import (
	"context"
	"crypto/ed25519"
	"errors"
	"fmt"
	"net/url"
	"slices"
	"time"

	"github.com/go-jose/go-jose/v4"
	"github.com/go-jose/go-jose/v4/jwt"
	"github.com/zitadel/oidc/v3/pkg/oidc"

	"github.com/muster-idp/muster/internal/client"
	"github.com/muster-idp/muster/internal/oidc/guest"
)

// MaxAssertionLifetime is how far ahead a client assertion may expire.
const MaxAssertionLifetime = time.Hour

// clockSkew is how far a client's clock is trusted to agree with ours.
const clockSkew = time.Minute

// algEd25519 is RFC 9864's name for EdDSA on that curve, which go-jose does not know.
const algEd25519 jose.SignatureAlgorithm = "Ed25519"

// AssertionAlgorithms are those that a client may sign an assertion with.
var AssertionAlgorithms = []jose.SignatureAlgorithm{
	jose.RS256, jose.RS384, jose.RS512, jose.PS256, jose.PS384, jose.PS512, jose.ES256, jose.ES384, jose.ES512, jose.EdDSA, algEd25519,
}

// checkAssertion is private_key_jwt. The key comes from the client's settings, never from the assertion.
func (a *Authenticator) checkAssertion(ctx context.Context, form url.Values) (*client.Client, error) {
	if form.Get("client_assertion_type") != oidc.ClientAssertionTypeJWTAssertion {
		return nil, InvalidClient("client_assertion_type must be " + oidc.ClientAssertionTypeJWTAssertion)
	}
	var claims jwt.Claims
	token, err := jwt.ParseSigned(form.Get("client_assertion"), AssertionAlgorithms)
	if _, unknown := errors.AsType[*jose.ErrUnexpectedSignatureAlgorithm](err); unknown {
		return nil, InvalidClient(fmt.Sprint("the client assertion's alg must be one of ", AssertionAlgorithms))
	} else if err != nil || token.UnsafeClaimsWithoutVerification(&claims) != nil {
		return nil, InvalidClient("client_assertion must be a JWT signed with the client's private key")
	}
	if claims.Subject == "" {
		return nil, InvalidClient("the client assertion needs the client_id as its sub")
	}
	c, err := a.findClient(ctx, claims.Subject)
	if err != nil {
		return nil, err
	}
	switch {
	case form.Has("client_id") && form.Get("client_id") != c.ID:
		return nil, InvalidClient("client_id and the client assertion name different clients")
	case guest.HasDocument(c.ID):
		// Some sign whenever the metadata offers it. A guest has a grant only if its document
		// allows it to be public, so the assertion only names it, as client_id alone would.
		return c, nil
	case !slices.ContainsFunc(c.Keys(), func(key jose.JSONWebKey) bool { return token.Claims(verifier(key)) == nil }):
		return nil, InvalidClient("the client assertion is not signed by any of the client's public_keys")
	}
	now := a.Now()
	if err := a.checkClaims(claims, now); err != nil {
		return nil, err
	}
	// The second skew is for a replica whose clock is behind this one's.
	first, err := a.Clients.UseAssertion(ctx, a.MACs.Sum("jti", c.ID, claims.ID), now, claims.Expiry.Time().Add(2*clockSkew))
	if err != nil {
		return nil, err
	} else if !first {
		return nil, InvalidClient("this client assertion has been used before")
	}
	return c, nil
}

// checkClaims gives each fault a refusal of its own.
func (a *Authenticator) checkClaims(claims jwt.Claims, now time.Time) error {
	offClock := func(fault string, at *jwt.NumericDate) error {
		return InvalidClient(fmt.Sprintf("the client assertion %s, by %s; check the client's clock", fault, at.Time().Sub(now).Abs().Round(time.Second)))
	}
	switch latest := now.Add(clockSkew); {
	case claims.Issuer != claims.Subject:
		return InvalidClient("the client assertion's iss must be the client_id")
	case !slices.ContainsFunc(a.Audiences, claims.Audience.Contains):
		return InvalidClient("the client assertion's aud must be this server's issuer, " + a.Audiences[0])
	case claims.ID == "":
		return InvalidClient("the client assertion needs a jti")
	case claims.Expiry == nil:
		return InvalidClient("the client assertion needs an exp")
	case claims.IssuedAt.Time().After(latest):
		return offClock("has an iat in the future", claims.IssuedAt)
	case claims.NotBefore.Time().After(latest):
		return offClock("has an nbf in the future", claims.NotBefore)
	case claims.Expiry.Time().Before(now.Add(-clockSkew)):
		return offClock("has expired", claims.Expiry)
	case claims.Expiry.Time().After(latest.Add(MaxAssertionLifetime)):
		return InvalidClient("the client assertion needs an exp within the hour; check its lifetime, and the client's clock")
	}
	return nil
}

// verifier returns what go-jose checks a signature with.
func verifier(key jose.JSONWebKey) any {
	if public, ok := key.Key.(ed25519.PublicKey); ok {
		return edwardsKey(public)
	}
	return key.Key
}

// An edwardsKey is a jose.OpaqueVerifier for both names of its algorithm.
type edwardsKey ed25519.PublicKey

func (k edwardsKey) VerifyPayload(payload, signature []byte, alg jose.SignatureAlgorithm) error {
	if alg != jose.EdDSA && alg != algEd25519 || !ed25519.Verify(ed25519.PublicKey(k), payload, signature) {
		return jose.ErrCryptoFailure
	}
	return nil
}
