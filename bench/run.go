package main

import (
	"context"
	"fmt"
	"os"
	"slices"
	"testing"
	"time"
)

// A run is one row being measured. It stands in for a test, so that testenv can start its servers.
type run struct {
	testing.TB // nil: only the methods below are used
	settings
	ctx      context.Context
	cleanups []func()
	faulted  bool
}

// ended unwinds a run.
type ended struct {
	why    string
	failed bool
}

// within calls do with a new run, cleans up after it, and reports whether it did not fail.
func within(ctx context.Context, s settings, do func(*run)) (ok bool) {
	r := &run{settings: s, ctx: ctx}
	defer func() {
		for _, cleanup := range slices.Backward(r.cleanups) {
			cleanup()
		}
		switch p := recover().(type) {
		case nil:
		case ended:
			fmt.Println("  " + p.why)
			ok = !p.failed
		default:
			panic(p)
		}
		ok = ok && !r.faulted
	}()
	do(r)
	return true
}

func (*run) Helper()                    {}
func (r *run) Context() context.Context { return r.ctx }
func (r *run) Cleanup(f func())         { r.cleanups = append(r.cleanups, f) }
func (r *run) Fatal(args ...any)        { r.Fatalf("%s", fmt.Sprint(args...)) }

// Errorf is called from a cleanup, where ending the run would skip the others.
func (r *run) Errorf(format string, args ...any) {
	fmt.Printf("  FAILED: "+format+"\n", args...)
	r.faulted = true
}

func (*run) Fatalf(format string, args ...any) {
	panic(ended{"FAILED: " + fmt.Sprintf(format, args...), true})
}
func (*run) Skipf(format string, args ...any) {
	panic(ended{"the rest is skipped: " + fmt.Sprintf(format, args...), false})
}

func (r *run) TempDir() string {
	dir, err := os.MkdirTemp("", "muster-bench-")
	r.check(err)
	r.Cleanup(func() { _ = os.RemoveAll(dir) })
	return dir
}

func (r *run) check(err error) {
	if err != nil {
		r.Fatal(err)
	}
}

func (r *run) readFile(path string) string {
	text, err := os.ReadFile(path)
	r.check(err)
	return string(text)
}

// timed returns how long do took.
func (r *run) timed(do func() error) time.Duration {
	r.check(r.ctx.Err())
	began := time.Now()
	r.check(do())
	return time.Since(began)
}

// typical returns the median time of n calls.
func (r *run) typical(n int, do func() error) time.Duration {
	times := make([]time.Duration, n)
	for i := range times {
		times[i] = r.timed(do)
	}
	return percentile(times, 50)
}

func percentile(times []time.Duration, p int) time.Duration {
	return slices.Sorted(slices.Values(times))[len(times)*p/100]
}
