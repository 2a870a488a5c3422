package rules

import (
	"slices"
	"strconv"
	"strings"
	"unicode"
	"unicode/utf8"

	"github.com/muster-idp/muster/internal/client/ident"
)

// A signer reads a path, and the contract compares its bytes. These keep the two the same.

func isASCII(text string) bool {
	return !strings.ContainsFunc(text, func(r rune) bool { return r > unicode.MaxASCII })
}

// Escape writes each character beyond ASCII as Go would escape it.
func Escape(text string) string {
	var b strings.Builder
	for _, r := range text {
		if r > unicode.MaxASCII {
			b.WriteString(strings.Trim(strconv.QuoteRuneToASCII(r), "'"))
		} else {
			b.WriteRune(r)
		}
	}
	return b.String()
}

// Shown returns the path as a signer is shown it: in ASCII, and like no other.
func (p Path) Shown() string { return Shown(p.text) }

// Shown is Path.Shown for the text of a path.
func Shown(path string) string { return Escape(strings.ReplaceAll(path, `\`, `\\`)) }

// blanks are printable, and draw nothing, though Unicode does not call them ignorable.
const blanks = "\u2800\ufffc\U00013441\U00013442\U00016fe4\U0001d159"

// Invisible returns a character of a name that takes no ink: a filler, a variation selector
// that makes no emoji, a joiner with nothing to shape, or a space at either end.
func Invisible(name string) (rune, bool) {
	var before rune
	for i, r := range name {
		first, last := i == 0, i+utf8.RuneLen(r) == len(name)
		var hidden bool
		switch {
		case unicode.Is(unicode.Zs, r):
			hidden = first || last
		case ident.IsJoiner(r):
			hidden = !shaped(before) || last && !unicode.IsMark(before)
		case r != '\ufe0f' || !unicode.Is(unicode.So, before):
			hidden = unicode.In(r, unicode.Other_Default_Ignorable_Code_Point, unicode.Variation_Selector) || strings.ContainsRune(blanks, r)
		}
		if before = r; hidden {
			return r, true
		}
	}
	return ' ', false
}

// shaped reports whether a joiner after r can change how it is drawn.
func shaped(r rune) bool {
	return r > unicode.MaxLatin1 && unicode.In(r, unicode.L, unicode.M, unicode.So, unicode.Sk) &&
		!unicode.In(r, unicode.Latin, unicode.Greek, unicode.Cyrillic, unicode.Han, unicode.Hiragana, unicode.Katakana, unicode.Hangul)
}

// NearMiss returns the known path that p may have been meant as: at the first segment where
// p leaves every known path, one of them is only a slip of the hand away.
func (p Path) NearMiss(known []Path) (Path, bool) {
	segments := p.Segments()
	for depth, segment := range segments {
		var siblings []string
		for _, k := range known {
			if names := k.Segments(); len(names) > depth && slices.Equal(names[:depth], segments[:depth]) {
				siblings = append(siblings, names[depth])
			}
		}
		if slices.Contains(siblings, segment) {
			continue
		}
		i := slices.IndexFunc(siblings, func(name string) bool { return alike(segment, name) })
		if i < 0 {
			break
		}
		segments[depth] = siblings[i]
		return Path{"/" + strings.Join(segments, "/")}, true
	}
	return Path{}, false
}

// alike allows for case, a missing ending, letters of other scripts, and one or two typing errors.
func alike(typed, name string) bool {
	if typed+".id" == name || typed+".json" == name {
		return true
	}
	a, b := []rune(strings.ToLower(typed)), []rune(strings.ToLower(name))
	allowed := min(len(b)/3, 2)
	if allowed > 0 && swapped(a, b) {
		return true
	}
	if len(a) > len(b)+allowed || len(b) > len(a)+allowed {
		return false
	}
	row := make([]int, len(b)+1) // of the edit distances between prefixes
	for j := range row {
		row[j] = j
	}
	for i := range a {
		diagonal := row[0]
		row[0]++
		for j := range b {
			if foreign := a[i] > unicode.MaxASCII && b[j] <= unicode.MaxASCII; a[i] != b[j] && !foreign {
				diagonal++
			}
			diagonal, row[j+1] = row[j+1], min(diagonal, row[j]+1, row[j+1]+1)
		}
	}
	return row[len(b)] <= allowed
}

// swapped reports whether a is b with two neighbours exchanged, which is one slip and two edits.
func swapped(a, b []rune) bool {
	for i := 1; i < min(len(a), len(b)); i++ {
		if a[i-1] != b[i-1] {
			return a[i-1] == b[i] && a[i] == b[i-1] && slices.Equal(a[i+1:], b[i+1:])
		}
	}
	return false
}
