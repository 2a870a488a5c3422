// Package ident says what text can name a person, a client, a group or a root.
package ident

import (
	"regexp"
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

// Unsafe reports whether r could break a line, reorder it, or drive a terminal. No name has such a character.
func Unsafe(r rune) bool {
	return unicode.IsControl(r) || r > unicode.MaxLatin1 && unicode.In(r, unicode.Zl, unicode.Zp, unicode.Bidi_Control)
}

// OneLine is the rule for every name: text of at most limit characters, none of them Unsafe.
func OneLine(s string, limit int) bool {
	return utf8.ValidString(s) && utf8.RuneCountInString(s) <= limit && !strings.ContainsFunc(s, Unsafe)
}

// ValidName is OneLine for a name that cannot be left out, and so needs something to show.
func ValidName(s string, limit int) bool {
	return OneLine(s, limit) && strings.ContainsFunc(s, unicode.IsPrint)
}

// IsJoiner reports whether r is the joiner or the non-joiner, which Persian, India's scripts and emoji are spelt with.
func IsJoiner(r rune) bool { return r == '\u200c' || r == '\u200d' }

// IsPrint reports whether r can be in a name that is compared as well as read, as in a contract's path:
// it is drawn, or is a space of any width, or a joiner. Logs are judged by this, so it must never take less.
func IsPrint(r rune) bool { return unicode.IsPrint(r) || unicode.Is(unicode.Zs, r) || IsJoiner(r) }

// Printable is ValidName for a name that is compared as well as read.
func Printable(s string, limit int) bool {
	return ValidName(s, limit) && !strings.ContainsFunc(s, func(r rune) bool { return !IsPrint(r) })
}

var idPattern = regexp.MustCompile(`^[A-Za-z0-9][A-Za-z0-9._-]{0,63}$`)

// ValidID reports whether id has the form of a client id.
func ValidID(id string) bool { return idPattern.MatchString(id) }
