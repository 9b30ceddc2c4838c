package sqldao

// Only a server knows who waits for whose locks. So when a nested caller has been kept
// waiting, the server is asked, through a transaction that the caller keeps open and
// is not using.

import (
	"context"
	"errors"
	"fmt"
	"slices"
	"sync/atomic"
	"time"

	"github.com/tierkit/tierkit/dao/internal/wire"
	"github.com/tierkit/tierkit/transfer/fault"
)

var (
	errLockCycle = errExhausted.Wrap(errors.New("the others in the pool are waiting for locks of the caller's own transaction; " + poolAdvice))
	errOwnLock   = fault.New(fault.Unsupported, "own_lock",
		"the statement would wait for ever for a lock of its caller's own transaction; join that transaction, or write after it")
)

// poll calls check every stallTime, until stop, which waits for it. It starts no
// goroutine before the first call.
func poll(check func()) (stop func()) {
	stopped, done := make(chan struct{}), make(chan struct{})
	timer := time.AfterFunc(stallTime, func() {
		defer close(done)
		for {
			check()
			select {
			case <-stopped:
				return
			case <-time.After(stallTime):
			}
		}
	})
	return func() {
		if close(stopped); !timer.Stop() {
			<-done
		}
	}
}

// mayHoldLocks reports whether the caller keeps a transaction that can have locks on the
// server that it waits for.
func (w *wait) mayHoldLocks() bool {
	return w != nil && w.wants.db.gen.Locks.Waiters != "" && slices.ContainsFunc(w.keeps, w.mayLock)
}

func (w *wait) mayLock(k kept) bool { return k.holds(w.wants) && !k.readOnly }

// ask calls fn in each of those transactions. If its statements fail, they do no harm there.
func (w *wait) ask(fn func(session)) {
	for _, k := range w.keeps {
		if !w.mayLock(k) || k.ctx.Err() != nil {
			continue
		}
		_, _ = k.db.txs.Join(k.ctx, false, func(t *tx) error {
			if t.ready() != nil {
				return nil //nolint:nilerr // It cannot be asked now, and an error would ruin it.
			}
			s, end, err := t.session(k.ctx).readOnly()
			if err != nil {
				return err
			}
			fn(s)
			return end()
		})
	}
}

// waiters returns the sessions that wait for a lock of this one.
func (s session) waiters() (ids []int64, err error) {
	_, err = s.each(KindControl, s.db.gen.Locks.Waiters, nil, func(row wire.Row) error {
		ids = append(ids, 0)
		return row.Scan(&ids[len(ids)-1])
	})
	return ids, err
}

// watch returns a context that ends with errLockCycle if the connections that w waits
// for are themselves waiting for the caller's locks.
func (w *wait) watch(ctx context.Context) (_ context.Context, stop func()) {
	if !w.mayHoldLocks() {
		return ctx, func() {}
	}
	ctx, cancel := context.WithCancelCause(ctx)
	p := w.wants
	served := p.served.Load()
	stopPolling := poll(func() {
		if p.standsStill(served) && w.holdsUpOthers() && p.standsStill(served) {
			cancel(errLockCycle)
		}
		served = p.served.Load()
	})
	return ctx, func() { stopPolling(); cancel(nil) }
}

// standsStill reports whether nobody has been served since the count was served, and
// none but the database can change that.
func (p *pool) standsStill(served uint64) bool {
	return p.served.Load() == served && p.full() && p.pausing.Load() == 0 &&
		p.gate.count() <= p.blocked()+int(p.gate.running.Load())
}

// holdsUpOthers reports whether some session waits for a lock of the caller's.
func (w *wait) holdsUpOthers() (yes bool) {
	w.ask(func(s session) {
		ids, err := s.waiters()
		n := int64(len(ids))
		if count := s.db.gen.Locks.Count; err != nil && count != "" {
			_, _ = s.each(KindControl, count, nil, func(row wire.Row) error { return row.Scan(new(any), &n) })
		}
		yes = yes || n > 0
	})
	return yes
}

// A lockWatch has the server cancel a nested caller's statement that waits for a lock
// of the caller's own. Its methods do nothing if it is nil.
type lockWatch struct {
	steps    atomic.Uint64 // odd while a statement runs
	canceled atomic.Bool
	stop     func()
}

// watchLocks returns a lockWatch for a lease that has just connected, or nil if it
// needs none or its session cannot be told from others.
func (l *lease) watchLocks(ctx context.Context) *lockWatch {
	w, locks := l.wait, l.pool.db.gen.Locks
	if l.conn == nil || !l.holder || !w.mayHoldLocks() {
		return nil
	}
	var id int64
	if l.pipe != nil {
		id = l.pipe.Session()
	} else if locks.Self == "" || l.conn.QueryRowContext(ctx, locks.Self).Scan(&id) != nil {
		return nil
	}
	lw := new(lockWatch)
	var seen uint64
	lw.stop = poll(func() {
		step := lw.steps.Load()
		if step%2 == 1 && step == seen {
			w.ask(func(s session) {
				if ids, _ := s.waiters(); slices.Contains(ids, id) {
					lw.canceled.Store(true)
					_ = s.control(fmt.Sprintf(locks.Cancel, id)) // if that fails, the wait goes on
				}
			})
		}
		seen = step
	})
	return lw
}

// step records that a statement begins or ends.
func (lw *lockWatch) step() {
	if lw != nil {
		lw.steps.Add(1)
	}
}

// explain returns the true cause of a statement's error.
func (lw *lockWatch) explain(err error) error {
	if lw != nil && lw.canceled.Swap(false) && errors.Is(err, errTooSlow) {
		return errOwnLock
	}
	return err
}

func (lw *lockWatch) end() {
	if lw != nil {
		lw.stop()
	}
}
