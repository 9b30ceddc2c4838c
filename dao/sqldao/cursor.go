package sqldao

import (
	"cmp"
	"context"
	"sync"
	"time"

	"github.com/tierkit/tierkit/dao/internal/wire"
	"github.com/tierkit/tierkit/internal/value/ended"
)

// Rows are read ahead in batches of this size, so most queries have let go of
// their connection before the caller sees the first.
const (
	batchRows  = 256
	batchBytes = 1 << 20
)

// drainWait is how long a server may go on sending rows that nobody wants,
// before its connection is closed instead.
const drainWait = 100 * time.Millisecond

// A pausedCursor holds a connection while the caller's loop runs. Any goroutine
// may take the connection from it.
type pausedCursor interface {
	// spill reads the remaining rows into memory.
	spill() error
	// stop discards the remaining rows, and has the loop end with cause.
	stop(cause error)
}

// A cursor is a query whose rows go to a loop.
type cursor[T any] struct {
	st      Statement
	scanner *scanner[T] // if nil, it is made to match the result's columns
	short   bool        // the query has a small limit
	guarded bool        // the server is to refuse any write

	mu      sync.Mutex
	session session
	lease   lease     // outside a transaction
	rows    wire.Rows // nil once finished
	cancel  context.CancelFunc
	unguard func() error
	unwatch func() bool // stops the watch on the context
	paused  bool
	spilled []T
	err     error
}

// stream runs the query and yields its rows. It returns the error, if any, that
// the loop must still be given.
func (c *cursor[T]) stream(ctx context.Context, db *DB, yield func(T, error) bool) error {
	var (
		batch []T
		more  bool
	)
	defer func() {
		c.stop(nil)
		if c.lease.release(); c.err != nil && c.paused && c.session.tx != nil {
			// It failed out of the transaction's sight.
			_, _ = db.txs.Join(ctx, false, func(*tx) error { return c.err })
		}
		if c.scanner != nil && cap(batch) <= 2*batchRows {
			clear(batch[:cap(batch)])
			c.scanner.batch = batch[:0]
		}
	}()
	first := func(s session) error {
		c.mu.Lock()
		defer c.mu.Unlock()
		if c.open(s); c.rows != nil {
			batch = c.read(c.scanner.batch, true)
		}
		if more = c.rows != nil; more && s.tx != nil {
			c.paused, s.tx.cursor = true, c
		}
		return c.err
	}
	joined, err := db.join(ctx, false, first)
	if !joined {
		if err = c.lease.run(ctx, db.pool, repeatable, first); more {
			c.pause(ctx)
		} else {
			c.lease.release()
		}
	}
	for done := ctx.Done(); err == nil; batch, more, err = c.next(batch) {
		for i := range batch {
			if done != nil && ctx.Err() != nil {
				return ended.Err(ctx)
			}
			if !yield(batch[i], nil) {
				return nil
			}
		}
		if !more {
			break
		}
	}
	return err
}

func (c *cursor[T]) open(s session) {
	c.err, c.cancel, c.unguard = nil, nil, nil
	shared := s.tx != nil
	c.session = s
	if c.guarded {
		if s, c.unguard, c.err = s.readOnly(); c.err != nil {
			return
		}
	}
	if !shared && !c.short && !s.db.gen.Embedded {
		s.ctx, c.cancel = context.WithCancel(s.ctx)
	}
	c.st.Start, c.st.Duration, c.st.Rows = s.db.now(), 0, 0
	var err error
	c.rows, err = s.query(wire.Statement{SQL: c.st.SQL, Args: c.st.Args})
	if c.spent(c.st.Start); err == nil && c.scanner == nil {
		c.scanner, err = scannerFor[T](s.db, c.rows)
	}
	if err != nil {
		c.finish(err)
	}
}

// scannerFor returns a scanner that matches the columns of a result.
func scannerFor[T any](db *DB, row wire.Row) (*scanner[T], error) {
	names, err := row.Columns()
	if err != nil {
		return nil, err
	}
	cols, err := matchColumns[T](names)
	if err != nil {
		return nil, err
	}
	return newScanner[T](db, cols), nil
}

func (c *cursor[T]) spent(since time.Time) {
	if !since.IsZero() {
		c.st.Duration += time.Since(since)
	}
}

// read appends a batch of rows to dst, or all that remain.
func (c *cursor[T]) read(dst []T, oneBatch bool) []T {
	var (
		s     = c.scanner
		start = c.session.db.now()
		zero  T
		err   error
	)
	for s.size = 0; err == nil; {
		if oneBatch && (len(dst) >= batchRows || s.size >= batchBytes) {
			c.spent(start)
			return dst
		}
		if !c.rows.Next() {
			err = c.rows.Err()
			break
		}
		dst = append(dst, zero)
		err = s.scan(c.rows, &dst[len(dst)-1])
		c.st.Rows++
	}
	c.spent(start)
	c.finish(err)
	return dst
}

// pause offers the connection of a cursor outside a transaction to others, and gives
// it up when ctx ends.
func (c *cursor[T]) pause(ctx context.Context) {
	p := c.lease.pool
	c.lease.stopAsking()
	c.mu.Lock()
	c.paused = true
	c.unwatch = func() bool { return false }
	if ctx.Done() != nil {
		c.unwatch = context.AfterFunc(ctx, func() { c.stop(ctx.Err()) })
	}
	p.pause(c)
	c.mu.Unlock()
	if p.db.writer.waitsForReaders() {
		p.spillAll()
	}
	p.relieve()
}

// finish closes the rows, and records how the query ended.
func (c *cursor[T]) finish(err error) {
	if c.rows != nil {
		if c.cancel != nil && (c.paused || err != nil) {
			defer time.AfterFunc(drainWait, c.cancel).Stop()
		}
		if closeErr := c.rows.Close(); c.session.tx != nil {
			err = cmp.Or(err, closeErr)
		}
		c.rows = nil
	}
	c.err = c.session.finish(c.st, err)
	if c.unguard != nil {
		c.err = cmp.Or(c.err, c.unguard())
	}
	if c.cancel != nil {
		c.cancel()
	}
	if c.paused && c.session.tx == nil {
		c.unwatch()
		c.session.db.pool.forget(c)
		c.lease.release()
	}
}

// next returns the following rows, reusing the memory of the last.
func (c *cursor[T]) next(last []T) (batch []T, more bool, err error) {
	c.mu.Lock()
	defer c.mu.Unlock()
	if c.rows == nil {
		return c.spilled, false, c.err
	}
	batch = c.read(last[:0], true)
	return batch, c.rows != nil, c.err
}

func (c *cursor[T]) spill() error {
	c.mu.Lock()
	defer c.mu.Unlock()
	if c.rows == nil {
		return nil
	}
	c.spilled = c.read(nil, false)
	return c.err
}

func (c *cursor[T]) stop(cause error) {
	c.mu.Lock()
	defer c.mu.Unlock()
	if c.rows != nil {
		c.finish(cause)
	}
}
