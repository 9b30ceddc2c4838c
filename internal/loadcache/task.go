package loadcache

import (
	"context"
	"errors"
	"fmt"
	"runtime/debug"
	"slices"
	"sync"
	"time"
)

// A task is one call of a load function.
type task struct {
	started time.Duration
	done    chan struct{}
	needs   []*task // the tasks that this one runs or waits for; guarded by nesting
}

// nesting guards the graph of tasks, which spans caches. Only a load that uses
// a cache takes it.
var nesting sync.Mutex

type taskKey struct{}

func newTask(now time.Duration) *task {
	return &task{started: now, done: make(chan struct{})}
}

// run calls load and then, however load ends, finish, before it wakes those
// who wait. shared is false if the outcome is only the caller's own affair.
func (t *task) run(ctx context.Context, load func(context.Context) error, finish func(err error, shared bool)) {
	defer close(t.done)
	outer, _ := ctx.Value(taskKey{}).(*task)
	outer.need(t)
	defer outer.release(t)
	Guard(context.WithValue(ctx, taskKey{}, t), load, finish)
}

// Guard calls load and then finish, even if load panics or ends its goroutine;
// both become errors. shared reports whether the outcome holds for other
// callers too: it is false if load failed after ctx ended.
func Guard(ctx context.Context, load func(context.Context) error, finish func(err error, shared bool)) {
	err, shared := errExited, true
	defer func() {
		if p := recover(); p != nil {
			err = fmt.Errorf("panic: %v\n\n%s", p, debug.Stack())
		}
		finish(err, shared)
	}()
	err = load(ctx)
	shared = err == nil || Ended(ctx) == nil
}

var errExited = errors.New("the load ended its goroutine without a result")

// Ended is like ctx.Err, but also reports a deadline that has passed. A socket
// that was given the deadline may fail a moment before the context does.
func Ended(ctx context.Context) error {
	if err := ctx.Err(); err != nil {
		return err
	}
	if deadline, ok := ctx.Deadline(); ok && time.Until(deadline) <= 0 {
		return context.DeadlineExceeded
	}
	return nil
}

// wait waits for t to end. It reports false, at once, if t cannot end before
// the load that ctx belongs to does.
func (t *task) wait(ctx context.Context) (bool, error) {
	outer, _ := ctx.Value(taskKey{}).(*task)
	if !outer.need(t) {
		return false, nil
	}
	defer outer.release(t)
	select {
	case <-t.done:
		return true, nil
	case <-ctx.Done():
		return false, ctx.Err()
	}
}

// need records that t, which may be nil, cannot end before inner does, unless
// that would close a cycle.
func (t *task) need(inner *task) bool {
	if t == nil {
		return true
	}
	nesting.Lock()
	defer nesting.Unlock()
	if inner.reaches(t) {
		return false
	}
	t.needs = append(t.needs, inner)
	return true
}

func (t *task) release(inner *task) {
	if t == nil {
		return
	}
	nesting.Lock()
	defer nesting.Unlock()
	i := slices.Index(t.needs, inner)
	t.needs = slices.Delete(t.needs, i, i+1)
}

func (t *task) reaches(goal *task) bool {
	return t == goal || slices.ContainsFunc(t.needs, func(n *task) bool { return n.reaches(goal) })
}
