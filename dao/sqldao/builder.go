package sqldao

import (
	"cmp"
	"strconv"
	"strings"

	"github.com/tierkit/tierkit/internal/data/mapping"
)

// A builder writes one statement and gathers its arguments. It keeps the first
// error.
type builder struct {
	db   *DB
	text []byte
	args []any
	err  error
	last string // the statement before, which is often the same
}

func (b *builder) write(parts ...string) {
	for _, p := range parts {
		b.text = append(b.text, p...)
	}
}

// separate writes sep before every element of a list but the first.
func (b *builder) separate(i int, sep string) {
	if i > 0 {
		b.write(sep)
	}
}

func (b *builder) number(n int64) { b.text = strconv.AppendInt(b.text, n, 10) }

func (b *builder) fail(err error) { b.err = cmp.Or(b.err, err) }

// add appends a driver value to the arguments, for a statement already written.
func (b *builder) add(v any, err error) {
	if err == nil {
		v, err = b.db.adapt(v)
	}
	if err != nil {
		b.fail(err)
	}
	b.args = append(b.args, v)
}

// mark writes the placeholder of the n'th argument, counting from 1.
func (b *builder) mark(n int) {
	if b.db.family != PostgreSQL {
		b.write("?")
		return
	}
	b.write("$")
	b.number(int64(n))
}

// param writes a placeholder for the driver value v.
func (b *builder) param(v any) {
	b.add(v, nil)
	b.mark(len(b.args))
}

// widen lets the parameter just written exceed the range of the column that it
// is compared with, where PostgreSQL would refuse it instead of finding no row.
func (b *builder) widen(c *mapping.Column, suffix string) {
	if b.db.family == PostgreSQL && c != nil && c.Class == mapping.Int {
		b.write("::bigint", suffix)
	}
}

// done returns the statement.
func (b *builder) done() (string, []any, error) {
	if limit := b.db.family.maxParams(); len(b.args) > limit {
		b.fail(mapping.Invalidf("the statement has %d parameters, and the database takes %d", len(b.args), limit))
	}
	return b.statement(), b.args, b.err
}

func (b *builder) statement() string {
	if b.last != string(b.text) {
		b.last = string(b.text)
	}
	return b.last
}

// quote returns name as an identifier. SQLite gets backticks, because it takes
// an unknown name in double quotes for a string.
func (db *DB) quote(name string) string {
	q := "`"
	if db.family == PostgreSQL {
		q = `"`
	}
	return q + strings.ReplaceAll(name, q, q+q) + q
}
