package message

import (
	"context"
	"errors"
	"fmt"
	"math/rand/v2"
	"slices"
	"sync"
	"sync/atomic"
	"time"

	"github.com/tierkit/tierkit/dao"
	"github.com/tierkit/tierkit/facade"
	"github.com/tierkit/tierkit/facade/internal/tables"
	"github.com/tierkit/tierkit/transfer/fault"
)

// Run delivers messages through c, which is usually a [facade.Facade], until ctx
// ends. A commit through q wakes it at once. What other processes send, it finds
// within a second.
//
// When ctx ends, Run takes no more messages, and waits for the handlers that are
// running. After one lease it cancels their contexts. It returns nil once they
// have all returned. An attempt that it cut short does not count.
//
// Run outlasts outages of the store and the broker. It returns an error only if
// it cannot begin, as when the table is missing, or if at the end it cannot
// record what it has done. Handlers see the values of ctx.
func (q *Queue) Run(ctx context.Context, c facade.Caller) error { return q.work(ctx, c, false) }

// Drain is like [Queue.Run], but returns once nothing is due, which includes the
// messages that handlers send. It is for tests. A handler's error is not
// Drain's: the message is then dead, or due later. An error of the store is, and
// so is the end of ctx. Drain relays to a broker, but takes nothing from it.
//
// To test what is due later, use [testing/synctest].
func (q *Queue) Drain(ctx context.Context, c facade.Caller) error { return q.work(ctx, c, true) }

// A worker is one call of Run or Drain.
type worker struct {
	*Queue
	caller   facade.Caller
	id       int64 // in Row.Worker
	draining bool
	poll     time.Duration

	jobCtx      context.Context // outlasts the caller's by up to a lease
	slots       chan struct{}   // holds a value for each running operation
	results     chan *job
	woken       chan struct{}
	wokenForKey atomic.Bool
	lastSlow    atomic.Int64 // when a message with a key last took long, in Unix nanoseconds

	// The rest belongs to the goroutine that runs the rounds.
	agenda
	held     map[int64]*job // claimed, with no outcome in the store yet
	finished []*job         // those of held that have returned
	stopping bool
	nextPoll time.Time
	hasLock  bool                    // the row that lockTurns locks is known to exist
	stored   *declarations           // those that are in the store
	ticks    map[*schedule]time.Time // when each is next due
	lacking  map[string]time.Time    // operations that the caller lacks, and when to ask again
}

// An agenda is what a worker knows to be waiting in the store.
type agenda struct {
	leftReady bool               // messages may be due
	leftDone  bool               // done messages may have to pass on their turns
	leftNew   bool               // new messages may have to be put in line
	soonest   time.Time          // when a round is next needed, if before the next poll
	claimed   int                // messages claimed since new ones were last put in line
	saturated bool               // the last claim filled the worker
	contended bool               // another worker was giving turns
	overdue   map[int64]sighting // leases that the last poll found to have run out
}

func (q *Queue) work(ctx context.Context, c facade.Caller, draining bool) error {
	if c == nil {
		return errors.New("message: a worker needs a Caller")
	} else if dao.InTransaction(ctx) {
		return errors.New("message: a worker cannot run inside a transaction; start it after the commit")
	}
	ctx = facade.ContextWithSession(facade.ContextWithPrincipal(ctx, facade.Principal{}), nil)
	jobCtx, abort := context.WithCancel(context.WithoutCancel(ctx))
	defer abort()
	w := &worker{
		Queue: q, caller: c, id: 1 + rand.Int64N(1<<62), draining: draining, poll: min(time.Second, q.lease/4),
		jobCtx: jobCtx, slots: make(chan struct{}, q.concurrency), results: make(chan *job, q.concurrency), woken: make(chan struct{}, 1),
		held: make(map[int64]*job), ticks: make(map[*schedule]time.Time), lacking: make(map[string]time.Time),
	}
	q.mu.Lock()
	q.workers = append(q.workers, w)
	q.mu.Unlock()
	defer func() {
		q.mu.Lock()
		defer q.mu.Unlock()
		q.workers = slices.DeleteFunc(q.workers, func(o *worker) bool { return o == w })
	}()

	err := w.begin(ctx)
	if err == nil {
		err = w.serve(ctx, abort)
	}
	if err != nil {
		return fmt.Errorf("message: %w", err)
	}
	return nil
}

// begin checks the table, and waits for a store that is down.
func (w *worker) begin(ctx context.Context) error {
	for {
		err := tables.Check(ctx, "message", w.tx, w.rows)
		if kind := fault.KindOf(err); w.draining || ctx.Err() == nil && kind != fault.Unavailable && kind != fault.Timeout {
			return err
		}
		if !w.pause(ctx, "the store cannot be reached", err) {
			return nil
		}
	}
}

// pause logs err and waits before another try. It reports false if ctx has ended.
func (w *worker) pause(ctx context.Context, what string, err error) bool {
	if ctx.Err() == nil {
		w.log.WarnContext(ctx, "message: "+what, "error", err)
	}
	select {
	case <-time.After(w.poll):
		return true
	case <-ctx.Done():
		return false
	}
}

// serve works until it is time to stop, and then stops.
func (w *worker) serve(ctx context.Context, abort func()) (err error) {
	ctx, stop := context.WithCancel(ctx)
	var helpers sync.WaitGroup
	defer helpers.Wait()
	defer abort()
	defer stop()
	helpers.Go(func() {
		<-ctx.Done()
		select {
		case <-time.After(w.lease):
			abort()
		case <-w.jobCtx.Done():
		}
	})
	var consumer sync.WaitGroup
	defer consumer.Wait()
	if w.broker != nil && !w.draining {
		consumer.Go(func() { w.consume(ctx) })
	}

	for ctx.Err() == nil {
		idle := len(w.held) == 0
		if w.draining && idle {
			w.nextPoll = time.Time{}
		}
		switch err = w.step(); {
		case errors.Is(err, dao.ErrSerialization):
			time.Sleep(rand.N(contention))
		case w.draining && (err != nil || idle && len(w.held) == 0 && !w.busy()):
			stop()
			return errors.Join(err, w.finish())
		case err != nil:
			w.pause(ctx, "the store failed", err)
			w.collect()
		case !w.draining || len(w.held) > 0 || w.busy():
			w.wait(ctx.Done())
		}
	}
	if err = w.finish(); w.draining {
		return errors.Join(ctx.Err(), err)
	}
	return err
}

// finish waits for the jobs that are running, and records their outcomes.
func (w *worker) finish() (err error) {
	w.stopping = true
	for tries := 0; len(w.held) > 0 && tries < 3; {
		if len(w.finished) < len(w.held) {
			select {
			case j := <-w.results:
				w.finished = append(w.finished, j)
			case <-time.After(w.poll):
			}
		}
		w.collect()
		ctx, cancel := context.WithTimeout(context.WithoutCancel(w.jobCtx), max(w.lease, 5*time.Second))
		if err = w.round(ctx, true); err != nil && len(w.finished) == len(w.held) {
			tries++
		}
		cancel()
	}
	if err != nil {
		return fmt.Errorf("recording the last outcomes: %w", err)
	}
	return nil
}

// busy reports whether the agenda holds work that needs no waiting for.
func (w *worker) busy() bool { return w.leftReady || w.leftDone || w.leftNew }

// free returns how many more messages w may claim.
func (w *worker) free() int { return w.concurrency - len(w.held) + len(w.finished) }

// step does whatever is due.
func (w *worker) step() error {
	// A store that has gone silent must not hold up the worker for ever. A stop
	// does not cut the step short, or a commit of its claims would be in doubt.
	ctx, cancel := context.WithTimeout(w.jobCtx, max(w.lease, time.Minute))
	defer cancel()
	if err := w.keepDeclarations(ctx); err != nil {
		return err
	}
	now := clock()
	polling := !now.Before(w.nextPoll)
	if polling {
		if err := w.look(ctx, now); err != nil {
			return err
		}
		w.nextPoll = now.Add(w.poll)
	}
	if w.wokenForKey.Swap(false) {
		w.leftNew = true
	}
	if !w.soonest.IsZero() && !now.Before(w.soonest) {
		w.leftReady, w.soonest = true, time.Time{}
	}
	if len(w.finished) > 0 || w.busy() && (polling || w.free() > 0) || polling && len(w.expiring(now)) > 0 {
		return w.round(ctx, polling)
	}
	return nil
}

// look asks the store whether anything falls due before the next poll. For an
// idle worker that is one statement, which reads an index and locks nothing.
func (w *worker) look(ctx context.Context, now time.Time) error {
	due := func(states ...string) (bool, error) {
		_, err := dao.First(ctx, w.rows, dao.Query[Row]{
			Where:   dao.And(dao.In(rowState, states...), dao.Le(rowNext, now.Add(w.poll)), dao.Or(dao.Ne(rowState, stateReady), w.able(now))),
			OrderBy: []dao.Order[Row]{dao.Asc(rowState), dao.Asc(rowNext)},
		})
		if errors.Is(err, dao.ErrNotFound) {
			return false, nil
		}
		return err == nil, err
	}
	found, err := due(stateDone, stateNew, stateReady, stateRunning)
	if found {
		w.leftReady = true
		found, err = due(stateDone, stateNew)
		w.leftNew = w.leftNew || found
	}
	return err
}

// keepDeclarations stores new subscriptions, and fires the schedules that are due.
func (w *worker) keepDeclarations(ctx context.Context) error {
	d := w.declarations()
	if d != w.stored {
		for _, s := range d.subscriptions {
			if err := w.ensure(ctx, s); err != nil {
				return fmt.Errorf("storing a subscription: %w", err)
			}
		}
		w.stored = d
	}
	for _, s := range d.schedules {
		// Drain fires each once, or a short interval would keep it going.
		if next, known := w.ticks[s]; !known || !w.draining && !clock().Before(next) {
			next, err := w.fire(ctx, s)
			if err != nil && w.draining {
				return fmt.Errorf("the schedule of %q: %w", s.op.Name(), err)
			} else if err != nil { // it must not hold up the messages
				w.log.WarnContext(ctx, "message: sending a tick failed", "operation", s.op.Name(), "error", err)
				next = clock().Add(w.poll)
			}
			w.ticks[s] = next
		}
	}
	return nil
}

// wait returns when there may be something to do.
func (w *worker) wait(stop <-chan struct{}) {
	until := w.nextPoll
	for _, t := range w.ticks {
		if t.Before(until) && !w.draining {
			until = t
		}
	}
	if !w.soonest.IsZero() && w.soonest.Before(until) {
		until = w.soonest
	}
	if !w.busy() || w.free() == 0 || w.contended {
		delay := min(time.Until(until), w.poll)
		if w.contended {
			delay = min(delay, contention)
		}
		timer := time.NewTimer(delay)
		defer timer.Stop()
		select {
		case j := <-w.results:
			w.finished = append(w.finished, j)
			w.linger()
		case <-w.woken:
			w.leftReady = true
		case <-timer.C:
		case <-stop:
		}
	}
	w.collect()
}

// linger gives the other jobs a moment to return, if there is a backlog. Quick
// ones then share a round, where the first would have had one to itself.
func (w *worker) linger() {
	if !w.saturated {
		return
	}
	moment := time.NewTimer(time.Millisecond)
	defer moment.Stop()
	for len(w.finished) < len(w.held) {
		select {
		case j := <-w.results:
			w.finished = append(w.finished, j)
		case <-moment.C:
			return
		}
	}
}

// contention is how long a worker steps back from another that is in its way.
const contention = 5 * time.Millisecond

// collect takes the jobs that have returned, so that one round settles them all.
func (w *worker) collect() {
	for {
		select {
		case j := <-w.results:
			w.finished = append(w.finished, j)
		case <-w.woken:
			w.leftReady = true
		default:
			return
		}
	}
}
