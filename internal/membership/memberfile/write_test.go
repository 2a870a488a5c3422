package memberfile

import (
	"errors"
	"iter"
	"regexp"
	"slices"
	"strings"
	"testing"
	"unicode/utf8"

	"github.com/muster-idp/muster/internal/crypto/field"
	"github.com/muster-idp/muster/internal/problem"
)

var errStorage = errors.New("storage is down")

// each yields members and then, if it is given one, an error.
func each(members []Member, then ...error) iter.Seq2[Member, error] {
	return func(yield func(Member, error) bool) {
		for _, m := range members {
			if !yield(m, nil) {
				return
			}
		}
		if len(then) > 0 {
			yield(Member{}, then[0])
		}
	}
}

func written(t testing.TB, format Format, members []Member) string {
	t.Helper()
	var out strings.Builder
	columns := partGivenName
	if slices.ContainsFunc(members, func(m Member) bool { return Wide(m.Profile) }) {
		columns = parts
	}
	if err := write(&out, format, columns, each(members)); err != nil {
		t.Fatal(err)
	}
	return out.String()
}

// exportable leaves out what no stored profile holds.
func exportable(text string) bool {
	return utf8.ValidString(text) && len(text) < 1000 && !strings.ContainsAny(text, "\x00\x1a")
}

// wantRoundTrip checks that importing an export changes nothing, and that an empty group gets the same profiles from it.
func wantRoundTrip(t *testing.T, members []Member) {
	t.Helper()
	want := slices.Clone(members)
	for i := range want {
		for p := range parts {
			*p.of(&want[i].Profile) = tidy(*p.of(&want[i].Profile))
		}
	}
	for _, format := range []Format{CSV, Excel, TSV, JSON} {
		text := written(t, format, members)
		f, err := Read(strings.NewReader(text), Options{})
		if err != nil || !sameMembers(slices.Collect(f.Members()), want) {
			t.Fatalf("%s %q reads as %v, %v", format, text, f, err)
		}
		if plan, err := f.Plan(each(members), false); err != nil || plan.Unchanged != len(members) {
			t.Fatalf("%s %q plans %+v, %v", format, text, plan, err)
		}
	}
}

func TestAnExportImportsAgain(t *testing.T) {
	wantRoundTrip(t, nil)
	wantRoundTrip(t, []Member{alice, {Leaf: leafC, Profile: Profile{GivenName: "=Zoë", FamilyName: "B, C", Claims: `{"a":[1,"<,=b>"]}`}}})
	wantRoundTrip(t, []Member{alice, bob, {Leaf: leafC, Profile: Profile{PreferredUsername: leafA.String()}}})
	wantMembers(t, written(t, List, []Member{alice, bob}), Options{}, Member{Leaf: leafA}, Member{Leaf: leafB})
	if got := written(t, CSV, []Member{alice}); got != fill("leaf_commitment,email,name,preferred_username\n<A>,zoe@example.com,Zoë Müller,\n") {
		t.Errorf("CSV is %q", got)
	}
	if err := Write(new(strings.Builder), "xlsx", each(nil)); err == nil {
		t.Error("an unknown format was taken")
	}
}

func FuzzNoCellBecomesAFormula(f *testing.F) {
	for _, name := range []string{"=1+1", "+1", "-1", "@SUM(A1)", "\t=1", " =1", "\r=1", "＝1", "'=1", "''=1", "'Bob'", `"=1"`,
		"a;=1", `a";=1`, "a,\u00a0=1", "a\n=1", "a|-1", "Anne-Marie", "=\u0338"} {
		f.Add(name)
	}
	// Whichever separator a spreadsheet splits on, and whether or not it honours the quotes.
	live := regexp.MustCompile(`(?m)(^|[,;\t|])[ "]*[=+\-@＝＋－＠]`)
	f.Fuzz(func(t *testing.T, name string) {
		if !exportable(name) {
			return
		}
		members := []Member{{Leaf: leafA, Profile: Profile{Email: name, Name: name, PreferredUsername: name}}}
		for _, format := range []Format{CSV, Excel, TSV} {
			if text := written(t, format, members); live.MatchString(text) {
				t.Errorf("%s has a formula: %q", format, text)
			}
		}
		wantRoundTrip(t, members)
	})
}

func TestAFailedExportDoesNotImport(t *testing.T) {
	for _, format := range []Format{CSV, Excel, TSV, List, JSON} {
		for members, cause := range map[int]string{0: "the file is empty", 200: "line 20"} {
			var out strings.Builder
			if err := Write(&out, format, each(slices.Repeat([]Member{alice}, members), errStorage)); !errors.Is(err, errStorage) {
				t.Errorf("%s: %v", format, err)
			}
			wantRefusal(t, out.String(), Options{}, cause)
		}
	}
}

func TestPlanIsTheDifferenceBetweenFileAndGroup(t *testing.T) {
	carol, group := Member{Leaf: leafC}, []Member{alice, bob}
	renamed := Member{Leaf: leafA, Profile: Profile{Name: "Zoe", Email: alice.Profile.Email}}
	for _, c := range []struct {
		name, text string
		replace    bool
		want       plan
	}{
		{"the same file", clean, true, plan{Unchanged: 2}},
		{"a bare list keeps profiles", "<A>\n<C>\n", false, plan{Add: []Member{carol}, Unchanged: 1}},
		{"replace removes the missing", "<C>\n<B>\n", true, plan{Add: []Member{carol}, Remove: []field.Element{leafA}, Unchanged: 1}},
		{"only new members", "<C>\n", false, plan{Add: []Member{carol}}},
		{"an absent column is kept", "leaf,name\n<A>,Zoe\n", false, plan{Update: []Member{renamed}}},
		{"an empty cell clears", "leaf,name\n<B>,\n", false, plan{Update: []Member{{Leaf: leafB}}}},
		{"an absent key is kept", `[{"leaf":"<A>","name":"Zoe"},{"leaf":"<B>"}]`, false, plan{Update: []Member{renamed}, Unchanged: 1}},
	} {
		f, err := read(c.text, Options{})
		if err != nil {
			t.Fatal(err)
		}
		got, err := f.Plan(each(group), c.replace)
		if err != nil || !sameMembers(collect(t, got.Add), c.want.Add) || !sameMembers(collect(t, got.Update), c.want.Update) ||
			!slices.Equal(got.Remove, c.want.Remove) || got.Unchanged != c.want.Unchanged {
			t.Errorf("%s: got %+v, %v; want %+v", c.name, got, err, c.want)
		}
		if _, err := f.Plan(each(group, errStorage), c.replace); !errors.Is(err, errStorage) {
			t.Errorf("%s: with part of the group unread: %v", c.name, err)
		}
	}
}

func TestAFileWithNoMembersCannotReplaceAGroup(t *testing.T) {
	f := wantMembers(t, "leaf_commitment,name\n", Options{})
	if _, err := f.Plan(each([]Member{alice}), true); !problem.Is(err, "invalid_member_file") {
		t.Errorf("got %v", err)
	}
}

// plan is a Plan as a test writes it.
type plan struct {
	Add, Update []Member
	Remove      []field.Element
	Unchanged   int
}

func collect(t *testing.T, rows Rows) []Member {
	t.Helper()
	all := slices.Collect(rows.All)
	if len(all) != rows.Len {
		t.Errorf("there are %d rows, and Len is %d", len(all), rows.Len)
	}
	return all
}

func TestAFileWithNobodyInItIsRefusedOrNoted(t *testing.T) {
	for _, text := range []string{"", "\ufeff", "\n \n", ",,\n,,\n", "# a comment\n", "```\n```\n", "Staff\n", "{}", "leaf_commitment", "leaf_commitment,name\r\n,\r\n",
		"Staff\nleaf\n# nobody yet\nleaf\n", "[]", `{"members": []}`} {
		for _, o := range []Options{{}, {Slots: true}} {
			if f, err := Read(strings.NewReader(text), o); err == nil && !slices.Contains(f.Notes, "the file lists no members") {
				t.Errorf("%q passes with the notes %q", text, f.Notes)
			}
		}
		if _, err := ReadStaff(strings.NewReader(strings.NewReplacer("leaf_commitment", "email", "leaf", "email").Replace(text)), Options{}); err == nil {
			t.Errorf("%q passes as a staff file", text)
		}
	}
}
