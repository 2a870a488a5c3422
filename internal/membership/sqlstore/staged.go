package sqlstore

import (
	"context"
	"time"

	"github.com/muster-idp/muster/internal/crypto/field"
	"github.com/muster-idp/muster/internal/membership/format"
	"github.com/muster-idp/muster/internal/membership/group"
	scimrecord "github.com/muster-idp/muster/internal/scim/record"
	"github.com/muster-idp/muster/internal/storage/db"
)

// A StagedProfile waits for the commit that names its hash, or for its invite to
// be used. It is stored only if that does not happen in the same transaction.
type StagedProfile struct {
	Salted  group.SaltedProfile
	Purpose string // empty for a person's
	Subject []byte // the leaf, the invite's key, or the person's origin
	Expires time.Time
	Stored  bool // it is in the table already
	claimed bool // a member has it now
}

// Hold keeps a profile in memory for this transaction, and returns its hash.
func (s *Store) Hold(p StagedProfile) string {
	if s.profiles == nil {
		s.profiles = map[string]*StagedProfile{}
	}
	hash := p.Salted.Hash()
	s.profiles[hash] = &p
	return hash
}

// Held returns the profile that Hold was given under a hash, or nil.
func (s *Store) Held(hash string) *StagedProfile { return s.profiles[hash] }

// claimProfiles holds the profiles that these members name, and takes them out of waiting.
func (s *Store) claimProfiles(ctx context.Context, members []group.Member) error {
	var hashes []string
	for _, m := range members {
		p := s.profiles[m.ProfileHash]
		if p != nil {
			p.claimed = true
		}
		if m.ProfileHash != "" && !m.Leaving && (p == nil || p.Stored) {
			hashes = append(hashes, m.ProfileHash)
		}
	}
	const which = ` FROM membership_staged WHERE client = $1 AND hash IN`
	hash := func(i int) any { return hashes[i] }
	if err := s.inBatches(ctx, `SELECT profile`+which, []any{s.client}, len(hashes), hash, func(row db.Row) error {
		p := StagedProfile{claimed: true}
		err := row.Scan((*[]byte)(&p.Salted))
		s.Hold(p)
		return err
	}); err != nil {
		return err
	}
	return s.inBatches(ctx, `DELETE`+which, []any{s.client}, len(hashes), hash, nil)
}

// StageUnclaimed stores the profiles that are held and that no member has taken.
func (s *Store) StageUnclaimed(ctx context.Context) error {
	var hashes []string
	for hash, p := range s.profiles {
		if !p.claimed {
			hashes = append(hashes, hash)
		}
	}
	return s.tx().InsertRows(ctx, `INSERT INTO membership_staged (hash, subject, client, purpose, profile, expires_at)`,
		`ON CONFLICT (hash) DO UPDATE SET expires_at = excluded.expires_at`, len(hashes), func(i int) []any {
			p := s.profiles[hashes[i]]
			return []any{hashes[i], p.Subject, s.client, p.Purpose, []byte(p.Salted), p.Expires.Unix()}
		})
}

// StagedFor returns the profiles that wait for each of these leaves.
func (s *Store) StagedFor(ctx context.Context, purpose string, leaves []field.Element) (map[field.Element][]group.SaltedProfile, error) {
	staged := map[field.Element][]group.SaltedProfile{}
	if len(leaves) > 100 { // it is then worth asking first
		if some, err := db.Found(s.q.QueryRow(ctx, `SELECT 1 FROM membership_staged LIMIT 1`).Scan(new(int))); !some {
			return staged, err
		}
	}
	err := s.inBatches(ctx, `SELECT subject, profile FROM membership_staged WHERE client = $1 AND purpose = $2 AND subject IN`,
		[]any{s.client, purpose}, len(leaves), func(i int) any { return leaves[i].Bytes() }, func(row db.Row) error {
			var subject, salted []byte
			if err := row.Scan(&subject, &salted); err != nil {
				return err
			}
			leaf, err := field.FromBytes(subject)
			staged[leaf] = append(staged[leaf], salted)
			return err
		})
	return staged, err
}

// StagedForPerson returns the profiles that wait for a person.
func (s *Store) StagedForPerson(ctx context.Context, origin format.Origin) (staged []group.SaltedProfile, err error) {
	err = db.Each(ctx, s.q, `SELECT profile FROM membership_staged WHERE subject = $1 AND client = $2 AND purpose = ''`,
		[]any{origin[:], s.client}, func(row db.Row) error {
			var salted []byte
			err := row.Scan(&salted)
			staged = append(staged, salted)
			return err
		})
	return staged, err
}

func (s *Store) unstage(ctx context.Context, g group.Group, subject []byte) error {
	return s.exec(ctx, `DELETE FROM membership_staged WHERE subject = $1 AND client = $2 AND purpose = $3`, subject, g.Client, g.Purpose)
}

// StagedByHash returns the profiles that wait under these hashes.
func (s *Store) StagedByHash(ctx context.Context, hashes []string) (map[string]group.SaltedProfile, error) {
	profiles := map[string]group.SaltedProfile{}
	err := s.inBatches(ctx, `SELECT profile FROM membership_staged WHERE client = $1 AND hash IN`, []any{s.client},
		len(hashes), func(i int) any { return hashes[i] }, func(row db.Row) error {
			var salted group.SaltedProfile
			err := row.Scan((*[]byte)(&salted))
			profiles[salted.Hash()] = salted
			return err
		})
	return profiles, err
}

// DropExpiredProfiles forgets the profiles of every client that have waited too long.
func DropExpiredProfiles(ctx context.Context, q db.Querier, now time.Time) error {
	_, err := q.Exec(ctx, `DELETE FROM membership_staged WHERE expires_at <= $1`, now.Unix())
	return err
}

// ProfileOf returns what may be released of the profile of the member in a row. It is zero if there is none.
func (s *Store) ProfileOf(ctx context.Context, row, tag int64) (group.Profile, error) {
	var salted group.SaltedProfile
	var clash int64
	_, err := db.Found(s.q.QueryRow(ctx, `SELECT profile, clash FROM membership_members WHERE id = $1 AND tag = $2`, row, tag).Scan((*[]byte)(&salted), &clash))
	return salted.Profile().Released(group.Clash(clash)), err
}

// EraseProfile forgets the profile of the member with a serial, and any that waits for its leaf.
func (s *Store) EraseProfile(ctx context.Context, g *group.State, serial int64, leaf field.Element) error {
	if err := s.unstage(ctx, g.Group, leaf.Bytes()); err != nil {
		return err
	}
	if err := s.exec(ctx, `UPDATE membership_members SET profile = NULL, search = NULL, clash = 0 WHERE id = $1`, rowID(g, serial)); err != nil {
		return err
	}
	people, err := s.PeopleByLeaf(ctx, leaf)
	if p := people[leaf]; err != nil || p == nil {
		return err
	} else if p.Recorded {
		return s.ErasePerson(ctx, p, false)
	} else if err := scimrecord.Erase(ctx, s.q, p.ID); err != nil {
		return err
	}
	return s.followMembers(ctx, g, []group.Member{{Leaf: leaf}})
}
