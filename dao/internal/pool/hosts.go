package pool

import (
	"context"
	"database/sql/driver"
	"errors"
	"fmt"
	"sync"
	"sync/atomic"
	"time"

	"github.com/tierkit/tierkit/dao/internal/server"
)

const (
	// headStart is how long a host has to answer before the next is tried too.
	headStart = 250 * time.Millisecond

	// patience is how long a host that is second best waits for a better one,
	// and how long an idle connection has to show that it is alive.
	patience = time.Second

	// Idle is how long a connection may rest and be used again without a ping.
	Idle = time.Second
)

// A Rank says how well a host suits a pool.
type Rank uint8

// The ranks.
const (
	Best     Rank = iota
	Fallback      // it will do if there is no better

	// ReadOnly will do only until a better host has been seen. From then on it
	// is a replica, and its rows may be old.
	ReadOnly
)

// A Host connects to one server.
type Host func(context.Context) (driver.Conn, Rank, error)

// Hosts connects to the best of several servers. It starts with the one that it
// chose last, and does not wait for one that is silent before it tries the next.
// It is safe for concurrent use.
type Hosts struct {
	List []Host

	last    atomic.Int32
	sawBest atomic.Bool
	losses  atomic.Int64 // how often a connection has been found dead
}

type attempt struct {
	host int
	conn driver.Conn
	rank Rank
	err  error
}

// A ConnectError comes from a connection that never carried the caller's work.
type ConnectError struct{ error }

func (e ConnectError) Unwrap() error { return e.error }

// Connect returns a connection, or a [ConnectError] with the error of each host.
func (h *Hosts) Connect(ctx context.Context) (driver.Conn, error) {
	conn, err := h.connect(ctx)
	if err != nil && !errors.Is(err, server.ErrSetting) { // which is no outage
		err = ConnectError{err}
	}
	return conn, err
}

func (h *Hosts) connect(ctx context.Context) (driver.Conn, error) {
	if len(h.List) == 1 {
		conn, _, err := h.List[0](ctx)
		return conn, err
	}
	var (
		results = make(chan attempt, len(h.List))
		running sync.WaitGroup
	)
	ctx, cancel := context.WithCancel(ctx)
	chosen, err := h.race(ctx, results, func(host int) {
		running.Go(func() {
			conn, rank, err := h.List[host](ctx)
			results <- attempt{host, conn, rank, err}
		})
	})
	cancel()
	running.Wait()
	close(results)
	for late := range results {
		late.discard()
	}
	if err != nil {
		return nil, err
	}
	h.last.Store(int32(chosen.host))
	return chosen.conn, nil
}

// race starts one host after another, until their results allow a choice.
func (h *Hosts) race(ctx context.Context, results <-chan attempt, start func(host int)) (attempt, error) {
	var (
		n, first = len(h.List), int(h.last.Load())
		next     = time.NewTimer(0)
		stagger  = share(ctx, headStart, n+1)
		second   attempt
		settle   <-chan time.Time
		errs     []error
	)
	defer next.Stop()
	for started, ended := 0, 0; ended < n; {
		select {
		case <-next.C:
			if started < n {
				start((first + started) % n)
				started++
				next.Reset(stagger)
			}
		case <-settle:
			return second, nil
		case a := <-results:
			ended++
			next.Reset(0)
			switch {
			case a.err != nil:
				errs = append(errs, a.err)
			case a.rank == Best:
				h.sawBest.Store(true)
				second.discard()
				return a, nil
			case a.rank == ReadOnly && h.sawBest.Load():
				a.discard()
				errs = append(errs, fmt.Errorf("host %d of the DSN takes no writes", a.host+1))
			case second.conn != nil:
				a.discard()
			default:
				second, settle = a, time.After(share(ctx, patience, 2))
			}
		}
	}
	if second.conn != nil {
		return second, nil
	}
	return second, errors.Join(errs...)
}

func (a attempt) discard() {
	if a.conn != nil {
		_ = a.conn.Close() // it has carried no work
	}
}

// share returns limit, or one of so many parts of the time that ctx has left if
// that is less.
func share(ctx context.Context, limit time.Duration, parts int) time.Duration {
	if deadline, ok := ctx.Deadline(); ok {
		return min(limit, time.Until(deadline)/time.Duration(parts))
	}
	return limit
}

// A Pulse tells whether one connection of a pool with several hosts is worth
// using again. Without it, each connection to a host that has gone silent would
// take the whole deadline of one call.
type Pulse struct {
	hosts  *Hosts
	losses int64 // of hosts, when the connection was made
	used   time.Time
}

// Pulse returns the Pulse of a new connection.
func (h *Hosts) Pulse() *Pulse { return &Pulse{h, h.losses.Load(), time.Now()} }

// Check pings a connection that has been [Idle], and returns
// [driver.ErrBadConn] if it, or any other since it was made, gave no answer in
// time. With a single host there is nowhere else to go, and it does nothing.
func (p *Pulse) Check(ctx context.Context, ping func(context.Context) error) error {
	if len(p.hosts.List) == 1 {
		return nil
	}
	if p.losses != p.hosts.losses.Load() {
		return driver.ErrBadConn
	}
	idle := time.Since(p.used)
	if p.used = time.Now(); idle <= Idle {
		return nil
	}
	brief, cancel := context.WithTimeout(ctx, share(ctx, patience, 3))
	defer cancel()
	if ping(brief) == nil {
		return nil
	}
	if ctx.Err() == nil {
		p.hosts.losses.CompareAndSwap(p.losses, p.losses+1)
	}
	return driver.ErrBadConn
}
