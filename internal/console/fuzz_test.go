package console

import (
	"net/url"
	"strings"
	"testing"
)

func FuzzSigningInLeadsNowhereButTheConsole(f *testing.F) {
	for _, seed := range []string{"/admin/inbox?a=b", "//example.com/admin/", "/admin/../x", "/admin/%2E%2E/x", `/admin/\..\x`, "/admin/.. "} {
		f.Add(seed)
	}
	issuer, _ := url.Parse("https://id.example.com/")
	f.Fuzz(func(t *testing.T, next string) {
		// A browser drops the spaces at an address's end, and reads a backslash as a slash.
		to, err := issuer.Parse(strings.ReplaceAll(strings.TrimRight(localRoute(next), " "), `\`, "/"))
		if err != nil || to.Host != issuer.Host || !strings.HasPrefix(to.Path+"/", home+"/") {
			t.Errorf("%q leads to %v, %v", next, to, err)
		}
	})
}

func FuzzAStewardsKeyReadsTheSameInBothSpellings(f *testing.F) {
	f.Add("d75a980182b10ab7d54bfed3c964073a0ee172f3daa62325af021a68f707511a")
	f.Add("did:key:z6MktwupdmLXVVqTzCw4i46r4uGyosGXRnR3XjN4Zq7oMMsw")
	f.Add(strings.Repeat("0", 64))
	f.Fuzz(func(t *testing.T, text string) {
		key, err := parseStewardKey(text)
		if err != nil {
			return
		}
		for _, spelling := range []string{key.String(), identifier(key)} {
			if again, err := parseStewardKey(spelling); err != nil || again != key {
				t.Errorf("%q is read again as %v, %v", spelling, again, err)
			}
		}
	})
}
