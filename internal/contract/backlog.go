package contract

import (
	"context"
	"errors"
	"time"

	"github.com/muster-idp/muster/internal/contract/sqlstore"
)

// A backlog is filed once its import has paused, or in any case when it is this old.
const (
	backlogPause  = 15 * time.Second // longer than a batch takes on a busy machine
	maxBacklogAge = 5 * time.Minute
)

// FileBacklogs does the writing that large commits have put off, in short transactions. It changes
// nothing that a reader can see. Call it every few seconds; replicas may do so at once.
func (s *Service) FileBacklogs(ctx context.Context) error {
	now := s.opts.Now()
	ids, err := sqlstore.Backlogged(ctx, s.opts.DB, now.Add(-backlogPause), now.Add(-maxBacklogAge))
	for _, id := range ids {
		var fault error
		for more := true; more && fault == nil; {
			more, fault = update(ctx, s, id, func(locked *Locked) (bool, error) { return locked.contract.rows.FileBacklog(ctx) })
		}
		err = errors.Join(err, fault)
	}
	return err
}
