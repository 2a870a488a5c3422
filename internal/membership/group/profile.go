package group

import (
	"cmp"
	"crypto/rand"
	"crypto/sha256"
	"encoding/hex"
	"net/mail"
	"strings"

	"github.com/muster-idp/muster/internal/client/ident"
	"github.com/muster-idp/muster/internal/problem"
)

// MaxProfileLength is how many characters each field of a Profile can have.
const MaxProfileLength = 254

// A Profile is what applications that need names are told of a member.
type Profile struct {
	Email             string `json:"email,omitempty"`
	Name              string `json:"name,omitempty"`
	PreferredUsername string `json:"preferred_username,omitempty"`
	GivenName         string `json:"given_name,omitempty"`
	FamilyName        string `json:"family_name,omitempty"`
	Claims            Claims `json:"claims,omitempty"`
}

// FullName is Name or, without one, the given and family names. It may be empty.
func (p Profile) FullName() string {
	return cmp.Or(p.Name, strings.TrimSpace(p.GivenName+" "+p.FamilyName))
}

// Label is what to call the person on a page. It is empty if the profile has no name of any kind.
func (p Profile) Label() string { return cmp.Or(p.FullName(), p.PreferredUsername, p.Email) }

// Normalize trims each field, and refuses a profile that could not be released as it is.
func (p Profile) Normalize() (Profile, error) {
	for i, text := range []*string{&p.Email, &p.Name, &p.PreferredUsername, &p.GivenName, &p.FamilyName} {
		*text = strings.TrimSpace(*text)
		if !ident.OneLine(*text, MaxProfileLength) {
			return p, problem.Invalid("invalid_profile", "%s must be one line of at most %d characters, with no control characters",
				[]string{"email", "name", "preferred_username", "given_name", "family_name"}[i], MaxProfileLength)
		}
	}
	if p.Email != "" {
		if address, err := mail.ParseAddress(p.Email); err != nil || address.Address != p.Email {
			return p, problem.Invalid("invalid_profile", "email must be one address, such as name@example.com")
		}
	}
	var err error
	p.Claims, err = p.Claims.normalize()
	return p, err
}

const (
	profilePrefix = "muster/v1 profile\n"
	saltSize      = 16
)

// A SaltedProfile is a random salt, then a profile's fields with newlines
// between them. The log holds only its hash, so erasing it leaves nothing that a
// guess could be checked against.
type SaltedProfile []byte

// Salt returns the profile under a new salt.
func (p Profile) Salt() SaltedProfile {
	text := p.Email + "\n" + p.Name + "\n" + p.PreferredUsername
	if p.GivenName != "" || p.FamilyName != "" || p.Claims != "" {
		text += "\n" + p.GivenName + "\n" + p.FamilyName + "\n" + string(p.Claims)
	}
	salt := make([]byte, saltSize, saltSize+len(text))
	rand.Read(salt)
	return append(salt, text...)
}

// Hash returns what a commit holds in the profile's place.
func (s SaltedProfile) Hash() string {
	sum := sha256.Sum256(append([]byte(profilePrefix), s...))
	return hex.EncodeToString(sum[:])
}

// Profile is zero if s is empty.
func (s SaltedProfile) Profile() (p Profile) {
	rest := string(s[min(len(s), saltSize):])
	for _, text := range []*string{&p.Email, &p.Name, &p.PreferredUsername, &p.GivenName, &p.FamilyName} {
		*text, rest, _ = strings.Cut(rest, "\n")
	}
	p.Claims = Claims(rest)
	return p
}

// SearchText returns the fields in lower case.
func (s SaltedProfile) SearchText() string { return strings.ToLower(string(s[saltSize:])) }
