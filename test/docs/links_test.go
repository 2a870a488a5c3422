package docs_test

import (
	"os"
	"path"
	"path/filepath"
	"regexp"
	"strings"
	"testing"
)

var (
	link       = regexp.MustCompile(`\]\(([^):\s]+)\)|src="([^":]+)"`)
	heading    = regexp.MustCompile(`(?m)^#+ (.*)$`)
	notInASlug = regexp.MustCompile(`[^\w -]`)
)

func hasHeading(text, slug string) bool {
	for _, match := range heading.FindAllStringSubmatch(text, -1) {
		if strings.ReplaceAll(notInASlug.ReplaceAllString(strings.ToLower(match[1]), ""), " ", "-") == slug {
			return true
		}
	}
	return false
}

func TestEveryLinkLeadsSomewhereAndTheREADMEListsEveryPage(t *testing.T) {
	pages := []string{"README.md", "CONTRIBUTING.md", "SECURITY.md", "examples/README.md"}
	found, _ := filepath.Glob(filepath.Join(source, "docs", "*.md"))
	for _, file := range found {
		page := "docs/" + filepath.Base(file)
		if pages = append(pages, page); !strings.Contains(read(t, "README.md"), "("+page+")") {
			t.Errorf("the README does not list %s", page)
		}
	}
	found, _ = filepath.Glob(filepath.Join(source, "docs", "programs", "*.md"))
	for _, file := range found {
		name := filepath.Base(file)
		if pages = append(pages, "docs/programs/"+name); name != "README.md" && !strings.Contains(read(t, "docs/programs/README.md"), "("+name+")") {
			t.Errorf("the index of programs does not list %s", name)
		}
	}
	for _, page := range pages {
		for _, match := range link.FindAllStringSubmatch(read(t, page), -1) {
			name, slug, _ := strings.Cut(match[1]+match[2], "#")
			target := page
			if name != "" {
				target = path.Join(path.Dir(page), name)
			}
			if _, err := os.Stat(filepath.Join(source, target)); err != nil || slug != "" && !hasHeading(read(t, target), slug) {
				t.Errorf("%s links to %s, which is not there", page, match[1]+match[2])
			}
		}
	}
}
