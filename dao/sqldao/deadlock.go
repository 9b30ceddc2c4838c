package sqldao

import (
	"context"
	"fmt"
	"slices"
	"sync"

	"github.com/tierkit/tierkit/internal/data/held"
	"github.com/tierkit/tierkit/transfer/fault"
)

const poolAdvice = "join the open transaction, or raise the limit with DB.SQL().SetMaxOpenConns"

var errExhausted = fault.New(fault.Unavailable, "pool_exhausted", "the call would wait for ever for a connection")

// A wait is a nested caller's request for a connection. Until it ends, the caller's
// transactions are blocked: they will not give up their own connections.
type wait struct {
	wants *pool
	keeps []kept // innermost first
}

// A kept is a transaction that a caller keeps open, with a context that can use it.
type kept struct {
	*txState
	ctx context.Context
}

// waits holds those of every DB, because a caller may keep a transaction of one
// database while it waits for another.
var waits = struct {
	sync.Mutex
	all map[*wait]struct{}
}{all: make(map[*wait]struct{})}

// announce returns the wait of a caller of p, or nil if it is not nested. It fails
// if the wait could never end.
func (p *pool) announce(ctx context.Context) (*wait, error) {
	var keeps []kept
	for scope := held.Innermost(ctx); scope != nil; {
		x, outer := scope.Held()
		if t, ok := x.(*tx); ok && !slices.ContainsFunc(keeps, func(k kept) bool { return k.txState == t.txState }) {
			keeps = append(keeps, kept{t.txState, scope})
		}
		scope = outer
	}
	if keeps == nil {
		return nil, nil
	}
	w, limit := &wait{p, keeps}, p.limit()
	if 0 < limit && limit <= w.depth() {
		never := errExhausted.Wrap(fmt.Errorf("the caller's own transactions hold the whole pool of %d; %s", limit, poolAdvice))
		never.Kind = fault.Unsupported // trying again cannot help
		return nil, never
	}
	waits.Lock()
	defer waits.Unlock()
	waits.all[w] = struct{}{}
	if 0 < limit && limit <= p.gate.count() && stuckPools()[p] {
		delete(waits.all, w)
		return nil, errExhausted.Wrap(fmt.Errorf("transactions that each need one more hold the whole pool of %d; %s", limit, poolAdvice))
	}
	return w, nil
}

// end does nothing to a nil wait.
func (w *wait) end() {
	if w != nil {
		waits.Lock()
		defer waits.Unlock()
		delete(waits.all, w)
	}
}

// depth returns the number of connections that the caller has from the pool it wants.
func (w *wait) depth() (n int) {
	for _, k := range w.keeps {
		if k.holds(w.wants) {
			n++
		}
	}
	return n
}

// blockedBy counts the transactions on p that are kept by the waits that match. The
// caller has locked waits.
func (p *pool) blockedBy(match func(*wait) bool) int {
	blocked := make(map[*txState]bool)
	for w := range waits.all {
		for _, k := range w.keeps {
			if k.holds(p) && match(w) {
				blocked[k.txState] = true
			}
		}
	}
	return len(blocked)
}

// blocked returns the number of p's connections that blocked transactions hold.
func (p *pool) blocked() int {
	waits.Lock()
	defer waits.Unlock()
	return p.blockedBy(func(*wait) bool { return true })
}

// stuckPools returns the pools of which every connection belongs to a caller that
// waits for one of these pools. The caller has locked waits.
func stuckPools() map[*pool]bool {
	stuck := make(map[*pool]bool)
	for w := range waits.all {
		stuck[w.wants] = true
	}
	for again := true; again; {
		again = false
		for p := range stuck {
			if limit := p.limit(); limit == 0 || p.blockedBy(func(w *wait) bool { return stuck[w.wants] }) < limit {
				delete(stuck, p)
				again = true
			}
		}
	}
	return stuck
}
