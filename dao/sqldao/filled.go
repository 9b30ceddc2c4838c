package sqldao

import (
	"context"
	"errors"
	"reflect"
	"slices"

	"github.com/tierkit/tierkit/dao/internal/rollback"
	"github.com/tierkit/tierkit/dao/internal/wire"
	"github.com/tierkit/tierkit/internal/data/mapping"
	"github.com/tierkit/tierkit/internal/data/query"
	"github.com/tierkit/tierkit/internal/data/sqlgen"
)

// A write reads what the database filled in into drafts, which are copies of its
// arguments, and gives that to the arguments once it has succeeded.

// A partScanner reads some of a table's columns.
type partScanner[T any] struct {
	*scanner[T]
	cols  []*mapping.Column
	index int64 // of the draft that the row is for
	read  T
}

// scanInto reads cols from r into one of drafts. If they are several, r ends with
// its index.
func (w *workspace[T]) scanInto(r wire.Row, cols []*mapping.Column, drafts []T) error {
	if w.part == nil || !slices.Equal(w.part.cols, cols) {
		w.part = &partScanner[T]{scanner: newScanner[T](w.db, cols), cols: cols}
		for i, c := range cols {
			w.part.pair(i, w.table.Column(c))
			if slot := w.part.dests[i].(*slot); c.Auto {
				slot.decode = needKey(slot.decode)
			}
		}
	}
	p := w.part
	if p.index, p.dests = 0, p.dests[:len(cols)]; len(drafts) > 1 {
		p.dests = append(p.dests, &p.index)
	}
	err := p.scan(r, &p.read)
	if err == nil {
		w.table.Fill(query.RowOf(&drafts[p.index]), query.RowOf(&p.read), cols, nil)
	}
	p.read = p.row // which is zero
	return err
}

func needKey(decode func(reflect.Value, any) error) func(reflect.Value, any) error {
	return func(dst reflect.Value, src any) error {
		if src == nil {
			return errNoKey
		}
		return decode(dst, src)
	}
}

var errLost = errors.New("the row that was written cannot be found again; the database has changed one of the values that identify it")

// readBack gives each of drafts the columns cols of the stored row that agrees with
// it in the unique columns by.
func (w *workspace[T]) readBack(s session, cols, by []*mapping.Column, drafts []T, lock bool) error {
	if len(cols) == 0 {
		return nil
	}
	var calls []call
	for drafts := range slices.Chunk(drafts, sqlgen.ReadBackRows) {
		b, rows := s.db.builder(), make([]reflect.Value, len(drafts))
		for i := range drafts {
			rows[i] = query.RowOf(&drafts[i])
		}
		w.table.ReadBack(&b, cols, by, rows, lock)
		text, args, err := b.Done()
		if err != nil {
			return err
		}
		calls = append(calls, call{kind: KindRead, sql: text, args: args,
			scan: func(r wire.Row) error { return w.scanInto(r, cols, drafts) },
			done: func(n int64) error {
				if n < int64(len(drafts)) {
					return errLost
				}
				return nil
			}})
	}
	return s.batch(calls)
}

// fill gives each argument at(i) the columns cols of drafts[i].
func (t *Table[T, ID]) fill(ctx context.Context, g *sqlgen.Table, at func(int) *T, drafts []T, cols []*mapping.Column) {
	undo := g.NewUndo()
	if undo == nil && g.Computed != nil { // which act as if they were tagged readonly
		undo = new(mapping.Undo)
	}
	for i := range drafts {
		g.Fill(query.RowOf(at(i)), query.RowOf(&drafts[i]), cols, undo)
	}
	rollback.Restore(ctx, t.db, undo)
}
