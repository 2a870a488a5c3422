package cli

import (
	"os"
	"runtime/debug"
	"runtime/metrics"
	"sync"
	"time"
)

// heapSlack is how much garbage a large heap may gather between collections.
const heapSlack = 24 << 20

// SpareMemory keeps a heap from doubling between collections, until stop is called. It is for a command
// whose data is packed, and so costs the collector little. It does nothing if GOGC is set.
func SpareMemory() (stop func()) {
	if os.Getenv("GOGC") != "" {
		return func() {}
	}
	done := make(chan struct{})
	var watcher sync.WaitGroup
	watcher.Go(func() {
		live, percent := []metrics.Sample{{Name: "/gc/heap/live:bytes"}}, 100
		defer debug.SetGCPercent(percent)
		for tick := time.Tick(50 * time.Millisecond); ; {
			select {
			case <-done:
				return
			case <-tick:
			}
			metrics.Read(live)
			if next := max(int(100*heapSlack/max(live[0].Value.Uint64(), heapSlack)), 10); next != percent {
				percent = next
				debug.SetGCPercent(percent)
			}
		}
	})
	return func() { close(done); watcher.Wait() }
}
