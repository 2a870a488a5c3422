package db

import (
	"context"
	"strings"

	"github.com/jackc/pgx/v5"
)

// localPlans has PostgreSQL plan as SQLite does, with nested loops over indexes, which every statement is written for.
// Otherwise it reads a table whole while that is small, and keeps the plan as the table grows: until the next ANALYZE,
// which sees nothing of an import that is under way. A plan that must read a whole table now seems costly, so JIT is off.
const localPlans = "; SET LOCAL enable_seqscan = off; SET LOCAL enable_hashjoin = off; SET LOCAL enable_mergejoin = off; SET LOCAL jit = off"

// planByIndex is localPlans for single statements. Transactions still say it, since a pooler does not keep a session's settings.
func planByIndex(ctx context.Context, conn *pgx.Conn) error {
	_, err := conn.Exec(ctx, strings.ReplaceAll(localPlans, "LOCAL ", ""))
	return err
}
