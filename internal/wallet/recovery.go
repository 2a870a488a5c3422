package wallet

import (
	"bytes"
	"crypto/sha256"
	"encoding/base32"
	"errors"
	"fmt"
	"slices"
	"strings"
	"unicode"
)

// A recovery code is the seed and a checksum in Crockford's base 32. The
// browser wallet reads and writes the same code.
const (
	codeAlphabet = "0123456789ABCDEFGHJKMNPQRSTVWXYZ"
	codeLength   = 56
	codeGroup    = 4
	checksumSize = 3
)

var codeEncoding = base32.NewEncoding(codeAlphabet).WithPadding(base32.NoPadding)

// RecoveryCode returns the text that Restore turns back into this identity.
// Whoever has it is this person.
func (id *Identity) RecoveryCode() string {
	digits := codeEncoding.AppendEncode(nil, slices.Concat(id.seed[:], checksum(id.seed[:])))
	return string(bytes.Join(slices.Collect(slices.Chunk(digits, codeGroup)), []byte("-")))
}

// Restore reads a recovery code however it was typed, or a word processor
// respelt it: in any case, with any spaces and dashes, O for 0, and I or L for 1.
func Restore(typed string) (*Identity, error) {
	digits := strings.Map(codeDigit, typed)
	if i := strings.IndexFunc(digits, func(r rune) bool { return !strings.ContainsRune(codeAlphabet, r) }); i >= 0 {
		return nil, fmt.Errorf("character %d of group %d is one that no recovery code has", i%codeGroup+1, i/codeGroup+1)
	}
	if len(digits) != codeLength {
		return nil, fmt.Errorf("a recovery code has %d letters and digits, and this has %d", codeLength, len(digits))
	}
	raw, err := codeEncoding.DecodeString(digits)
	if err != nil || !bytes.Equal(checksum(raw[:SeedSize]), raw[SeedSize:]) {
		return nil, errors.New("the recovery code has a typing mistake: its checksum does not match")
	}
	return FromSeed([SeedSize]byte(raw)), nil
}

// codeDigit returns the digit that a typed character stands for, or -1 for a separator.
func codeDigit(r rune) rune {
	if unicode.In(r, unicode.White_Space, unicode.Dash, unicode.Cf) {
		return -1
	}
	switch r = unicode.ToUpper(r); r {
	case 'O':
		return '0'
	case 'I', 'L':
		return '1'
	}
	return r
}

func checksum(seed []byte) []byte {
	sum := sha256.Sum256(append([]byte("muster/v1 recovery\n"), seed...))
	return sum[:checksumSize]
}
