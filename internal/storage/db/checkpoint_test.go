package db

import (
	"os"
	"testing"
)

func TestACheckpointWaitsForABulkWriteButNotForEver(t *testing.T) {
	d, err := Open(t.Context(), Options{Dir: t.TempDir()})
	if err != nil {
		t.Fatal(err)
	}
	defer d.Close()
	d.stopCheckpoints()
	c := checkpointer{writers: d.writers}
	// grows reports whether the file itself grows at the look that follows a statement.
	grows := func(statement string) bool {
		before, _ := os.Stat(d.file)
		if _, err := d.Exec(t.Context(), statement); err != nil {
			t.Fatal(err)
		} else if err := c.look(t.Context()); err != nil {
			t.Fatal(err)
		}
		after, _ := os.Stat(d.file)
		return after.Size() > before.Size()
	}
	const bulk = "INSERT INTO t VALUES (zeroblob(9000000))"
	if !grows("CREATE TABLE t (b BLOB)") || grows(bulk) || !grows("SELECT 1") {
		t.Error("a small write must be copied at once, and a large one when it is over")
	}
	if c.putOff = mostPutOff; !grows(bulk) {
		t.Error("writes that never pause are never copied")
	}
}
