package loadcache

import (
	"context"
	"errors"
	"fmt"
	"runtime/debug"
	"slices"
	"strings"
	"sync"
	"time"

	"github.com/tierkit/tierkit/internal/value/ended"
)

// A Task is one call of a load function, which others may wait for. Tasks know
// through their contexts which of them need which, so a wait that could never
// end is refused, whichever caches and goroutines it passes through.
type Task struct {
	name    string
	started time.Duration // since the epoch of its cache
	done    chan struct{}
	needs   []*Task // the tasks that this one runs or waits for; guarded by nesting

	outer    *Task // the one that runs it, or nil
	audience audience
}

// nesting guards the graph of tasks. Only a load within a load takes it.
var nesting sync.Mutex

type taskKey struct{}

// NewTask returns a task that has not run. The name, if any, appears in cycles.
func NewTask(name string) *Task {
	return &Task{name: name, done: make(chan struct{})}
}

func newTask(now time.Duration) *Task {
	t := NewTask("")
	t.started = now
	return t
}

// Run calls load, then finish, and then wakes those who wait. It does so even
// if load panics or ends its goroutine; both become errors. shared reports
// whether the outcome holds for other callers: not if load failed after ctx
// ended.
func (t *Task) Run(ctx context.Context, load func(context.Context) error, finish func(err error, shared bool)) {
	defer close(t.done)
	outer, _ := ctx.Value(taskKey{}).(*Task)
	t.outer = outer
	outer.need(t)
	defer outer.release(t)

	err, shared := errExited, true
	defer func() {
		if p := recover(); p != nil {
			err = fmt.Errorf("panic: %v\n\n%s", p, debug.Stack())
		}
		finish(err, shared)
	}()
	err = load(context.WithValue(ctx, taskKey{}, t))
	shared = err == nil || ended.Cause(ctx) == nil
}

var errExited = errors.New("the load ended its goroutine without a result")

// Loading reports whether ctx belongs to a task.
func Loading(ctx context.Context) bool { return ctx.Value(taskKey{}) != nil }

// Adopt returns a context that belongs to t, unless ctx belongs to a task already.
func (t *Task) Adopt(ctx context.Context) context.Context {
	if Loading(ctx) {
		return ctx
	}
	return context.WithValue(ctx, taskKey{}, t)
}

// A CycleError lists named tasks of which each needs the next, and the last
// needs the first.
type CycleError []string

func (e CycleError) Error() string {
	if len(e) == 0 {
		return "a load needs its own result"
	}
	return strings.Join(e, " -> ") + " -> " + e[0]
}

// Wait waits for t or ctx to end. It returns a [CycleError], at once, if t
// cannot end before the task that ctx belongs to does.
func (t *Task) Wait(ctx context.Context) error {
	outer, _ := ctx.Value(taskKey{}).(*Task)
	if path := outer.need(t); path != nil {
		var names CycleError
		for _, step := range slices.Backward(path) {
			if step.name != "" {
				names = append(names, step.name)
			}
		}
		return names
	}
	defer outer.release(t)
	select {
	case <-t.done:
		return nil
	case <-ctx.Done():
		return ctx.Err()
	}
}

// need records that t, which may be nil, cannot end before inner does. If that
// would close a cycle, it returns the path from inner to t instead.
func (t *Task) need(inner *Task) []*Task {
	if t == nil {
		return nil
	}
	nesting.Lock()
	defer nesting.Unlock()
	path := inner.pathTo(t, map[*Task]bool{})
	if path == nil {
		t.needs = append(t.needs, inner)
	}
	return path
}

func (t *Task) release(inner *Task) {
	if t == nil {
		return
	}
	nesting.Lock()
	defer nesting.Unlock()
	i := slices.Index(t.needs, inner)
	t.needs = slices.Delete(t.needs, i, i+1)
}

// pathTo returns the tasks through which t needs goal, goal first, or nil.
func (t *Task) pathTo(goal *Task, seen map[*Task]bool) []*Task {
	if t == goal {
		return []*Task{t}
	}
	if seen[t] {
		return nil
	}
	seen[t] = true
	for _, n := range t.needs {
		if path := n.pathTo(goal, seen); path != nil {
			return append(path, t)
		}
	}
	return nil
}
