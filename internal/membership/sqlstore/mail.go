package sqlstore

import (
	"context"
	"crypto/ed25519"
	"crypto/hmac"
	"crypto/rand"
	"crypto/sha256"
	"encoding/hex"

	"github.com/muster-idp/muster/internal/contract/rules"
	"github.com/muster-idp/muster/internal/mail"
	"github.com/muster-idp/muster/internal/membership/format"
	"github.com/muster-idp/muster/internal/membership/group"
	"github.com/muster-idp/muster/internal/problem"
)

// A Post is what a store needs to mail links.
type Post struct {
	Queue *mail.Queue // may be nil
	Key   [32]byte
	// Replaying says that the commits have landed before, on a server that had their profiles and sent their letters.
	Replaying bool
}

// WithPost lets the store queue the letters that commits call for.
func (s *Store) WithPost(p Post) *Store {
	s.post = p
	return s
}

// LinkKey returns the key of a mailed link. No proposer can know it, and it is another for every address.
func (p Post) LinkKey(owner, nonce, profileHash string) ed25519.PrivateKey {
	mac := hmac.New(sha256.New, p.Key[:])
	mac.Write([]byte(owner + "\n" + nonce + "\n" + profileHash))
	return ed25519.NewKeyFromSeed(mac.Sum(nil))
}

// LinkLetter returns the id of the letter that carries a link.
func LinkLetter(key rules.Key) string { return "link " + key.String() }

// ErrNoAddress refuses to mail a link to someone whose profile has no address of their own.
var ErrNoAddress = problem.Invalid("no_address", "the link cannot be mailed, because the person has no email address of their own")

// MailedLink fills in a link that is to be mailed to a profile, and returns its key.
func (s *Store) MailedLink(v *format.InviteValue, profileHash string) (rules.Key, error) {
	if !s.post.Queue.Enabled() {
		return rules.Key{}, mail.ErrNotConfigured
	}
	nonce := make([]byte, sha256.Size)
	rand.Read(nonce)
	v.MailNonce, v.ProfileHash = hex.EncodeToString(nonce), profileHash
	return rules.KeyOf(s.post.LinkKey(s.client, v.MailNonce, profileHash)), nil
}

// AdmitInvite implements group.Store.
func (s *Store) AdmitInvite(inv *group.Invite) error {
	switch {
	case inv.MailNonce == "":
		return nil
	case inv.Key != rules.KeyOf(s.post.LinkKey(s.client, inv.MailNonce, inv.ProfileHash)):
		return problem.Forbidden("invalid_invite", "the link says that it is mailed, but its key is not the server's, so whoever proposes it could use it")
	case !s.post.Queue.Enabled():
		return mail.ErrNotConfigured
	}
	return nil
}

// letterTo returns a letter with no Address if the person has none of their own.
func (s *Store) letterTo(p *PersonRow, kind, id string) mail.Letter {
	profile := p.Salted.Profile().Released(p.Clash)
	return mail.Letter{ID: id, Person: p.ID, Kind: kind, Owner: s.client, Name: profile.FullName(), Address: profile.Email}
}

// mailLink queues a link that a commit has made, after that commit has saved its person.
func (s *Store) mailLink(ctx context.Context, inv *group.Invite) error {
	p, err := s.PersonAt(ctx, inv.Person)
	if err != nil {
		return err
	}
	l := s.letterTo(p, mail.KindLink, LinkLetter(inv.Key))
	if l.Nonce, l.ProfileHash = inv.MailNonce, inv.ProfileHash; l.Address == "" {
		return ErrNoAddress
	}
	return s.post.Queue.Add(ctx, s.q, l)
}

// mailRecovery tells a person that another wallet has taken their place, in case it is not theirs.
func (s *Store) mailRecovery(ctx context.Context, p *PersonRow) error {
	l := s.letterTo(p, mail.KindRecovered, "recovered "+rand.Text())
	if !s.post.Queue.Enabled() || l.Address == "" {
		return nil
	}
	return s.post.Queue.Add(ctx, s.q, l)
}

// endMailedLink is for a person whose address has changed: the old one may have been a stranger's. The
// log cannot see addresses, so the link stays valid there, and is no longer admitted.
func (s *Store) endMailedLink(ctx context.Context, p *PersonRow) error {
	if p.Link == nil {
		return nil
	}
	return s.exec(ctx, `UPDATE membership_invites SET orphaned = 1 WHERE public_key = $1 AND profile_hash <> ''`, p.Link[:])
}
