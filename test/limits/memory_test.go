package limits_test

import (
	"net/http"
	"strings"
	"sync"
	"testing"
)

// A body within its limit in bytes can hold millions of values, each of which costs more than its text.
func TestBodiesOfTinyValuesFitInMemory(t *testing.T) {
	s := startAlone(t) // its commits wait for each other, and must not wait for other tests too
	c := s.contract(t)
	filled := func(item string) string { return strings.Repeat(item+",", (8*mib-kib)/(len(item)+1)) + item }
	keyed := func(route, fields string) func() answer {
		return func() answer {
			return s.send(t, http.MethodPost, route, s.keyed(), strings.NewReader(`{"purpose_id":"guests",`+fields+`}`))
		}
	}
	commit := func(value string) func() answer {
		body := post("/note", value)
		return func() answer { return s.unsigned(t, c, "", body) }
	}
	const together = 4
	for _, body := range []struct {
		name   string
		send   func() answer
		status int
	}{
		{"leaves", keyed("/v1/membership/enroll", `"leaf_commitments":[`+filled(`""`)+`]`), 413},
		{"profiles", keyed("/v1/membership/enroll", `"profiles":[`+filled("{}")+`]`), 413},
		{"a root's leaves", keyed("/v1/roots/publish", `"leaves":[`+filled(`""`)+`]`), 413},
		{"a commit's keys", commit("{" + list(700_000, `"#":0`, ",") + "}"), 403},
	} {
		var senders sync.WaitGroup
		for range together {
			senders.Go(func() {
				if a := body.send(); a.status != body.status {
					t.Errorf("%s: %d %s: %.200s", body.name, a.status, a.Code, a.Cause)
				}
			})
		}
		senders.Wait()
	}
	s.stillServes(t)
}
