package sqldao

import (
	"cmp"
	"errors"
	"fmt"
	"reflect"
	"slices"

	"github.com/tierkit/tierkit/dao/internal/wire"
	"github.com/tierkit/tierkit/internal/data/mapping"
)

// keyStep returns the difference between the keys that one INSERT generates for
// two rows in a row, or 0 if the database must be asked to return each key.
// The caller wants n keys, and if they are several is in a transaction.
func (t *Table[T, ID]) keyStep(s session, n int) (step int64, err error) {
	step, text, args := t.db.gen.KeyStep(t.bare, n)
	if text != "" {
		step, _, err = s.integer(KindControl, text, args)
	}
	return step, err
}

var errNoKey = errors.New("the database generated no key; declare the column INTEGER PRIMARY KEY, an identity or AUTO_INCREMENT")

func errKeyCount(keys int64, rows int) error {
	return fmt.Errorf("the database generated %d keys for %d rows", keys, rows)
}

// countKeys sends a batch, and works its keys out from the one that the driver
// reports: the first on MySQL, and the last on SQLite.
func (t *Table[T, ID]) countKeys(s session, query string, b batch, step int64, ids []ID) ([]ID, error) {
	n, key, err := s.insert(query, b.args)
	switch {
	case err != nil:
		return ids, err
	case n != int64(b.rows):
		return ids, errKeyCount(n, b.rows)
	case t.db.gen.Inserts.ReportsLast:
		key -= (n - 1) * step
	case key == 0:
		return ids, errNoKey
	}
	for i := 0; i < b.rows && err == nil; i, key = i+1, key+step {
		ids = append(ids, *new(ID))
		err = mapping.SetInt(reflect.ValueOf(&ids[len(ids)-1]).Elem(), key)
	}
	return ids, err
}

// returnKeys sends a batch that ends in RETURNING.
func (t *Table[T, ID]) returnKeys(s session, query string, b batch, ids []ID) ([]ID, error) {
	var (
		auto  = t.m.Auto
		first = len(ids)
		key   any
		dests = []any{&key}
	)
	n, err := s.each(KindWrite, query, b.args, func(rows wire.Row) error {
		if err := rows.Scan(dests...); err != nil {
			return err
		} else if key == nil {
			return errNoKey
		}
		ids = append(ids, *new(ID))
		return auto.Decode(reflect.ValueOf(&ids[len(ids)-1]).Elem(), key)
	})
	if err == nil && int(n) != b.rows {
		err = errKeyCount(n, b.rows)
	}
	if t.db.gen.Inserts.Unordered && n > 1 {
		sortRowids(ids[first:])
	}
	return ids, err
}

// sortRowids sorts integer keys if they are consecutive, as rowids are. SQLite
// returns rows in the order it inserts them, but does not promise to. Keys that
// come from a default, such as a random one, must not be sorted.
func sortRowids[ID any](ids []ID) {
	value := func(id ID) int64 { return mapping.IntOf(reflect.ValueOf(id)) }
	compare := func(x, y ID) int { return cmp.Compare(value(x), value(y)) }
	if !slices.IsSortedFunc(ids, compare) && value(slices.MaxFunc(ids, compare))-value(slices.MinFunc(ids, compare)) == int64(len(ids)-1) {
		slices.SortFunc(ids, compare)
	}
}

// sequenceKey returns the key that the struct row brings in place of one from a
// PostgreSQL sequence, or 0.
func (t *Table[T, ID]) sequenceKey(row reflect.Value) int64 {
	if auto := t.m.Auto; t.db.gen.Inserts.Advance != "" && auto != nil && auto.Class == mapping.Int {
		return auto.Int(row)
	}
	return 0
}

// advance moves PostgreSQL's sequence past key, as the other databases do by
// themselves.
func (t *Table[T, ID]) advance(s session, key int64) error {
	if key <= 0 {
		return nil
	}
	_, _, err := s.exec(KindControl, t.db.gen.Inserts.Advance, []any{t.bare.Quoted, t.bare.Column(t.m.Auto).Stored, key})
	return err
}
