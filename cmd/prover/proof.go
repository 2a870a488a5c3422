//go:build js && wasm

package main

import (
	"encoding/base64"
	"errors"
	"fmt"

	"github.com/muster-idp/muster/internal/crypto/field"
	"github.com/muster-idp/muster/internal/crypto/merkle"
	"github.com/muster-idp/muster/internal/crypto/zk"
)

type prover struct{ half *zk.Half }

var errNotLoaded = errors.New("load the keys before proving")

// load takes the compiled circuit and the key file.
func (p *prover) load(r struct{ Second, Checked bool }, files [][]byte) (_ any, err error) {
	if !multipliesRightly(0) {
		return nil, errors.New("the prover was built wrongly")
	}
	if !r.Second {
		merkle.EmptyRoot() // sets Poseidon up, while the person may still be reading
	}
	p.half, err = zk.NewHalf(zk.HalfOptions{Circuit: files[0], KeyFile: files[1], Second: r.Second, Checked: r.Checked})
	return nil, err
}

type path struct {
	LeafIndex uint32          `json:"leaf_index"`
	Siblings  []field.Element `json:"siblings"`
}

type proofRequest struct {
	zk.Statement
	MemberKey field.Element `json:"member_key"`
	DID       string        `json:"did"`
	path
}

func (p *prover) share(r proofRequest, _ [][]byte) (any, error) {
	if p.half == nil {
		return nil, errNotLoaded
	} else if len(r.Siblings) != merkle.Depth {
		return nil, fmt.Errorf("a witness has %d siblings, and this one has %d", merkle.Depth, len(r.Siblings))
	}
	witness := merkle.Witness{Index: r.LeafIndex, Siblings: [merkle.Depth]field.Element(r.Siblings)}
	return p.half.Prove(r.Statement, zk.Secrets{MemberKey: r.MemberKey, DID: r.DID, Witness: witness})
}

type joinRequest struct {
	zk.Statement
	Shares [2][]byte `json:"shares"`
}

// join returns the proof in base64url.
func (p *prover) join(r joinRequest, _ [][]byte) (any, error) {
	if p.half == nil {
		return nil, errNotLoaded
	}
	proof, err := p.half.Join(r.Statement, r.Shares[0], r.Shares[1])
	return base64.RawURLEncoding.EncodeToString(proof), err
}
