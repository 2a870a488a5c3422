package forwardauth

import (
	"net/http"
	"net/url"
	"strings"
	"unicode"
)

// describe sets every identity header, also those with nothing to say: where an
// answer lacks one, some proxies pass on what the visitor sent under that name.
func describe(h http.Header, claims map[string]any) {
	for _, field := range [][2]string{{"Remote-User", "preferred_username"}, {"Remote-Name", "name"}, {"Remote-Email", "email"}, {"Remote-Subject", "sub"}} {
		text, _ := claims[field[1]].(string)
		h[field[0]] = []string{text}
	}
	groups, _ := claims["groups"].([]string)
	names := make([]string, len(groups))
	for i, group := range groups {
		names[i] = groupName(group)
	}
	h["Remote-Groups"] = []string{strings.Join(names, ",")}
}

// groupName percent-encodes what would make one group read as another: a mark
// at which applications split the list, and space that they trim from its ends.
func groupName(group string) string {
	var name strings.Builder
	first, last := strings.IndexFunc(group, notSpace), strings.LastIndexFunc(group, notSpace)
	for i, r := range group {
		if strings.ContainsRune(",;|%", r) || i < first || i > last {
			name.WriteString(url.PathEscape(string(r)))
		} else {
			name.WriteRune(r)
		}
	}
	return name.String()
}

func notSpace(r rune) bool { return !unicode.IsSpace(r) }
