package zk

import (
	"crypto/rand"
	"fmt"
	"slices"

	"github.com/consensys/gnark-crypto/ecc/bn254"
	"github.com/consensys/gnark-crypto/ecc/bn254/fp"
)

// A section is a run of points in a key file, those of G1 first. Each point is its
// big-endian coordinates, uncompressed because square roots are slow in a browser.
type section struct {
	g1 []*bn254.G1Affine
	g2 []*bn254.G2Affine
}

func pointers[T any](lists ...[]T) []*T {
	var out []*T
	for _, list := range lists {
		for i := range list {
			out = append(out, &list[i])
		}
	}
	return out
}

func (s section) size() int { return (2*len(s.g1) + 4*len(s.g2)) * fp.Bytes }

func (s section) coordinates() []*fp.Element {
	out := make([]*fp.Element, 0, s.size()/fp.Bytes)
	for _, p := range s.g1 {
		out = append(out, &p.X, &p.Y)
	}
	for _, p := range s.g2 {
		out = append(out, &p.X.A1, &p.X.A0, &p.Y.A1, &p.Y.A0)
	}
	return out
}

func (s section) appendTo(file []byte) []byte {
	file = slices.Grow(file, s.size())
	for _, c := range s.coordinates() {
		file = append(file, c.Marshal()...)
	}
	return file
}

// read fills the section's points from exactly data, and checks that each is in its group.
func (s section) read(data []byte) error {
	if err := s.decode(data); err != nil {
		return err
	}
	return s.check()
}

func (s section) decode(data []byte) error {
	if len(data) != s.size() {
		return fmt.Errorf("%w: their file has the wrong length for circuit %s", ErrKeys, Version)
	}
	for i, c := range s.coordinates() {
		if c.SetBytesCanonical(data[i*fp.Bytes:][:fp.Bytes]) != nil {
			return fmt.Errorf("%w: a coordinate is outside the field", ErrKeys)
		}
	}
	return nil
}

func (s section) check() error {
	// G1 is its whole curve, so it needs no further check.
	if !all(s.g1, (*bn254.G1Affine).IsOnCurve) || !all(s.g2, (*bn254.G2Affine).IsOnCurve) {
		return fmt.Errorf("%w: a point is off its curve", ErrKeys)
	}
	if !inG2(s.g2) {
		return fmt.Errorf("%w: a point is outside its subgroup", ErrKeys)
	}
	return nil
}

func (s section) hasIdentity() bool {
	return slices.ContainsFunc(s.g1, (*bn254.G1Affine).IsInfinity) || slices.ContainsFunc(s.g2, (*bn254.G2Affine).IsInfinity)
}

func all[T any](items []T, ok func(T) bool) bool {
	return !slices.ContainsFunc(items, func(item T) bool { return !ok(item) })
}

// subgroupRounds is how many random sums inG2 checks.
const subgroupRounds = 8

// inG2 reports whether points of the twisted curve are all in its subgroup G2.
//
// One by one, the thousands in a proving key would take a browser seconds, so it
// checks sums of them with random weights below 256. The cofactor's least prime
// factor is 10069, so at most one weight hides a stray point from a sum, and all
// the rounds miss it with a chance of 2⁻⁶⁴.
func inG2(points []*bn254.G2Affine) bool {
	if len(points) <= subgroupRounds {
		return all(points, (*bn254.G2Affine).IsInSubGroup)
	}
	weights := make([]byte, len(points))
	for range subgroupRounds {
		rand.Read(weights)
		var byWeight [256]bn254.G2Jac
		for i, p := range points {
			byWeight[weights[i]].AddMixed(p)
		}
		var atLeast, sum bn254.G2Jac
		for weight := len(byWeight) - 1; weight > 0; weight-- {
			sum.AddAssign(atLeast.AddAssign(&byWeight[weight]))
		}
		if !sum.IsInSubGroup() {
			return false
		}
	}
	return true
}
