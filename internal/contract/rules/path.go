package rules

import (
	"errors"
	"fmt"
	"strings"
	"unicode/utf8"

	"github.com/muster-idp/muster/internal/client/ident"
)

// A Path names a value in a contract. It is absolute and has one spelling, so
// equal paths are equal with ==. The zero Path names nothing.
type Path struct{ text string }

// The two places that hold a contract's stewards.
var (
	Members     = MustPath("/members")
	MembersList = MustPath("/members.json")
)

// ParsePath refuses what it would otherwise have to tidy. Its errors do not
// quote the path, which may hold a leaf.
func ParsePath(text string) (Path, error) {
	rest, absolute := strings.CutPrefix(text, "/")
	switch {
	case !absolute:
		return Path{}, errors.New(`a path begins with "/"`)
	case len(text) > MaxPathBytes:
		return Path{}, fmt.Errorf("a path is at most %d bytes long", MaxPathBytes)
	case strings.Count(text, "/") > MaxPathSegments:
		return Path{}, fmt.Errorf("a path has at most %d segments", MaxPathSegments)
	case !utf8.ValidString(text):
		return Path{}, errors.New("a path must be valid UTF-8")
	}
	for segment := range strings.SplitSeq(rest, "/") {
		switch segment {
		case "":
			return Path{}, errors.New(`a path has a name after each "/"`)
		case ".", "..":
			return Path{}, errors.New(`a path has no "." or ".." segment`)
		}
	}
	for _, r := range rest {
		if (r < ' ' || r > '~') && !ident.IsPrint(r) {
			return Path{}, fmt.Errorf("a path holds printable characters only, and %U is not one", r)
		}
	}
	return Path{text}, nil
}

// MustPath is ParsePath for text known to be a path.
func MustPath(text string) Path {
	p, err := ParsePath(text)
	if err != nil {
		panic(err)
	}
	return p
}

func (p Path) String() string { return p.text }

// IsZero reports whether p is the zero Path.
func (p Path) IsZero() bool { return p.text == "" }

// Base returns the last segment.
func (p Path) Base() string { return p.text[strings.LastIndexByte(p.text, '/')+1:] }

// Segments returns the names between the slashes.
func (p Path) Segments() []string { return strings.Split(p.text, "/")[1:] }

// Parent returns p without its last segment, or false if that leaves nothing.
func (p Path) Parent() (Path, bool) {
	i := max(strings.LastIndexByte(p.text, '/'), 0)
	return Path{p.text[:i]}, i > 0
}

// Covers reports whether q is p or lies below it, by whole segments.
func (p Path) Covers(q Path) bool {
	n := len(p.text)
	return (len(q.text) == n || len(q.text) > n && q.text[n] == '/') && q.text[:n] == p.text
}

// Overlaps reports whether a write to one of the paths modifies the other.
func (p Path) Overlaps(q Path) bool {
	if len(p.text) > len(q.text) {
		p, q = q, p
	}
	return p.Covers(q)
}

// MarshalText implements encoding.TextMarshaler.
func (p Path) MarshalText() ([]byte, error) { return []byte(p.text), nil }

// UnmarshalText implements encoding.TextUnmarshaler.
func (p *Path) UnmarshalText(text []byte) (err error) {
	*p, err = ParsePath(string(text))
	return err
}

// Compare orders paths by their bytes.
func (p Path) Compare(q Path) int { return strings.Compare(p.text, q.text) }
