package main

import (
	"fmt"
	"net/http"
	"os"
	"path/filepath"
	"syscall"
	"time"

	"github.com/muster-idp/muster"
	"github.com/muster-idp/muster/internal/api"
	"github.com/muster-idp/muster/internal/crypto/merkle"
	"github.com/muster-idp/muster/internal/storage/db"
)

// growth is the cost of making a group, and of auditing its log.
type growth struct {
	imported, audited outcome
	filing            time.Duration // the server's CPU time after the import, until it has no backlog
	serverPeak        int
}

func (r *run) grow(size int) (*server, growth) {
	s := r.newServer("RS256", "")
	s.named = r.profiles
	g := growth{imported: r.fill(s, size)}
	g.filing = r.awaitBacklog(s)
	g.serverPeak = r.memory(s, peak)
	r.backend(s, "contract", "export", "--client", clientID, "log")
	g.audited = r.backend(s, "contract", "audit", "log")
	return s, g
}

// awaitBacklog waits for the writing that an import has put off, and returns the server's CPU time meanwhile.
func (r *run) awaitBacklog(s *server) time.Duration {
	before := r.cpuTime(s.pid)
	d, err := db.Open(r.ctx, db.Options{Dir: filepath.Join(s.dir, "data")})
	r.check(err)
	defer d.Close()
	for tick := time.Tick(200 * time.Millisecond); ; <-tick {
		waiting, err := db.Found(d.QueryRow(r.ctx, `SELECT 1 FROM contract_backlog LIMIT 1`).Scan(new(int)))
		if r.check(err); !waiting {
			return r.cpuTime(s.pid) - before
		}
	}
}

func (r *run) scale() {
	tenth := max(r.members/10, smallGroup)
	s, less := r.grow(tenth)
	s.process.Stop(syscall.SIGTERM)
	large, more := r.grow(r.members)

	times := func(more, less time.Duration) string {
		return fmt.Sprintf("%.1f times the %s for %d", ratio(more, less), duration(less), tenth)
	}
	sizes := func(more, less int) string {
		return fmt.Sprintf("%.1f times the %s for %d", ratio(more, less), memory(less), tenth)
	}
	show(fmt.Sprintf("import and publish %d (profiles: %t)", r.members, r.profiles), duration(more.imported.took), inTime(more.imported.took, 40*time.Second),
		times(more.imported.took, less.imported.took), verdict(ratio(more.imported.took, less.imported.took) <= 12, "12"))
	show("  server CPU afterwards, to file its backlog", duration(more.filing), times(more.filing, less.filing))
	show("  the server's peak memory", memory(more.serverPeak), sizes(more.serverPeak, less.serverPeak), inMemory(more.serverPeak, 500*megabyte))
	show("  the command's peak memory", memory(more.imported.peak), sizes(more.imported.peak, less.imported.peak), inMemory(more.imported.peak, 200*megabyte))
	show("audit its log", duration(more.audited.took), times(more.audited.took, less.audited.took))
	show("  peak memory", memory(more.audited.peak), sizes(more.audited.peak, less.audited.peak), inMemory(more.audited.peak, 400*megabyte))

	r.restart(large)
	r.bucket(large)
	r.compareWithSmallGroup(large)
}

func (r *run) restart(s *server) {
	s.process.Stop(syscall.SIGTERM)
	s.transport.CloseIdleConnections()
	file, err := os.Stat(filepath.Join(s.dir, "data", db.FileName))
	r.check(err)
	show("the database, with its log", memory(int(file.Size())))
	took := r.timed(func() error {
		r.start(s)
		return s.signIn(r.ctx, 0)
	})
	size := r.memory(s, resident)
	show("start to first login", duration(took), inTime(took, time.Second))
	show("  memory then", memory(size), inMemory(size, 100*megabyte))
}

func (r *run) bucket(s *server) {
	n, v := merkle.Buckets(r.members), s.newLogin(r.ctx, 0)
	fetched := min(n, r.samples, api.BucketsPerMinute/2)
	for _, encoding := range []string{"gzip", "identity"} {
		next, largest := 0, 0
		took := r.typical(fetched, func() error {
			_, body, err := v.get(fmt.Sprintf("%s/v1/membership/witnesses?client_id=%s&purpose_id=%s&bucket=%d", s.issuer, clientID, purpose, next),
				http.Header{"Accept-Encoding": {encoding}}, http.StatusOK)
			next, largest = next+1, max(largest, len(body))
			return err
		})
		show(fmt.Sprintf("largest of %d buckets, as %s", fetched, encoding), fmt.Sprintf("%d KB", largest/1000), duration(took)+" each", verdict(largest <= 500_000, "500 KB"))
	}
}

func (r *run) compareWithSmallGroup(large *server) {
	small := r.newServer("RS256", "")
	small.named = large.named
	r.fill(small, smallGroup)
	// The two kinds of read use different people, so that neither warms the other's tiles.
	person := func(i, kind int) int { return (i*2 + kind) * 37 % smallGroup }
	for _, work := range []struct {
		name string
		do   func(s *server, i int) error
	}{
		{"witness", func(s *server, i int) error {
			_, _, err := s.newLogin(r.ctx, i).get(fmt.Sprintf("%s/v1/membership/witness?client_id=%s&purpose_id=%s&leaf_commitment=%s",
				s.issuer, clientID, purpose, s.leaves[person(i, 0)]), nil, http.StatusOK)
			return err
		}},
		{"login", func(s *server, i int) error { return s.signIn(r.ctx, person(i, 1)) }},
		{"enrol with publish", func(s *server, i int) error {
			_, err := s.api.Enroll(r.ctx, muster.Enrollment{Purpose: purpose, Leaf: numberedLeaf(r.members + i).String(), Publish: true})
			return err
		}},
	} {
		var times [2][]time.Duration
		for i := range r.samples {
			for j, s := range []*server{small, large} {
				times[j] = append(times[j], r.timed(func() error { return work.do(s, i) }))
			}
		}
		less, more := percentile(times[0], 50), percentile(times[1], 50)
		show(work.name, duration(more), fmt.Sprintf("%.1f times the %s in a group of %d", ratio(more, less), duration(less), smallGroup), verdict(ratio(more, less) <= 2, "2"))
	}
}
