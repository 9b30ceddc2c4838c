package sqlgen

import (
	"math"
	"reflect"
	"slices"

	"github.com/tierkit/tierkit/internal/data/mapping"
	"github.com/tierkit/tierkit/internal/data/query"
)

var orZero = around{"coalesce(", ", 0)"}

// version returns the value of the version column, given its name. NULL counts as 0.
func (t *Table) version(name string) string {
	if live := t.columns[t.Version].Live; t.Version.Nullable || live != nil && live.Nullable {
		return orZero.before + name + orZero.after
	}
	return name
}

// raiseVersion writes the assignment that gives a row its next version.
func (t *Table) raiseVersion(b *Builder) {
	name := t.columns[t.Version].Quoted
	b.Write(name, " = ", t.version(name), " + 1")
}

// orZero writes the named column of c, with its field's zero value in place of NULL.
func (t *Table) orZero(b *Builder, name string, c *mapping.Column) {
	b.Write("coalesce(", name, ", ")
	t.zero(b, c)
	b.Write(")")
}

// and writes a guard after another condition, if it excludes any row.
func (t *Table) and(b *Builder, guard *query.Cond) {
	if !guard.All() {
		b.Write(" AND ")
		t.Cond(b, guard)
	}
}

// assigned returns what a write of cols from the struct row sets: to the row's
// values, of which some are the nulls of a nil pointer, and from NULL to zero.
func (t *Table) assigned(row reflect.Value, cols []*mapping.Column) (set, nulls, companions []*mapping.Column) {
	if set = mapping.Without(cols, t.Computed); !t.optional {
		return set, nil, nil
	}
	nulls = t.nulls(row, cols)
	return slices.Concat(set, mapping.Without(nulls, set)), nulls, mapping.Without(t.Companions(cols, nulls), t.Computed)
}

// Update returns the UPDATE of cols from the struct row, and adds its arguments
// to b. It returns "" if that would set nothing. Otherwise it may return some of
// the Computed columns, and the rest must be read later.
func (t *Table) Update(b *Builder, row reflect.Value, cols []*mapping.Column, guard *query.Cond) (text string, returned []*mapping.Column) {
	b.Fail(t.FindsBy(t.Keys))
	set, nulls, companions := t.assigned(row, cols)
	if len(set) == 0 && t.Version == nil {
		return "", nil
	}
	for _, c := range set {
		b.Add(t.written(b, c, row, nulls), nil)
	}
	if t.returnsLast() && !t.Live.UpdateRules {
		returned = t.Computed
	}
	usual := guard.All() && len(companions) == 0 && returned == nil && slices.Equal(set, t.data)
	if !usual {
		t.update(b, set, companions)
	}
	for _, k := range t.Keys {
		b.AddKey(t.columns[k], k.Get(row))
	}
	if t.Version != nil {
		b.Add(t.Version.Int(row), nil)
	}
	if usual {
		return t.updateSQL, nil
	}
	t.and(b, guard)
	t.returning(b, returned)
	return b.String(), returned
}

// update writes the UPDATE of one row. Its arguments are set, which b may already
// hold, those that update adds for the companions, the key and the version.
func (t *Table) update(b *Builder, set, companions []*mapping.Column) {
	b.Write("UPDATE ", t.Quoted, " SET ")
	for i, c := range set {
		b.separate(i, ", ")
		b.Write(t.columns[c].Quoted, " = ")
		b.Mark(i + 1)
	}
	for _, c := range companions {
		b.Write(", ", t.columns[c].Quoted, " = ")
		t.orZero(b, t.columns[c].Quoted, c)
	}
	n := len(set) + len(companions)
	if t.Version == nil {
		t.whereKey(b, n)
		return
	}
	column := t.columns[t.Version]
	b.separate(n, ", ")
	t.raiseVersion(b)
	t.whereKey(b, n)
	b.Write(" AND ", t.version(column.Quoted), " = ", column.equalTo.before)
	b.Mark(n + len(t.Keys) + 1)
	b.Write(column.equalTo.after)
}

// Exists writes a SELECT that finds a row if one inside the guard has the key of
// the struct row.
func (t *Table) Exists(b *Builder, row reflect.Value, guard *query.Cond) {
	b.Write("SELECT 1 FROM ", t.Quoted, " WHERE ")
	t.same(b, t.Keys, row)
	t.and(b, guard)
}

// Adds reports whether the database gives the very sums that changes asks for.
// It does not if a number is stored as something else, such as text.
func (t *Table) Adds(changes *mapping.Changes) bool {
	return !slices.ContainsFunc(changes.Add, func(c *mapping.Column) bool {
		amount, _ := c.Value(changes.Values) // it has been checked
		return !t.columns[c].adds(amount, c.Get(changes.Values))
	})
}

func (c *Column) adds(amount any, field reflect.Value) bool {
	if c.Live == nil {
		return true // the statement will name the missing column
	}
	_, whole := amount.(int64)
	_, digits := amount.(string)
	switch c.Live.Kind {
	case mapping.KindInteger, mapping.KindPrefersInteger:
		return whole
	case mapping.KindFloat32, mapping.KindFloat64, mapping.KindPrefersFloat:
		return !whole && !digits
	case mapping.KindPrefersNumber:
		return !digits
	case mapping.KindDecimal:
		_, err := c.Pair.Stored(field, amount) // lest the sum be rounded
		return c.Live.Base != "money" && (whole || digits && err == nil)
	}
	return false
}

// UpdateWhere writes the UPDATE that makes changes, which the table [Table.Adds],
// to the rows that match where. It reports false if that would set nothing.
func (t *Table) UpdateWhere(b *Builder, where *query.Cond, changes *mapping.Changes) bool {
	for _, c := range t.Computed {
		if slices.Contains(changes.Set, c) || slices.Contains(changes.Add, c) {
			b.Fail(mapping.Invalidf("the column of %s is computed, and cannot be changed", c.Name))
		}
	}
	n := 0
	assign := func(c *mapping.Column) string {
		b.separate(n, ", ")
		b.Write(t.columns[c].Quoted, " = ")
		n++
		return t.columns[c].Quoted
	}
	b.Write("UPDATE ", t.Quoted, " SET ")
	set, nulls, companions := t.assigned(changes.Values, changes.Set)
	for _, c := range set {
		assign(c)
		b.Param(t.written(b, c, changes.Values, nulls))
	}
	for _, c := range mapping.Without(companions, changes.Add) {
		t.orZero(b, assign(c), c)
	}
	for _, c := range mapping.Without(changes.Add, nulls) {
		name := assign(c)
		if slices.Contains(companions, c) {
			name = orZero.before + name + orZero.after
		}
		amount, _ := c.Value(changes.Values) // it has been checked
		b.sum(c, name, amount)
	}
	if c := t.Version; c != nil {
		name := t.version(assign(c))
		if _, greatest := c.Range(); greatest < math.MaxInt64 {
			b.sum(c, name, int64(1))
		} else {
			b.Write(name, " + 1")
		}
	}
	t.Where(b, where)
	return n > 0
}

// sum writes the sum of a number and a driver value. It fails the statement if
// the field c could not hold that, even if its column could.
func (b *Builder) sum(c *mapping.Column, number string, amount any) {
	if limit, upper := c.Limit(amount); limit != nil {
		past := query.Lt
		if upper {
			past = query.Gt
		}
		b.Write("CASE WHEN CASE WHEN ", number, comparisons[past])
		b.valueAs(limit, b.Dialect.amount(limit))
		b.Write(" THEN ")
		b.Dialect.overflow(b, number)
		b.Write(" END THEN ", number, " ELSE ")
		defer b.Write(" END")
	}
	b.Write(number, " + ")
	b.valueAs(amount, b.Dialect.amount(amount))
}

// CountLocked writes a SELECT that locks the rows that match where, and counts them.
func (t *Table) CountLocked(b *Builder, where *query.Cond) {
	t.Count(b, where)
	b.Write(" FOR UPDATE")
}
