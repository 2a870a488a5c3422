package server

import (
	"context"
	"errors"
	"time"

	"github.com/muster-idp/muster/internal/httpx"
	"github.com/muster-idp/muster/internal/letters"
)

// A backgroundJob is work that no request waits for. Every replica does each, and each is safe to race.
type backgroundJob struct {
	name  string
	every time.Duration
	do    func(context.Context) error
}

func (s *Server) backgroundJobs() []backgroundJob {
	clerk := letters.Clerk{Issuer: s.config.Issuer, Queue: s.Mail, Clients: s.Clients, Groups: s.Groups}
	return []backgroundJob{
		{"clients", rollCallEvery, s.Clients.RollCall},
		{"client assertions", time.Minute, func(ctx context.Context) error { return s.Clients.ForgetAssertions(ctx, s.now()) }},
		{"groups", 5 * time.Second, s.Groups.Maintain},
		{"backlogs", 2 * time.Second, s.Groups.Contracts().FileBacklogs},
		{"removals", time.Second, s.Provider.SweepRemovals},
		{"logouts", time.Second, s.Provider.SendLogouts},
		{"reminders", 30 * time.Second, clerk.RemindStewards},
		{"mail", time.Second, clerk.Deliver},
		{"directories", time.Minute, s.scim.Maintain},
		{"old mail", time.Hour, s.Mail.ForgetOld},
		{"keys and grants", 15 * time.Second, s.Provider.Maintain},
	}
}

// repeat does a job until ctx ends. An outage is logged when it begins and when it is over.
func (s *Server) repeat(ctx context.Context, c backgroundJob) {
	ctx = httpx.WithLogger(ctx, s.log)
	failing := false
	for {
		select {
		case <-ctx.Done():
			return
		case <-time.After(c.every):
		}
		once, cancel := context.WithTimeout(ctx, longRequestTimeout)
		err := c.do(once)
		cancel()
		if err != nil && !failing && ctx.Err() == nil {
			s.log.Error("background work failed, and will be tried again", "work", c.name, "error", err)
		} else if err == nil && failing {
			s.log.Info("background work has recovered", "work", c.name)
		}
		failing = err != nil
	}
}

// Maintain does once, in order, all the background work that Serve repeats.
func (s *Server) Maintain(ctx context.Context) (err error) {
	for _, c := range s.backgroundJobs() {
		err = errors.Join(err, c.do(httpx.WithLogger(ctx, s.log)))
	}
	return err
}
