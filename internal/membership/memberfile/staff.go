package memberfile

import (
	"io"
	"regexp"
	"slices"
	"strings"
	"unicode"

	"golang.org/x/text/width"

	"github.com/muster-idp/muster/internal/membership/importplan"
)

// maxTitleAddresses is how many rows above a header may hold an address, such as that of whoever exported the file.
const maxTitleAddresses = 2

// Staff is the content of a staff file that has no fault.
type Staff struct {
	Rows  []importplan.Row
	Notes []string // what was skipped or guessed
}

// staffRows is what a reader gathers in place of a File's members.
type staffRows struct {
	rows     []importplan.Row
	members  []Member       // with no leaves
	lines    map[string]int // by importplan.Key
	departed []int          // lines

	keys    []string // of the JSON object before, and what they mean
	columns map[topic]int
}

// ReadStaff is Read for a list of people, who have addresses in place of commitments.
func ReadStaff(src io.Reader, o Options) (*Staff, error) {
	o.staff = true
	r := reader{Options: o, capacity: importplan.MaxRows, people: staffRows{lines: map[string]int{}}}
	file, err := r.read(src)
	if err != nil {
		return nil, err
	} else if len(r.people.rows) == 0 {
		r.refuse(faultf(0, "the file lists nobody"))
		return nil, r.refusal()
	}
	if gone := r.people.departed; len(gone) > 0 {
		r.note("people whose status says that they have left (%d) are taken as not listed, first at %s", len(gone), r.at(gone[0]))
	}
	return &Staff{Rows: r.people.rows, Notes: file.Notes}, nil
}

var (
	departed = regexp.MustCompile(`(?i)^(terminated|inactive|left|leaver|former( employee)?|resigned|dismissed|retired|offboarded|disabled|deactivated|deprovisioned|suspended|removed|deleted|false|no|n|0)$`)
	total    = regexp.MustCompile(`(?i)^((grand|sub) ?)?totals?\b`)
	numbered = regexp.MustCompile(`^#\s*\d+$`)
	// unfilled is what spreadsheets and databases write for no value.
	unfilled = regexp.MustCompile(`^(-+|–|—|[Nn]/[Aa]|NULL|\\N)$`)
)

// listsNobody reports a comment, a total, or a rule drawn across the table.
func (r row) listsNobody() bool {
	first, text := strings.TrimFunc(r.cells[0], invisible), strings.Join(r.cells, " ")
	switch {
	case fence.MatchString(first):
		return r.width() == 1
	case strings.HasPrefix(first, "#"):
		return !sheetError.MatchString(first) && !numbered.MatchString(first)
	}
	return !strings.Contains(text, "@") && (total.MatchString(tidy(text)) || !strings.ContainsFunc(text, func(r rune) bool { return unicode.IsLetter(r) || unicode.IsDigit(r) }))
}

// surveyStaff finds the header: of the rows with a heading for addresses, the one that names most.
// A title may hold an address, so the search goes on past one, though not past several rows of them.
func (r *reader) surveyStaff(s *splitter) layout {
	l, most, listed := layout{separator: s.separator}, 0, 0
	for range maxTitleRows {
		next, err := s.next()
		if err != nil {
			break // the real reading reports it, if this is the separator
		}
		if slices.ContainsFunc(next.cells, holdsAddress) {
			if listed++; l.first.line == 0 {
				l.first = next
			}
			if l.like == exact && most > 1 || listed > maxTitleAddresses {
				break
			}
			continue
		}
		like, named := unlike, 0
		for _, cell := range next.cells {
			t, how := r.topicOf(cell)
			if named += int(how); t == topicEmail {
				like = max(like, how)
			}
		}
		// Alone in its row, "Mail list" is a title, and so is a whole header that was cut at the wrong separator.
		if (like == exact || like == similar && len(filled(next.cells)) > 1) && (named > most || named == most && listed == 0) {
			l.header, l.like, most = next, like, named
		}
	}
	return l
}

func (r *reader) readStaffTable(s *splitter, l layout) error {
	at, f := r.staffColumns(l.header.line, l.header.cells)
	if f != nil {
		return f
	}
	return s.each(func(next row) error {
		switch {
		case next.line < l.header.line && slices.ContainsFunc(next.cells, holdsAddress):
			if _, _, err := parseAddress(tidy(next.cell(at[topicEmail]))); err == nil && (next.width() >= l.header.width() && len(filled(next.cells)) != 2) {
				return faultf(next.line, "there is a person above the header")
			}
			r.note("%s is above the header, so its address is skipped", r.at(next.line))
		case next.line <= l.header.line, next.repeats(l.header):
		case next.width() > len(l.header.cells) && r.sheetNames == nil:
			r.refuse(tooWide(next, l.header))
		default:
			return r.addPerson(next.line, func(t topic) (string, bool) {
				i, given := at[t]
				if !given {
					return "", false
				}
				return restore(next.cell(i)), true
			})
		}
		return nil
	})
}

// addPerson takes the person whose cells a function gives.
func (r *reader) addPerson(line int, cell func(topic) (text string, given bool)) error {
	text := func(t topic) string {
		value, _ := cell(t)
		if value = tidy(value); unfilled.MatchString(value) {
			return ""
		} else if sheetError.MatchString(value) && t != topicEmail {
			r.refuse(faultf(line, "the spreadsheet has %.12q in place of the %s", value, t))
		}
		return strings.Clone(value)
	}
	if departed.MatchString(text(topicStatus)) {
		r.people.departed = append(r.people.departed, line)
		return nil
	}
	name, address, err := parseAddress(text(topicEmail))
	p := Profile{Email: address, Name: text(topicName), GivenName: text(topicGiven), FamilyName: text(topicFamily), PreferredUsername: text(topicUsername)}
	// Beside only a first name, "Name" is the last name in many languages; and the other way about.
	_, hasGiven := cell(topicGiven)
	_, hasFamily := cell(topicFamily)
	switch part := p.GivenName + p.FamilyName; {
	case part == "" && p.Name == "":
		p.Name = name
	case hasGiven == hasFamily || strings.Contains(p.Name, " ") && strings.Contains(fold(p.Name), fold(part)):
	case hasGiven:
		p.Name, p.FamilyName = "", p.Name
	default:
		p.Name, p.GivenName = "", p.Name
	}
	if err == nil {
		p, err = p.Normalize()
	}
	if first, again := r.people.lines[importplan.Key(address)]; err != nil {
		r.refuse(faultf(line, "%v", err))
		return nil
	} else if again {
		r.refuse(faultf(line, "the address of %s is here again; keep one", r.at(first)))
		return nil
	} else if len(r.people.rows) == r.capacity {
		return faultf(line, "one import lists at most %d people", r.capacity)
	}
	person := importplan.Row{Place: r.at(line), Profile: p}
	if groups, given := cell(topicGroups); given {
		if person.Groups = []string{}; text(topicGroups) != "" {
			for _, group := range filled(strings.FieldsFunc(width.Fold.String(groups), func(r rune) bool { return strings.ContainsRune(";,\r\n", r) })) {
				person.Groups = append(person.Groups, strings.Clone(tidy(group)))
			}
		}
	}
	r.people.rows, r.people.lines[importplan.Key(address)] = append(r.people.rows, person), line
	r.people.members = append(r.people.members, Member{Profile: p, line: int32(line)})
	return nil
}

// person is member for a staff file.
func (j *jsonReader) person(line int, keys []string, values []any) error {
	if j.people.keys == nil || !slices.Equal(keys, j.people.keys) {
		at, f := j.staffColumns(line, keys)
		if f != nil {
			j.refuse(f.inJSON())
			return nil
		}
		j.people.keys, j.people.columns = keys, at
	}
	cells := map[topic]string{}
	for t, i := range j.people.columns {
		var ok bool
		if active, isBool := values[i].(bool); isBool && t == topicStatus {
			cells[t] = map[bool]string{false: "inactive"}[active]
		} else if cells[t], ok = j.text(line, string(t), values[i]); !ok {
			return nil
		}
	}
	return j.addPerson(line, func(t topic) (string, bool) {
		text, given := cells[t]
		return text, given
	})
}

func (j *jsonReader) isGroups(key string) bool {
	t, _ := j.topicOf(key)
	return t == topicGroups
}

// groups reads the rest of a list of groups, as a cell would have them.
func (j *jsonReader) groups() (cell string, err error) {
	var names []string
	for j.tokens.More() {
		token, err := j.tokens.Token()
		name, isText := token.(string)
		if err != nil {
			return "", err
		} else if !isText || strings.ContainsAny(name, ";,") {
			return "", faultf(j.line(), "each group in a list must be a string, with no comma or semicolon")
		}
		names = append(names, name)
	}
	_, err = j.tokens.Token()
	return strings.Join(names, ";"), err
}
