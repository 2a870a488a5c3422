package commit

import (
	"bytes"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"strconv"
	"strings"

	"github.com/go-json-experiment/json/jsontext"
)

// Canonicalize returns the RFC 8785 form of raw. It refuses whatever two readers
// could take differently: duplicate names, broken Unicode, and numbers that do
// not survive the trip through a float64.
func Canonicalize(raw []byte) ([]byte, error) {
	if isPlain(raw) {
		return bytes.Clone(raw), nil
	}
	return canonicalizeAny(raw)
}

func canonicalizeAny(raw []byte) ([]byte, error) {
	if err := checkTokens(raw); err != nil {
		return nil, err
	}
	v := jsontext.Value(bytes.Clone(raw))
	if err := v.Canonicalize(); err != nil {
		return nil, explainSyntax(err)
	}
	return v, nil
}

// MarshalCanonical returns the RFC 8785 form of a value of this package.
func MarshalCanonical(v any) ([]byte, error) {
	raw, err := json.Marshal(v)
	if err != nil {
		return nil, err
	}
	return Canonicalize(raw)
}

func checkTokens(raw []byte) error {
	dec := jsontext.NewDecoder(bytes.NewBuffer(raw))
	for {
		tok, err := dec.ReadToken()
		switch {
		case errors.Is(err, io.EOF):
			return errors.New("it is empty")
		case err != nil:
			return explainSyntax(err)
		case dec.StackDepth() > MaxJSONDepth:
			return fmt.Errorf("its JSON is nested deeper than the limit of %d", MaxJSONDepth)
		case tok.Kind() == '0' && !survivesFloat(tok.String()):
			return fmt.Errorf("the number that ends at byte %d would be rounded when signed; write it as a string", dec.InputOffset())
		case dec.StackDepth() == 0:
			return nil
		}
	}
}

// explainSyntax leaves out the library's JSON pointer, which quotes the input.
func explainSyntax(err error) error {
	if s, ok := errors.AsType[*jsontext.SyntacticError](err); ok {
		if errors.Is(s.Err, jsontext.ErrDuplicateName) {
			return fmt.Errorf("its JSON has a duplicate key at byte %d", s.ByteOffset)
		}
		return fmt.Errorf("its JSON is not valid at byte %d: %w", s.ByteOffset, s.Err)
	}
	return err
}

// survivesFloat reports whether a JSON number has the same decimal value as its
// canonical form. Rounding never moves a decimal point without changing a digit,
// so it is enough to compare significant digits.
func survivesFloat(number string) bool {
	f, err := strconv.ParseFloat(number, 64)
	return err == nil && digits(number) == digits(strconv.FormatFloat(f, 'e', -1, 64))
}

func digits(number string) string {
	if i := strings.IndexAny(number, "eE"); i >= 0 {
		number = number[:i]
	}
	return strings.Trim(strings.Replace(number, ".", "", 1), "-0")
}

// quote returns s as a JSON string. Invalid UTF-8 is kept as it is, for
// Canonicalize to refuse: replacing it would sign something else than was meant.
func quote(s string) []byte { return appendQuoted(make([]byte, 0, len(s)+2), s) }

func appendQuoted(b []byte, s string) []byte {
	b = append(b, '"')
	from := 0
	for i := range len(s) {
		switch c := s[i]; {
		case c == '"' || c == '\\':
			b, from = append(append(b, s[from:i]...), '\\', c), i+1
		case c < ' ':
			b, from = fmt.Appendf(append(b, s[from:i]...), `\u%04x`, c), i+1
		}
	}
	return append(append(b, s[from:]...), '"')
}

// unquote reads a JSON string that is known to be valid JSON.
func unquote(raw []byte) (string, bool) {
	if len(raw) < 2 || raw[0] != '"' {
		return "", false
	}
	if bytes.IndexByte(raw, '\\') < 0 {
		return string(raw[1 : len(raw)-1]), true
	}
	text, err := jsontext.AppendUnquote(nil, raw)
	return string(text), err == nil
}
