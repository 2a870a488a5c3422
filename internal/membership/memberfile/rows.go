package memberfile

import (
	"bufio"
	"errors"
	"io"
	"regexp"
	"slices"
	"strings"
)

// A row is the cells that start on one line.
type row struct {
	line  int
	cells []string
}

// cell returns a cell, which is empty past the row's end.
func (r row) cell(i int) string {
	if i < len(r.cells) {
		return r.cells[i]
	}
	return ""
}

// width returns the number of cells up to the last that is not blank.
func (r row) width() int {
	n := len(r.cells)
	for n > 0 && blank(r.cells[n-1]) {
		n--
	}
	return n
}

// repeats reports a header that comes again, as where files were joined.
func (r row) repeats(header row) bool {
	return slices.EqualFunc(r.cells, header.cells, func(a, b string) bool { return fold(a) == fold(b) })
}

var fence = regexp.MustCompile("^```[a-z]*$")

// isComment reports a Markdown fence, or a line that starts with # unless that is just a member's first cell.
func (r row) isComment() bool {
	first := strings.TrimFunc(r.cells[0], invisible)
	if strings.HasPrefix(first, "`") && fence.MatchString(first) {
		return r.width() == 1
	}
	return strings.HasPrefix(first, "#") && !sheetError.MatchString(first) && !slices.ContainsFunc(r.cells[1:], isValue)
}

// splitter cuts text into rows. encoding/csv either refuses the stray quotes that
// people type, or lets one of them swallow the rows that follow.
type splitter struct {
	in        *bufio.Reader // with a buffer of maxRowSize
	separator string
	line      int  // the last one read
	staff     bool // rows have addresses in place of leaves
}

// next returns the next row that is not blank, or io.EOF.
func (s *splitter) next() (row, error) {
	for {
		rest, err := s.readLine()
		if err != nil {
			return row{}, err
		}
		r := row{line: s.line, cells: make([]string, 0, 1+strings.Count(rest, s.separator))}
		for more := true; more; {
			var cell string
			if cell, rest, more, err = s.cut(rest); err != nil {
				return row{}, err
			}
			r.cells = append(r.cells, cell)
		}
		if r.width() > 0 {
			return r, nil
		}
	}
}

func (s *splitter) readLine() (string, error) {
	line, err := s.in.ReadSlice('\n')
	switch {
	case errors.Is(err, bufio.ErrBufferFull):
		return "", faultf(s.line+1, "the line is longer than %d KiB; put each member on a line of their own", maxRowSize>>10)
	case err != nil && (len(line) == 0 || !errors.Is(err, io.EOF)):
		return "", err
	}
	s.line++
	return strings.TrimSuffix(string(line), "\n"), nil
}

// cut takes the first cell off text, and reports whether another follows.
func (s *splitter) cut(text string) (cell, rest string, more bool, err error) {
	inside, quoted := strings.CutPrefix(strings.TrimLeft(text, " "), `"`)
	if quoted {
		first := s.line
		if cell, rest, err = s.unquote(inside); err != nil {
			return "", "", false, err
		}
		var after string
		if after, rest, more = strings.Cut(rest, s.separator); blank(after) {
			return cell, rest, more, nil
		}
		if s.line > first {
			return "", "", false, unclosed(first)
		}
		// The quotes are part of the text, as in: "Bob" Smith.
	}
	cell, rest, more = strings.Cut(text, s.separator)
	return cell, rest, more, nil
}

// unquote reads up to the closing quote, over further lines if need be.
func (s *splitter) unquote(text string) (cell, rest string, err error) {
	first := s.line
	var b strings.Builder
	for {
		before, after, found := strings.Cut(text, `"`)
		b.WriteString(before)
		if b.Len() > maxRowSize || s.line > first && s.holdsMember(before) {
			return "", "", unclosed(first)
		}
		if !found {
			b.WriteByte('\n')
			if text, err = s.readLine(); errors.Is(err, io.EOF) {
				return "", "", unclosed(first)
			} else if err != nil {
				return "", "", err
			}
			continue
		}
		if text, found = strings.CutPrefix(after, `"`); !found {
			return b.String(), after, nil
		}
		b.WriteByte('"')
	}
}

// holdsMember reports whether text inside quotes looks like a row that a stray quote has swallowed.
func (s *splitter) holdsMember(text string) bool {
	if s.staff {
		return slices.ContainsFunc(strings.Split(text, s.separator), func(cell string) bool {
			_, _, err := parseAddress(tidy(cell))
			return err == nil
		})
	}
	return holdsLeaf.MatchString(text)
}

func unclosed(line int) error { return faultf(line, `a quote (") opens here and is not closed`) }
