package membership

import (
	"fmt"
	"testing"

	"github.com/muster-idp/muster/internal/crypto/field"
	"github.com/muster-idp/muster/internal/membership/group"
	"github.com/muster-idp/muster/internal/storage/db"
	"github.com/muster-idp/muster/test/testenv"
)

// rowsRead returns how many rows PostgreSQL has read of each table and index. The pool must have used one connection.
func (f *fixture) rowsRead() map[string]int64 {
	f.t.Helper()
	var connections int
	f.ok(f.opts.DB.QueryRow(ctx, `SELECT count(*), CAST(pg_stat_force_next_flush() AS TEXT) FROM pg_stat_activity WHERE datname = current_database()`).
		Scan(&connections, new(string)))
	equal(f.t, "the number of connections", connections, 1)
	read := map[string]int64{}
	f.ok(db.Each(ctx, f.opts.DB, `SELECT relname, seq_tup_read FROM pg_stat_user_tables UNION ALL SELECT indexrelname, idx_tup_read FROM pg_stat_user_indexes`,
		nil, func(row db.Row) error {
			var name string
			var n int64
			err := row.Scan(&name, &n)
			read[name] = n
			return err
		}))
	return read
}

// PostgreSQL keeps the plan that it made for a statement while the tables were small. It learns
// that they have grown only from an ANALYZE, which sees nothing of a transaction that is under way.
func TestPostgresReadsNoWholeTableThatWasSmallWhenItPlanned(t *testing.T) {
	const grown = 500
	for name, statistics := range map[string]string{"without statistics": `SELECT 1`, "with statistics of small tables": `ANALYZE`} {
		t.Run(name, func(t *testing.T) {
			f := newFixture(t, testenv.Open(t, db.Options{URL: testenv.PostgresURL(t)}, schemas...))
			profile := func(leaf field.Element) *group.Profile {
				return &group.Profile{Email: leaf.String()[:16] + "@example.com"}
			}
			enrol := func(purpose string, leaves []field.Element) {
				batch := Enrolment{Purpose: purpose, Leaves: leaves, Publish: true}
				for _, leaf := range leaves {
					batch.Profiles = append(batch.Profiles, profile(leaf))
				}
				f.do(batch)
			}
			work := func(round int) {
				named := func(name string) string { return fmt.Sprint(name, round) }
				var added PeopleAddition
				for _, p := range []person{personNamed(named("ann")), personNamed(named("ben"))} {
					added.People = append(added.People, NewPerson{Profile: *profile(p.leaf), Groups: []string{"staff", "sales"}, Leaf: p.leaf})
				}
				ids := f.do(added).IDs
				f.signIn(f.acme, personNamed(named("ann")))
				f.do(Recovery{ID: ids[0], Link: inviteKey(named("recovery"))})
				f.ok(f.useLink(keyNamed(named("recovery")), personNamed(named("new wallet"))))
				f.do(RemovalOf(ids...))
				f.ok(f.EraseProfile(ctx, acmeStaff, personNamed(named("ben")).leaf))
				enrol("staff", crowd(2*round, 2*round+2))
				f.do(Removal{Purpose: "staff", Leaves: crowd(2*round, 2*round+2), Publish: true})
			}

			work(0)
			_, err := f.opts.DB.Exec(ctx, statistics)
			f.ok(err)
			for round := 1; round <= 6; round++ { // a plan is kept from a statement's sixth run
				work(round)
			}
			enrol("staff", crowd(100, 100+grown))
			var invited PeopleAddition
			for _, leaf := range crowd(1000, 1000+grown) {
				invited.People = append(invited.People, NewPerson{Profile: *profile(leaf), Groups: []string{"sales"}, Link: inviteKey(leaf.String())})
			}
			_, err = f.Draft(ctx, "acme", invited) // leaves profiles that wait
			f.ok(err)
			f.do(invited)
			before := f.rowsRead()
			work(7)
			after := f.rowsRead()
			for name, n := range after {
				if n -= before[name]; n >= grown {
					t.Errorf("changes to four people read %d rows of %s", n, name)
				}
			}
			if after["membership_members_by_tag"] == before["membership_members_by_tag"] {
				t.Error("no read of the index of leaves was counted")
			}
		})
	}
}
