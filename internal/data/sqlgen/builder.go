package sqlgen

import (
	"cmp"
	"strconv"
	"strings"

	"github.com/tierkit/tierkit/internal/data/mapping"
)

// A Builder writes one statement and gathers its arguments. It keeps the first
// error.
type Builder struct {
	Dialect *Dialect
	Args    []any
	Err     error

	// Spare is the number of columns that a SELECT has beyond those of its rows.
	Spare int
	// Kept replaces values of the row that is being written.
	Kept Kept

	aliases     int // how many tables have been given one
	viewColumns map[viewColumn]*Column
	target      *Table    // that the statement writes to, or nil
	watched     []*Column // see [Builder.Misled]

	text []byte
	last string // the statement before, which is often the same
}

// Reset empties b for another statement, and reports whether it is small enough
// to be worth keeping.
func (b *Builder) Reset() bool {
	clear(b.Args)
	*b = Builder{Dialect: b.Dialect, Args: b.Args[:0], watched: b.watched[:0], text: b.text[:0], last: b.last}
	return cap(b.text) <= 1<<16 && cap(b.Args) <= 1<<13
}

// Write appends SQL.
func (b *Builder) Write(parts ...string) {
	for _, p := range parts {
		b.text = append(b.text, p...)
	}
}

// separate writes sep before every element of a list but the first.
func (b *Builder) separate(i int, sep string) {
	if i > 0 {
		b.Write(sep)
	}
}

func (b *Builder) number(n int64) { b.text = strconv.AppendInt(b.text, n, 10) }

// Fail records err, unless it is nil or there has been another.
func (b *Builder) Fail(err error) { b.Err = cmp.Or(b.Err, err) }

// Add appends a driver value to the arguments, for a statement already written.
func (b *Builder) Add(v any, err error) {
	if err == nil {
		v, err = b.Dialect.adapt(b.Dialect, v)
	}
	if err != nil {
		b.Fail(err)
	}
	b.Args = append(b.Args, v)
}

// Mark writes the placeholder of the n'th argument, counting from 1.
func (b *Builder) Mark(n int) {
	if !b.Dialect.Numbered {
		b.Write("?")
		return
	}
	b.Write("$")
	b.number(int64(n))
}

// Param writes a placeholder for the driver value v.
func (b *Builder) Param(v any) {
	b.Add(v, nil)
	b.Mark(len(b.Args))
}

// spareParams is the number of parameters kept for what follows a long condition.
const spareParams = 256

// value is like Param, but writes v itself once parameters are running out.
func (b *Builder) value(v any) {
	if len(b.Args) < b.Dialect.MaxParams-spareParams || !b.Dialect.literal(b, v) {
		b.Param(v)
	}
}

// Space keeps what follows from running into what has been written.
func (b *Builder) Space() {
	if len(b.text) > 0 && b.text[len(b.text)-1] > ' ' {
		b.Write(" ")
	}
}

// In writes "IN" or "NOT IN", as op says, and a list of any number of driver values.
func (b *Builder) In(op string, values []any) { b.Dialect.in(b, op, nil, values) }

// Done returns the statement.
func (b *Builder) Done() (string, []any, error) {
	if limit := b.Dialect.MaxParams; len(b.Args) > limit {
		b.Fail(mapping.Invalidf("the statement has %d parameters, and the database takes %d", len(b.Args), limit))
	}
	return b.String(), b.Args, b.Err
}

// String returns the SQL written so far.
func (b *Builder) String() string {
	if b.last != string(b.text) {
		b.last = string(b.text)
	}
	return b.last
}

// Quote returns name as an identifier.
func (d *Dialect) Quote(name string) string {
	return d.quote + strings.ReplaceAll(name, d.quote, d.quote+d.quote) + d.quote
}
