package memberfile

import (
	"errors"
	"regexp"
	"slices"
	"strings"
	"testing"

	"github.com/muster-idp/muster/internal/problem"
)

func wantRefusal(t *testing.T, text string, o Options, want string) {
	t.Helper()
	f, err := read(text, o)
	if f != nil || !problem.Is(err, "invalid_member_file") || !strings.Contains(err.Error(), want) {
		t.Errorf("%.200q: got %v, want a refusal with %q", text, err, want)
	} else if regexp.MustCompile(`[[:xdigit:]]{16}`).MatchString(err.Error()) {
		t.Errorf("the refusal quotes a leaf: %v", err)
	}
}

func TestADamagedValueIsRefusedWithItsLineAndCause(t *testing.T) {
	for value, cause := range map[string]string{
		"1.23457E+63": "a spreadsheet has turned the commitment into a number",
		"1,23457E+63": "a spreadsheet has turned the commitment into a number",
		"123456789012345" + strings.Repeat("0", 49): "a spreadsheet has turned the commitment into a number",
		"########":              "the spreadsheet has",
		"#N/A":                  `the spreadsheet has "#N/A"`,
		"<CUT>":                 "the commitment is cut off, or has lost its leading zeros: it has 40 of 64",
		"0xabc123":              "the commitment is cut off, or has lost its leading zeros: it has 6 of 64",
		leafA.String()[2:]:      "the commitment is cut off, or has lost its leading zeros: it has 62 of 64",
		"00ab12…9f":             "the commitment is cut off with an ellipsis",
		strings.Repeat("7", 76): "the commitment seems to be decimal",
		strings.Repeat("f", 64): "this is not a commitment: the value is not below",
		strings.Repeat("0", 64): "this is not a commitment: the value is zero",
		"<A>0":                  "this is not a commitment: want 64 hex digits, got 65",
		"did:key:z6Mk":          "this is a DID",
	} {
		// In the first row, a damaged value must not pass for a title.
		wantRefusal(t, value+"\n<C>\n", Options{}, "line 1: "+cause)
		wantRefusal(t, "<C>\n\n"+value, Options{}, "line 3: "+cause)
		wantRefusal(t, "Staff\nleaf;name\n"+value+";Bob\n<C>;Carol\n", Options{}, "line 3: "+cause)
		wantRefusal(t, "[\n\"<C>\",\n\""+value+"\"\n]", Options{}, "line 3: "+cause)
	}
}

var faultyFiles = map[string]string{
	"Al,<A>\nBob,\n":                         "line 2: the commitment is missing",
	"Bob,\nAl,<A>\n":                         "line 1: no column is headed",
	"// staff\n[\"<A>\"]":                    "line 1: there is a comment",
	"```json\n{\"leaves\":[]}\n```":          "keep only the JSON",
	"<A>\n<CUT>é\n":                          "line 2: this is not a commitment: it has a character outside",
	"":                                       "the file is empty",
	"name,email\nBob,b@example.com\n":        "the file has no commitments",
	"PK\x03\x04\x00":                         "save the sheet as CSV",
	"<A>\n<B>\nx\x00\n":                      "line 3: there is a zero byte",
	"leaf,name\n,Bob\n<A>,Al\n":              "line 2: the commitment is missing",
	"leaf,name\nno commitment,Bob\n<A>,A\n":  "line 2: this is not a commitment",
	"leaf,name\n<CUT>,B\nleaf,name\n<A>,A":   "line 2: the commitment is cut off",
	"leaf,commitment\n<A>,<B>\n":             `line 1: the columns "leaf" and "commitment" could both be the commitments`,
	"old commitment,new commitment\n<A>,<B>": "could both be the commitments",
	"leaf,Name,Full name\n<A>,a,b\n":         `line 1: the columns "Name" and "Full name" could both be the name`,
	"hash,name\n<A>,Al\n":                    "line 1: no column is headed leaf_commitment",
	"<A>,<B>\n":                              "line 1: no column is headed leaf_commitment",
	"<A>\n<B>\tBob\n":                        "line 2: the other lines have a commitment and nothing else",
	"<A>\nTotal\n":                           "line 2: this is not a commitment",
	"leaf,name\n<A>,Smith, Al\n":             "line 2: the row has 3 cells and the header 2",
	"leaf,name\n<A>,\"Al\n":                  "line 2: a quote",
	"leaf,notes\n<A>,\"tall\n<B>,6'2\"\n":    "line 2: a quote",
	"leaf,name\n<A>,\"Al\n,\"Bob\"\n":        "line 2: a quote",
	"leaf,name\n<A>,Al\n<A>,Bob\n":           "line 3: the commitment of line 2 is here again, with another name",
	"[\"<A>\",\n1.2e63]":                     "line 2: the commitment is a number",
	"[{\"leaf\":\"<A>\",\"name\":true}]":     "line 1: the name must be a string",
	"[\n{\"name\":\"Al\"}]":                  "line 2: no key is named leaf_commitment",
	`[{"leaf":"<A>","leaf":"<B>"}]`:          `the keys "leaf" and "leaf" could both be`,
	`{"members":["<A>"],"leaves":["<B>"]}`:   "a second list",
	`[["<A>"]]`:                              "not a list in a list",
	`["<A>"] 5`:                              "want a JSON list or object",
	"[\"<A>\",\n\"<B>\"\n,]":                 "line 3: the JSON is malformed",
	"[\"<A>\",\n\"<B>\"":                     "line 2: the JSON stops before its end",
	`{"members":["<A>"]`:                     "the JSON stops before its end",
}

func TestAFaultyFileIsRefused(t *testing.T) {
	for text, want := range faultyFiles {
		wantRefusal(t, text, Options{}, want)
	}
	wantRefusal(t, clean, Options{Encoding: "klingon"}, "not a known encoding")
	wantRefusal(t, clean, Options{Column: "id"}, `no column is headed "id"`)
	wantRefusal(t, "<A>\n<B>\n<A>\n", Options{Slots: true}, "line 3: the commitment of line 1 is here again")
	wantRefusal(t, clean, Options{Check: func(Profile) error { return errors.New("too long") }}, "line 2: too long\nline 3: too long")
}

func TestSizesAreBounded(t *testing.T) {
	wantRefusal(t, "<A>\n"+strings.Repeat("x", maxRowSize+1), Options{}, "line 2: the line is longer than 256 KiB")
	wantRefusal(t, "leaf,notes\n<A>,\""+strings.Repeat("x\n", maxRowSize)+"\"\n", Options{}, "line 2: a quote")
	wantRefusal(t, strings.Repeat("abc\n", maxFaults+5), Options{}, "3 of 64 hex digits\nand 5 more")

	r := reader{capacity: 2}
	if _, err := r.read(strings.NewReader(fill("<A>\n<B>\n<C>\n"))); err == nil || err.Error() != "line 3: a group holds at most 2 members" {
		t.Errorf("past the capacity: %v", err)
	}
}

// FuzzRead checks that any file is either refused, or read into members that survive every export.
func FuzzRead(f *testing.F) {
	for _, text := range savedTables {
		f.Add(fill(text))
	}
	for _, text := range savedLists {
		f.Add(fill(text))
	}
	for text := range faultyFiles {
		f.Add(fill(text))
	}
	f.Fuzz(func(t *testing.T, text string) {
		file, err := Read(strings.NewReader(text), Options{})
		if err != nil {
			if !problem.Is(err, "invalid_member_file") {
				t.Fatalf("not a refusal: %v", err)
			}
			return
		}
		for _, m := range slices.Collect(file.Members()) {
			if p := m.Profile; !exportable(p.Email + " " + p.Name + " " + p.PreferredUsername) {
				return
			}
		}
		wantRoundTrip(t, slices.Collect(file.Members()))
	})
}
