package membership

import (
	"bytes"
	"fmt"
	"slices"
	"strings"
	"testing"

	"pgregory.net/rapid"

	"github.com/muster-idp/muster/internal/contract"
	"github.com/muster-idp/muster/internal/storage/backup"
	"github.com/muster-idp/muster/internal/storage/db"
	"github.com/muster-idp/muster/test/testenv"
)

// logged is every column that follows from the logs, as far as it decides who is in.
var logged = map[string]string{
	"contracts": "*", "contract_state": "*", "contract_log": "*", "contract_keys": "*", "membership_contracts": "*", "membership_groups": "*",
	"membership_roots": "*", "membership_tiles": "*", "membership_departures": "*", "membership_barred": "*",
	"membership_members": "id, tag, leaf, slot, leaving_from, invite, profile_hash",
	"membership_people":  "id, leaf, recorded, purposes, status, link, exits",
	"membership_invites": "public_key, grp, uses, used, expires_at, revoked, person, replaces",
}

func (f *fixture) loggedRows(d *db.DB, table string) string {
	rows, err := d.Query(ctx, `SELECT `+logged[table]+` FROM `+table)
	f.ok(err)
	defer rows.Close()
	columns, err := rows.Columns()
	f.ok(err)
	var lines []string
	for rows.Next() {
		values, into := make([][]byte, len(columns)), make([]any, len(columns))
		for i := range values {
			into[i] = &values[i]
		}
		f.ok(rows.Scan(into...))
		lines = append(lines, fmt.Sprintf("%q", values))
	}
	f.ok(rows.Err())
	slices.Sort(lines)
	return strings.Join(lines, "\n")
}

// exports returns the logs of acme, newest first.
func (f *fixture) exports() (logs []contract.Log) {
	for id := f.contractID(); ; {
		var log bytes.Buffer
		f.ok(f.contracts.Export(ctx, id, 0, &log))
		logs = append(logs, contract.Log{Name: id.String(), Reader: &log})
		summary, err := f.contracts.Summary(ctx, id)
		if f.ok(err); summary.Reset == nil {
			return logs
		}
		id = summary.Reset.Contract
	}
}

func TestABackupWithLaterLogsComesToWhatTheServerHad(t *testing.T) {
	seeded(t, 10)
	d := testenv.SQLite(t, schemas...)
	rapid.Check(t, func(rt *rapid.T) {
		c := &company{fixture: emptied(rt, d), rt: rt, barred: map[person]bool{}}
		c.needTwoToLetIn()
		c.add()
		var file bytes.Buffer
		for step, steps, at := 0, c.steps(), c.pick(20); step < 30; step++ {
			if step == at {
				_, err := backup.Write(ctx, &file, d, schemas, c.clock.Now())
				c.ok(err)
			}
			steps[c.pick(len(steps))]()
		}

		restored, err := db.Open(ctx, db.Options{Dir: t.TempDir()})
		c.ok(err)
		defer restored.Close()
		_, err = backup.Restore(ctx, &file, restored, schemas, func(tx *db.Tx, _ backup.Summary) error {
			_, err := Replay(ctx, tx, c.opts.Keyring, c.exports())
			return err
		})
		c.ok(err)
		for table := range logged {
			equal(rt, table, c.loggedRows(restored, table), c.loggedRows(d, table))
		}
	})
}
