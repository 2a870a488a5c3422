package sqlstore

import (
	"context"

	"github.com/muster-idp/muster/internal/storage/db"
)

// AnyoneEnrolled reports whether any group has a leaf, or a root that its owner computed.
func AnyoneEnrolled(ctx context.Context, q db.Querier) (bool, error) {
	return db.Found(q.QueryRow(ctx, `SELECT 1 FROM membership_groups g WHERE g.enrolled > 0
		OR EXISTS (SELECT 1 FROM membership_roots r WHERE r.grp = g.num AND r.number = g.root AND r.is_external <> 0) LIMIT 1`).Scan(new(int)))
}
