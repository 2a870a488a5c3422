package format

import (
	"encoding/hex"
	"slices"
	"strings"

	"github.com/muster-idp/muster/internal/contract/rules"
	"github.com/muster-idp/muster/internal/crypto/field"
	"github.com/muster-idp/muster/internal/problem"
)

// An Origin names a person within a contract for good. It is their first leaf, or the key of their first link.
type Origin [field.Size]byte

// OriginOf returns the origin of someone who began as a leaf.
func OriginOf(leaf field.Element) Origin { return Origin(leaf.Bytes()) }

// Leaf returns the leaf that has an origin's bytes, or zero if none can.
func (o Origin) Leaf() field.Element {
	leaf, err := field.FromBytes(o[:])
	if err != nil {
		return field.Element{}
	}
	return leaf
}

// IsZero reports whether it names nobody.
func (o Origin) IsZero() bool { return o == Origin{} }

func (o Origin) String() string { return hex.EncodeToString(o[:]) }

// MarshalText writes the form of String.
func (o Origin) MarshalText() ([]byte, error) { return []byte(o.String()), nil }

// UnmarshalText accepts only the form of String.
func (o *Origin) UnmarshalText(text []byte) error {
	if !isHash(string(text)) || strings.Trim(string(text), "0") == "" {
		return problem.Invalid("invalid_person", "a person's origin is 64 lower-case hex digits, not all zero")
	}
	_, err := hex.Decode(o[:], text)
	return err
}

// The statuses of a person.
const (
	PersonInvited = "invited" // has groups, and no leaf yet
	PersonActive  = "active"
	PersonRemoved = "removed" // has no group
)

// PersonValue is the value at /policy/people/{origin}.json. Posting it puts the person in
// exactly these groups. Only the use of a link gives them another leaf.
type PersonValue struct {
	Leaf        field.Element `json:"leaf,omitzero"`
	Groups      []string      `json:"groups"`
	ProfileHash string        `json:"profile_hash,omitzero"`
	Status      string        `json:"status"`
}

// Normalized has sorted groups that are never nil, and the status that follows from them.
func (v PersonValue) Normalized() PersonValue {
	v.Groups = Sorted(v.Groups)
	switch {
	case len(v.Groups) == 0:
		v.Status = PersonRemoved
	case v.Leaf.IsZero():
		v.Status = PersonInvited
	default:
		v.Status = PersonActive
	}
	return v
}

// Check refuses a value that no commit can post.
func (v *PersonValue) Check() error {
	normal := v.Normalized()
	switch {
	case len(v.Groups) > MaxGroupsOfPeople:
		return problem.TooLarge("a person is in at most %d groups", MaxGroupsOfPeople)
	case v.Groups == nil || !slices.Equal(v.Groups, normal.Groups):
		return problem.Invalid("invalid_person", "a person's groups must be a sorted list with no repeats")
	case v.Status != normal.Status:
		return problem.Invalid("invalid_person", "with this leaf and these groups, the status must be %q", normal.Status)
	}
	for _, purpose := range v.Groups {
		if err := CheckPurpose(purpose); err != nil {
			return err
		}
	}
	return CheckProfileHash(v.ProfileHash)
}

// Sorted returns names in order, each once. It is never nil.
func Sorted(names []string) []string {
	return append([]string{}, slices.Compact(slices.Sorted(slices.Values(names)))...)
}

// A PersonChange is what a log entry records of a change to a person, or of the use of their link.
type PersonChange struct {
	Origin   Origin        `json:"origin"`
	New      bool          `json:"new,omitzero"` // they were nobody before
	Added    []string      `json:"added,omitempty"`
	Dropped  []string      `json:"dropped,omitempty"`
	Removed  bool          `json:"removed,omitzero"`  // it leaves them no group
	Profile  bool          `json:"profile,omitzero"`  // they got another
	Link     *rules.Key    `json:"link,omitzero"`     // was made for them
	Leaf     field.Element `json:"leaf,omitzero"`     // they took it by a link
	Replaces field.Element `json:"replaces,omitzero"` // the leaf that Link will replace, or that Leaf has
}
