package memberfile

import (
	"bufio"
	"bytes"
	"encoding/binary"
	"errors"
	"io"
	"slices"
	"strings"
	"unicode"
	"unicode/utf8"

	"golang.org/x/text/encoding"
	"golang.org/x/text/encoding/charmap"
	"golang.org/x/text/encoding/htmlindex"
	"golang.org/x/text/encoding/ianaindex"
	"golang.org/x/text/transform"

	"github.com/muster-idp/muster/internal/storage/textfile"
)

// notText says what to do with a file that starts with these bytes.
var notText = map[string]string{
	"\xd0\xcf\x11\xe0": "this is an older workbook, or one with a password; save the sheet as CSV UTF-8, or as .xlsx with no password",
	"\x1f\x8b":         "this file is compressed; unpack it first",
}

// decoder makes any text UTF-8. It reads a byte that is not UTF-8 as Windows-1252,
// and remembers having done so: checkCharacters then judges the guess.
type decoder struct {
	transform.NopResetter
	lines      int // that have ended
	firstGuess int // a line, or 0
}

func (d *decoder) open(raw *bufio.Reader, codePage string) (io.Reader, error) {
	var named encoding.Encoding
	if codePage != "" {
		// Each index has names that the other lacks, and returns nil for those.
		if named, _ = htmlindex.Get(codePage); named == nil {
			named, _ = ianaindex.IANA.Encoding(codePage)
		}
		if named == nil {
			return nil, faultf(0, "%q is not a known encoding; try a name like windows-1250, macintosh or shift_jis", codePage)
		}
	}
	start, err := raw.Peek(4)
	if err != nil && !errors.Is(err, io.EOF) {
		return nil, err
	}
	for magic, advice := range notText {
		if bytes.HasPrefix(start, []byte(magic)) {
			return nil, faultf(0, "%s", advice)
		}
	}
	return transform.NewReader(textfile.NewReader(raw, named), d), nil
}

// Transform implements transform.Transformer.
func (d *decoder) Transform(dst, src []byte, atEOF bool) (written, read int, err error) {
	for read < len(src) {
		if n := plainRun(src[read:min(len(src), read+len(dst)-written)]); n > 0 {
			written += copy(dst[written:], src[read:read+n])
			read += n
			continue
		}
		if len(dst)-written < utf8.UTFMax {
			return written, read, transform.ErrShortDst
		}
		r, size := rune(src[read]), 1
		switch {
		case r >= utf8.RuneSelf:
			if !atEOF && !utf8.FullRune(src[read:]) {
				return written, read, transform.ErrShortSrc
			}
			if r, size = utf8.DecodeRune(src[read:]); size == 1 {
				r = charmap.Windows1252.DecodeByte(src[read])
				if d.firstGuess == 0 {
					d.firstGuess = d.lines + 1
				}
			}
		case r == '\n':
			d.lines++
		case r == 0:
			return written, read, faultf(d.lines+1, "there is a zero byte, so this is not a text file")
		case r == 0x1a: // DOS tools end a file with Ctrl-Z
			r = ' '
		}
		written += utf8.EncodeRune(dst[written:], r)
		read += size
	}
	return written, read, nil
}

// plainRun returns how many bytes at the start of b are ASCII and no control characters, in steps of eight.
func plainRun(b []byte) (n int) {
	const ones = 0x0101010101010101
	for ; n+8 <= len(b); n += 8 {
		if word := binary.LittleEndian.Uint64(b[n:]); (word|(word-' '*ones))&(0x80*ones) != 0 {
			break
		}
	}
	return n
}

// checkCharacters refuses profiles that the guess of a code page has plainly
// garbled. Not all garbling is plain, so a guess that passes is still reported.
func (r *reader) checkCharacters(firstGuess int) {
	shown, lost := firstGuess == 0, false
	members := r.file.Members()
	if r.staff {
		members = slices.Values(r.people.members)
	} else if r.Slots { // it has no profiles
		return
	}
	for m := range members {
		for p := range parts {
			text := *p.of(&m.Profile)
			if isASCII(text) {
				continue
			}
			if firstGuess > 0 && !looksWestern(text) {
				r.refuse(faultf(int(m.line), "the file is not UTF-8, and as Windows-1252 this %s would be %q; save the file as UTF-8, or name its encoding", headings[p], text))
				return
			}
			if !shown && int(m.line) >= firstGuess {
				shown = true
				r.note("the file is not UTF-8 and was read as Windows-1252, which gives %q on %s; if that is wrong, name its encoding", text, r.at(int(m.line)))
			}
			if !lost && strings.ContainsRune(text, utf8.RuneError) {
				lost = true
				r.note("%s: a character of %q could not be read; check the file's encoding", r.at(int(m.line)), text)
			}
		}
	}
}

func isASCII(s string) bool {
	return !strings.ContainsFunc(s, func(r rune) bool { return r >= utf8.RuneSelf })
}

// looksWestern reports whether text is free of what other code pages look like
// in Windows-1252: symbols, capitals inside words, and runs of accented letters.
func looksWestern(text string) bool {
	var previous rune
	run := 0
	for _, r := range text {
		_, inCodePage := charmap.Windows1252.EncodeRune(r)
		switch {
		case r == utf8.RuneError:
			return false
		case r < utf8.RuneSelf || !inCodePage || strings.ContainsRune("’”´·\u00a0", r):
			run = 0
		case strings.ContainsRune("‘“„«»–—€", r) && !unicode.IsLetter(previous):
		case !unicode.IsLetter(r) || strings.ContainsRune("ƒˆªºµ", r):
			return false
		case unicode.IsUpper(r) && unicode.IsLower(previous):
			return false
		default:
			if run++; run == 3 {
				return false
			}
		}
		previous = r
	}
	return true
}
