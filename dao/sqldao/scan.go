package sqldao

import (
	"fmt"
	"reflect"
	"strings"
	"time"

	"github.com/tierkit/tierkit/dao/internal/wire"
	"github.com/tierkit/tierkit/internal/data/mapping"
	"github.com/tierkit/tierkit/internal/data/sqlgen"
)

// A scanError comes from a field, and not from the driver, even if it is io.EOF.
type scanError struct{ error }

func (e scanError) Unwrap() error { return e.error }

// A scanner reads rows into values of one type. It is reused from row to row.
type scanner struct {
	row   reflect.Value // the last that was read
	dests []any         // a *slot for each column
	size  int           // of the text and bytes read, until someone resets it
	batch reflect.Value // a settable slice of rows, kept for its capacity

	// With handsOver the rows of a batch may be kept, and the next has new memory,
	// at first for room rows.
	handsOver bool
	room      int

	optional []*slot // those behind a pointer that may be nil
}

// A slot receives one column.
type slot struct {
	decode   func(dst reflect.Value, src any) error // nil discards the column
	dst      reflect.Value
	embedded *mapping.Column // if set, dst is the row and this finds the field in it
	size     *int
	dialect  *sqlgen.Dialect
	isTime   bool
	null     bool                       // it is optional, and got NULL
	column   *sqlgen.Column             // nil for hand-written SQL
	load     func(src any) (any, error) // of its pairing, or nil

	// The field, if it is of one of the commonest types, needs no reflection.
	text    *string
	integer *int64
	field   any // its address, unless load or its tag has a say in what it gets; see pair
}

// Scan implements [sql.Scanner].
func (s *slot) Scan(src any) error {
	switch v := src.(type) {
	case string:
		if *s.size += len(v); s.text != nil {
			*s.text = v
			return nil
		} else if p, ok := s.field.(**string); ok {
			*p = new(v)
			return nil
		}
	case float64:
		if s.ScanFloat(v) {
			return nil
		}
	case []byte:
		*s.size += len(v)
	case int64:
		if s.integer != nil {
			*s.integer = v
			return nil
		} else if (v == 0 || v == 1) && s.ScanBool(v == 1) {
			return nil
		}
		if s.isTime && s.dialect.UntypedTimes && s.load == nil { // as in hand-written SQL
			src = mapping.UnixTime(v)
		}
	case time.Time:
		if s.decode != nil && s.dialect.ZonedByDriver && v.Location() != time.UTC {
			// The MySQL driver reads a stored time as one in the DSN's zone.
			_, offset := v.Zone()
			src = v.Add(time.Duration(offset) * time.Second).UTC()
		}
	}
	if s.null = src == nil && s.embedded != nil && s.embedded.Optional(); s.null || s.decode == nil {
		return nil
	}
	return s.take(src)
}

func (s *slot) take(src any) error {
	err := s.set(src)
	switch {
	case err == nil:
		return nil
	case s.column != nil:
		err = s.column.Pair.Misfit(err)
	}
	return scanError{err}
}

func (s *slot) set(src any) (err error) {
	if s.load != nil && src != nil {
		if src, err = s.load(src); err != nil {
			return err
		}
	}
	dst := s.dst
	if s.embedded != nil {
		dst = s.embedded.Settable(dst)
	}
	return s.decode(dst, src)
}

// pair has the i'th column be read as the live column c needs. A string for a
// string, and an int64 for an int64, still go straight to the field. SQLite's
// pairings change no other value that is of its field's own type either.
func (s *scanner) pair(i int, c *sqlgen.Column) {
	slot := s.dests[i].(*slot)
	if slot.column, slot.load = c, c.Pair.Loader(); slot.load != nil && !slot.dialect.Embedded {
		slot.field = nil
	}
}

// newScanner returns a scanner of the given columns of type t. A nil one is discarded.
func newScanner(db *DB, t reflect.Type, cols []*mapping.Column) *scanner {
	row := reflect.New(t).Elem()
	s := &scanner{row: row, batch: newRows(t)}
	s.dests = make([]any, len(cols))
	slots := make([]slot, len(cols))
	for i, c := range cols {
		slot := &slots[i]
		slot.dst, slot.size, slot.dialect, s.dests[i] = row, &s.size, db.gen, slot
		if c == nil {
			continue
		}
		slot.isTime = c.Class == mapping.Time
		if slot.decode = c.Decode; c.Class == mapping.Custom || c.Class == mapping.JSON {
			slot.decode = recovering(c.Decode)
		}
		switch {
		case c.Field == nil: // the column is the whole row
		case len(c.Index) == 1:
			slot.dst = row.Field(c.Index[0])
		default:
			if slot.embedded = c; c.Optional() {
				s.optional = append(s.optional, slot)
			}
			continue
		}
		switch field := slot.dst.Addr().Interface(); c.Class {
		case mapping.String:
			slot.text, _ = field.(*string)
			slot.field = field
		case mapping.Int:
			slot.integer, _ = field.(*int64)
		case mapping.Float, mapping.Bool, mapping.Time:
			if !c.Day {
				slot.field = field
			}
		}
	}
	return s
}

// skip has s discard one more column.
func (s *scanner) skip() { s.dests = append(s.dests, &slot{size: &s.size}) }

// recovering turns a panic in a type's own method into an error. Package sql
// would keep the rows locked, and closing them would hang.
func recovering(decode func(reflect.Value, any) error) func(reflect.Value, any) error {
	return func(dst reflect.Value, src any) (err error) {
		defer func() {
			if r := recover(); r != nil {
				err = fmt.Errorf("decoding a %s panicked: %v", dst.Type(), r)
			}
		}()
		return decode(dst, src)
	}
}

// scan reads the current row into s.row.
func (s *scanner) scan(rows wire.Row) error {
	s.row.SetZero()
	err := rows.Scan(s.dests...)
	for _, slot := range s.optional {
		// Only now is it known whether another column has given the pointer a struct.
		if err == nil && slot.null && !slot.embedded.Absent(slot.dst) {
			if err = slot.take(nil); err != nil {
				err = fmt.Errorf("column %q: %w", slot.embedded.Column, err)
			}
		}
	}
	return err
}

// newRows returns an empty, settable slice of t.
func newRows(t reflect.Type) reflect.Value { return reflect.New(reflect.SliceOf(t)).Elem() }

// scanTo appends the current row to the settable slice dst.
func (s *scanner) scanTo(dst reflect.Value, rows wire.Row) error {
	err := s.scan(rows)
	n := dst.Len()
	dst.Grow(max(1, s.room-n))
	dst.SetLen(n + 1)
	dst.Index(n).Set(s.row)
	return err
}

// emptyBatch lets go of the rows in s.batch, and of its memory if that is large.
func (s *scanner) emptyBatch() {
	if s.handsOver || s.batch.Cap() > 2*batchRows {
		s.batch.SetZero()
		return
	}
	s.batch.Clear()
	s.batch.SetLen(0)
}

// scannerFor returns a scanner of type t that matches the columns of a result.
func scannerFor(db *DB, t reflect.Type, row wire.Row) (*scanner, error) {
	names, err := row.Columns()
	if err != nil {
		return nil, err
	}
	cols, err := matchColumns(t, names)
	if err != nil {
		return nil, err
	}
	return newScanner(db, t, cols), nil
}

// matchColumns returns the field of t for each column of a result.
func matchColumns(t reflect.Type, names []string) ([]*mapping.Column, error) {
	if codec, ok := mapping.Scalar(t); ok {
		if len(names) != 1 {
			return nil, fmt.Errorf("a %s holds one column, but the query has %d", t, len(names))
		}
		return []*mapping.Column{{Codec: codec}}, nil
	}
	row, err := mapping.Of(t)
	if err != nil {
		return nil, err
	}
	cols := make([]*mapping.Column, len(names))
	filled := make(map[*mapping.Column]bool, len(names))
	stray := ""
	for i, name := range names {
		switch cols[i] = columnNamed(row, name); {
		case cols[i] == nil:
			stray = name
		case filled[cols[i]]:
			return nil, fmt.Errorf("the query has two columns named %q; rename one with AS", name)
		default:
			filled[cols[i]] = true
		}
	}
	for _, c := range row.Columns {
		if !filled[c] && len(filled) < len(names) {
			return nil, fmt.Errorf("column %q has no field in %s, whose field %s has no column; mend its db tag, or rename the column with AS", stray, t, c.Name)
		}
	}
	return cols, nil
}

// columnNamed returns the column with the given name in any case, or nil.
func columnNamed(row *mapping.Row, name string) *mapping.Column {
	for _, c := range row.Columns {
		if strings.EqualFold(c.Column, name) {
			return c
		}
	}
	return nil
}
