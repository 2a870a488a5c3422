package membership

import (
	"bytes"
	"context"
	"crypto/ed25519"
	"crypto/sha256"
	"fmt"
	"slices"
	"strings"
	"testing"

	"github.com/muster-idp/muster/internal/membership/stewards"

	"github.com/muster-idp/muster/internal/client"
	"github.com/muster-idp/muster/internal/contract"
	"github.com/muster-idp/muster/internal/contract/audit"
	"github.com/muster-idp/muster/internal/contract/commit"
	"github.com/muster-idp/muster/internal/contract/rules"
	"github.com/muster-idp/muster/internal/crypto/commitment"
	"github.com/muster-idp/muster/internal/crypto/did"
	"github.com/muster-idp/muster/internal/crypto/field"
	"github.com/muster-idp/muster/internal/crypto/keyring"
	"github.com/muster-idp/muster/internal/crypto/merkle"
	"github.com/muster-idp/muster/internal/crypto/zkkeys"
	"github.com/muster-idp/muster/internal/mail"
	"github.com/muster-idp/muster/internal/membership/format"
	"github.com/muster-idp/muster/internal/membership/group"
	"github.com/muster-idp/muster/internal/membership/memstore"
	"github.com/muster-idp/muster/internal/membership/proof"
	"github.com/muster-idp/muster/internal/problem"
	"github.com/muster-idp/muster/internal/scim/record"
	"github.com/muster-idp/muster/internal/signinlog"
	"github.com/muster-idp/muster/internal/storage/db"
	"github.com/muster-idp/muster/test/testenv"
)

func TestMain(m *testing.M) { testenv.Main(m) }

const issuer = "https://id.example"

var (
	ctx       = context.Background()
	schemas   = []db.Schema{keyring.Schema, client.Schema, zkkeys.Schema, contract.Schema, Schema, signinlog.Schema, mail.Schema, record.Schema}
	acmeStaff = group.Group{Client: "acme", Purpose: "staff"}

	alice, bob = keyNamed("alice"), keyNamed("bob")
)

func keyNamed(name string) ed25519.PrivateKey {
	seed := sha256.Sum256([]byte(name))
	return ed25519.NewKeyFromSeed(seed[:])
}

func apiKey(clientID string) string { return "the API key, long enough, of " + clientID }

// failer is what tests, benchmarks and property tests have in common.
type failer interface {
	Helper()
	Fatalf(string, ...any)
}

// A fixture is a service with the clients acme, whose stewards are its backend, alice and bob,
// and shop, which also accepts acme/staff.
type fixture struct {
	*Service
	t          failer
	clock      *testenv.Clock
	acme, shop *client.Client
}

func eachDB(t *testing.T, test func(*testing.T, *fixture)) {
	testenv.EachDB(t, func(t *testing.T, d *db.DB) { test(t, newFixture(t, d)) }, schemas...)
}

func onSQLite(t testing.TB) *fixture { return newFixture(t, testenv.SQLite(t, schemas...)) }

func newFixture(t failer, d *db.DB) *fixture {
	f := &fixture{t: t, clock: testenv.NewClock(), acme: newClient("acme"), shop: newClient("shop", "customers", "acme/staff")}
	keys, err := keyring.Open(ctx, d, strings.Repeat("s", keyring.MinSecret))
	f.ok(err)
	clients, err := client.NewRegistry(ctx, d, []client.Client{*f.acme, *f.shop})
	f.ok(err)
	f.Service = New(Options{DB: d, Keyring: keys, Clients: clients, Proofs: zkkeys.New(d), Issuer: issuer, Now: f.clock.Now})
	f.ok(f.open(Setup{ClientID: "acme", APIKey: apiKey("acme"), People: map[string]rules.Key{"alice": rules.KeyOf(alice), "bob": rules.KeyOf(bob)}}))
	f.ok(f.open(Setup{ClientID: "shop", APIKey: apiKey("shop")}))
	return f
}

func newClient(id string, purposes ...string) *client.Client {
	c := client.Default()
	c.ID, c.Name, c.AllowedPurposes = id, strings.ToUpper(id), purposes
	return &c
}

func (f *fixture) open(setup Setup) error {
	return f.opts.DB.Write(ctx, func(tx *db.Tx) error { return f.OpenContract(ctx, tx, setup) })
}

func (f *fixture) reset(setup Setup) error {
	return f.opts.DB.Write(ctx, func(tx *db.Tx) error {
		_, err := f.ResetContract(ctx, tx, Reset{Setup: setup, Reason: "a key was lost"})
		return err
	})
}

// restart forgets all that is not in the database.
func (f *fixture) restart() { f.Service = New(f.opts) }

func (f *fixture) ok(err error) {
	f.t.Helper()
	if err != nil {
		f.t.Fatalf("unexpected error: %v", err)
	}
}

func (f *fixture) is(err error, code string) {
	f.t.Helper()
	if p, ok := problem.As(err); !ok || p.Code != code || p.Status/100 != 4 {
		f.t.Fatalf("got %v, want the refusal %s", refusalText(err), code)
	}
}

func refusalText(err error) string {
	if p, ok := problem.As(err); ok {
		return fmt.Sprintf("%d %s (%s)", p.Status, p.Code, p.Description)
	}
	return fmt.Sprint(err)
}

// refuses checks that do gives a 4xx with this code and leaves every table as it was.
func (f *fixture) refuses(code string, do func() error) {
	f.t.Helper()
	f.unchangedBy(func() { f.t.Helper(); f.is(do(), code) })
}

func (f *fixture) refusesChange(code string, c Change) {
	f.t.Helper()
	f.refuses(code, func() error { _, err := f.try(c); return err })
}

func (f *fixture) unchangedBy(do func()) {
	f.t.Helper()
	before := f.dump()
	do()
	if after := f.dump(); after != before {
		f.t.Fatalf("stored data changed")
	}
}

var tables = []string{"contracts", "contract_state", "contract_backlog", "contract_log", "contract_proposals", "membership_contracts",
	"membership_groups", "membership_shares", "membership_members", "membership_departures", "membership_roots",
	"membership_tiles", "membership_invites", "membership_staged", "membership_names",
	"membership_people", "membership_person_changes", "membership_barred", "client_listings"}

// dump returns every row of the tables.
func (f *fixture) dump() string {
	var lines []string
	for _, table := range tables {
		rows, err := f.opts.DB.Query(ctx, `SELECT * FROM `+table)
		f.ok(err)
		columns, err := rows.Columns()
		f.ok(err)
		for rows.Next() {
			values := make([]any, len(columns))
			for i := range values {
				values[i] = new([]byte)
			}
			f.ok(rows.Scan(values...))
			line := table
			for _, v := range values {
				line += "|" + string(*v.(*[]byte))
			}
			lines = append(lines, line)
		}
		f.ok(rows.Err())
	}
	slices.Sort(lines)
	return strings.Join(lines, "\n")
}

func backendOf(clientID string) Backend {
	return Backend{clientID, commit.BackendKey(apiKey(clientID))}
}

func (f *fixture) try(c Change) (Outcome, error) { return f.Apply(ctx, backendOf("acme"), c) }

// do makes a change as acme's backend, which must be enough.
func (f *fixture) do(c Change) Outcome {
	f.t.Helper()
	r, err := f.try(c)
	if f.ok(err); r.Proposal != nil {
		f.t.Fatalf("the change waits for %v", r.Proposal.Missing)
	}
	return r
}

func (f *fixture) propose(c Change) *contract.Proposal {
	f.t.Helper()
	r, err := f.try(c)
	if f.ok(err); r.Proposal == nil {
		f.t.Fatalf("the backend alone made the change %+v", c)
	}
	return r.Proposal
}

func (f *fixture) approve(p *contract.Proposal) (err error) {
	for _, key := range []ed25519.PrivateKey{alice, bob} {
		if _, err = f.contracts.ApproveAs(ctx, p.Contract, p.ID, key); err != nil {
			break
		}
	}
	return err
}

func (f *fixture) contractID() commit.ID {
	id, err := f.ContractOf(ctx, "acme")
	f.ok(err)
	return id
}

// commit returns a commit on the head of acme's contract.
func (f *fixture) commit(actions []commit.Action, keys ...ed25519.PrivateKey) *commit.Commit {
	f.t.Helper()
	summary, err := f.contracts.Summary(ctx, f.contractID())
	f.ok(err)
	c, err := commit.New(commit.Head{Contract: f.contractID(), Base: summary.Head}, actions)
	f.ok(err)
	for _, key := range keys {
		_, err := c.Sign(key)
		f.ok(err)
	}
	return c
}

func (f *fixture) submit(c *commit.Commit) error {
	_, err := f.contracts.Submit(ctx, c.Head.Contract, c)
	return err
}

func (f *fixture) signedBy(key ed25519.PrivateKey, actions ...commit.Action) error {
	return f.submit(f.commit(actions, key))
}

func (f *fixture) signedByAll(actions ...commit.Action) error {
	return f.submit(f.commit(actions, backendOf("acme").Key, alice, bob))
}

func post(path, value string) commit.Action {
	return commit.Post(rules.MustPath(path), []byte(value))
}

func remove(path string) commit.Action { return commit.Delete(rules.MustPath(path)) }

// audit replays acme's log offline, and checks that it ends in the roots that the server has.
func (f *fixture) audit() audit.Report {
	f.t.Helper()
	var log bytes.Buffer
	f.ok(f.contracts.Export(ctx, f.contractID(), 0, &log))
	rebuilt := map[string]format.RootRecord{}
	report, err := audit.Log(ctx, &log, audit.Options{Domains: memstore.AuditDomains(), Visit: func(e audit.Passed) {
		for _, root := range group.RootsIn(e.Entry) {
			rebuilt[root.Group.Purpose] = root.Record()
		}
	}})
	f.ok(err)
	groups, err := f.Groups(ctx, "acme")
	f.ok(err)
	for _, g := range groups {
		if got, published := rebuilt[g.Purpose]; published != (g.Root != nil) || published && got != g.Root.Record() {
			f.t.Fatalf("the audit rebuilt %+v, and the server has %+v", got, g.Root)
		}
	}
	return report
}

type person struct {
	did       did.DID
	memberKey field.Element
	leaf      field.Element
}

func personNamed(name string) person {
	p := person{did: did.FromEd25519(keyNamed(name).Public().(ed25519.PublicKey)), memberKey: field.FromText("member " + name)}
	p.leaf = commitment.Leaf(p.did.String(), commitment.Secret(p.memberKey))
	return p
}

var ann, ben, cat, eve = personNamed("ann"), personNamed("ben"), personNamed("cat"), personNamed("eve")

func leaves(people ...person) []field.Element {
	all := make([]field.Element, len(people))
	for i, p := range people {
		all[i] = p.leaf
	}
	return all
}

// crowd returns leaves that belong to nobody.
func crowd(from, to int) (all []field.Element) {
	for i := from; i < to; i++ {
		all = append(all, field.FromText(fmt.Sprint("leaf ", i)))
	}
	return all
}

func admit(people ...person) Enrolment {
	return Enrolment{Purpose: acmeStaff.Purpose, Leaves: leaves(people...), Publish: true}
}

func expel(people ...person) Removal {
	return Removal{Purpose: acmeStaff.Purpose, Leaves: leaves(people...), Publish: true}
}

func (p person) proofWith(rootID string, w merkle.Witness) proof.Proof {
	shown := &proof.WitnessProof{Secret: commitment.Secret(p.memberKey).String(), LeafIndex: new(int64(w.Index))}
	for _, sibling := range w.Siblings {
		shown.Siblings = append(shown.Siblings, sibling.String())
	}
	return proof.Proof{ClientID: acmeStaff.Client, PurposeID: acmeStaff.Purpose, RootID: rootID, Witness: shown}
}

// proof returns a person's witness for the current root of acme/staff.
func (f *fixture) proof(p person) proof.Proof {
	f.t.Helper()
	w, err := f.Witness(ctx, acmeStaff, p.leaf)
	f.ok(err)
	return p.proofWith(w.RootID, w.Witness)
}

func (f *fixture) verify(c *client.Client, p person, proof proof.Proof) error {
	_, err := f.Verify(ctx, c, p.did, proof)
	return err
}

func (f *fixture) signIn(c *client.Client, p person) proof.Proved {
	f.t.Helper()
	st, err := f.Verify(ctx, c, p.did, f.proof(p))
	f.ok(err)
	return st
}

func (f *fixture) absent(p person, code string) {
	f.t.Helper()
	_, err := f.Witness(ctx, acmeStaff, p.leaf)
	f.is(err, code)
}

func (f *fixture) info() GroupInfo {
	f.t.Helper()
	g, err := f.Group(ctx, acmeStaff)
	f.ok(err)
	return g
}

// ownTree returns a root that the client has built, and the witness of its first leaf.
func (f *fixture) ownTree(all ...field.Element) (*field.Element, merkle.Witness) {
	tiles := merkle.Memory{}
	var changes []merkle.Change
	for i, leaf := range all {
		changes = append(changes, merkle.Change{Index: uint32(i), Leaf: leaf})
	}
	root, err := merkle.Update(tiles, merkle.EmptyRoot(), changes, tiles.Put)
	f.ok(err)
	_, w, err := merkle.Prove(tiles, root, 0)
	f.ok(err)
	return &root, w
}

func equal[T comparable](t failer, what string, got, want T) {
	t.Helper()
	if got != want {
		t.Fatalf("%s is %v, want %v", what, got, want)
	}
}

func implication(name, path, signed string) commit.Action {
	return addRule("rule " + name + " { formula { always (+modifies(" + path + ") implies +" + signed + ") } }")
}

func fourEyes() commit.Action { return addRule(stewards.TwoForEveryChange.Source) }

func addRule(source string) commit.Action {
	rule, err := rules.ParseRule(source)
	if err != nil {
		panic(err)
	}
	actions, err := commit.AddRules(rules.Charter{}, rule)
	if err != nil {
		panic(err)
	}
	return actions[0]
}
