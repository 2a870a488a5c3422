package poseidon

import (
	"fmt"
	"math/big"
	"slices"
	"testing"

	"github.com/consensys/gnark-crypto/ecc/bn254/fr"

	"github.com/muster-idp/muster/internal/crypto/field"
)

func TestHashPairsAgreesWithHash2(t *testing.T) {
	// Each power of two, one less, and their negatives fill and empty every limb. The rest are hashes.
	var values []field.Element
	for bit := range uint(fr.Bits) {
		var power, less fr.Element
		less.Sub(power.SetBigInt(new(big.Int).Lsh(big.NewInt(1), bit)), new(fr.One()))
		values = append(values, field.FromFr(&power), field.FromFr(&less), field.FromFr(power.Neg(&power)), field.FromFr(less.Neg(&less)))
	}
	for len(values) < 3000 {
		values = append(values, Hash1(values[len(values)-1]))
	}
	for _, n := range []int{0, 1, 2, 3, 4, 5, 6, 7, 1499} {
		for _, pairs := range [][]field.Element{values[:2*n], values[1 : 2*n+1]} {
			inPlace := slices.Clone(pairs)
			HashPairs(inPlace[:n], inPlace)
			for i := range n {
				if want := Hash2(pairs[2*i], pairs[2*i+1]); inPlace[i] != want {
					t.Fatalf("pair %d of %d has the hash %s, want %s", i, n, inPlace[i], want)
				}
			}
		}
	}
}

func BenchmarkHashPairs(b *testing.B) {
	pairs, hashes := make([]field.Element, 256), make([]field.Element, 128)
	for i := range pairs {
		pairs[i] = field.FromText(fmt.Sprint(i))
	}
	for b.Loop() {
		HashPairs(hashes, pairs)
	}
	b.ReportMetric(float64(b.Elapsed())/float64(b.N*len(hashes)), "ns/hash")
}
