package facade

import (
	"context"
	"sync"
)

// turns lets the calls of this process that have one idempotency key run one at a
// time. The database would also make them wait, but each with a connection in
// hand, and the first call may need one more to finish.
type turns struct {
	mu    sync.Mutex
	lines map[string]*line
}

// A line is the calls that have one key.
type line struct {
	running chan struct{} // full while one of them runs
	calls   int           // guarded by turns.mu
}

// take waits until no other call has the turn of key, and reports whether one came
// before. Unless ctx has ended first, the caller must call done.
func (t *turns) take(ctx context.Context, key string) (repeat bool, done func(), err error) {
	t.mu.Lock()
	l, repeat := t.lines[key]
	if !repeat {
		if l = (&line{running: make(chan struct{}, 1)}); t.lines == nil {
			t.lines = make(map[string]*line)
		}
		t.lines[key] = l
	}
	l.calls++
	t.mu.Unlock()

	leave := func() {
		t.mu.Lock()
		defer t.mu.Unlock()
		if l.calls--; l.calls == 0 {
			delete(t.lines, key)
		}
	}
	select {
	case l.running <- struct{}{}:
		return repeat, func() { <-l.running; leave() }, nil
	case <-ctx.Done():
		leave()
		return repeat, nil, ctx.Err()
	}
}
