package rules

import (
	"strconv"
	"testing"
)

func TestWhatIsBeyondASCIIIsShownAsAnEscape(t *testing.T) {
	for text, want := range map[string]string{
		`/plain "a" it's \n`: `/plain "a" it's \n`,
		"/enr\u03bflled":     `/enr\u03bflled`,
		"/enrolled\u3164":    `/enrolled\u3164`,
		"/cafe\u0301":        `/cafe\u0301`,
		"/\U0001f511":        `/\U0001f511`,
	} {
		if got := Escape(text); got != want {
			t.Errorf("Escape(%+q) = %s, want %s", text, got, want)
		}
	}
	if Shown("/enr\u03bflled") == Shown(`/enr\u03bflled`) {
		t.Error("a path that spells an escape is shown as the character is")
	}
}

func TestARuleIsSpeltInASCIIThatReadsBackTheSame(t *testing.T) {
	for _, path := range []string{"/enr\u03bflled", "/\U0001f511", `/enr\u03bflled`} {
		spelt := must(ParseRule(always("modifies(" + strconv.Quote(path) + ")"))).Formula.String()
		if back := must(ParseRule(always(spelt))).Formula.Paths(); !isASCII(spelt) || back[0].String() != path {
			t.Errorf("%+q is spelt %s, and read back as %+q", path, spelt, back)
		}
	}
}

func TestInvisibleFindsWhatTakesNoInk(t *testing.T) {
	for _, hidden := range "\u3164\u115f\u1160\uffa0\u034f\u17b4\u180b\ufe0f\U000e0100\u2800 \u00a0\u3000\u200c\u200d" {
		for _, name := range []string{"staff" + string(hidden), string(hidden) + "staff"} {
			if r, found := Invisible(name); !found || r != hidden {
				t.Errorf("Invisible(%+q) = %U, %t", name, r, found)
			}
		}
	}
	for _, name := range []string{"staff", "night shift", "caf\u00e9", "cafe\u0301", "\u793e\u54e1", "\uc9c1\uc6d0", "a\u00a0b", "\u0647\u200c\u0647\u0627", "\u0d28\u0d4d\u200d", "enr\u03bflled"} {
		if r, found := Invisible(name); found {
			t.Errorf("Invisible(%+q) finds %U", name, r)
		}
	}
}

func TestNearMissNamesThePathThatWasMeant(t *testing.T) {
	known := paths("/enrolled/staff /enrolled/hr /roots /members/people/alice.id /policy/staff.json")
	for typed, want := range map[string]string{
		"/enroled":                 "/enrolled",
		"/enrolld/contractors":     "/enrolled/contractors",
		"/ENROLLED":                "/enrolled",
		"/\u0435nr\u03bfll\u0435d": "/enrolled",
		"/enrolled\u3164":          "/enrolled",
		"/enrolled/stafff":         "/enrolled/staff",
		"/enrolled/satff":          "/enrolled/staff",
		"/root":                    "/roots",
		"/rotos":                   "/roots",
		"/members/poeple":          "/members/people",
		"/members/people/alice":    "/members/people/alice.id",
		"/policy/staff":            "/policy/staff.json",
		"/enrolled":                "",
		"/enrolled/staff/1":        "",
		"/enrolled/it":             "",
		"/enrolled/contractors":    "",
		"/data/staf":               "",
		"/members/people/bob.id":   "",
	} {
		if meant, near := MustPath(typed).NearMiss(known); meant.String() != want || near != (want != "") {
			t.Errorf("%+q is taken for %q (%t), want %q", typed, meant, near, want)
		}
	}
}
