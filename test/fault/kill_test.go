package fault_test

import (
	"cmp"
	"flag"
	"math/rand/v2"
	"os"
	"sync"
	"testing"
	"time"

	"github.com/muster-idp/muster/test/harness"
)

var kills = flag.Int("kills", 0, "how often to kill the server on each engine")

func TestKillLosesNothingAcknowledged(t *testing.T) {
	t.Parallel()
	harness.EachEngine(t, func(t *testing.T, in *harness.Install) {
		in.Wrapper = []string{"env", "GOGC=800"} // none of them lives long enough to need its garbage collected
		server := withOrganization(in).Serve(t)
		w, moments := newWorkload(t, in.Via(t, server)), rand.New(rand.NewPCG(7, 50))
		n := cmp.Or(*kills, times(len(w.workers), 50))
		for round := range n {
			func() {
				killed := make(chan struct{})
				kill := sync.OnceFunc(func() { server.Stop(os.Kill); close(killed) })
				defer w.run(killed, func(err error) bool { return harness.Status(err) == 0 }, func() { <-killed })()
				defer kill()
				if round == 0 {
					w.awaitOneOfEach()
				}
				// Just after an acknowledgement is when a loss would show. The others are at any point of their work.
				w.await(w.workers[round%len(w.workers)])
				<-time.After(time.Duration(moments.IntN(2) * moments.IntN(int(10*time.Millisecond))))
			}()
			server = in.Serve(t)
		}
		t.Logf("%d kills: %s", n, w.check())
	})
}
