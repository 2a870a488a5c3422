package membership

import (
	"errors"
	"fmt"
	"sync"
	"testing"
)

func atOnce(n int, do func(i int) error) error {
	errs := make([]error, n)
	var all sync.WaitGroup
	for i := range errs {
		all.Go(func() { errs[i] = do(i) })
	}
	all.Wait()
	return errors.Join(errs...)
}

func TestReplicasThatStartTogetherOpenOneContract(t *testing.T) {
	eachDB(t, func(t *testing.T, f *fixture) {
		for _, id := range []string{"blog", "wiki", "chat"} {
			f.ok(atOnce(6, func(int) error { return f.open(Setup{ClientID: id, APIKey: apiKey(id)}) }))
		}
		var contracts int
		f.ok(f.opts.DB.QueryRow(ctx, `SELECT count(*) FROM contracts`).Scan(&contracts))
		equal(t, "contracts, with those of acme and shop", contracts, 5)
	})
}

func TestClientsCanBeginGroupsAtOnce(t *testing.T) {
	eachDB(t, func(_ *testing.T, f *fixture) {
		f.ok(atOnce(30, func(i int) error {
			_, err := f.Apply(ctx, backendOf([]string{"acme", "shop"}[i%2]), Enrolment{Purpose: fmt.Sprint(i), Leaves: leaves(ann)})
			return err
		}))
	})
}
