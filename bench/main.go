// Command bench measures Muster and its peers in one run, and prints the ratios.
//
//	make bench
//	make bench BENCH_FLAGS='-rows login,scale -members 100000'
//
// Run it from the repository's root, on Linux, with nothing else running. Every
// server is a child process on a loopback port, so the CPU time and memory read
// from /proc are that server's own.
package main

import (
	"context"
	"flag"
	"fmt"
	"os"
	"os/exec"
	"os/signal"
	"path/filepath"
	"regexp"
	"runtime"
	"slices"
	"strings"
	"syscall"
	"time"

	"github.com/muster-idp/muster/internal/crypto/merkle"
)

type row struct {
	name, title string
	measure     func(*run)
}

var rows = []row{
	{"login", "Server CPU for a whole witness login", (*run).loginCPU},
	{"sso", "Server CPU within single sign-on, and for a proxy's check", (*run).withinSession},
	{"rates", "Logins a second, with the load generator on the same cores", (*run).loginRates},
	{"root", "The root of a tree", (*run).root},
	{"zk", "Zero-knowledge proofs at depth 24", (*run).zk},
	{"scale", "A large group", (*run).scale},
	{"people", "A large organisation", (*run).organization},
}

type settings struct {
	members, people, peerLeaves, logins, concurrency, samples int
	profiles                                                  bool
	timeout                                                   time.Duration
	idp, hydra                                                string
}

func main() {
	var s settings
	picked := flag.String("rows", "login,sso,rates,root,zk,scale,people", "what to measure")
	flag.IntVar(&s.members, "members", 1_000_000, "leaves in the large tree and the large group")
	flag.IntVar(&s.people, "people", 100_000, "people in the large organisation")
	flag.IntVar(&s.peerLeaves, "peer-leaves", 50_000, "leaves in the peer's tree, whose time is in proportion")
	flag.IntVar(&s.logins, "logins", 2000, "logins in one round")
	flag.IntVar(&s.concurrency, "concurrency", 8, "logins under way at once")
	flag.IntVar(&s.samples, "samples", 200, "repeats of a quick operation; a proof gets a twentieth of them")
	flag.BoolVar(&s.profiles, "profiles", true, "give the large group's members a name and an email each")
	flag.DurationVar(&s.timeout, "timeout", 15*time.Minute, "the limit for each row")
	flag.StringVar(&s.idp, "idp", "", "the `binary` to measure (default: build ./cmd/idp)")
	flag.StringVar(&s.hydra, "hydra", "", "a `binary` of Ory Hydra with SQLite, to measure logins beside that too")
	flag.Parse()

	names := strings.Split(*picked, ",")
	chosen := slices.DeleteFunc(slices.Clone(rows), func(r row) bool { return !slices.Contains(names, r.name) })
	if len(chosen) < len(names) || flag.NArg() > 0 || min(s.peerLeaves, s.logins, s.concurrency, s.samples) < 1 ||
		min(s.members, s.people) < smallGroup || s.members+s.samples > merkle.Capacity {
		fmt.Fprintf(os.Stderr, "bench: unknown row, or a size out of range (a group has %d members or more)\n", smallGroup)
		flag.Usage()
		os.Exit(2)
	}
	if !measure(s, chosen) {
		os.Exit(1)
	}
}

// measure reports whether every row ran. A missed target is a result, not a failure.
func measure(s settings, chosen []row) bool {
	ctx, stop := signal.NotifyContext(context.Background(), os.Interrupt, syscall.SIGTERM)
	defer stop()
	return within(ctx, s, func(whole *run) {
		whole.describeMachine()
		if s.idp == "" {
			s.idp = filepath.Join(whole.TempDir(), "idp")
			build := exec.CommandContext(ctx, "go", "build", "-o", s.idp, "./cmd/idp")
			build.Env = append(os.Environ(), "CGO_ENABLED=0")
			whole.finish(build)
		}
		var err error
		s.idp, err = filepath.Abs(s.idp)
		whole.check(err)

		var failed []string
		for _, row := range chosen {
			fmt.Printf("\n%s (-rows %s)\n", row.title, row.name)
			limited, cancel := context.WithTimeout(ctx, s.timeout)
			began := time.Now()
			if !within(limited, s, row.measure) {
				failed = append(failed, row.name)
			}
			cancel()
			fmt.Printf("  measured in %.0f s\n", time.Since(began).Seconds())
			whole.check(ctx.Err())
		}
		if failed != nil {
			whole.Fatalf("no result for %s", strings.Join(failed, ", "))
		}
	})
}

func (r *run) describeMachine() {
	cpu := runtime.GOARCH
	if m := regexp.MustCompile(`model name\s*: (.*\S)`).FindStringSubmatch(r.readFile("/proc/cpuinfo")); m != nil {
		cpu = m[1]
	}
	fmt.Printf("%s, %d cores, %s; load average %s\n", cpu, runtime.NumCPU(), runtime.Version(), strings.Fields(r.readFile("/proc/loadavg"))[0])
}
