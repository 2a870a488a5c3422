package main

import (
	"fmt"
	"time"

	"github.com/muster-idp/muster/internal/crypto/commitment"
	"github.com/muster-idp/muster/internal/crypto/field"
	"github.com/muster-idp/muster/internal/crypto/merkle"
	"github.com/muster-idp/muster/internal/crypto/zk"
)

func (r *run) root() {
	leaves := make([]field.Element, r.members)
	for i := range leaves {
		leaves[i] = numberedLeaf(i)
	}
	var peer struct {
		Root        field.Element
		Nanoseconds time.Duration
	}
	few := min(r.peerLeaves, r.members)
	if r.ask(&peer, "imt.js", few); peer.Root != merkle.RootOf(leaves[:few]) {
		r.Fatal("Muster and the peer have different roots")
	}
	peerEach := peer.Nanoseconds / time.Duration(few)
	show(fmt.Sprintf("@zk-kit/imt: a leaf, of %d", few), duration(peerEach), "one thread")

	var root field.Element
	took := r.typical(rounds, func() error { root = merkle.RootOf(leaves); return nil })
	each := took / time.Duration(r.members)
	show(fmt.Sprintf("Muster: a leaf, of %d", r.members), duration(each), fmt.Sprintf("%.1f times the peer's speed", ratio(peerEach, each)))
	show("Muster: all of them", duration(took), "all cores")

	var command outcome
	file := r.memberFile(r.members, false, numberedLeaf)
	took = r.typical(rounds, func() error {
		if command = r.finish(r.command(r.TempDir(), nil, "tree", "root", file)); string(command.output) != root.String() {
			r.Fatal("idp tree root prints another root")
		}
		return nil
	})
	show("idp tree root, from its start and a CSV file", duration(took), memory(command.peak))
	each = took / time.Duration(r.members)
	show("  a leaf", duration(each), faster(each, peerEach, 60))
}

func (r *run) zk() {
	proofs := max(r.samples/20, 1)
	var peer struct{ Prove, Verify time.Duration }
	r.ask(&peer, "semaphore.js", proofs, r.samples)

	keys, err := zk.Setup()
	r.check(err)
	prover, err := zk.NewProver(keys)
	r.check(err)
	verifier, err := zk.NewVerifier(keys)
	r.check(err)
	secrets := zk.Secrets{MemberKey: field.FromText("member key"), DID: "did:key:alice"}
	for i := range secrets.Witness.Siblings {
		secrets.Witness.Siblings[i] = numberedLeaf(i)
	}
	st := zk.Statement{
		Root:   secrets.Witness.Root(commitment.Leaf(secrets.DID, commitment.Secret(secrets.MemberKey))),
		Scope:  commitment.Scope("https://id.example.com", clientID),
		Signer: field.FromText("did:key:site"),
	}
	st.Nullifier = commitment.Nullifier(secrets.MemberKey, st.Scope)

	var proof []byte
	prove := r.typical(proofs, func() error { proof, err = prover.Prove(st, secrets); return err })
	verify := r.typical(r.samples, func() error { return verifier.Verify(st, proof) })
	show("Semaphore: verify", duration(peer.Verify))
	show("Muster: verify", duration(verify), faster(verify, peer.Verify, 20), inTime(verify, time.Millisecond))
	show("Semaphore: prove", duration(peer.Prove))
	show("Muster: prove", duration(prove), faster(prove, peer.Prove, 6), inTime(prove, 200*time.Millisecond))
	r.inBrowser()
}
