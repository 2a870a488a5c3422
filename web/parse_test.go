package web

import "testing"

func TestEveryPageParses(t *testing.T) {
	site, err := New(Options{Issuer: "https://id.example"})
	if err != nil {
		t.Fatal(err)
	}
	if len(site.pages) == 0 {
		t.Error("there are no pages")
	}
	for name, parse := range site.pages {
		if _, err := parse(); err != nil {
			t.Errorf("%s: %v", name, err)
		}
	}
}
