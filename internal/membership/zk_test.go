package membership

import (
	"bytes"
	"encoding/base64"
	"encoding/json"
	"slices"
	"testing"

	"github.com/muster-idp/muster/internal/client"
	"github.com/muster-idp/muster/internal/crypto/commitment"
	"github.com/muster-idp/muster/internal/crypto/field"
	"github.com/muster-idp/muster/internal/crypto/merkle"
	"github.com/muster-idp/muster/internal/crypto/zk"
	"github.com/muster-idp/muster/internal/membership/group"
	"github.com/muster-idp/muster/internal/membership/proof"
)

func encodeProof(proof []byte) string { return base64.RawURLEncoding.EncodeToString(proof) }

// zkProof proves, from a bucket as a wallet does, that p is in acme/staff.
func (f *fixture) zkProof(prover *zk.Prover, c *client.Client, p, signer person) proof.Proof {
	f.t.Helper()
	bucket, err := f.Bucket(ctx, acmeStaff, merkle.BucketOf(p.leaf, merkle.Buckets(f.info().Root.LeafCount)), 0)
	f.ok(err)
	path, _ := bucket.Witness(p.leaf)
	scope := commitment.Scope(issuer, c.ID)
	nullifier := commitment.Nullifier(p.memberKey, scope)
	shown, err := prover.Prove(
		zk.Statement{Root: bucket.RootHash, Scope: scope, Nullifier: nullifier, Signer: field.FromText(signer.did.String()), Disclose: signer == p},
		zk.Secrets{MemberKey: p.memberKey, DID: p.did.String(), Witness: path})
	f.ok(err)
	return proof.Proof{ClientID: "acme", PurposeID: "staff", RootID: bucket.RootID, ZK: &proof.ZKProof{Proof: encodeProof(shown), Nullifier: nullifier.String()}}
}

// One test, because making the keys takes most of its time.
func TestZeroKnowledgeProofs(t *testing.T) {
	f := onSQLite(t)
	keys, err := f.opts.Proofs.Keys(ctx)
	f.ok(err)
	prover, err := zk.NewProver(keys.File)
	f.ok(err)
	f.do(Enrolment{Purpose: "staff", Leaves: leaves(ann, ben), Profiles: []*group.Profile{{Name: "Ann"}, nil}, Publish: true})
	f.do(PolicyChange{Purpose: "staff", SharedWith: &[]string{"shop"}})
	anonymous, siteKey := newClient("acme"), personNamed("ann's site key")
	anonymous.SubjectType = client.SubjectAnonymous
	named, unnamed := f.zkProof(prover, f.acme, ann, ann), f.zkProof(prover, anonymous, ann, siteKey)
	run := func(name string, test func(*testing.T)) {
		t.Run(name, func(t *testing.T) { f.t = t; test(t) })
	}

	run("a proved membership holds nothing of the leaf", func(t *testing.T) {
		st, err := f.Verify(ctx, anonymous, siteKey.did, unnamed)
		f.ok(err)
		nullifier := commitment.Nullifier(ann.memberKey, commitment.Scope(issuer, "acme"))
		equal(t, "the standing", st, proof.Proved{Group: acmeStaff, RootID: unnamed.RootID, ZK: true, Nullifier: nullifier})
		stored, err := json.Marshal(st)
		f.ok(err)
		var again proof.Proved
		f.ok(json.Unmarshal(stored, &again))
		equal(t, "the stored standing", again, st)
		profile, err := f.Profile(ctx, st)
		f.ok(err)
		equal(t, "the profile", profile, group.Profile{})
	})

	run("a named proof may have either scope, and an anonymous one only its own", func(t *testing.T) {
		underNamedScope := func(signer person) proof.Proof {
			w, err := f.Witness(ctx, acmeStaff, ann.leaf)
			f.ok(err)
			st := zk.Statement{Root: w.RootHash, Scope: commitment.NamedScope(issuer, "acme"), Signer: field.FromText(signer.did.String()), Disclose: signer == ann}
			st.Nullifier = commitment.Nullifier(ann.memberKey, st.Scope)
			shown, err := prover.Prove(st, zk.Secrets{MemberKey: ann.memberKey, DID: ann.did.String(), Witness: w.Witness})
			f.ok(err)
			return proof.Proof{PurposeID: "staff", RootID: w.RootID, ZK: &proof.ZKProof{Proof: encodeProof(shown), Nullifier: st.Nullifier.String(), Scope: "named"}}
		}
		for _, p := range []proof.Proof{named, underNamedScope(ann)} {
			proved, err := f.Verify(ctx, f.acme, ann.did, p)
			f.ok(err)
			equal(t, "what is kept", proved, proof.Proved{Group: acmeStaff, RootID: p.RootID, ZK: true})
		}
		second := underNamedScope(siteKey)
		for _, second.ZK.Scope = range []string{"named", "", "other"} {
			f.refuses("invalid_proof", func() error { return f.verify(anonymous, siteKey, second) })
		}
	})

	run("a proof is useless under another signer, client or issuer", func(*testing.T) {
		f.ok(f.verify(f.acme, ann, named))
		f.refuses("invalid_proof", func() error { return f.verify(f.acme, ben, named) })
		f.refuses("invalid_proof", func() error { return f.verify(anonymous, eve, unnamed) })
		f.refuses("invalid_proof", func() error { return f.verify(f.shop, ann, named) })
		f.refuses("invalid_proof", func() error { return f.verify(f.acme, siteKey, unnamed) }) // it would name a DID that is not enrolled
		elsewhere := f.opts
		elsewhere.Issuer += "/other"
		f.refuses("invalid_proof", func() error { _, err := New(elsewhere).Verify(ctx, f.acme, ann.did, named); return err })
	})

	run("bad points, lengths and nullifiers are refused", func(*testing.T) {
		good, err := base64.RawURLEncoding.DecodeString(named.ZK.Proof)
		f.ok(err)
		offCurve := append([]byte{0x80}, append(make([]byte, 30), 4)...) // 4^3 + 3 has no square root
		for _, spoilt := range []proof.ZKProof{
			{Proof: encodeProof(slices.Concat(offCurve, good[32:])), Nullifier: named.ZK.Nullifier},
			{Proof: encodeProof(slices.Concat(good[:95], []byte{good[95] ^ 1}, good[96:])), Nullifier: named.ZK.Nullifier},
			{Proof: encodeProof(bytes.Repeat([]byte{0xff}, zk.ProofSize)), Nullifier: named.ZK.Nullifier},
			{Proof: encodeProof(make([]byte, zk.ProofSize)), Nullifier: named.ZK.Nullifier},
			{Proof: encodeProof(good[1:]), Nullifier: named.ZK.Nullifier},
			{Proof: encodeProof(append(good, 0)), Nullifier: named.ZK.Nullifier},
			{Proof: named.ZK.Proof + "\n", Nullifier: named.ZK.Nullifier},
			{Proof: named.ZK.Proof, Nullifier: plusModulus(named.ZK.Nullifier)},
			{Proof: named.ZK.Proof, Nullifier: eve.leaf.String()},
		} {
			proof := named
			proof.ZK = &spoilt
			f.refuses("invalid_proof", func() error { return f.verify(f.acme, ann, proof) })
		}
	})

	run("a standing ends when any later root drops a leaf", func(*testing.T) {
		st, err := f.Verify(ctx, f.acme, ann.did, named)
		f.ok(err)
		moved := named
		moved.RootID = f.do(admit(cat)).Group.Root.ID
		f.refuses("invalid_proof", func() error { return f.verify(f.acme, ann, moved) })
		f.ok(f.Check(ctx, f.acme, st))

		f.do(expel(cat))
		f.is(f.Check(ctx, f.acme, st), proof.CodeEnded)
		st, err = f.Verify(ctx, f.acme, ann.did, named) // its root is in its grace, and never had cat
		f.ok(err)
		f.ok(f.Check(ctx, f.acme, st))
		f.do(expel(ben))
		f.is(f.Check(ctx, f.acme, st), proof.CodeEnded)
		f.is(f.verify(f.acme, ann, named), "root_retired")
	})
}
