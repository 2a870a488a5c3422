//go:build !amd64 || purego

package poseidon

import (
	"github.com/consensys/gnark-crypto/ecc/bn254/fr"

	"github.com/muster-idp/muster/internal/crypto/field"
)

type table struct{}

func (*step) tabulate() table { return table{} }

func pow5(z, x *fr.Element) { pow5Generic(z, x) }

func (s *step) apply(z *fr.Element, tape []fr.Element) { s.applyGeneric(z, tape) }

func hashWide(_, _ []field.Element) (done int) { return 0 }
