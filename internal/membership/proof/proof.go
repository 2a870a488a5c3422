package proof

import (
	"encoding/base64"
	"slices"

	"github.com/muster-idp/muster/internal/client"
	"github.com/muster-idp/muster/internal/crypto/commitment"
	"github.com/muster-idp/muster/internal/crypto/field"
	"github.com/muster-idp/muster/internal/crypto/merkle"
	"github.com/muster-idp/muster/internal/crypto/zk"
	"github.com/muster-idp/muster/internal/problem"
)

// A Proof is the "membership" object of a login, as it was sent. It has a Witness or a ZK.
type Proof struct {
	ClientID  string        `json:"client_id,omitempty"` // the group's owner, if that is not the client being signed in to
	PurposeID string        `json:"purpose_id"`
	RootID    string        `json:"root_id"`
	Witness   *WitnessProof `json:"witness,omitempty"`
	ZK        *ZKProof      `json:"zk,omitempty"`
}

// A WitnessProof shows the server a leaf's secret and its path.
type WitnessProof struct {
	Secret      string   `json:"secret"`
	LeafIndex   *int64   `json:"leaf_index"`
	Siblings    []string `json:"siblings"`
	PathIndices []int    `json:"path_indices,omitempty"` // says no more than LeafIndex, and must agree with it
}

// A ZKProof shows the server neither.
type ZKProof struct {
	Proof     string `json:"proof"` // base64url
	Nullifier string `json:"nullifier"`
	// Scope is "named" if the proof is for commitment.NamedScope. The first release's wallets know only the other.
	Scope string `json:"scope,omitempty"`
}

// scope returns the scope that the proof is for, if a client takes that.
func (p *ZKProof) scope(issuer string, c *client.Client) (field.Element, error) {
	switch {
	case p.Scope == "":
		return commitment.Scope(issuer, c.ID), nil
	case p.Scope != "named":
		return field.Element{}, errMalformed(`zk.scope must be "named", or left out`)
	case c.SubjectType == client.SubjectAnonymous: // a second scope would be a second account
		return field.Element{}, errMalformed("an anonymous client takes no zk.scope")
	}
	return commitment.NamedScope(issuer, c.ID), nil
}

func errMalformed(format string, args ...any) error {
	return problem.Invalid("invalid_proof", format, args...)
}

func (p *WitnessProof) parse() (secret field.Element, path merkle.Witness, err error) {
	if secret, err = field.Parse(p.Secret); err != nil {
		return secret, path, errMalformed("witness.secret: %v", err)
	}
	if p.LeafIndex == nil || *p.LeafIndex < 0 || *p.LeafIndex >= merkle.Capacity {
		return secret, path, errMalformed("witness.leaf_index must be from 0 to %d", merkle.Capacity-1)
	}
	path.Index = uint32(*p.LeafIndex)
	if len(p.Siblings) != merkle.Depth {
		return secret, path, errMalformed("witness.siblings has %d values, and a path has exactly %d", len(p.Siblings), merkle.Depth)
	}
	for i, text := range p.Siblings {
		if path.Siblings[i], err = field.Parse(text); err != nil {
			return secret, path, errMalformed("witness.siblings, item %d: %v", i+1, err)
		}
	}
	if p.PathIndices != nil && !slices.Equal(p.PathIndices, path.PathIndices()) {
		return secret, path, errMalformed("witness.path_indices does not agree with leaf_index")
	}
	return secret, path, nil
}

func (p *ZKProof) parse() (proof []byte, nullifier field.Element, err error) {
	encoding := base64.RawURLEncoding.Strict()
	if proof, err = encoding.DecodeString(p.Proof); err != nil || len(proof) != zk.ProofSize || len(p.Proof) != encoding.EncodedLen(zk.ProofSize) {
		return nil, nullifier, errMalformed("zk.proof must be exactly %d bytes, in base64url without padding", zk.ProofSize)
	}
	if nullifier, err = field.Parse(p.Nullifier); err != nil {
		return nil, nullifier, errMalformed("zk.nullifier: %v", err)
	}
	return proof, nullifier, nil
}
