package main

import (
	"fmt"
	"syscall"
	"time"

	"golang.org/x/sync/errgroup"

	"github.com/muster-idp/muster/test/testenv"
)

// rounds is how many times each server is measured, after one round that warms it up.
const rounds = 3

// A round is many logins at once.
type round struct {
	cpu       time.Duration // the server's, for one login
	perSecond float64
	waits     []time.Duration
}

func (r *run) round(p *provider) round {
	waits, before := make([]time.Duration, r.logins), r.cpuTime(p.pid)
	took := r.timed(func() error {
		workers, ctx := errgroup.WithContext(r.ctx)
		workers.SetLimit(r.concurrency)
		for i := range waits {
			workers.Go(func() error {
				began := time.Now()
				err := p.signIn(ctx, i)
				waits[i] = time.Since(began)
				return err
			})
		}
		return workers.Wait()
	})
	return round{(r.cpuTime(p.pid) - before) / time.Duration(r.logins), float64(r.logins) / took.Seconds(), waits}
}

// cpuInTurns returns each provider's median CPU time for a login. They take turns, so that all meet the same noise.
func (r *run) cpuInTurns(providers ...*provider) []time.Duration {
	cpu, medians := make([][]time.Duration, len(providers)), make([]time.Duration, len(providers))
	for range 1 + rounds {
		for i, p := range providers {
			cpu[i] = append(cpu[i], r.round(p).cpu)
		}
	}
	for i := range medians {
		medians[i] = percentile(cpu[i][1:], 50)
	}
	return medians
}

func (r *run) newPeer() *provider {
	port := testenv.FreePort(r)
	p := r.newProvider(port, "/auth")
	p.wantClaim = `"sub"`
	p.approve = func(v *login, page string) (string, error) {
		resume, err := v.redirect(page)
		if err != nil {
			return "", err
		}
		return v.redirect(resume)
	}
	cmd := r.node("oidc-provider.js", port, clientID, clientSecret, redirectURI)
	process := testenv.Start(r, cmd)
	p.pid = cmd.Process.Pid
	r.check(process.Await(func() error { return p.answers(r.ctx, "/jwks") }))
	return &p
}

func (r *run) loginCPU() {
	s := r.newServer("RS256", "")
	r.fill(s, smallGroup)
	cpu := r.cpuInTurns(&s.provider, r.newPeer())
	own, peer := cpu[0], cpu[1]
	show("oidc-provider: in memory, no credential", duration(peer))
	show("Muster: RS256, SQLite", duration(own), fmt.Sprintf("%.2f of the peer", ratio(own, peer)), verdict(ratio(own, peer) <= 0.8, "0.8"))
	if r.hydra != "" {
		r.besideHydra(s)
	}
}

func (r *run) loginRates() {
	algorithms := []string{"RS256", "ES256"}
	for _, algorithm := range algorithms {
		r.loginRate(algorithm, "SQLite", "")
	}
	// This server runs without fsync. Each login writes its session, so a real one's sync comes on top of these times.
	postgres := testenv.StartPostgres(r)
	for _, algorithm := range algorithms {
		r.loginRate(algorithm, "PostgreSQL and Redis", r.sharedStorage(postgres))
	}
}

// sharedStorage returns the lines of a config for a new database and a new Redis.
func (r *run) sharedStorage(postgres *testenv.Postgres) string {
	return fmt.Sprintf("secret: %s\ndatabase_url: %q\nredis_url: %q", apiKey+clientSecret, postgres.NewDatabase(r), testenv.RedisURL(r))
}

func (r *run) loginRate(algorithm, name, storage string) {
	s := r.newServer(algorithm, storage)
	defer s.process.Stop(syscall.SIGTERM)
	r.fill(s, smallGroup)
	r.round(&s.provider)
	got := r.round(&s.provider)
	show(algorithm+", "+name, fmt.Sprintf("%.0f/s", got.perSecond),
		"p50 "+duration(percentile(got.waits, 50)), "p99 "+duration(percentile(got.waits, 99)), "idp's CPU "+duration(got.cpu))
}
