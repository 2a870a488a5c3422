package db

import (
	"context"
	"database/sql"
	"errors"
	"fmt"
	"net/http"
	"strings"
	"unicode/utf8"

	"github.com/jackc/pgx/v5/pgconn"
	"modernc.org/sqlite"
	sqlite3 "modernc.org/sqlite/lib"

	"github.com/muster-idp/muster/internal/problem"
)

// ErrNoRows is what Scan returns when QueryRow found nothing.
var ErrNoRows = sql.ErrNoRows

// Found turns the error of a one-row query into whether there was a row.
func Found(err error) (bool, error) {
	if errors.Is(err, ErrNoRows) {
		return false, nil
	}
	return err == nil, err
}

var errFull = problem.New(http.StatusInsufficientStorage, "storage_full",
	"the server's disk is full or refuses writes, so nothing was changed; its operator must free space")

// PostgreSQL's SQLSTATE codes.
const (
	pgUniqueViolation = "23505"
	pgReadOnly        = "25006"
	pgDiskFull        = "53100"
)

// IsUnique reports whether err is a clash on a primary key or unique index.
func IsUnique(err error) bool {
	code := sqliteCode(err)
	return code == sqlite3.SQLITE_CONSTRAINT_PRIMARYKEY || code == sqlite3.SQLITE_CONSTRAINT_UNIQUE ||
		postgresCode(err) == pgUniqueViolation
}

// explain turns a full disk into a refusal that says so. SQLite reports an
// exceeded quota or file-size limit as a failed write.
func explain(err error) error {
	if err == nil {
		return nil
	}
	code := sqliteCode(err)
	if code == sqlite3.SQLITE_FULL || code == sqlite3.SQLITE_IOERR_WRITE || code == sqlite3.SQLITE_IOERR_SHMSIZE ||
		postgresCode(err) == pgDiskFull {
		return fmt.Errorf("%w: %w", errFull, err)
	}
	return err
}

func sqliteCode(err error) int {
	if e, ok := errors.AsType[*sqlite.Error](err); ok {
		return e.Code()
	}
	return sqlite3.SQLITE_OK
}

func postgresCode(err error) string {
	if e, ok := errors.AsType[*pgconn.PgError](err); ok {
		return e.Code
	}
	return ""
}

// admit refuses text that PostgreSQL cannot hold. There it would look like an
// outage; on SQLite it would be stored, and block a later move to PostgreSQL.
func admit(ctx context.Context, args []any) error {
	for _, arg := range args {
		if s, ok := arg.(string); ok && (strings.IndexByte(s, 0) >= 0 || !utf8.ValidString(s)) {
			return problem.Invalid("invalid_request", "text must be valid UTF-8 without NUL characters")
		}
	}
	return ctx.Err()
}
