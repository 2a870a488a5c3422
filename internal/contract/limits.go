package contract

import "time"

// Limits on a commit. They are part of the log's format: an audit applies them too.
const (
	MaxCommitBytes = 8 << 20
	MaxActions     = 20_000
	MaxSignatures  = 512
	MaxNonceBytes  = 256
	MaxJSONDepth   = 64

	// MaxSignedBytes bounds a commit's size times its signatures, since checking
	// each signature hashes the whole commit.
	MaxSignedBytes = 256 << 20

	// MaxRuleActions bounds the rule and model actions of one commit, each of which costs a search.
	MaxRuleActions = 8
)

// Limits on a contract.
const (
	MaxStewards = 256
	MaxKeyFiles = 1024 // keys in /members.json and in .id files anywhere

	// MaxKeyListBytes is the longest .json value that is read as a list of keys.
	MaxKeyListBytes = 64 << 10

	// MaxResultBytes bounds what a Domain records in one log entry.
	MaxResultBytes = 1 << 20

	// MaxReasonBytes bounds the operator's reason for a reset.
	MaxReasonBytes = 1024
)

// Limits on proposals. They are counted for each proposer, so that one key cannot crowd out the rest.
const (
	MaxProposalAge       = 7 * 24 * time.Hour
	MaxOpenProposals     = 1000
	MaxOpenProposalBytes = 256 << 20
)

// Limits on a page of state, log or proposals. A page has at least one item, whatever its size.
const (
	DefaultPageItems = 100
	MaxPageItems     = 1000
	MaxPageBytes     = 4 << 20
)

// clockSkew is how far a signer's clock may be from the server's.
const clockSkew = 2 * time.Minute
