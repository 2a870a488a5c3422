package web_test

import (
	"encoding/json"
	"os"
	"reflect"
	"strings"
	"testing"

	"github.com/muster-idp/muster/internal/crypto/commitment"
	"github.com/muster-idp/muster/internal/crypto/crowd"
	"github.com/muster-idp/muster/internal/crypto/field"
	"github.com/muster-idp/muster/internal/crypto/merkle"
	"github.com/muster-idp/muster/test/browsertest"
)

// modules opens a page where the global m has every export of the wallet's pure modules.
func modules(t *testing.T) *browsertest.Person {
	s, p := serve(t), browsertest.New(t)
	p.Open(s.issuer + "/wallet")
	p.Run(`async (folder) => {
		const names = ["bytes", "field", "poseidon", "identity", "merkle", "crowd", "commit", "recovery"];
		window.m = Object.assign({}, ...await Promise.all(names.map((name) => import(folder + name + ".js"))));
	}`, s.StaticPath("wallet/"))
	return p
}

// refusal returns the message that an expression of m and input throws.
func refusal(p *browsertest.Person, expression string, input any) string {
	return browsertest.Eval[string](p, `async (input) => { try { await `+expression+`; return "" } catch (e) { return e.message } }`, input)
}

func TestModulesReproduceTheVectors(t *testing.T) {
	t.Parallel()
	text, err := os.ReadFile("../testdata/vectors.json")
	if err != nil {
		t.Fatal(err)
	}
	var want map[string]any
	if err := json.Unmarshal(text, &want); err != nil {
		t.Fatal(err)
	}
	// Each function rebuilds its part of the file from the inputs alone.
	p := modules(t)
	for part, rebuild := range map[string]string{
		"poseidon": `(all) => all.map(({ inputs }) => ({ inputs, hash: m.format(m.poseidon(...inputs.map(m.parse))) }))`,
		"F":        `async ({ text }) => ({ text, value: m.format(await m.fromText(text)) })`,
		"wallet": `async ({ seed, issuer, client_id }) => {
			const me = await m.Identity.fromSeed(m.fromHex(seed)), { key, secret, leaf } = await me.member(issuer, client_id);
			return {
				seed, issuer, client_id, public_key: me.signer.publicKey, did: me.did,
				member_key: m.format(key), secret: m.format(secret), leaf: m.format(leaf),
				site_did: (await me.siteSigner(issuer, client_id)).did,
				nullifier: m.format((await m.nullify(key, issuer, client_id)).nullifier),
				assertion: await me.signer.assertion(issuer, client_id, "example-challenge"),
			};
		}`,
		"commit": `async ({ commit: { head: { nonce }, body } }, { wallet }) => {
			const me = await m.Identity.fromSeed(m.fromHex(wallet.seed)), commit = await m.signCommit(me.signer, { head: { nonce }, body });
			return { commit, id: await m.commitId(commit), signed_bytes: "muster/v1 commit\n" + m.canonical({ head: { nonce }, body }) };
		}`,
	} {
		if got := browsertest.Eval[any](p, rebuild, want[part], want); !reflect.DeepEqual(got, want[part]) {
			t.Errorf("%s:\n got %v\nwant %v", part, got, want[part])
		}
	}
	roots := browsertest.Eval[[2]string](p, `({ witness: w, trees }) => [
		m.format(m.rootOf(m.parse(w.leaves[w.leaf_index]), m.parseWitness(w))),
		trees.find((tree) => String(tree.leaves) === String(w.leaves)).root,
	]`, want)
	if roots[0] != roots[1] {
		t.Errorf("the witness leads to %s, want %s", roots[0], roots[1])
	}
}

func TestModulesCountCrowdsAndNameScopesAsGoDoes(t *testing.T) {
	t.Parallel()
	p, key := modules(t), field.FromText("key")
	got := browsertest.Eval[field.Element](p, `async (key) => m.format((await m.nullify(m.parse(key), "issuer", "acme", true)).nullifier)`, key)
	if got != commitment.Nullifier(key, commitment.NamedScope("issuer", "acme")) {
		t.Error("the named scope differs")
	}
	for _, count := range []int{1, 600, crowd.MaxList, crowd.MaxList + 1, 1_000_000} {
		if got := browsertest.Eval[int](p, `(leaf_count) => m.crowdOf([{ leaf_count }]).server`, count); got != crowd.Size(count) {
			t.Errorf("%d leaves hide one among %d, want %d", count, got, crowd.Size(count))
		}
	}
	for _, count := range []int{0, 1, 511, 512, 1023, 1024, 1_000_000, merkle.Capacity} {
		if got := browsertest.Eval[int](p, `m.bucketCount`, count); got != merkle.Buckets(count) {
			t.Errorf("%d leaves have %d buckets, want %d", count, got, merkle.Buckets(count))
		}
	}
}

func TestModulesRefuseBadValuesWithTheCause(t *testing.T) {
	t.Parallel()
	zero := strings.Repeat("0", 64)
	siblings := strings.Fields(strings.Repeat(zero+" ", merkle.Depth))
	p := modules(t)
	for _, c := range []struct {
		expression string
		input      any
		want       string
	}{
		{`m.parse(input)`, zero[1:], "not 64 hex digits"},
		{`m.parse(input)`, 1, "not 64 hex digits"},
		{`m.parse(m.format(m.MODULUS))`, nil, "not below the field's modulus"},
		{`m.parseWitness(input)`, nil, "must have 24 siblings"},
		{`m.parseWitness({ leaf_index: 0, siblings: input })`, siblings[1:], "must have 24 siblings"},
		{`m.parseWitness({ leaf_index: 2 ** 24, siblings: input })`, siblings, "within the tree"},
		{`m.parseWitness({ leaf_index: -1, siblings: input })`, siblings, "within the tree"},
		{`m.bucketCount(input)`, merkle.Capacity + 1, "larger than any can be"},
		{`m.canonical({ a: undefined })`, nil, "JSON cannot carry"},
		{`m.canonical([NaN])`, nil, "JSON cannot carry"},
		{`m.canonical("\ud800")`, nil, "JSON cannot carry"},
		{`m.readRecoveryCode(input)`, "ABCD", "this has 4"},
		{`m.readRecoveryCode(input)`, strings.Repeat("U", 56), "never has “U”"},
		{`m.readRecoveryCode(input)`, strings.Repeat("A", 56), "typing mistake"},
	} {
		if got := refusal(p, c.expression, c.input); !strings.Contains(got, c.want) {
			t.Errorf("%s: refusal %q, want %q", c.expression, got, c.want)
		}
	}
}
