// Package commitment derives the values that stand for a person in a group.
//
// A witness login shows the server Secret. Nullifiers and proofs need the member
// key behind it, so that showing one does not let the server compute the other.
package commitment

import (
	"github.com/muster-idp/muster/internal/crypto/field"
	"github.com/muster-idp/muster/internal/crypto/poseidon"
)

// Secret returns the value that hides a person's DID inside their leaf.
func Secret(memberKey field.Element) field.Element { return poseidon.Hash1(memberKey) }

// Leaf returns what a group enrols for this DID.
func Leaf(did string, secret field.Element) field.Element {
	return poseidon.Hash2(field.FromText(did), secret)
}

// Scope names the application that a nullifier is for.
func Scope(issuer, clientID string) field.Element {
	return field.FromText("muster/v1 scope\n" + issuer + "\n" + clientID)
}

// NamedScope is Scope for a proof that shows the DID. Under Scope, that proof's nullifier
// would tie the DID to the person's sub, should the application ever be anonymous.
func NamedScope(issuer, clientID string) field.Element {
	return field.FromText("muster/v1 named scope\n" + issuer + "\n" + clientID)
}

// Nullifier returns a person's one pseudonym within a scope.
func Nullifier(memberKey, scope field.Element) field.Element {
	return poseidon.Hash2(memberKey, scope)
}
