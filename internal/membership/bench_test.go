package membership

import (
	"encoding/json"
	goflag "flag"
	"fmt"
	"slices"
	"testing"

	"github.com/muster-idp/muster/internal/crypto/merkle"
	"github.com/muster-idp/muster/internal/membership/group"
	"github.com/muster-idp/muster/internal/storage/db"
	"github.com/muster-idp/muster/test/testenv"
)

var (
	benchMembers  = goflag.Int("members", 100_000, "the size of the large group in benchmarks")
	benchPostgres = goflag.Bool("postgres", false, "run benchmarks on PostgreSQL")
)

func benchFixture(b *testing.B) *fixture {
	if *benchPostgres {
		return newFixture(b, testenv.Open(b, db.Options{URL: testenv.PostgresURL(b)}, schemas...))
	}
	return onSQLite(b)
}

func (f *fixture) fill(n int, withProfiles bool) {
	for batch := range slices.Chunk(append(crowd(1, n), ann.leaf), MaxBatch) {
		c := Enrolment{Purpose: "staff", Leaves: batch}
		for i := 0; withProfiles && i < len(batch); i++ {
			name := batch[i].String()[2:10]
			c.Profiles = append(c.Profiles, &group.Profile{Email: name + "@example.com", Name: "Member " + name})
		}
		f.do(c)
	}
	f.do(Publication{Purpose: "staff"})
}

func BenchmarkImport(b *testing.B) {
	for _, withProfiles := range []bool{false, true} {
		b.Run(fmt.Sprint("profiles=", withProfiles), func(b *testing.B) {
			for b.Loop() {
				benchFixture(b).fill(*benchMembers, withProfiles)
			}
		})
	}
}

// BenchmarkGroup does the same work in a small group and a large one.
func BenchmarkGroup(b *testing.B) {
	for _, size := range []int{1000, *benchMembers} {
		f := benchFixture(b)
		f.fill(size, true)
		run := func(name string, work func(b *testing.B, i int)) {
			b.Run(fmt.Sprint(name, "/", size), func(b *testing.B) {
				f.t = b
				for i := 0; b.Loop(); i++ {
					work(b, i)
				}
			})
		}
		run("witness", func(_ *testing.B, i int) {
			i = 1 + i*7919%(size-1)
			_, err := f.Witness(ctx, acmeStaff, crowd(i, i+1)[0])
			f.ok(err)
		})
		proof := f.proof(ann)
		run("verify and check", func(*testing.B, int) {
			st, err := f.Verify(ctx, f.acme, ann.did, proof)
			f.ok(err)
			f.ok(f.Check(ctx, f.acme, st))
		})
		run("bucket", func(b *testing.B, i int) {
			f.Service.Service = f.newProofs() // which has no buckets yet
			bucket, err := f.Bucket(ctx, acmeStaff, i%merkle.Buckets(size), 0)
			f.ok(err)
			text, err := json.Marshal(bucket)
			f.ok(err)
			b.ReportMetric(float64(len(text)), "JSON-bytes")
		})
		for name, query := range map[string]MemberQuery{
			"last page": {After: int64(size - DefaultPageItems)}, "removed": {Status: MemberRemoved},
			"search for a leaf": {Search: ann.leaf.String()}, "search in vain": {Search: "nobody"},
		} {
			run(name, func(*testing.B, int) {
				_, err := f.Members(ctx, acmeStaff, query)
				f.ok(err)
			})
		}
		run("enrol and publish", func(_ *testing.B, i int) {
			f.do(Enrolment{Purpose: "staff", Leaves: crowd(size+i, size+i+1), Publish: true})
		})
	}
}
