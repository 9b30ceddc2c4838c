// Load holds connections of browsing and checkout against the real pet store, on
// SQLite and on PostgreSQL, and prints the table of docs/performance.md.
//
//	go -C internal/checks/benchmarks run ./load [-time 60s] [-conns 64] [-db sqlite,postgres]
//	go -C internal/checks/benchmarks run ./load -db sqlite -cpuprofile /tmp/cpu.out
//
// Each connection is a signed-on shopper who sends a request as soon as the last
// is answered. A visit is six pages of the catalog, and every fourth visit also
// fills the cart and checks out. PostgreSQL needs a DSN in TIERKIT_POSTGRES.
//
// After a third of the time, and at the end, the shoppers pause with their
// connections open, and the server measures itself. The exit status is 1 if
//   - a request fails, or a page lacks what it should show;
//   - a connection is closed;
//   - the order center has not exactly the orders that were acknowledged; or
//   - between the two pauses the server gains more than 8 goroutines, 1 MiB of live
//     heap, or 32 MiB of resident memory, which includes SQLite's page caches.
package main

import (
	"errors"
	"flag"
	"fmt"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/tierkit/tierkit/internal/checks/benchmarks/bench"
	"github.com/tierkit/tierkit/internal/testkit/assert"
	"github.com/tierkit/tierkit/internal/testkit/testdb"
)

// A plan says how hard and how long to press.
type plan struct {
	conns   int
	time    time.Duration
	profile string // a file for the server's CPU profile, or empty
}

func main() {
	if err := run(); err != nil {
		fmt.Fprintln(os.Stderr, err)
		os.Exit(1)
	}
}

func run() (err error) {
	var p plan
	flag.IntVar(&p.conns, "conns", 64, "how many connections to hold")
	flag.DurationVar(&p.time, "time", time.Minute, "how long to hold them on each database")
	flag.StringVar(&p.profile, "cpuprofile", "", "write a CPU profile of the server to this `file`")
	db := flag.String("db", "sqlite,postgres", "the `databases`, among sqlite, postgres and mysql")
	flag.Parse()
	dialects := strings.Split(*db, ",")
	switch {
	case flag.NArg() > 0:
		return fmt.Errorf("load: unexpected argument %q", flag.Arg(0))
	case p.conns <= 0 || p.time <= 0:
		return errors.New("load: -conns and -time must be positive")
	case slices.ContainsFunc(dialects, func(d string) bool { return !slices.Contains(testdb.Dialects, d) }):
		return fmt.Errorf("load: -db is %q, and must be some of %q", *db, testdb.Dialects)
	case p.profile != "" && len(dialects) > 1:
		return errors.New("load: a profile is of one database; choose it with -db")
	}

	var failures error
	err = bench.Within("load", func(tb testing.TB) {
		program := build(tb)
		fmt.Printf("%s; %d connections for %v\n\n%s\n", bench.Machine(), p.conns, p.time, heading)
		for _, dialect := range dialects {
			failures = errors.Join(failures, bench.Within("load: "+dialect, func(tb testing.TB) {
				r := p.hold(tb, start(tb, program, testdb.URL(tb, dialect)))
				fmt.Println(r.row(dialect))
				if p.profile == "" { // a profile grows in the server's memory
					assert.OK(tb, r.growth())
				}
			}))
		}
	})
	return errors.Join(err, failures)
}

// hold runs the plan, and fails at the first error.
func (p plan) hold(tb testing.TB, s *server) (r result) {
	crowd := gather(tb, s, p.conns)
	if p.profile != "" {
		s.ask(tb, "profile "+bench.Must(filepath.Abs(p.profile)))
		defer s.ask(tb, "stop")
	}
	r.elapsed = crowd.shop(tb, p.time/3)
	r.early = s.ask(tb, "sample")
	r.elapsed += crowd.shop(tb, p.time-p.time/3)
	r.late = s.ask(tb, "sample")

	for _, c := range crowd {
		r.requests, r.checkouts = append(r.requests, c.latencies...), append(r.checkouts, c.checkouts...)
		if n := c.dials.Load(); n != 1 {
			tb.Fatalf("a shopper had to connect %d times", n)
		}
	}
	if stored := countOrders(tb, s); stored != len(r.checkouts) || stored == 0 {
		tb.Fatalf("%d orders were acknowledged, and the order center has %d", len(r.checkouts), stored)
	}
	return r
}
