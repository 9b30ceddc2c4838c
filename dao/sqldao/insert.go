package sqldao

import (
	"context"
	"database/sql"
	"errors"
	"reflect"
	"slices"
	"strings"
	"sync"

	"github.com/tierkit/tierkit/internal/data/mapping"
)

// One INSERT holds this many rows at most, and ends with the row that takes its
// text and bytes past insertBytes, far below MySQL's max_allowed_packet.
const (
	insertRows  = 250
	insertBytes = 1 << 20
)

// An inserter writes the INSERT statements for one list of columns.
type inserter struct {
	db         *DB
	cols       []*mapping.Column
	head, tail string
	rows       int // the most in one statement
	one        string
	full       func() string
}

func (in *inserter) statement(rows int) string {
	switch rows {
	case 1:
		return in.one
	case in.rows:
		return in.full()
	}
	return in.build(rows)
}

func (in *inserter) build(rows int) string {
	b := builder{db: in.db}
	b.write(in.head)
	if len(in.cols) == 0 && in.db.family != MySQL {
		return in.head + " DEFAULT VALUES" + in.tail
	}
	b.write(" VALUES ")
	for r := range rows {
		b.separate(r, ", ")
		b.write("(")
		for i := range in.cols {
			b.separate(i, ", ")
			b.mark(r*len(in.cols) + i + 1)
		}
		b.write(")")
	}
	return string(b.text) + in.tail
}

func (t *Table[T, ID]) prepareInserter(in *inserter, into string, cols []*mapping.Column) {
	in.db, in.cols, in.head, in.rows = t.db, cols, "INSERT INTO "+into, 1
	if len(cols) > 0 {
		in.head += " (" + t.list(cols) + ")"
		in.rows = min(insertRows, t.db.family.maxParams()/len(cols))
	}
	if t.db.family == PostgreSQL && slices.Contains(cols, t.m.Auto) {
		in.head += " OVERRIDING SYSTEM VALUE"
	}
	in.one, in.full = in.build(1), sync.OnceValue(func() string { return in.build(in.rows) })
}

func (t *Table[T, ID]) prepareInserts() {
	t.prepareInserter(&t.withKey, t.quoted, t.m.Columns)
	t.upsertSQL = t.upsertStatement()
	auto := t.m.Auto
	if auto == nil {
		return
	}
	if t.db.family != MySQL {
		t.withoutKey.tail = " RETURNING " + t.names[auto]
	}
	t.prepareInserter(&t.withoutKey, t.quoted, slices.DeleteFunc(slices.Clone(t.m.Columns), func(c *mapping.Column) bool { return c.Auto }))
	if t.db.family == SQLite && auto.Class != mapping.Int {
		t.withoutKey.rows = 1 // RETURNING has no order there, and only integers can be put back in it
	}
}

// needsKey reports whether the database is to generate the key of the struct row.
func (t *Table[T, ID]) needsKey(row reflect.Value) bool {
	return t.m.Auto != nil && t.m.Auto.Get(row).IsZero()
}

// addNew appends the arguments that insert the struct row, and returns their size.
func addNew(b *builder, row reflect.Value, cols []*mapping.Column) (size int) {
	for _, c := range cols {
		if c.Version {
			b.add(int64(1), nil)
			continue
		}
		b.add(c.Value(row))
		switch v := b.args[len(b.args)-1].(type) {
		case string:
			size += len(v)
		case []byte:
			size += len(v)
		}
	}
	return size
}

// Create implements [dao.DAO].
//
// An auto key that is not zero is stored as it is, and the keys generated later
// are higher, on PostgreSQL too if the user may update the sequence.
func (t *Table[T, ID]) Create(ctx context.Context, v *T) (ID, error) {
	if err := t.create(ctx, 1, func(int) *T { return v }); err != nil {
		var zero ID
		return zero, t.errorf("create", err)
	}
	return t.m.ID(v), nil
}

// CreateAll implements [dao.BatchCreator], with statements of many rows each.
func (t *Table[T, ID]) CreateAll(ctx context.Context, vs []T) error {
	if len(vs) == 0 {
		return nil
	}
	return t.errorf("create", t.create(ctx, len(vs), func(i int) *T { return &vs[i] }))
}

// A batch is the rows of one INSERT.
type batch struct {
	in   *inserter
	rows int
	args []any
	top  int64 // the highest of its sequenceKeys
}

// PostgreSQL keeps a plan for each different statement on each connection, and
// that of a long INSERT is large. So the long ones grow by this many rows.
const insertStep = 25

// stepped cuts from each batch the rows that are over a multiple of insertStep.
func stepped(batches []batch) []batch {
	for i := 0; i < len(batches); i++ {
		b := batches[i]
		if over := b.rows % insertStep; 0 < over && over < b.rows && b.rows < b.in.rows {
			cut := (b.rows - over) * len(b.in.cols)
			batches = slices.Replace(batches, i, i+1, batch{b.in, b.rows - over, b.args[:cut], b.top}, batch{b.in, over, b.args[cut:], 0})
		}
	}
	return batches
}

// create inserts n rows. It encodes them all first, so that a value that cannot
// be stored does no harm to the transaction.
func (t *Table[T, ID]) create(ctx context.Context, n int, at func(int) *T) error {
	var (
		b        = builder{db: t.db, args: make([]any, 0, n*len(t.m.Columns))}
		batches  []batch
		size     int
		from     int
		generate int
	)
	for i := range n {
		row, in := reflect.ValueOf(*at(i)), &t.withKey // one copy, which its arguments share
		if t.needsKey(row) {
			in = &t.withoutKey
			generate++
		}
		if last := len(batches) - 1; last < 0 || batches[last].in != in || batches[last].rows == in.rows || size > insertBytes {
			batches, size, from = append(batches, batch{in: in}), 0, len(b.args)
		}
		size += addNew(&b, row, in.cols)
		last := &batches[len(batches)-1]
		last.rows, last.args, last.top = last.rows+1, b.args[from:], max(last.top, t.sequenceKey(row))
	}
	if b.err != nil {
		return b.err
	}
	if t.db.family == PostgreSQL {
		batches = stepped(batches)
	}

	ids := make([]ID, 0, generate)
	insert := func(s session) (err error) {
		var step int64
		if ids = ids[:0]; generate > 0 {
			step, err = t.keyStep(s, generate)
		}
		for i := 0; i < len(batches) && err == nil; i++ {
			ids, err = t.insert(s, batches[i], step, ids)
		}
		return err
	}
	var err error
	if n == 1 {
		err = t.db.run(ctx, true, insert)
	} else {
		err = t.db.atomically(ctx, insert)
	}
	if err != nil {
		return err
	}
	for i := range n {
		row := reflect.ValueOf(at(i)).Elem()
		if t.needsKey(row) {
			t.m.Auto.Settable(row).Set(reflect.ValueOf(&ids[0]).Elem())
			ids = ids[1:]
		}
		if t.m.Version != nil {
			_ = t.m.Version.SetInt(row, 1) // every integer holds it
		}
	}
	return nil
}

// insert sends a batch, and appends the keys generated for it to ids. The step
// is that of [Table.keyStep].
func (t *Table[T, ID]) insert(s session, b batch, step int64, ids []ID) ([]ID, error) {
	query := b.in.statement(b.rows)
	switch {
	case b.in == &t.withKey:
		if err := t.advance(s, b.top); err != nil {
			return ids, err
		}
		_, _, err := s.insert(query, b.args)
		return ids, err
	case step > 0:
		return t.countKeys(s, strings.TrimSuffix(query, b.in.tail), b, step, ids)
	}
	return t.returnKeys(s, query, b, ids)
}

// manyArgs is the number of arguments from which SQLite is sent an INSERT as a
// query. Its driver then binds them in one call to C, and not in one each.
const manyArgs = 256

// insert runs an INSERT, and returns the number of rows that it wrote and the
// generated key that the driver reports, if any.
func (s session) insert(query string, args []any) (n, key int64, err error) {
	if s.db.family != SQLite || s.tx == nil || len(args) < manyArgs {
		res, n, err := s.exec(KindWrite, query, args)
		if err == nil && s.db.family != PostgreSQL {
			key, _ = res.LastInsertId()
		}
		return n, key, err
	}
	st := Statement{Kind: KindWrite, SQL: query, Args: args, Start: s.db.now()}
	if err = s.tx.sql.QueryRowContext(s.ctx, query, args...).Scan(); errors.Is(err, sql.ErrNoRows) {
		err = s.tx.sql.QueryRow("SELECT changes(), last_insert_rowid()").Scan(&st.Rows, &key)
	}
	return st.Rows, key, s.finish(st, err)
}
