package sqldao

import (
	"context"
	"slices"
	"sync"
	"sync/atomic"
	"time"
)

// A gate counts the holders of a pool, and keeps them from taking its last
// connections. Otherwise they could all be waiting for a lock whose owner needs one
// more connection to finish, or all need one more themselves.
//
// Those connections are only held back, not forbidden: when the holders stand still,
// they may be waiting for the very caller that is kept out, and it is let in.
type gate struct {
	// running is the number of holders that are waiting for the database. The
	// others are in the application's code.
	running atomic.Int32

	mu      sync.Mutex
	holders int
	left    uint64 // how many have left
	queue   []*ticket
}

// A ticket is a place in the queue of a gate.
type ticket struct {
	depth    int
	admitted chan struct{}
}

// maxHoldBack is how long a caller is kept from a free connection while holders
// wait for the database and none leaves.
const maxHoldBack = 10 * stallTime

// admits reports whether there is room for one more holder, whose caller has depth
// transactions open. One connection in eight is held back, and two at most: the
// first for any nested caller, and the second for one that is nested twice.
func (g *gate) admits(limit, depth int) bool {
	spare := min(limit/8, 2) - depth
	return spare <= 0 || g.holders < limit-spare // with none to spare, package sql does the queuing
}

// admit waits until the caller may become a holder of p, which it does at once if urgent.
func (g *gate) admit(ctx context.Context, p *pool, depth int, urgent bool) error {
	limit := 0
	if !urgent {
		limit = p.limit()
	}
	g.mu.Lock()
	if g.admits(limit, depth) {
		g.holders++
		g.mu.Unlock()
		return nil
	}
	t, left := &ticket{depth, make(chan struct{})}, g.left
	g.queue = append(g.queue, t)
	g.mu.Unlock()

	tick := time.NewTicker(stallTime)
	defer tick.Stop()
	for still := time.Duration(0); ; {
		select {
		case <-t.admitted:
			return nil
		case <-ctx.Done():
			g.mu.Lock()
			queued := g.remove(t)
			if g.mu.Unlock(); !queued {
				g.leave(p)
			}
			return ctx.Err()
		case <-tick.C:
		}
		limit = p.limit()
		g.mu.Lock()
		if still += stallTime; g.left != left {
			still, left = 0, g.left
		}
		stalled := still > 0 && g.running.Load() == 0 || still >= maxHoldBack
		if (g.admits(limit, depth) || stalled && g.holders < limit) && g.remove(t) {
			g.let(t)
		}
		g.mu.Unlock()
	}
}

// remove takes t from the queue, and reports whether it was there.
func (g *gate) remove(t *ticket) bool {
	i := slices.Index(g.queue, t)
	if i >= 0 {
		g.queue = slices.Delete(g.queue, i, i+1)
	}
	return i >= 0
}

func (g *gate) let(t *ticket) {
	g.holders++
	close(t.admitted)
}

// leave ends a holder, and admits the first in the queue for whom there is room.
func (g *gate) leave(p *pool) {
	g.mu.Lock()
	defer g.mu.Unlock()
	g.holders--
	if g.left++; len(g.queue) == 0 {
		return
	}
	limit := p.limit()
	if i := slices.IndexFunc(g.queue, func(t *ticket) bool { return g.admits(limit, t.depth) }); i >= 0 {
		g.let(g.queue[i])
		g.queue = slices.Delete(g.queue, i, i+1)
	}
}

func (g *gate) count() int {
	g.mu.Lock()
	defer g.mu.Unlock()
	return g.holders
}
