package wallet

import (
	"strings"
	"testing"
)

// sampleCode is the code of sample, worked out with Python's base64 and hashlib.
const sampleCode = "000G-40R4-0M30-E209-185G-R38E-1W81-24GK-2GAH-C5RR-34D1-P70X-3RFX-A3R1"

func typedCodes() []string {
	codes := []string{sampleCode, strings.ToLower(sampleCode), "\ufeff \t" + sampleCode + "\r\n"}
	for _, dash := range []string{"", " ", " - ", "\n", "\u00a0", "\u2010", "\u2013", "\u2014", "\u2212", "\u00ad", "\u200b"} {
		codes = append(codes, strings.ReplaceAll(sampleCode, "-", dash))
	}
	for _, pair := range [][]string{{"0", "O"}, {"0", "o"}, {"1", "I"}, {"1", "i"}, {"1", "l"}, {"1", "L"}} {
		codes = append(codes, strings.ReplaceAll(sampleCode, pair[0], pair[1]))
	}
	return codes
}

func TestACodeRestoresHoweverItIsTyped(t *testing.T) {
	if got := sample().RecoveryCode(); got != sampleCode {
		t.Fatalf("the code is %s", got)
	}
	for _, typed := range typedCodes() {
		if id, err := Restore(typed); err != nil || id.DID() != sample().DID() {
			t.Errorf("%q: got %v, %v", typed, id, err)
		}
	}
}

func TestNoSingleSlipRestoresAnotherIdentity(t *testing.T) {
	digits := strings.ReplaceAll(sampleCode, "-", "")
	for i := range len(digits) {
		slips := []string{digits[:i] + digits[i+1:], digits[:i+1] + digits[i:]}
		if i > 0 {
			slips = append(slips, digits[:i-1]+digits[i:i+1]+digits[i-1:i]+digits[i+1:])
		}
		for _, digit := range codeAlphabet {
			slips = append(slips, digits[:i]+string(digit)+digits[i+1:])
		}
		for _, slip := range slips {
			if _, err := Restore(slip); err == nil && slip != digits {
				t.Errorf("%s is accepted", slip)
			}
		}
	}
}

func TestABadCodeIsExplainedWithoutBeingQuoted(t *testing.T) {
	for typed, want := range map[string]string{
		"":                                       "has 56 letters and digits, and this has 0",
		sampleCode[:64]:                          "and this has 52",
		strings.Replace(sampleCode, "M", "U", 1): "character 2 of group 3",
		strings.Replace(sampleCode, "E2", "Е2", 1):   "character 1 of group 4", // Cyrillic
		strings.Replace(sampleCode, "A3R", "A4R", 1): "typing mistake",
	} {
		if _, err := Restore(typed); err == nil || !strings.Contains(err.Error(), want) || strings.Contains(err.Error(), "40R4") {
			t.Errorf("%q: got %v, want %q", typed, err, want)
		}
	}
}

func FuzzRestore(f *testing.F) {
	for _, typed := range typedCodes() {
		f.Add(typed)
	}
	f.Fuzz(func(t *testing.T, typed string) {
		if id, err := Restore(typed); err == nil && strings.Map(codeDigit, id.RecoveryCode()) != strings.Map(codeDigit, typed) {
			t.Fatalf("%q is a second spelling of %s", typed, id.RecoveryCode())
		}
	})
}
