// Package memberfile reads and writes lists of members: CSV, TSV, a plain list, JSON or, to read, a workbook.
//
// Read takes a file as a person saved it, and gives either all of its members or
// a refusal with the line and cause of each fault. It drops no row silently,
// because an import may remove whoever is missing. File.Plan compares the result
// with a group, and Write exports a file that Read takes back. ReadStaff is the same
// reader, for people who have addresses in place of commitments.
package memberfile

import (
	"bufio"
	"errors"
	"fmt"
	"io"
	"iter"
	"slices"
	"strings"

	"github.com/muster-idp/muster/internal/crypto/field"
	"github.com/muster-idp/muster/internal/crypto/merkle"
	"github.com/muster-idp/muster/internal/membership/group"
	"github.com/muster-idp/muster/internal/problem"
)

const (
	// maxRowSize bounds one row of a table, in bytes, and how far into a file its header may be.
	maxRowSize = 256 << 10
	// maxFaults is how many faults a refusal lists.
	maxFaults = 20
)

// Profile is what applications may be told about a member.
type Profile = group.Profile

// A part is one field of a Profile.
type part int

const (
	partEmail part = iota
	partName
	partUsername
	partGivenName // from here on, a table has them only if it is Wide
	partFamilyName
	partClaims
	parts
)

// headings are the names under which the parts are written.
var headings = [parts]string{"email", "name", "preferred_username", "given_name", "family_name", "profile_claims"}

func (i part) of(p *Profile) *string {
	return [parts]*string{&p.Email, &p.Name, &p.PreferredUsername, &p.GivenName, &p.FamilyName, (*string)(&p.Claims)}[i]
}

// A Member is one row of a file.
type Member struct {
	Leaf    field.Element
	Profile Profile

	line  int32
	given [parts]bool // the parts that the file has a place for, empty or not
}

// Options settle what a file leaves open. The zero value suits most files.
type Options struct {
	// Encoding is the code page of a file that is not Unicode, such as "windows-1251".
	Encoding string
	// Column is the heading, or the JSON key, of the commitments; in a staff file, of the addresses.
	Column string
	// GroupsColumn is that of the groups in a staff file.
	GroupsColumn string
	// Sheets are those to read of a workbook. Without any, it is those that hold the list.
	Sheets []string
	// Check, if set, refuses a profile that could not be stored.
	Check func(Profile) error
	// Slots reads the file as the slots of a tree: profiles are ignored, and a
	// repeated leaf is refused, since keeping it and dropping it give different roots.
	Slots bool
	// Found, if set, is given each member's leaf as it is read. The file may yet be refused.
	Found func(field.Element)

	staff bool
}

// A File is the content of a member file that has no fault.
type File struct {
	// Notes tell the user what was skipped or guessed.
	Notes []string

	members members
}

// Len returns the number of members.
func (f *File) Len() int { return f.members.Len() }

// Members yields them in the file's order, each leaf once.
func (f *File) Members() iter.Seq[Member] { return f.members.all }

// Leaves returns the members' leaves, in order.
func (f *File) Leaves() []field.Element {
	leaves := make([]field.Element, 0, f.Len())
	for b := range f.members.All() {
		leaf, _ := field.FromBytes(b) // only leaves are stored
		leaves = append(leaves, leaf)
	}
	return leaves
}

// Read reads a whole file, holding its members but not its text. A faulty file
// gets the refusal invalid_member_file, with a line of text for each fault; none
// quotes a leaf. Any other error is src's own.
func Read(src io.Reader, o Options) (*File, error) {
	r := reader{Options: o, capacity: merkle.Capacity}
	file, err := r.read(src)
	if err == nil && file.Len() == 0 { // an empty group is valid, but more often the export went wrong
		file.Notes = append(file.Notes, "the file lists no members")
	}
	return file, err
}

// reader gathers members and faults from either syntax.
type reader struct {
	Options
	file       *File
	capacity   int
	people     staffRows
	sheetNames []string // nil unless it is a workbook

	faults, repeats int
	causes          []string
	firstRepeat     string
}

// A fault is what is wrong at a line, or with the whole file if line is 0. As an error, it ends the reading.
type fault struct {
	line  int
	cause string
}

func faultf(line int, format string, args ...any) *fault {
	return &fault{line, fmt.Sprintf(format, args...)}
}

func (f *fault) Error() string { return f.cause }

// at names a line as the file's user would.
func (r *reader) at(line int) string {
	switch row := line & (1<<rowBits - 1); {
	case len(r.sheetNames) > 1:
		return fmt.Sprintf("row %d of %q", row, r.sheetNames[line>>rowBits])
	case r.sheetNames != nil || r.staff:
		return fmt.Sprintf("row %d", line)
	}
	return fmt.Sprintf("line %d", line)
}

func (r *reader) read(src io.Reader) (*File, error) {
	r.file = &File{}
	var text decoder
	err := r.parse(&text, src)
	if f, ok := errors.AsType[*fault](err); ok {
		r.refuse(f)
	} else if err != nil {
		return nil, err
	}
	r.checkCharacters(text.firstGuess)
	if r.faults > 0 {
		return nil, r.refusal()
	}
	if r.repeats > 0 {
		r.note("repeated rows count once: %d in all, first where %s", r.repeats, r.firstRepeat)
	}
	return r.file, nil
}

func (r *reader) refusal() error {
	if r.faults > maxFaults {
		r.causes = append(r.causes, fmt.Sprintf("and %d more", r.faults-maxFaults))
	}
	return problem.Invalid("invalid_member_file", "%s", strings.Join(r.causes, "\n"))
}

func (r *reader) parse(text *decoder, src io.Reader) error {
	raw := bufio.NewReader(src)
	if magic, err := raw.Peek(4); err != nil && !errors.Is(err, io.EOF) {
		return err
	} else if string(magic) == "PK\x03\x04" {
		return r.readWorkbook(raw)
	} else if len(r.Sheets) > 0 {
		return faultf(0, "this is not an .xlsx workbook, so it has no sheet to choose")
	}
	decoded, err := text.open(raw, r.Encoding)
	if err != nil {
		return err
	}
	in := bufio.NewReaderSize(decoded, maxRowSize)
	start, err := in.Peek(maxRowSize)
	switch {
	case err != nil && !errors.Is(err, io.EOF):
		return err
	case jsonStart.Match(start):
		return r.readJSON(in)
	case wrappedJSON.Match(start):
		return faultf(1, "there is a comment or a ``` line before the JSON; keep only the JSON")
	}
	return r.readTable(in, start, nil)
}

// refuse records a fault and lets the reading go on, so that one run finds them all.
func (r *reader) refuse(f *fault) {
	switch r.faults++; {
	case r.faults > maxFaults:
	case f.line == 0:
		r.causes = append(r.causes, f.cause)
	default:
		r.causes = append(r.causes, r.at(f.line)+": "+f.cause)
	}
}

func (r *reader) note(format string, args ...any) {
	if text := fmt.Sprintf(format, args...); len(r.file.Notes) < maxFaults && !slices.Contains(r.file.Notes, text) {
		r.file.Notes = append(r.file.Notes, text)
	}
}

// add takes m, with the leaf written in cell.
func (r *reader) add(line int, cell string, m Member) error {
	var err error
	if m.Leaf, err = parseLeaf(cell); err == nil && r.Check != nil && m.Profile != (Profile{}) {
		err = r.Check(m.Profile)
	}
	if err == nil && m.Profile.Claims != "" { // so that the same claims, spelt another way, are no change
		var only Profile
		only, err = Profile{Claims: m.Profile.Claims}.Normalize()
		m.Profile.Claims = only.Claims
	}
	if err != nil {
		r.refuse(faultf(line, "%v", err))
		return nil
	}
	if at, first := r.file.members.find(m.Leaf); at >= 0 {
		r.repeat(line, m, first)
		return nil
	}
	if r.file.Len() == r.capacity {
		return faultf(line, "a group holds at most %d members", r.capacity)
	}
	m.line = int32(line)
	if r.file.members.add(m); r.Found != nil {
		r.Found(m.Leaf)
	}
	return nil
}

func (r *reader) repeat(line int, m, first Member) {
	switch {
	case r.Slots:
		r.refuse(faultf(line, "the commitment of %s is here again, and a leaf has one slot", r.at(int(first.line))))
	case m.Profile != first.Profile:
		r.refuse(faultf(line, "the commitment of %s is here again, with another name, email or username", r.at(int(first.line))))
	default:
		if r.repeats++; r.repeats == 1 {
			r.firstRepeat = r.at(line) + " repeats " + r.at(int(first.line))
		}
	}
}
