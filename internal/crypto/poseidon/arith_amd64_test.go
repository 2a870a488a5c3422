//go:build !purego

package poseidon

import "testing"

func withoutAssembly(t testing.TB) {
	adx, avx2 := hasADX, hasAVX2
	hasADX, hasAVX2 = false, false
	t.Cleanup(func() { hasADX, hasAVX2 = adx, avx2 })
}

func TestPortableCodeGivesTheSameHashes(t *testing.T) {
	withoutAssembly(t)
	t.Run("vectors", TestVectors)
	t.Run("pairs", TestHashPairsAgreesWithHash2)
	t.Run("other implementations", TestAgreesWithIden3AndThePlainPermutation)
}

// BenchmarkHash2Portable shows, beside BenchmarkHash2, what the assembly is worth.
func BenchmarkHash2Portable(b *testing.B) {
	withoutAssembly(b)
	BenchmarkHash2(b)
}
