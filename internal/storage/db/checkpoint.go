package db

import (
	"context"
	"database/sql"
	"time"
)

const (
	checkpointEvery = 2 * time.Second
	// busyPages is the growth of the log, between two looks, that puts a checkpoint off:
	// an import writes the same pages again and again, and they are best copied once.
	busyPages = 2000
	// mostPutOff is how many looks in a row may do so.
	mostPutOff = 30
)

// A checkpointer copies SQLite's write-ahead log into the database's own file, which alone is what people copy.
type checkpointer struct {
	writers       *sql.DB
	pages, putOff int
}

func startCheckpoints(ctx context.Context, writers *sql.DB) (stop func()) {
	ctx, stop = context.WithCancel(context.WithoutCancel(ctx))
	go func() {
		c, ticks := checkpointer{writers: writers}, time.Tick(checkpointEvery)
		for {
			select {
			case <-ctx.Done():
				return
			case <-ticks:
				_ = c.look(ctx) // the log keeps everything, and the next look tries again
			}
		}
	}()
	return stop
}

// look sees what other processes have written too.
func (c *checkpointer) look(ctx context.Context) error {
	var pages, copied int
	if err := c.writers.QueryRowContext(ctx, "PRAGMA wal_checkpoint(NOOP)").Scan(new(int), &pages, &copied); err != nil {
		return err
	}
	grown := pages - max(c.pages, copied)
	if c.pages = pages; pages <= copied {
		return nil
	} else if c.putOff++; grown > busyPages && c.putOff <= mostPutOff {
		return nil
	}
	c.pages, c.putOff = 0, 0
	_, err := c.writers.ExecContext(ctx, "PRAGMA wal_checkpoint(PASSIVE)")
	return err
}
