package memberfile

import (
	"errors"
	"fmt"
	"io"
	"slices"
	"strings"
	"testing"
	"testing/iotest"

	"golang.org/x/text/encoding"
	"golang.org/x/text/encoding/charmap"
	"golang.org/x/text/encoding/japanese"
	"golang.org/x/text/encoding/unicode"

	"github.com/muster-idp/muster/internal/crypto/field"
)

var (
	leafA, leafB, leafC = field.FromText("a"), field.FromText("b"), field.FromText("c")

	// fill puts real leaves into a test's file.
	fill = strings.NewReplacer("<A>", leafA.String(), "<B>", leafB.String(), "<C>", leafC.String(),
		"<UPPER>", strings.ToUpper(leafA.String()), "<CUT>", leafB.String()[:40]).Replace

	alice = Member{Leaf: leafA, Profile: Profile{Name: "Zoë Müller", Email: "zoe@example.com"}}
	bob   = Member{Leaf: leafB, Profile: Profile{Name: "O’Neil, Bob"}}
)

const clean = "leaf_commitment,name,email\n<A>,Zoë Müller,zoe@example.com\n<B>,\"O’Neil, Bob\",\n"

func read(text string, o Options) (*File, error) { return Read(strings.NewReader(fill(text)), o) }

func encode(e encoding.Encoding, text string) string {
	encoded, err := e.NewEncoder().String(fill(text))
	if err != nil {
		panic(err)
	}
	return encoded
}

func sameMembers(a, b []Member) bool {
	return slices.EqualFunc(a, b, func(a, b Member) bool { return a.Leaf == b.Leaf && a.Profile == b.Profile })
}

func wantMembers(t *testing.T, text string, o Options, want ...Member) *File {
	t.Helper()
	f, err := read(text, o)
	if err != nil {
		t.Fatal(err)
	}
	if !sameMembers(slices.Collect(f.Members()), want) {
		t.Fatalf("got %v, want %v", slices.Collect(f.Members()), want)
	}
	return f
}

var savedTables = map[string]string{
	"clean":              clean,
	"byte-order mark":    "\ufeff" + clean,
	"UTF-16":             encode(unicode.UTF16(unicode.LittleEndian, unicode.UseBOM), clean),
	"UTF-16 unmarked":    encode(unicode.UTF16(unicode.BigEndian, unicode.IgnoreBOM), clean),
	"Windows-1252":       encode(charmap.Windows1252, clean),
	"CRLF":               strings.ReplaceAll(clean, "\n", "\r\n"),
	"CR":                 strings.ReplaceAll(clean, "\n", "\r"),
	"no last line end":   strings.TrimSuffix(clean, "\n"),
	"Ctrl-Z":             clean + "\x1a",
	"decomposed accents": strings.ReplaceAll(clean, "ë", "e\u0308"),
	"no-break space":     strings.ReplaceAll(clean, " ", "\u00a0"),
	"empty rows":         "\n,,\n" + strings.ReplaceAll(clean, "\n", "\n , ,\n\n"),
	"title":              "Acme staff, 2026\nExported,20260301\n\n" + clean,
	"title that fits":    "Commitments,Exported,in,March\n" + clean,
	"title like it":      "Leaf commitments of Acme,,\n" + clean,
	"comments":           "#TYPE System.Object\n" + clean + "# left in March:\n#<C>,Carol,\n",
	"sep line":           "sep=:\nleaf:name:email\n<A>:Zoë Müller:zoe@example.com\n<B>:O’Neil, Bob\n",
	"semicolons":         "leaf_commitment;name;email\n<A>;Zoë Müller;zoe@example.com\n<B>;O’Neil, Bob;\n",
	"tabs":               "name\temail\tleaf_commitment\nZoë Müller\tzoe@example.com\t<A>\nO’Neil, Bob\t\t<B>\n",
	"bars":               "leaf|name|email\n<A>|Zoë Müller|zoe@example.com\n<B>|O’Neil, Bob|\n",
	"headings":           "#, E-Mail ,\"Leaf\nCommitment\",FULL NAME,leaf_index\n1,zoe@example.com,<A>,Zoë Müller,0\n#2,,<B>,\"O’Neil, Bob\",1\n",
	"similar heading":    "Commitments\nCommitment (hex);Name;Mail\n<A>;Zoë Müller;zoe@example.com\n<B>;O’Neil, Bob\n",
	"exact over similar": "old commitment;leaf_commitment;name;email\n<C>;<A>;Zoë Müller;zoe@example.com\n;<B>;O’Neil, Bob\n",
	"padding":            "leaf_commitment, name, email,,\n 0x<UPPER>\u200b , Zoë Müller\u00a0, zoe@example.com ,,\n<B>, \"O’Neil, Bob\" ,\n",
	"kept as text":       "leaf;name;email\n'<A>;Zoë Müller;zoe@example.com\n=\"<B>\";O’Neil, Bob\n",
	"lines in a cell":    "leaf,notes,name,email\n<A>,\"one\n\"\"two\"\"\",\"Zoë\nMüller\",zoe@example.com\n<B>,5\" disk,\"O’Neil, Bob\"\n",
	"joined files":       clean + "\ufeff" + clean,
	"JSON objects":       `[{"leaf_commitment":"<A>","name":"Zoë Müller","email":"zoe@example.com","tags":[{"a":1}]},{"Name":"O’Neil, Bob","leafCommitment":"<B>","email":null}]`,
	"JSON profiles":      `{"count":2,"members":[{"leaf":"<A>","profile":{"name":"Zoë Müller","email":"zoe@example.com"}},{"profile":{"name":"O’Neil, Bob"},"leaf":"<B>"}]}`,
	"JSON lines":         encode(charmap.Windows1252, "{\"leaf\":\"<A>\",\"name\":\"Zoë Müller\",\"email\":\"zoe@example.com\"}\r\n{\"leaf\":\"<B>\",\"name\":\"O’Neil, Bob\"}\r\n"),
}

func TestEveryWayToSaveATableGivesTheSameMembers(t *testing.T) {
	for name, text := range savedTables {
		t.Run(name, func(t *testing.T) {
			wantMembers(t, text, Options{}, alice, bob)
			if f, err := Read(iotest.OneByteReader(strings.NewReader(fill(text))), Options{}); err != nil || !sameMembers(slices.Collect(f.Members()), []Member{alice, bob}) {
				t.Errorf("a byte at a time: %v, %v", f, err)
			}
		})
	}
}

var savedLists = []string{
	"<A>\n<B>\n",
	"\ufeff0x<UPPER>\r\n\r\n  <B>",
	"leaf_commitment\n<A>\n<B>\n",
	"[Internal] Acme, staff\nhash\n<A>\n<B>\n",
	"Acme, all commitments\n<A>\n<B>\n",
	"sep=;\n<A>;;\n<B>;;\n",
	",<A>\n,<B>\n",
	"\"<A>\",\n'<B>'\n",
	"```text\n<A>\n<B>\n```\n",
	"Al;<A>\nBob;<B>;x\n",
	"# staff\n<A>\n#<C>\n<B>\n",
	`["<A>", "<B>"]`,
	`{"purpose_id": "staff", "leaf_commitments": ["<A>", "<B>"]}`,
	`{"leaves": [{"leaf": "<A>", "profile": null}, "<B>"]}`,
}

func TestABareListNeedsNoHeader(t *testing.T) {
	for _, text := range savedLists {
		t.Run(text, func(t *testing.T) { wantMembers(t, text, Options{}, Member{Leaf: leafA}, Member{Leaf: leafB}) })
	}
}

func TestWhatIsSkippedOrGuessedIsNoted(t *testing.T) {
	for text, want := range map[string]string{
		clean:                          "",
		savedTables["Windows-1252"]:    `Windows-1252, which gives "Zoë Müller" on line 2`,
		savedTables["joined files"]:    "2 in all, first where line 5 repeats line 2",
		savedTables["headings"]:        `ignored: ["#" "leaf_index"]`,
		savedTables["JSON objects"]:    `ignored: ["tags"]`,
		savedTables["similar heading"]: `the column "Commitment (hex)"`,
		"Al,<A>\n":                     "only the commitments in column 2",
		"Staff\n<A>\n":                 "line 1 is skipped as a title",
		"leaf,name\n<A>,Zo\ufffd\n":    "line 2: a character",
	} {
		f, err := read(text, Options{})
		if err != nil {
			t.Fatal(err)
		}
		if notes := strings.Join(f.Notes, "\n"); !strings.Contains(notes, want) || want == "" && notes != "" {
			t.Errorf("notes %q, want %q", notes, want)
		}
	}
}

func TestOtherCodePagesAreRefusedUntilNamed(t *testing.T) {
	for _, c := range []struct {
		name, label string
		encoding    encoding.Encoding
	}{
		{"Иван", "windows-1251", charmap.Windows1251},
		{"Łukasz", "cp1250", charmap.Windows1250},
		{"René", "macintosh", charmap.Macintosh},
		{"René", "cp850", charmap.CodePage850},
		{"山田", "Shift_JIS", japanese.ShiftJIS},
	} {
		text := encode(c.encoding, "leaf,name\n<A>,"+c.name+"\n")
		wantRefusal(t, text, Options{}, "line 2: the file is not UTF-8")
		wantMembers(t, text, Options{Encoding: c.label}, Member{Leaf: leafA, Profile: Profile{Name: c.name}})
		wantMembers(t, text, Options{Slots: true}, Member{Leaf: leafA})
	}
}

func TestANamedColumnSettlesAnAmbiguity(t *testing.T) {
	wantMembers(t, "leaf,commitment\n<A>,<B>\n", Options{Column: "Commitment"}, Member{Leaf: leafB})
	wantMembers(t, "old,new\n<A>,<B>\n", Options{Column: "new"}, Member{Leaf: leafB})
	wantMembers(t, `[{"old":"<A>","new":"<B>"}]`, Options{Column: "new"}, Member{Leaf: leafB})
	wantMembers(t, `{"new":["<B>"]}`, Options{Column: "new"}, Member{Leaf: leafB})
}

func TestAFailedReadIsNeverAShorterFile(t *testing.T) {
	broken := errors.New("broken")
	for _, text := range []string{"", clean, `["<A>"]`, clean + strings.Repeat("\n", 2*maxRowSize)} {
		if _, err := Read(io.MultiReader(strings.NewReader(fill(text)), iotest.ErrReader(broken)), Options{}); !errors.Is(err, broken) {
			t.Errorf("after %d bytes: %v", len(text), err)
		}
	}
}

func BenchmarkRead(b *testing.B) {
	const rows = 100_000
	members := make([]Member, rows)
	for i := range members {
		name := fmt.Sprint("member", i)
		members[i] = Member{Leaf: field.FromText(name), Profile: Profile{Name: name, Email: name + "@example.com"}}
	}
	for _, format := range []Format{CSV, List, JSON} {
		text := written(b, format, members)
		b.Run(string(format), func(b *testing.B) {
			for b.Loop() {
				if _, err := Read(strings.NewReader(text), Options{}); err != nil {
					b.Fatal(err)
				}
			}
			b.ReportMetric(float64(b.Elapsed().Nanoseconds())/float64(b.N*rows), "ns/row")
		})
	}
}

func TestTheLaterPartsOfAProfileAreReadOnlyUnderTheirOwnHeadings(t *testing.T) {
	leaf, whole := leafA.String(), Member{Leaf: leafA, Profile: Profile{GivenName: "Ada", Claims: `{"a":1,"b":2}`}}
	wantMembers(t, "leaf,given_name,profile_claims\n"+leaf+`,Ada,"{""b"": 2, ""a"": 1.0}"`, Options{}, whole)
	wantMembers(t, `[{"leaf": "`+leaf+`", "profile": {"claims": {"b": 2, "a": 1}, "given_name": "Ada"}}]`, Options{}, whole)
	wantMembers(t, "leaf,Given Name,claims\n"+leaf+",Ada,3", Options{}, Member{Leaf: leafA})
	if _, err := read("leaf,profile_claims\n"+leaf+",Sales", Options{}); err == nil || !strings.Contains(err.Error(), "line 2: claims: want a JSON object") {
		t.Errorf("got %v", err)
	}
}
