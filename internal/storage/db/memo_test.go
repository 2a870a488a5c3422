package db

import (
	"errors"
	"sync"
	"testing"
)

func TestAMemoGivesWhatAReadWould(t *testing.T) {
	ctx, dir := t.Context(), t.TempDir()
	must := func(_ int64, err error) {
		t.Helper()
		if err != nil {
			t.Fatal(err)
		}
	}
	open := func() *DB {
		d, err := Open(ctx, Options{Dir: dir})
		must(0, err)
		t.Cleanup(func() { _ = d.Close() })
		return d
	}
	d, other := open(), open()
	must(d.Exec(ctx, `CREATE TABLE steady AS SELECT 0 AS n`))
	must(d.Exec(ctx, `CREATE TABLE fleeting AS SELECT 0 AS n`))
	const add = `UPDATE steady SET n = n + 1`
	memo, reads, during := NewMemo[string, int](d, 1), 0, func() error { return nil }
	get := func() (int, error) {
		return memo.Get(ctx, "n", func() (n int, err error) {
			reads++
			err = d.QueryRow(ctx, `SELECT n FROM steady`).Scan(&n)
			return n, errors.Join(err, during())
		})
	}
	want := func(after string, n, wantReads int) {
		t.Helper()
		if got, err := get(); got != n || reads != wantReads || err != nil {
			t.Fatalf("after %s: %d, %v, in %d reads; want %d in %d", after, got, err, reads, n, wantReads)
		}
	}
	want("nothing", 0, 1)
	must(d.ExecUnsynced(ctx, `UPDATE fleeting SET n = 1`))
	want("an unsynced write", 0, 1)
	must(d.Exec(ctx, add))
	want("a write", 1, 2)
	must(0, d.Write(ctx, func(tx *Tx) error {
		must(tx.Exec(ctx, add))
		want("a write that is not committed", 1, 2)
		return nil
	}))
	want("a transaction", 2, 3)

	must(other.Exec(ctx, add))
	must(d.ExecUnsynced(ctx, `UPDATE fleeting SET n = 2`))
	during = func() error { must(other.Exec(ctx, add)); return nil }
	want("another's write, and an unsynced one", 3, 4)
	during = func() error { return errors.New("failed") }
	if _, err := get(); err == nil {
		t.Fatal("a write during the read went unnoticed")
	}
	during = func() error { return nil }
	want("a failed read", 4, 6)

	var noise sync.WaitGroup
	defer noise.Wait()
	noise.Go(func() {
		for range 200 {
			_, _ = d.ExecUnsynced(ctx, `UPDATE fleeting SET n = n + 1`)
		}
	})
	for n := 5; n < 25; n++ {
		must(other.Exec(ctx, add))
		want("a write among unsynced ones", n, reads+1)
	}
}
