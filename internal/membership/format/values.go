package format

import (
	"encoding/json"
	"time"

	"github.com/muster-idp/muster/internal/client/ident"
	"github.com/muster-idp/muster/internal/crypto/field"
	"github.com/muster-idp/muster/internal/problem"
)

// MemberValue is the value at /enrolled/{purpose}/{leaf}.
type MemberValue struct {
	ProfileHash string `json:"profile_hash,omitzero"`
}

// isHash reports whether text is 64 lower-case hex digits. A regexp would take a fiftieth of an import.
func isHash(text string) bool {
	all := len(text) == 64
	for i := 0; all && i < len(text); i++ {
		all = isDigit[text[i]]
	}
	return all
}

var isDigit = func() (is [256]bool) {
	for _, c := range "0123456789abcdef" {
		is[c] = true
	}
	return is
}()

// CheckProfileHash refuses anything but a hash, or "" for no profile.
func CheckProfileHash(hash string) error {
	if hash != "" && !isHash(hash) {
		return problem.Invalid("invalid_profile", "profile_hash must be 64 lower-case hex digits")
	}
	return nil
}

// Check refuses a value that no commit can post.
func (v *MemberValue) Check() error { return CheckProfileHash(v.ProfileHash) }

// Encode spells the value out, because an import makes a million of them.
func (v *MemberValue) Encode() json.RawMessage {
	if v.ProfileHash == "" {
		return json.RawMessage(`{}`)
	}
	return json.RawMessage(`{"profile_hash":"` + v.ProfileHash + `"}`)
}

// InviteValue is the value at /invites/{purpose}/{key}.
type InviteValue struct {
	Uses        int       `json:"uses"`
	Expires     time.Time `json:"expires_at"`
	ProfileHash string    `json:"profile_hash,omitzero"`

	// Person makes the invite a link: whoever uses it becomes that person, in all their groups.
	Person Origin `json:"person,omitzero"`
	// Replaces makes it a recovery link. It is the leaf that the person has until then.
	Replaces field.Element `json:"replaces,omitzero"`
	// MailNonce says that the server mails the link to the address in the profile with ProfileHash, and that
	// nobody else has it: its key is derived from the server's master key, this nonce and that hash.
	MailNonce string `json:"mail_nonce,omitzero"`
}

// Check refuses a value that no commit can post, whatever the time.
func (v *InviteValue) Check() error {
	switch {
	case v.Person.IsZero() && !v.Replaces.IsZero():
		return problem.Invalid("invalid_invite", "replaces needs person")
	case !v.Person.IsZero() && (v.Uses != 1 || (v.ProfileHash == "") != (v.MailNonce == "")):
		return problem.Invalid("invalid_invite", "a person's link has one use, and a profile_hash if and only if it is mailed")
	case v.MailNonce != "" && (v.Person.IsZero() || !isHash(v.MailNonce)):
		return problem.Invalid("invalid_invite", "mail_nonce is for a person's link, and is 64 lower-case hex digits")
	case v.Uses < 1 || v.Uses > MaxInviteUses:
		return problem.Invalid("invalid_invite", "uses must be from 1 to %d", MaxInviteUses)
	case v.Uses > 1 && v.ProfileHash != "":
		return problem.Invalid("invalid_invite", "a profile is one person's, so an invite that has one has one use")
	case v.Expires.Nanosecond() != 0:
		return problem.Invalid("invalid_invite", "expires_at must be a whole second")
	}
	return CheckProfileHash(v.ProfileHash)
}

// CheckExpiry refuses an invite that cannot be made now.
func (v *InviteValue) CheckExpiry(now time.Time) error {
	if !v.Expires.After(now) || v.Expires.After(now.Add(MaxInviteAge)) {
		return problem.Invalid("invalid_invite", "an invite must expire in the future, and within %.0f days", MaxInviteAge.Hours()/24)
	} else if !v.Replaces.IsZero() && v.Expires.After(now.Add(MaxRecoveryAge)) {
		return problem.Invalid("invalid_invite", "a recovery link must expire within %.0f hours", MaxRecoveryAge.Hours())
	}
	return nil
}

// Who keeps a root's witnesses.
const (
	Hosted   = "hosted"   // the tree is built here
	External = "external" // the tree is the client's own
)

// RootValue is what a commit posts to /roots/{purpose}. With nothing set it asks
// for a root of the enrolled leaves in their slots.
type RootValue struct {
	ID          string          `json:"root_id,omitzero"`
	Hash        *field.Element  `json:"root_hash,omitzero"` // a hosted root must come to this
	Witnesses   string          `json:"witnesses,omitzero"`
	Leaves      []field.Element `json:"leaves,omitzero"` // if not nil, these become the group
	UseEnrolled bool            `json:"use_enrolled,omitzero"`
	Repack      bool            `json:"repack,omitzero"`
	Grace       bool            `json:"grace,omitzero"` // the root before stays good for a while
}

// External reports whether the root is of the client's own tree.
func (v *RootValue) External() bool { return v.Witnesses == External }

// Chooses reports whether the root decides who is in, where others only follow the enrolments.
func (v *RootValue) Chooses() bool { return v.External() || v.Leaves != nil || v.UseEnrolled }

// Check refuses a value that no commit can post, whatever the group is like.
func (v *RootValue) Check() error {
	switch {
	case v.ID != "" && !ident.Printable(v.ID, MaxRootIDLength):
		return problem.Invalid("invalid_root", "root_id must be at most %d printable characters", MaxRootIDLength)
	case v.Hash != nil && v.Hash.IsZero():
		return problem.Invalid("invalid_root", "root_hash: %v", field.ErrZero)
	case v.Witnesses != "" && v.Witnesses != Hosted && !v.External():
		return problem.Invalid("invalid_root", "witnesses must be %q or %q", Hosted, External)
	case v.External() && (v.Hash == nil || v.Leaves != nil || v.UseEnrolled || v.Repack || v.Grace):
		return problem.Invalid("invalid_root", "an external root takes a root_hash, perhaps a root_id, and nothing else")
	case v.Leaves != nil && v.UseEnrolled:
		return problem.Invalid("invalid_root", "give leaves or use_enrolled, not both")
	case len(v.Leaves) > MaxListedLeaves:
		return problem.TooLarge("a root lists at most %d leaves; enrol more than that in batches, and publish with use_enrolled", MaxListedLeaves)
	}
	places := make(map[field.Element]int, len(v.Leaves))
	for i, leaf := range v.Leaves {
		if leaf.IsZero() {
			return problem.Invalid("invalid_leaf", "leaves, item %d: %v", i+1, field.ErrZero)
		} else if earlier := places[leaf]; earlier > 0 {
			return problem.Invalid("invalid_leaf", "leaves, item %d: it repeats item %d", i+1, earlier)
		}
		places[leaf] = i + 1
	}
	return nil
}

// RootRecord is what the contract holds at /roots/{purpose} once a root is published.
type RootRecord struct {
	Purpose   string        `json:"purpose_id"`
	ID        string        `json:"root_id"`
	Hash      field.Element `json:"root_hash"`
	LeafCount int           `json:"leaf_count"`
	Witnesses string        `json:"witnesses"`
}

// Result is what a log entry records of a commit that published roots or changed people.
type Result struct {
	Roots  []RootRecord   `json:"roots,omitempty"`
	People []PersonChange `json:"people,omitempty"`
}
