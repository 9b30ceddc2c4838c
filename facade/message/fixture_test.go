package message_test

import (
	"context"
	"slices"
	"sync"
	"testing"
	"testing/synctest"
	"time"

	"github.com/tierkit/tierkit/dao"
	"github.com/tierkit/tierkit/dao/memdao"
	"github.com/tierkit/tierkit/dao/sqldao"
	"github.com/tierkit/tierkit/facade"
	"github.com/tierkit/tierkit/facade/message"
	"github.com/tierkit/tierkit/internal/testkit/assert"
	"github.com/tierkit/tierkit/internal/testkit/testdb"
	"github.com/tierkit/tierkit/transfer/attr"
)

type none = struct{}

// An effect is a row that a handler writes.
type effect struct {
	ID   int64  `db:"id,key,auto"`
	Text string `db:"text"`
}

// A world is a store with a queue and a facade on it.
type world struct {
	*testing.T
	ctx     context.Context
	db      *sqldao.DB // nil in memory
	tx      dao.Transactor
	rows    dao.DAO[message.Row, int64]
	effects dao.DAO[effect, int64]
	q       *message.Queue
	f       *facade.Facade
	broker  message.Broker // nil unless it is a service
}

var (
	write = facade.NewOp[string, none]("write") // every world handles it, with world.write
	work  = facade.NewOp[string, none]("work")
	other = facade.NewOp[string, none]("other")
	mail  = facade.NewOp[string, none]("mail", facade.Transaction(dao.NotSupported))
	news  = message.NewTopic[string]("news")
)

var (
	operation = attr.Of(func(r *message.Row) *string { return &r.Operation })
	state     = attr.Of(func(r *message.Row) *string { return &r.State })
)

func (w *world) open() *world {
	w.ctx, w.q, w.f = w.Context(), w.queue(), w.facade()
	w.handle(write, w.write)
	return w
}

func inMemory(t *testing.T) *world {
	store := memdao.New()
	return (&world{T: t, tx: store,
		rows:    assert.Must(memdao.NewTable[message.Row, int64](store, "facade_messages")),
		effects: assert.Must(memdao.NewTable[effect, int64](store, "effects")),
	}).open()
}

func onSQL(t *testing.T, db *sqldao.DB) *world {
	testdb.Exec(t, db, assert.Must(message.Schema(db.Dialect().Name))...)
	testdb.Exec(t, db, `CREATE TABLE IF NOT EXISTS effects (id {auto}, "text" {text} NOT NULL)`)
	return (&world{T: t, db: db, tx: db,
		rows:    testdb.Table[message.Row, int64](t, db, "facade_messages"),
		effects: testdb.Table[effect, int64](t, db, "effects"),
	}).open()
}

// everywhere runs test on each store, and on a DAO that has only five methods.
func everywhere(t *testing.T, test func(*world)) {
	t.Parallel()
	t.Run("memory", func(t *testing.T) { test(inMemory(t)) })
	t.Run("five methods", func(t *testing.T) {
		w := onSQL(t, testdb.Open(t, "sqlite"))
		w.rows = struct{ dao.DAO[message.Row, int64] }{w.rows}
		test(w.open())
	})
	testdb.Each(t, func(t *testing.T, db *sqldao.DB) { test(onSQL(t, db)) })
}

// onServers runs test on the databases that let transactions overlap.
func onServers(t *testing.T, test func(*world)) {
	t.Parallel()
	for _, dialect := range []string{"postgres", "mysql"} {
		t.Run(dialect, func(t *testing.T) { test(onSQL(t, testdb.Open(t, dialect))) })
	}
}

// simulated runs test in memory, under a clock that moves only when all is idle.
func simulated(t *testing.T, test func(*world)) {
	synctest.Test(t, func(t *testing.T) { test(inMemory(t)) })
}

// queue returns another queue on the table, as another process would have.
func (w *world) queue(opts ...message.Option) *message.Queue {
	return assert.Must(message.NewQueue(w.tx, w.rows, opts...))
}

func (w *world) facade(opts ...facade.Option) *facade.Facade {
	return facade.New(append(opts, facade.WithTransactor(w.tx))...)
}

func (w *world) handle(op facade.Op[string, none], fn func(context.Context, string) error) {
	op.Handle(w.f, func(ctx context.Context, s string) (none, error) { return none{}, fn(ctx, s) })
}

func (w *world) write(ctx context.Context, text string) error {
	return assert.ErrOf(w.effects.Create(ctx, &effect{Text: text}))
}

func (w *world) send(op facade.Op[string, none], text string, opts ...message.SendOption) {
	w.Helper()
	assert.OK(w, message.Send(w.ctx, w.q, op, text, opts...))
}

func (w *world) drain() {
	w.Helper()
	assert.OK(w, w.q.Drain(w.ctx, w.f))
}

// run starts a worker, and returns a function that stops it and waits.
func (w *world) run(q *message.Queue, c facade.Caller) (stop func()) {
	ctx, cancel := context.WithCancel(w.ctx)
	var wg sync.WaitGroup
	wg.Go(func() { assert.Is(w, q.Run(ctx, c), nil) })
	stop = func() { cancel(); wg.Wait() }
	w.Cleanup(stop)
	return stop
}

// written returns the effects in the order in which they were made.
func (w *world) written() (texts []string) {
	for _, e := range assert.Must(dao.Collect(w.effects.Find(w.ctx, dao.Query[effect]{}))) {
		texts = append(texts, e.Text)
	}
	return texts
}

// wantWritten checks the effects, in any order.
func (w *world) wantWritten(want ...string) {
	w.Helper()
	assert.Equal(w, slices.Sorted(slices.Values(w.written())), slices.Sorted(slices.Values(want)), "effects")
}

// messages returns the rows that are messages.
func (w *world) messages() []message.Row {
	all := assert.Must(dao.Collect(w.rows.Find(w.ctx, dao.Query[message.Row]{})))
	return slices.DeleteFunc(all, func(r message.Row) bool { return r.ID < 0 })
}

func (w *world) awaitEmpty() {
	w.Helper()
	assert.Eventually(w, "the table is empty", func() bool {
		time.Sleep(5 * time.Millisecond) // leave the database to the workers
		return len(w.messages()) == 0
	})
}

// edit changes every stored message.
func (w *world) edit(change func(*message.Row)) {
	for _, r := range w.messages() {
		change(&r)
		assert.OK(w, w.rows.Update(w.ctx, &r))
	}
}

// hurry makes every retry due, and every lease run out.
func (w *world) hurry() { w.edit(func(r *message.Row) { r.NextAt = r.DueAt }) }

func (w *world) dead() []message.Row { return assert.Must(w.q.Dead(w.ctx, 0, 100)) }

// A gate holds handlers until it is opened.
type gate struct {
	entered chan string
	opened  chan none
	open    func()
}

func (w *world) gate() *gate {
	g := &gate{entered: make(chan string, 100), opened: make(chan none)}
	g.open = sync.OnceFunc(func() { close(g.opened) })
	return g
}

func (g *gate) pass(ctx context.Context, text string) error {
	g.entered <- text
	select {
	case <-g.opened:
		return nil
	case <-ctx.Done():
		return ctx.Err()
	}
}
