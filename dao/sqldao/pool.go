package sqldao

// A call takes a lease on a pool, which gives it a connection. A lease that can hold
// locks or wait for them, as that of a transaction or a write does, is a holder. A
// caller is nested if it asks for a lease while it keeps a transaction open.
//
// Three rules keep callers from waiting for each other for ever:
//
//   - Holders leave the last connections to nested callers; see admit.go.
//   - A cursor gives up its connection when nobody else will; see relieve below.
//   - A nested caller whose wait could not end is refused; see deadlock.go and locks.go.

import (
	"context"
	"database/sql"
	"database/sql/driver"
	"fmt"
	"slices"
	"sync"
	"sync/atomic"
	"time"

	"github.com/tierkit/tierkit/dao/internal/wire"
)

// stallTime is how long a pool must stand still before it is taken to be stuck.
const stallTime = 200 * time.Millisecond

// A pool is an [sql.DB], with what is known of who holds its connections. The
// application may use the sql.DB too, unseen.
type pool struct {
	db   *DB
	sql  *sql.DB
	gate gate

	vetting    *vetting      // nil unless the application made the pool
	generation atomic.Uint32 // grows when the connections are to be renewed

	asking atomic.Int32  // the calls that may be waiting for a connection
	served atomic.Uint64 // grows as each stops asking

	asked struct {
		sync.Mutex
		at time.Time // when the server last said who waits for locks
	}

	pausing  atomic.Int32 // len(paused)
	mu       sync.Mutex
	paused   []pausedCursor // those outside transactions, oldest first
	watching bool           // watchLater has set a timer
}

func newPool(db *DB, p *sql.DB) *pool { return &pool{db: db, sql: p} }

// limit returns the most connections that p may have, or 0 if there is no limit.
func (p *pool) limit() int { return p.sql.Stats().MaxOpenConnections }

func (p *pool) full() bool {
	s := p.sql.Stats()
	return s.MaxOpenConnections > 0 && s.InUse >= s.MaxOpenConnections
}

// A need says what a lease is for.
type need uint8

const (
	toWrite    need = 1 << iota // it writes, so it is a holder, and takes the write lock if there is one
	toHold                      // it is a holder, even if it only reads
	ownConn                     // its statements must all use one connection
	repeatable                  // its work may be done again, after the database has refused it
	anyConn                     // its rows or statement outlive it, so package sql must choose the connection
)

// A lease is the use of a pool by one call, cursor or transaction.
type lease struct {
	pool    *pool
	conn    *sql.Conn             // nil if package sql takes one for each statement
	pipe    wire.Pipe             // of conn, if its driver has one
	queryer driver.QueryerContext // of conn, if it suits [wire.Query]

	generation uint32   // of the pool, when the lease began
	owed       []string // the statements that restore the settings of conn; see vet.go

	wait    *wait      // while a nested caller is asking
	depth   int        // the number of the caller's open transactions on the pool
	watch   *lockWatch // of a nested holder, or nil
	asking  bool
	holder  bool
	running bool // see gate.running
	locked  bool // it holds db.writer
}

// acquire is the one place where connections are taken. Its error is portable.
func (p *pool) acquire(ctx context.Context, n need) (l lease, err error) {
	l = lease{pool: p, asking: true, generation: p.generation.Load()}
	p.asking.Add(1)
	if l.wait, err = p.announce(ctx); err == nil {
		p.relieve()
		err = l.await(ctx, n)
	}
	if err != nil {
		l.release()
		return lease{}, err
	}
	return l, nil
}

func (l *lease) await(ctx context.Context, n need) (err error) {
	p, db := l.pool, l.pool.db
	if n&toWrite != 0 && db.writer != nil {
		if err := db.writer.acquire(ctx); err != nil {
			return err
		}
		l.locked = true
	}
	waiting, depth := ctx, 0
	if l.wait != nil {
		var stop func()
		waiting, stop = l.wait.watch(ctx)
		defer stop()
		depth = l.wait.depth()
	}
	if n&(toWrite|toHold) != 0 {
		// The single writer waits for no other's locks, and all of them wait for it.
		err = p.gate.admit(waiting, p, depth, l.locked)
		l.holder = err == nil
		l.setRunning(true)
	}
	// An embedded database is quick enough for the cost of an sql.Conn to show, so
	// there only a read takes one that it does not need, for the sake of its queryer.
	if err == nil && n&anyConn == 0 && (n&ownConn != 0 || !db.gen.Embedded || n&toWrite == 0 && db.server.Queryer != nil) {
		err = l.connect(waiting)
	}
	if err == nil {
		err = l.vet(waiting, n&toWrite != 0)
	}
	l.setRunning(false)
	if err == nil {
		l.watch = l.watchLocks(ctx)
	}
	l.depth = depth // the transactions that were blocked now wait for this lease
	l.setRunning(true)
	if err != nil && context.Cause(waiting) == errLockCycle { //nolint:errorlint // it is never wrapped there
		return errLockCycle
	}
	if err != nil && l.asking && ctx.Err() != nil && p.full() {
		err = fmt.Errorf("%w: all %d connections are in use; a call inside a transaction must be given its context", err, p.limit())
	}
	return db.translate(ctx, err, false)
}

func (l *lease) connect(ctx context.Context) (err error) {
	if l.conn, err = l.pool.sql.Conn(ctx); err != nil {
		return err
	}
	l.stopAsking()
	// The driver's connection is used after Raw returns, but only until the lease is
	// released. Until then package sql touches it only when told to.
	switch db := l.pool.db; {
	case db.server.Pipe != nil:
		return l.conn.Raw(func(c any) error {
			if l.pipe = db.server.Pipe(c); l.pipe != nil && !db.piped.Load() {
				db.piped.Store(true)
			}
			return nil
		})
	case db.server.Queryer != nil:
		return l.conn.Raw(func(c any) error {
			l.queryer = db.server.Queryer(c)
			return nil
		})
	}
	return nil
}

// stopAsking records that l has its connection.
func (l *lease) stopAsking() {
	if l.asking {
		l.asking = false
		l.wait.end()
		l.pool.served.Add(1)
		l.pool.asking.Add(-1)
	}
}

// setRunning records whether a holder is waiting for the database, and with it the
// transactions that its caller has stepped out of.
func (l *lease) setRunning(running bool) {
	if !l.holder || l.running == running {
		return
	}
	n := int32(1 + l.depth)
	if l.running = running; !running {
		n = -n
	}
	l.pool.gate.running.Add(n)
	l.watch.step(running)
}

// to returns what takes the statements that do not go through l.pipe.
func (l *lease) to() sqlTarget {
	if l.conn != nil {
		return l.conn
	}
	return l.pool.sql
}

// release ends the lease. It does nothing to one that is zero or has ended.
func (l *lease) release() {
	if l.pool == nil {
		return
	}
	l.stopAsking()
	l.watch.end()
	if l.pipe != nil && !l.pipe.Idle() {
		l.discard() // an open transaction would keep its locks in the pool
	} else if l.conn != nil && l.generation != l.pool.generation.Load() {
		l.discard() // it may be to a server that has been demoted
	} else if !l.repay() {
		l.discard()
	} else if l.conn != nil {
		_ = l.conn.Close() // it only returns the connection to the pool
	}
	if l.setRunning(false); l.holder {
		l.pool.gate.leave(l.pool)
	}
	if l.locked {
		l.pool.db.writer.release()
	}
	*l = lease{}
}

// discard closes the connection instead of returning it to the pool.
func (l *lease) discard() { l.pool.discard(l.conn) }

// pause records that c keeps a connection of p while its caller's loop runs.
func (p *pool) pause(c pausedCursor) {
	p.mu.Lock()
	defer p.mu.Unlock()
	p.paused = append(p.paused, c)
	p.pausing.Add(1)
}

// forget undoes pause.
func (p *pool) forget(c pausedCursor) {
	p.mu.Lock()
	defer p.mu.Unlock()
	if i := slices.Index(p.paused, c); i >= 0 {
		p.paused = slices.Delete(p.paused, i, i+1)
		p.pausing.Add(-1)
	}
}

// spill frees a connection if at least n cursors are paused, and reports whether
// they were. It takes the newest, since one that has lasted is likely a long one.
func (p *pool) spill(n int) bool {
	p.mu.Lock()
	last := len(p.paused) - 1
	if last+1 < max(n, 1) {
		p.mu.Unlock()
		return false
	}
	c := p.paused[last]
	p.paused = slices.Delete(p.paused, last, last+1)
	p.pausing.Add(-1)
	p.mu.Unlock()
	_ = c.spill() // its own loop gets the error
	return true
}

func (p *pool) spillAll() {
	for n := p.pausing.Load(); n > 0 && p.spill(1); n-- {
	}
}

// relieve is called when a caller begins to ask, and when a cursor pauses. The caller
// may be the body of a cursor's loop. So if only cursors can free a connection, one
// does so now; and if others might, one does when they turn out not to.
func (p *pool) relieve() {
	if p.pausing.Load() == 0 || p.asking.Load() == 0 {
		return
	}
	limit := p.limit()
	if limit == 0 {
		return
	}
	p.spill(limit - p.blocked())
	p.mu.Lock()
	defer p.mu.Unlock()
	if !p.watching {
		p.watching = true
		p.watchLater()
	}
}

func (p *pool) watchLater() {
	served := p.served.Load()
	time.AfterFunc(stallTime, func() {
		if p.served.Load() == served && p.asking.Load() > 0 && p.full() {
			p.spill(1)
		}
		p.mu.Lock()
		defer p.mu.Unlock()
		if p.watching = len(p.paused) > 0 && p.asking.Load() > 0; p.watching {
			p.watchLater()
		}
	})
}
