package memberfile

import (
	"iter"

	"github.com/muster-idp/muster/internal/crypto/field"
	"github.com/muster-idp/muster/internal/problem"
)

// A Plan is what importing a file changes in a group. It depends only on the two
// of them, so after an interruption the next plan is the rest of the work.
type Plan struct {
	Add       Rows // in the file's order
	Update    Rows // members whose profile changes, each with the whole new one
	Remove    []field.Element
	Unchanged int // members of the file who need nothing
}

// Rows are members who are unpacked as they are needed.
type Rows struct {
	Len int
	All iter.Seq[Member]
}

// Plan compares the file with a group's current members. With replace, it
// removes those whom the file lacks.
//
// An empty cell clears its part of a profile. A part that the file has no column
// for is kept, so that a bare list never erases a name.
func (f *File) Plan(current iter.Seq2[Member, error], replace bool) (Plan, error) {
	if replace && f.Len() == 0 {
		return Plan{}, problem.Invalid("invalid_member_file", "the file has no members, so replacing the group with it would remove everyone")
	}
	var plan Plan
	var updated members
	enrolled := make([]bool, f.Len())
	for old, err := range current {
		if err != nil {
			return Plan{}, err
		}
		i, m := f.members.find(old.Leaf)
		switch listed := i >= 0; {
		case !listed && replace:
			plan.Remove = append(plan.Remove, old.Leaf)
		case !listed || enrolled[i]:
		default:
			enrolled[i] = true
			if profile := m.over(old.Profile); profile == old.Profile {
				plan.Unchanged++
			} else {
				updated.add(Member{Leaf: old.Leaf, Profile: profile})
			}
		}
	}
	plan.Update = Rows{updated.Len(), updated.all}
	plan.Add = Rows{f.Len() - plan.Unchanged - updated.Len(), func(yield func(Member) bool) {
		f.members.numbered(func(i int, m Member) bool { return enrolled[i] || yield(m) })
	}}
	return plan, nil
}

// over returns old with the parts that the file gives. A difference that reading tidies away is none.
func (m Member) over(old Profile) Profile {
	for p := range parts {
		if text := *p.of(&m.Profile); m.given[p] && text != tidy(*p.of(&old)) {
			*p.of(&old) = text
		}
	}
	return old
}
