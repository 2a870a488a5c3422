package db

import (
	"cmp"
	"context"
	"database/sql"
	"errors"
	"fmt"
	"io/fs"
	"net/url"
	"os"
	"path/filepath"
	"strings"
	"time"

	"github.com/pressly/goose/v3"
	sqlite3 "modernc.org/sqlite/lib"

	"github.com/muster-idp/muster/internal/storage/access"
)

// FileName is the SQLite database's name in its folder.
const FileName = "muster.db"

const (
	sqliteReaders = 32
	// releaseAfter is how long the writer keeps its large page cache without work.
	releaseAfter = 5 * time.Second
)

var sqliteEngine = &engine{
	name:       "sqlite",
	beginRead:  "BEGIN",
	beginWrite: "BEGIN IMMEDIATE",
	batchRows:  64,
	tables:     `SELECT name FROM sqlite_schema WHERE type = 'table'`,
	dialect:    goose.DialectSQLite3,
}

var (
	writerPragmas = []string{
		"busy_timeout(60000)", // another process may be writing
		"journal_mode(WAL)",
		"synchronous(FULL)",
		"fullfsync(ON)",                // on macOS a plain fsync stops at the drive's cache
		"secure_delete(FAST)",          // blank deleted rows where that costs no extra write
		"cache_size(-98304)",           // KiB: a large import's index pages stay in memory
		"wal_autocheckpoint(65536)",    // pages: one rewritten by many commits is copied once
		"journal_size_limit(67108864)", // bytes: the log shrinks again after a large commit
		"temp_store(MEMORY)",
	}
	// Every commit empties the readers' caches, so they are small and rely on the kernel's.
	readerPragmas = []string{"busy_timeout(10000)", "query_only(ON)", "cache_size(-1024)", "temp_store(MEMORY)"}
)

func openSQLite(ctx context.Context, dir string) (*DB, error) {
	path, err := createPrivate(dir)
	if err != nil {
		return nil, fmt.Errorf("opening the database: %w", access.Explain(err))
	}
	d := &DB{
		engine:     sqliteEngine,
		file:       path,
		readers:    sqlitePool(path, sqliteReaders, readerPragmas),
		writers:    sqlitePool(path, 1, writerPragmas),
		readSlots:  make(chan struct{}, sqliteReaders/2),
		writeSlots: make(chan struct{}, 1),
	}
	d.readers.SetConnMaxIdleTime(30 * time.Second)
	if err = connectWriter(ctx, d.writers); err == nil {
		d.unsynced, err = openUnsynced(ctx, path)
	}
	if err != nil {
		return nil, errors.Join(fmt.Errorf("opening %s: %w", path, d.ExplainAccess(explain(err))), d.Close())
	}
	d.stopCheckpoints = startCheckpoints(ctx, d.writers)
	d.release = time.AfterFunc(releaseAfter, func() {
		_, _ = d.Exec(context.WithoutCancel(ctx), "PRAGMA shrink_memory") // only an economy
	})
	return d, nil
}

// ExplainAccess names the file or folder behind SQLite's "readonly database" and "unable to open".
func (d *DB) ExplainAccess(err error) error {
	if code := sqliteCode(err) & 0xff; code != sqlite3.SQLITE_READONLY && code != sqlite3.SQLITE_CANTOPEN && code != sqlite3.SQLITE_PERM {
		return err
	}
	return cmp.Or(d.CheckFiles(), err)
}

// CheckFiles returns an error if this process may not write one of SQLite's files, or their folder.
func (d *DB) CheckFiles() error {
	if d.file == "" {
		return nil
	}
	return access.CheckWritable(d.file, d.file+"-wal", d.file+"-shm", filepath.Dir(d.file))
}

// createPrivate makes the file before SQLite would, whose own files copy its mode.
// It never opens an existing one: closing that would drop this process's locks on it.
func createPrivate(dir string) (string, error) {
	if dir == "" {
		return "", errors.New("set data_dir or database_url")
	}
	if err := os.MkdirAll(dir, 0o700); err != nil {
		return "", err
	}
	path, err := filepath.Abs(filepath.Join(dir, FileName))
	if err != nil {
		return "", err
	}
	f, err := os.OpenFile(path, os.O_CREATE|os.O_EXCL|os.O_WRONLY, 0o600)
	if errors.Is(err, fs.ErrExist) {
		return path, nil
	}
	if err != nil {
		return "", err
	}
	return path, f.Close()
}

// connectWriter retries, because SQLite does not wait its turn when two processes
// switch a new file to WAL at once.
func connectWriter(ctx context.Context, pool *sql.DB) error {
	for tries := 1; ; tries++ {
		err := pool.PingContext(ctx)
		if sqliteCode(err)&0xff != sqlite3.SQLITE_BUSY || tries == 10 {
			return err
		}
		time.Sleep(time.Duration(tries) * 20 * time.Millisecond)
	}
}

func sqlitePool(path string, size int, pragmas []string) *sql.DB {
	dsn := url.URL{
		Scheme:   "file",
		Path:     "/" + strings.TrimPrefix(filepath.ToSlash(path), "/"),
		RawQuery: url.Values{"_pragma": pragmas}.Encode(),
	}
	pool := sql.OpenDB(sqliteConnector(dsn.String()))
	pool.SetMaxOpenConns(size)
	pool.SetMaxIdleConns(size)
	return pool
}
