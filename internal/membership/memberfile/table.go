package memberfile

import (
	"bufio"
	"bytes"
	"cmp"
	"errors"
	"io"
	"regexp"
	"slices"
)

// maxTitleRows is how many rows are searched for a header.
const maxTitleRows = 200

// separatorLine is Excel's way to name the separator.
var separatorLine = regexp.MustCompile(`^\s*"?(?i:sep)=([^\n"])"?[,;\t ]*\n`)

// A layout is how the top of a table reads with one separator.
type layout struct {
	separator string
	above     []row // the rows before first
	first     row   // the first row with a whole leaf; its line is 0 if there is none
	header    row   // one of above; its line is 0 if there is none
	like      likeness
}

// survey reads start, the top of a table, down to its first leaf. base is the line number before it.
func (r *reader) survey(start []byte, separator string, base int) layout {
	l := layout{separator: separator}
	s := splitter{in: bufio.NewReaderSize(bytes.NewReader(start), maxRowSize), separator: separator, line: base}
	if r.staff {
		return r.surveyStaff(&s)
	}
	for l.first.line == 0 && len(l.above) < maxTitleRows {
		next, err := s.next()
		if err != nil {
			break // the real reading reports it, if this is the separator
		}
		if slices.ContainsFunc(next.cells, isLeaf) {
			l.first = next
		} else {
			l.above = append(l.above, next)
		}
	}
	for _, candidate := range l.above {
		like, at := r.best(candidate.cells)
		overLeaf := func(i int) bool { return l.first.line == 0 || isLeaf(l.first.cell(i)) }
		if like == unlike || like == similar && !slices.ContainsFunc(at, overLeaf) {
			continue
		}
		// A later candidate shows the earlier one to be a title, unless it could be a row with no leaf.
		if candidate.width() > l.header.width() || like == exact && !l.hasValueDownTo(candidate) {
			l.header, l.like = candidate, like
		}
	}
	return l
}

// hasValueDownTo reports whether members, with damaged leaves, begin between the header and last.
func (l layout) hasValueDownTo(last row) bool {
	return slices.ContainsFunc(l.above, func(r row) bool {
		return l.header.line < r.line && r.line <= last.line && slices.ContainsFunc(r.cells, isValue)
	})
}

// compare ranks layouts by how much of the table they make sense of.
func (l layout) compare(other layout) int {
	return cmp.Or(
		cmp.Compare(min(l.first.line, 1), min(other.first.line, 1)),
		cmp.Compare(l.like, other.like),
		cmp.Compare(len(l.header.cells), len(other.header.cells)),
	)
}

// readTable reads a text file or, if from is set, a sheet.
func (r *reader) readTable(in *bufio.Reader, start []byte, from *sheet) error {
	separators, skip, base := []string{"\t", ";", ",", "|"}, 0, 0
	if from != nil {
		separators, base = separators[:1], from.base
	} else if m := separatorLine.FindSubmatch(start); m != nil {
		separators, skip = []string{string(m[1])}, bytes.Count(m[0], []byte("\n"))
	}
	var layouts []layout
	for _, separator := range separators {
		layouts = append(layouts, r.survey(start, separator, base))
	}
	l := slices.MaxFunc(layouts, layout.compare)
	s := &splitter{in: in, separator: l.separator, line: base, staff: r.staff}
	for range skip {
		if _, err := s.readLine(); err != nil {
			return err
		}
	}
	switch {
	case r.staff && l.header.line == 0:
		return r.readAddresses(s)
	case r.staff:
		return r.readStaffTable(s, l)
	case l.header.line == 0:
		return r.readList(s, l)
	}
	c, f := r.columnsOf(l.header.line, l.header.cells)
	if f != nil {
		return f
	}
	if l.like == similar {
		r.note("the commitments are read from the column %.40q", tidy(l.header.cells[c.leaf]))
	}
	r.noteIgnored(c)
	return s.each(func(next row) error { return r.takeRow(next, l.header, c) })
}

// each calls take for every row that is neither blank nor a comment.
func (s *splitter) each(take func(row) error) error {
	for {
		next, err := s.next()
		if errors.Is(err, io.EOF) {
			return nil
		}
		if err == nil && (s.staff && !next.listsNobody() || !s.staff && !next.isComment()) {
			err = take(next)
		}
		if err != nil {
			return err
		}
	}
}

func (r *reader) takeRow(next, header row, c columns) error {
	cell := next.cell(c.leaf)
	switch {
	case next.line < header.line && isLeaf(cell):
		return faultf(next.line, "there is a commitment above the header")
	case next.line <= header.line:
		return nil
	case len(cell) < leafDigits && next.repeats(header):
		return nil
	case next.width() > len(header.cells) && r.sheetNames == nil:
		r.refuse(tooWide(next, header))
		return nil
	}
	var m Member
	for p, i := range c.parts {
		*p.of(&m.Profile), m.given[p] = restore(tidy(next.cell(i))), true
	}
	return r.add(next.line, cell, m)
}

func tooWide(next, header row) *fault {
	return faultf(next.line, "the row has %d cells and the header %d; put quotes around a value that holds the separator", next.width(), len(header.cells))
}

// readList reads a table with no header. Nothing says what its other columns are, so it gives only leaves.
func (r *reader) readList(s *splitter, l layout) error {
	if r.Column != "" {
		return r.noLeafColumn(0)
	}
	begun, title := false, 0
	column, wide := slices.IndexFunc(l.first.cells, isLeaf), len(filled(l.first.cells)) > 1
	if wide {
		r.note("with no header, only the commitments in column %d are read", column+1)
	}
	err := s.each(func(next row) error {
		if begun = begun || slices.ContainsFunc(next.cells, isValue); !begun {
			title = next.line
			return nil
		}
		cells := filled(next.cells)
		switch {
		case !wide && len(cells) == 1:
			return r.add(next.line, cells[0], Member{})
		case !wide:
			r.refuse(faultf(next.line, "the other lines have a commitment and nothing else, and this one has %d values", len(cells)))
			return nil
		case title > 0 || slices.ContainsFunc(cells, func(cell string) bool { return cell != next.cell(column) && isLeaf(cell) }):
			return r.noLeafColumn(cmp.Or(title, next.line)) // the title may be a header, and its columns wanted
		}
		return r.add(next.line, next.cell(column), Member{})
	})
	switch {
	case err == nil && !begun && title > 0:
		return faultf(0, "the file has no commitments, and no column headed %s", leafHeading)
	case err == nil && !begun:
		return faultf(0, "the file is empty")
	case title > 0:
		r.note("the text down to %s is skipped as a title", r.at(title))
	}
	return err
}

func filled(cells []string) []string { return slices.DeleteFunc(slices.Clone(cells), blank) }
