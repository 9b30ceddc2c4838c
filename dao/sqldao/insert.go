package sqldao

import (
	"context"
	"database/sql"
	"errors"
	"reflect"
	"slices"
	"strings"

	"github.com/tierkit/tierkit/internal/data/mapping"
	"github.com/tierkit/tierkit/internal/data/sqlgen"
)

// An INSERT ends with the row that takes its text and bytes past insertBytes, far
// below MySQL's max_allowed_packet.
const insertBytes = 1 << 20

// needsKey reports whether the database is to generate the key of the struct row.
func (t *Table[T, ID]) needsKey(row reflect.Value) bool {
	return t.m.Auto != nil && t.m.Auto.Get(row).IsZero()
}

// addNew appends the arguments that insert the struct row, and returns their size.
func addNew(b *sqlgen.Builder, g *sqlgen.Table, row reflect.Value, cols []*mapping.Column) (size int) {
	for _, c := range cols {
		if c.Version {
			b.Add(int64(1), nil)
			continue
		}
		b.AddField(g.Column(c), row)
		switch v := b.Args[len(b.Args)-1].(type) {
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
	in   *sqlgen.Insert
	rows int
	args []any
	top  int64 // the highest of its sequenceKeys
}

// stepped cuts from each batch the rows that are over a multiple of step.
func stepped(batches []batch, step int) []batch {
	for i := 0; i < len(batches); i++ {
		b := batches[i]
		if over := b.rows % step; 0 < over && over < b.rows && b.rows < b.in.Rows {
			cut := (b.rows - over) * len(b.in.Columns)
			batches = slices.Replace(batches, i, i+1, batch{b.in, b.rows - over, b.args[:cut], b.top}, batch{b.in, over, b.args[cut:], 0})
		}
	}
	return batches
}

// create inserts n rows. It encodes them all first, so that a value that cannot
// be stored does no harm to the transaction.
func (t *Table[T, ID]) create(ctx context.Context, n int, at func(int) *T) error {
	return t.with(ctx, func(g *sqlgen.Table) error { return t.createIn(ctx, g, n, at) })
}

func (t *Table[T, ID]) createIn(ctx context.Context, g *sqlgen.Table, n int, at func(int) *T) error {
	var (
		b        = sqlgen.Builder{Dialect: t.db.gen, Args: make([]any, 0, n*len(t.m.Columns))}
		batches  []batch
		size     int
		from     int
		generate int
	)
	for i := range n {
		row, in := reflect.ValueOf(*at(i)), &g.WithKey // one copy, which its arguments share
		if t.needsKey(row) {
			in = &g.WithoutKey
			generate++
		}
		if last := len(batches) - 1; last < 0 || batches[last].in != in || batches[last].rows == in.Rows || size > insertBytes {
			batches, size, from = append(batches, batch{in: in}), 0, len(b.Args)
		}
		size += addNew(&b, g, row, in.Columns)
		last := &batches[len(batches)-1]
		last.rows, last.args, last.top = last.rows+1, b.Args[from:], max(last.top, t.sequenceKey(row))
	}
	if b.Err != nil {
		return b.Err
	}
	if step := t.db.gen.Inserts.Step; step > 0 {
		batches = stepped(batches, step)
	}

	ids := make([]ID, 0, generate)
	insert := func(s session) (err error) {
		var step int64
		if ids = ids[:0]; generate > 0 {
			step, err = t.keyStep(s, generate)
		}
		for i := 0; i < len(batches) && err == nil; i++ {
			ids, err = t.insert(s, g, batches[i], step, ids)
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
func (t *Table[T, ID]) insert(s session, g *sqlgen.Table, b batch, step int64, ids []ID) ([]ID, error) {
	query := b.in.SQL(b.rows)
	switch {
	case b.in == &g.WithKey:
		if err := t.advance(s, b.top); err != nil {
			return ids, err
		}
		_, _, err := s.insert(query, b.args)
		return ids, err
	case step > 0:
		return t.countKeys(s, strings.TrimSuffix(query, b.in.Tail), b, step, ids)
	}
	return t.returnKeys(s, query, b, ids)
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
	if err = s.tx.sql.QueryRowContext(s.ctx, query, args...).Scan(); errors.Is(err, sql.ErrNoRows) {
		err = s.tx.sql.QueryRow(s.db.gen.Inserts.Outcome).Scan(&st.Rows, &key)
	}
	return st.Rows, key, s.finish(st, err)
}
