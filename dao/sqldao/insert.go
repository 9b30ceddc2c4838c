package sqldao

import (
	"context"
	"database/sql"
	"errors"
	"fmt"
	"reflect"
	"slices"
	"sync"

	"github.com/tierkit/tierkit/internal/mapping"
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
		row, in := reflect.ValueOf(at(i)).Elem(), &t.withKey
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

	ids := make([]ID, 0, generate)
	insert := func(s session) (err error) {
		ids = ids[:0]
		for _, batch := range batches {
			if ids, err = t.insert(s, batch, ids); err != nil {
				return err
			}
		}
		return nil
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
			t.m.SetID(at(i), ids[0])
			ids = ids[1:]
		}
		if t.m.Version != nil {
			_ = t.m.Version.SetInt(row, 1) // every integer holds it
		}
	}
	return nil
}

var errNoKey = errors.New("the database generated no key; declare the column INTEGER PRIMARY KEY, an identity or AUTO_INCREMENT")

// insert sends a batch, and appends the keys generated for it to ids.
func (t *Table[T, ID]) insert(s session, b batch, ids []ID) ([]ID, error) {
	query := b.in.statement(b.rows)
	if b.in == &t.withKey {
		if err := t.advance(s, b.top); err != nil {
			return ids, err
		}
		_, _, err := s.exec(KindWrite, query, b.args)
		return ids, err
	}
	var (
		auto  = t.m.Auto
		first = len(ids)
		key   any
	)
	keep := func() error {
		if key == nil {
			return errNoKey
		}
		var zero ID
		ids = append(ids, zero)
		return auto.Decode(reflect.ValueOf(&ids[len(ids)-1]).Elem(), key)
	}
	if t.db.family == MySQL {
		id, step, err := insertCounted(s, query, b)
		for i := 0; i < b.rows && err == nil; i++ {
			key = id + int64(i)*step
			err = keep()
		}
		return ids, err
	}
	n, err := s.each(KindWrite, query, b.args, func(rows *sql.Rows) error {
		if err := rows.Scan(&key); err != nil {
			return err
		}
		return keep()
	})
	if err == nil && int(n) != b.rows {
		err = fmt.Errorf("the database returned %d keys for %d rows", n, b.rows)
	}
	if t.db.family == SQLite && n > 1 { // rowids ascend, but RETURNING has no order
		slices.SortFunc(ids[first:], func(x, y ID) int { return auto.Compare(reflect.ValueOf(x), reflect.ValueOf(y)) })
	}
	return ids, err
}

// insertCounted sends a batch to MySQL, and returns its first key and the step
// to each next. InnoDB reserves the keys of an INSERT … VALUES in one run.
func insertCounted(s session, query string, b batch) (first, step int64, err error) {
	res, _, err := s.exec(KindWrite, query, b.args)
	if err != nil {
		return 0, 0, err
	}
	if first, _ = res.LastInsertId(); first == 0 {
		return 0, 0, errNoKey
	}
	if b.rows > 1 {
		step, _, err = s.integer(KindControl, "SELECT @@auto_increment_increment", nil)
	}
	return first, step, err
}

// sequenceKey returns the key that the struct row brings in place of one from a
// PostgreSQL sequence, or 0.
func (t *Table[T, ID]) sequenceKey(row reflect.Value) int64 {
	if auto := t.m.Auto; t.db.family == PostgreSQL && auto != nil && auto.Class == mapping.Int {
		return auto.Int(row)
	}
	return 0
}

const advanceSQL = `SELECT CASE WHEN has_sequence_privilege(seqrelid, 'UPDATE') AND has_sequence_privilege(seqrelid, 'SELECT, USAGE')
THEN CASE WHEN coalesce(pg_sequence_last_value(seqrelid), 0) < $3 THEN setval(seqrelid, greatest($3 + 1, nextval(seqrelid)), false) END END
FROM pg_sequence WHERE seqrelid = pg_get_serial_sequence($1, $2)::regclass AND seqincrement > 0 AND $3::bigint < seqmax`

// advance moves PostgreSQL's sequence past key, as the other databases do by
// themselves.
func (t *Table[T, ID]) advance(s session, key int64) error {
	if key <= 0 {
		return nil
	}
	_, _, err := s.exec(KindControl, advanceSQL, []any{t.quoted, t.rename(t.m.Auto.Column), key})
	return err
}
