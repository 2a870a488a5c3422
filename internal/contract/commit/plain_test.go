package commit

import (
	"bytes"
	"strings"
	"testing"
)

// FuzzPlainJSONIsCanonical also tries each input with every byte left out, and changed.
func FuzzPlainJSONIsCanonical(f *testing.F) {
	const sample = `{"body":[{"a":"/b","b":{"":"x","a":[],"a!":{}}},["~ <"]],"head":{}}`
	if !isPlain([]byte(sample)) {
		f.Error("the sample is not taken for plain")
	}
	f.Add([]byte(sample))
	f.Add([]byte(`{"":"","":""}`))
	f.Add([]byte(strings.Repeat("[", MaxJSONDepth+1) + strings.Repeat("]", MaxJSONDepth+1)))
	f.Fuzz(func(t *testing.T, raw []byte) {
		check := func(raw []byte) {
			if !isPlain(raw) {
				return
			} else if canonical, err := canonicalizeAny(raw); err != nil || !bytes.Equal(canonical, raw) {
				t.Fatalf("%q is taken for plain, but gives %q, %v", raw, canonical, err)
			}
		}
		check(raw)
		for i := range min(len(raw), 100) {
			check(raw[:i])
			for _, with := range append(strings.Split("\"\\,:[]{} ab1\n\x7f\xff", ""), "") {
				check([]byte(string(raw[:i]) + with + string(raw[i+1:])))
			}
		}
	})
}
