package sqldao

import (
	"context"
	"errors"
	"fmt"
	"reflect"
	"slices"

	"github.com/tierkit/tierkit/dao/internal/wire"
	"github.com/tierkit/tierkit/internal/data/mapping"
	"github.com/tierkit/tierkit/internal/data/query"
	"github.com/tierkit/tierkit/internal/data/sqlgen"
)

// An INSERT ends with the row that takes its text and bytes past insertBytes, far
// below MySQL's max_allowed_packet.
const insertBytes = 1 << 20

// create inserts rows, all or none, and gives them what the database filled in.
func (e *engine) create(ctx context.Context, rows ...reflect.Value) error {
	if len(rows) == 0 {
		return nil
	}
	return e.errorf("create", e.with(ctx, func(g *sqlgen.Table) error {
		x := e.insertion(g, rows)
		defer e.give(x.workspace)
		if err := x.run(ctx); err != nil {
			return err
		}
		e.fill(ctx, g, rows, x.rows, g.Back)
		return nil
	}))
}

// An insertion writes rows that may be new. It works on drafts, copies of the
// caller's structs that take what the database fills in, so that a failure leaves
// the caller's own unchanged.
type insertion struct {
	*workspace
	rows []reflect.Value // the drafts

	// The first len(rounds) rows are upserted, and those of different rounds by
	// different statements. The rest are created.
	rounds []int
	upsert *mapping.Upsert
	guard  *query.Cond
	kept   []sqlgen.Kept // for each that is upserted, or nil

	// With ifAbsent, the one row is declined if it would break a unique constraint.
	ifAbsent, declined bool

	batches  []batch
	generate int // the number of rows whose keys the database counts off
}

// A batch is the rows of one INSERT.
type batch struct {
	in       *sqlgen.Insert
	from, to int
	args     []any

	text            string
	returned, later []*mapping.Column // what it returns, and what must be read afterwards
	counts          bool              // a row that it does not count has not been written
}

func (e *engine) insertion(g *sqlgen.Table, rows []reflect.Value) *insertion {
	x := &insertion{workspace: e.take(g), rows: mapping.Elems(g.Drafts(rows))}
	for i := 0; g.Version != nil && i < len(rows); i++ {
		_ = g.Version.SetInt(x.rows[i], 1) // every integer holds it
	}
	return x
}

// frozen returns a copy of the i'th draft whose memory its arguments can share.
func (x *insertion) frozen(i int) reflect.Value { return reflect.ValueOf(x.rows[i].Interface()) }

func (x *insertion) upserts(i int) bool { return i < len(x.rounds) }

// run writes the rows, all or none. It encodes them all first, so that a value that
// cannot be stored does no harm to the transaction.
func (x *insertion) run(ctx context.Context) error {
	if x.table.Draws && !x.table.Diverts() {
		if err := x.db.run(ctx, true, x.drawKeys); err != nil {
			return err
		}
	}
	switch err := x.plan(); {
	case err != nil:
		return err
	case x.table.Diverts():
		return x.db.atomically(ctx, x.sendDiverted)
	case x.standsAlone():
		return x.db.run(ctx, true, x.send)
	}
	return x.db.atomically(ctx, x.send)
}

// standsAlone reports whether the insertion needs no transaction: it is one
// statement, and nothing can go wrong once that has taken effect.
func (x *insertion) standsAlone() bool {
	b := &x.batches[0]
	unsure := func(c *mapping.Column) bool { return !c.Auto && !c.Version || !x.table.Decodes(c) }
	return len(x.rows) == 1 && len(b.later) == 0 && !slices.ContainsFunc(b.returned, unsure) && (!b.in.NoKey || !unsure(x.table.Auto))
}

// plan encodes the rows, and cuts them into batches.
func (x *insertion) plan() error {
	var (
		g          = x.table
		size, from int
	)
	x.Args = slices.Grow(x.Args, len(x.rows)*len(g.Columns))
	for i := range x.rows {
		var replaced []*mapping.Column
		if x.upserts(i) {
			replaced = x.upsert.Set
		}
		if x.Kept = nil; i < len(x.kept) {
			x.Kept = x.kept[i]
		}
		row := x.frozen(i)
		in := g.Insert(row, replaced)
		if x.Fail(in.Refusal); in.NoKey && !x.upserts(i) {
			x.generate++
		}
		if last := len(x.batches) - 1; last < 0 || x.batches[last].in != in || i-x.batches[last].from == in.Rows || size > insertBytes || x.beginsRound(i) {
			x.batches, size, from = append(x.batches, batch{in: in, from: i}), 0, len(x.Args)
		}
		size += in.Add(&x.Builder, row, replaced)
		last := &x.batches[len(x.batches)-1]
		last.to, last.args = i+1, x.Args[from:len(x.Args):len(x.Args)]
	}
	if step := g.Dialect.Inserts.Step; step > 0 {
		x.transpose(step)
		x.batches = stepped(x.batches, step)
	}
	for i := range x.batches {
		x.compose(&x.batches[i])
	}
	return x.Err
}

func (x *insertion) beginsRound(i int) bool {
	return i == len(x.rounds) || x.upserts(i) && x.rounds[i] != x.rounds[i-1]
}

// transpose has the batches of at least the given number of new rows send an array for
// each column, where they can. That takes a driver that is known to encode arrays.
func (x *insertion) transpose(rows int) {
	for i := range x.batches {
		if b := &x.batches[i]; b.to-b.from >= rows && !x.upserts(b.from) && x.db.piped.Load() {
			if text, columns := b.in.ByColumn(b.args); text != "" {
				b.text, b.args = text, columns
			}
		}
	}
}

// stepped cuts from each batch that has no statement yet the rows that are over a multiple of step.
func stepped(batches []batch, step int) []batch {
	for i := 0; i < len(batches); i++ {
		b := batches[i]
		if rows := b.to - b.from; b.text == "" && rows > step && rows%step > 0 && rows < b.in.Rows {
			rows -= rows % step
			cut := rows * len(b.in.Columns)
			batches = slices.Replace(batches, i, i+1,
				batch{in: b.in, from: b.from, to: b.from + rows, args: b.args[:cut:cut]}, batch{in: b.in, from: b.from + rows, to: b.to, args: b.args[cut:]})
		}
	}
	return batches
}

// compose gives b its statement.
func (x *insertion) compose(b *batch) {
	if !x.upserts(b.from) {
		b.returned, b.later, b.counts = b.in.Returned, b.in.Later, b.in.NoKey || b.in.Returned != nil || x.ifAbsent
		if x.ifAbsent {
			b.text = b.in.IfAbsent()
		} else if b.text == "" {
			b.text = b.in.SQL(b.to - b.from)
		}
		return
	}
	own := x.db.builder()
	own.Args = b.args
	b.text = x.table.Upsert(&own, b.in, b.to-b.from, x.upsert, x.guard)
	_, args, err := own.Done()
	x.Fail(err)
	o := x.table.Outcome(x.upsert, x.guard, b.to-b.from > 1)
	b.args, b.returned, b.later, b.counts = args, o.Returned, o.Later, o.Counts
}

// send runs the batches, and gives the drafts what the database filled in.
func (x *insertion) send(s session) (err error) {
	var step int64
	apart := s.db.gen.Inserts.ReportsKey // or else no batch needs the driver's own result
	if apart {
		step, err = x.keyStep(s)
	} else {
		err = s.batch(x.calls())
	}
	for i, first := 0, 0; i < len(x.batches) && err == nil; i++ {
		b := &x.batches[i]
		if apart {
			err = x.sendOne(s, b, step)
		}
		if declined := s.db.gen.Inserts.Declined; declined != "" && s.db.hasState(err, declined) && (x.ifAbsent || x.upserts(b.from)) {
			err = x.decline()
		}
		if err == nil && !x.declined && (b.to == len(x.rows) || x.beginsRound(b.to)) {
			err, first = x.readLater(s, x.batches[first:i+1]), i+1
		}
	}
	return err
}

// calls returns all that is to be sent, where each batch returns what it fills in.
func (x *insertion) calls() (calls []call) {
	for i := range x.batches {
		b := &x.batches[i]
		if !x.table.Draws {
			calls = x.advance(calls, b.from, b.to)
		}
		calls = append(calls, x.call(b))
	}
	return calls
}

// sendOne runs b by itself. The step is that of [insertion.keyStep].
func (x *insertion) sendOne(s session, b *batch, step int64) error {
	switch counted := b.in.NoKey && !x.upserts(b.from) && len(b.returned) <= 1 && step > 0; {
	case counted:
		return x.countKeys(s, b, step)
	case b.returned != nil:
		c := x.call(b)
		return c.check(s.each(c.kind, c.sql, c.args, c.scan))
	}
	n, _, err := s.insert(b.text, b.args)
	if err != nil {
		return err
	}
	return x.wrote(b, n)
}

// call returns the call that runs b.
func (x *insertion) call(b *batch) call {
	c := call{kind: KindWrite, sql: b.text, args: b.args, done: func(n int64) error { return x.wrote(b, n) }}
	if next := b.from; b.returned != nil {
		c.scan = func(r wire.Row) error {
			if next++; next > b.to {
				return errors.New("the database returned more rows than it was given")
			}
			return x.scanInto(r, b.returned, x.rows[next-1:next])
		}
	}
	return c
}

var errSkipped = errors.New("the database skipped a row, as a trigger or a conflict clause can have it do")

// wrote checks the number of rows that b has written.
func (x *insertion) wrote(b *batch, n int64) error {
	switch {
	case b.counts && n != int64(b.to-b.from) && (x.ifAbsent || x.upserts(b.from) && !x.guard.All()):
		return x.decline()
	case b.counts && n != int64(b.to-b.from) && b.in.NoKey:
		return fmt.Errorf("the database generated %d keys for %d rows", n, b.to-b.from)
	case b.counts && n != int64(b.to-b.from):
		return errSkipped
	case n > 1 && b.returned != nil && x.table.Dialect.Inserts.Unordered:
		x.sortRowids(b)
	}
	return nil
}

// decline notes that the database did not write a row, since another was in its way.
func (x *insertion) decline() error {
	if x.declined = true; x.ifAbsent {
		return nil
	}
	return errOtherRow
}

// readLater gives the drafts of batches, which are all of one round, what those
// did not return.
func (x *insertion) readLater(s session, batches []batch) error {
	var cols []*mapping.Column
	for _, b := range batches {
		cols = append(cols, mapping.Without(b.later, cols)...)
	}
	from, to := batches[0].from, batches[len(batches)-1].to
	if !x.upserts(from) {
		return x.readBack(s, cols, x.table.Keys, x.rows[from:to], false)
	}
	// Only a row that an upsert found as asked can be older than the snapshot.
	return x.readBack(s, cols, x.upsert.Unique, x.rows[from:to], x.table.Version == nil || len(x.rows) == 1)
}

// manyArgs is the number of arguments from which an INSERT is sent as a query, if
// that is quicker.
const manyArgs = 256

// insert runs an INSERT, and returns the number of rows that it wrote and the
// generated key that the driver reports, if any.
func (s session) insert(query string, args []any) (n, key int64, err error) {
	if s.db.gen.Inserts.Outcome == "" || s.tx == nil || len(args) < manyArgs {
		res, n, err := s.exec(KindWrite, query, args)
		if err == nil && s.db.gen.Inserts.ReportsKey {
			key, _ = res.LastInsertId()
		}
		return n, key, err
	}
	st := Statement{Kind: KindWrite, SQL: query, Args: args, Start: s.db.now()}
	if err = s.unobserved(query, args); err == nil {
		err = s.briefly(true).unobserved(s.db.gen.Inserts.Outcome, nil, &st.Rows, &key)
	}
	return st.Rows, key, s.finish(st, err)
}

// unobserved runs a query, and scans its row, if it has one, into dest. The error is the driver's.
func (s session) unobserved(query string, args []any, dest ...any) error {
	rows, err := s.query(wire.Statement{SQL: query, Args: args})
	if err == nil {
		_, err = drain(rows, func(row wire.Row) error { return row.Scan(dest...) })
	}
	return err
}
