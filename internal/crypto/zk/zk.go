// Package zk proves, and checks, that someone is in a group without showing who.
//
// The proofs are Groth16 on BN254, made with gnark; circuit.go says what one
// shows. A server calls Setup once, gives the key file to wallets, and checks
// their proofs with a Verifier. A wallet proves with a Prover, which trusts
// nothing in that file.
package zk

import (
	"github.com/consensys/gnark/logger"

	"github.com/muster-idp/muster/internal/crypto/field"
	"github.com/muster-idp/muster/internal/crypto/merkle"
)

// Version names the circuit. Keys belong to one version; leaves and nullifiers do
// not, so a later circuit needs new keys and no new enrolment.
const Version = "v1"

// gnark would otherwise write to standard output, in the middle of a command's JSON.
func init() { logger.Disable() }

// A Statement is the public side of a proof. The server supplies all of it but the nullifier.
type Statement struct {
	Root      field.Element
	Scope     field.Element // commitment.Scope or NamedScope of the application
	Nullifier field.Element
	Signer    field.Element // field.FromText of the DID that signed the assertion
	Disclose  bool          // whether the signer is the enrolled DID
}

// Secrets are what a proof hides.
type Secrets struct {
	MemberKey field.Element
	DID       string // the enrolled one
	Witness   merkle.Witness
}
