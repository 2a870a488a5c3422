package client

import (
	"strings"
	"unicode"
	"unicode/utf8"
)

// MaxPurposeLength is the most characters in the name of a client's group.
const MaxPurposeLength = 64

// ValidPurpose reports whether purpose can name a group, which makes it one segment of a contract's path.
func ValidPurpose(purpose string) bool {
	return Printable(purpose, MaxPurposeLength) && !strings.Contains(purpose, "/") && purpose != "." && purpose != ".."
}

// Printable reports whether s has from one to limit characters, all of them printable.
func Printable(s string, limit int) bool {
	return s != "" && utf8.ValidString(s) && utf8.RuneCountInString(s) <= limit &&
		!strings.ContainsFunc(s, func(r rune) bool { return !unicode.IsPrint(r) })
}
