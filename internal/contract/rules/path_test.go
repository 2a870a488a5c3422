package rules

import (
	"encoding/json"
	"path"
	"slices"
	"strings"
	"testing"
)

var pathCases = map[string]string{
	"/members/alice.id":           "",
	"/enrolled/Café & (co) 日本/ab": "",
	"/a/.../..b":                  "",
	"":                            `begins with "/"`,
	"members":                     `begins with "/"`,
	"/":                           "a name after each",
	"//members":                   "a name after each",
	"/members/":                   "a name after each",
	"/data/../members":            `".." segment`,
	"/./members":                  `".." segment`,
	"/mem\u200bbers":              "U+200B",
	"/members\u202e":              "U+202E",
	"/a\nb":                       "U+000A",
	"/\xff":                       "UTF-8",

	"/" + strings.Repeat("a", MaxPathBytes-1): "",
	"/" + strings.Repeat("a", MaxPathBytes):   "1024 bytes",
	strings.Repeat("/a", MaxPathSegments):     "",
	strings.Repeat("/a", MaxPathSegments+1):   "32 segments",
}

func TestPathsHaveOneSpelling(t *testing.T) {
	for text, want := range pathCases {
		_, err := ParsePath(text)
		wantError(t, text, err, want)
	}
}

func TestPathsMatchByWholeSegments(t *testing.T) {
	for text, want := range map[string][2]bool{
		"/members/people": {true, true}, "/members/people/a.id": {true, true}, "/members": {false, true},
		"/members/people2": {}, "/members/peopl": {}, "/members/people.json": {}, "/Members/people": {},
	} {
		p, q := MustPath("/members/people"), MustPath(text)
		if got := [2]bool{p.Covers(q), p.Overlaps(q)}; got != want || q.Overlaps(p) != want[1] {
			t.Errorf("%s: covers and overlaps are %v, want %v", text, got, want)
		}
	}
}

func TestAPathComesApart(t *testing.T) {
	p := MustPath("/members/alice.id")
	parent, nested := p.Parent()
	top, deeper := parent.Parent()
	if parent != Members || !nested || deeper || !top.IsZero() || p.Base() != "alice.id" || !slices.Equal(p.Segments(), []string{"members", "alice.id"}) {
		t.Errorf("got %q, %q, %q and %q", parent, top, p.Base(), p.Segments())
	}
}

var keyCases = map[string]string{
	keyOf("alice").String():                         "",
	strings.ToUpper(keyOf("alice").String()) + "\n": "",
	"alice_key":                     "64 hex digits",
	keyOf("alice").String()[2:]:     "64 hex digits",
	strings.Repeat("00", 32):        "small order",
	"01" + strings.Repeat("00", 31): "small order",
	"02" + strings.Repeat("00", 31): "not on the curve",
}

func TestKeysThatAnyoneCanSignForAreRefused(t *testing.T) {
	for text, want := range keyCases {
		_, err := ParseKey(text)
		wantError(t, text, err, want)
	}
}

func TestJSONGoesThroughTheParsers(t *testing.T) {
	want, got := map[Path]Key{Members: keyOf("alice")}, map[Path]Key{}
	if err := json.Unmarshal(must(json.Marshal(want)), &got); err != nil || got[Members] != want[Members] {
		t.Errorf("got %v, %v", got, err)
	}
	wantError(t, "path", json.Unmarshal([]byte(`"/a/.."`), new(Path)), "segment")
	wantError(t, "key", json.Unmarshal([]byte(`"00"`), new(Key)), "64 hex digits")
}

func FuzzParsePath(f *testing.F) {
	for text := range pathCases {
		f.Add(text)
	}
	f.Fuzz(func(t *testing.T, text string) {
		p, err := ParsePath(text)
		if err != nil {
			return
		}
		if p.String() != text || path.Clean(text) != text {
			t.Fatalf("%q is not canonical", text)
		}
		if named := must(ParseFormula("any_signed(" + spell(p) + ")")).KeyPaths(); !slices.Equal(named, []Path{p}) {
			t.Fatalf("a rule on %q reads %q", p, named)
		}
	})
}

func FuzzParseKey(f *testing.F) {
	for text := range keyCases {
		f.Add(text)
	}
	f.Fuzz(func(t *testing.T, text string) {
		if key, err := ParseKey(text); err == nil && key.String() != strings.ToLower(strings.TrimSpace(text)) {
			t.Fatalf("%q was read as %s", text, key)
		}
	})
}
