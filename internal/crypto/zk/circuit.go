package zk

import (
	"github.com/consensys/gnark-crypto/ecc/bn254/fr"
	"github.com/consensys/gnark/frontend"

	"github.com/muster-idp/muster/internal/crypto/field"
	"github.com/muster-idp/muster/internal/crypto/merkle"
	"github.com/muster-idp/muster/internal/crypto/poseidon"
)

// publicInputs is the number of public fields of circuit.
const publicInputs = 5

// circuit says: I know a member key, a DID and a path whose leaf is under Root;
// Nullifier is that key's for Scope; and if Disclose is 1, that DID is Signer.
//
// Any change here, even to the order of the constraints, needs a new Version.
type circuit struct {
	Root      frontend.Variable `gnark:",public"`
	Scope     frontend.Variable `gnark:",public"`
	Nullifier frontend.Variable `gnark:",public"`
	Signer    frontend.Variable `gnark:",public"`
	Disclose  frontend.Variable `gnark:",public"`

	MemberKey frontend.Variable
	DID       frontend.Variable
	Siblings  [merkle.Depth]frontend.Variable
	IsRight   [merkle.Depth]frontend.Variable
}

// Define states the constraints.
func (c *circuit) Define(api frontend.API) error {
	node := hash(api, c.DID, hash(api, c.MemberKey))
	for height, sibling := range c.Siblings {
		// With any other value than 0 or 1, the swap could turn any node into any other.
		api.AssertIsBoolean(c.IsRight[height])
		swap := api.Mul(c.IsRight[height], api.Sub(sibling, node))
		node = hash(api, api.Add(node, swap), api.Sub(sibling, swap))
	}
	api.AssertIsEqual(node, c.Root)

	api.AssertIsEqual(hash(api, c.MemberKey, c.Scope), c.Nullifier)

	api.AssertIsBoolean(c.Disclose)
	api.AssertIsEqual(api.Mul(c.Disclose, api.Sub(c.DID, c.Signer)), 0)

	// Groth16 binds a proof only to inputs that no private value can stand in for.
	// A constraint of its own makes that plain for Signer, whatever Disclose is.
	api.Mul(c.Signer, c.Signer)
	return nil
}

// hash is the plain Poseidon permutation, at three constraints an S-box.
func hash(api frontend.API, inputs ...frontend.Variable) frontend.Variable {
	p := poseidon.ParametersFor(len(inputs))
	state := append([]frontend.Variable{0}, inputs...)
	for round, constants := range p.Constants {
		for i := range state {
			state[i] = api.Add(state[i], constants[i])
		}
		for i, x := range state[:p.SBoxes(round)] {
			square := api.Mul(x, x)
			state[i] = api.Mul(api.Mul(square, square), x)
		}
		mixed := make([]frontend.Variable, len(state))
		for i, row := range p.Matrix {
			terms := make([]frontend.Variable, len(row))
			for j := range row {
				terms[j] = api.Mul(state[j], row[j])
			}
			mixed[i] = api.Add(terms[0], terms[1], terms[2:]...)
		}
		state = mixed
	}
	return state[0]
}

// inputs returns the public inputs, in the circuit's order.
func (st Statement) inputs() fr.Vector {
	var disclose fr.Element
	if st.Disclose {
		disclose.SetOne()
	}
	return fr.Vector{st.Root.Fr(), st.Scope.Fr(), st.Nullifier.Fr(), st.Signer.Fr(), disclose}
}

// assign gives each of the circuit's inputs its value.
func assign(st Statement, s Secrets) *circuit {
	in := st.inputs()
	c := &circuit{
		Root: in[0], Scope: in[1], Nullifier: in[2], Signer: in[3], Disclose: in[4],
		MemberKey: s.MemberKey.Fr(), DID: field.FromText(s.DID).Fr(),
	}
	for height, side := range s.Witness.PathIndices() {
		c.Siblings[height], c.IsRight[height] = s.Witness.Siblings[height].Fr(), side
	}
	return c
}
