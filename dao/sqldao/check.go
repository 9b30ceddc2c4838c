package sqldao

import (
	"context"
	"errors"
	"fmt"
	"regexp"
	"slices"
	"strings"

	"github.com/tierkit/tierkit/internal/data/mapping"
)

// Check compares the mapping with the live table, for use at start-up. Its
// error lists each of these that it finds:
//
//   - a missing table or column
//   - a column whose type plainly cannot hold its field
//   - a column that allows NULL, where its field does not
//   - a column with no field, that an INSERT must give a value
//   - an auto key that the database does not generate
//   - key fields that no primary key or unique index covers
//
// Of a view it checks only the first two.
func (t *Table[T, ID]) Check(ctx context.Context) error {
	live, unique, err := t.describe(ctx)
	if err != nil {
		return t.errorf("check", err)
	}
	if len(live) == 0 {
		return t.errorf("check", errors.New("there is no such table"))
	}
	var problems []string
	report := func(format string, args ...any) { problems = append(problems, fmt.Sprintf(format, args...)) }
	view := live[0].View
	for _, c := range t.m.Columns {
		i := slices.IndexFunc(live, func(l liveColumn) bool { return t.isNamed(c, l.Name) })
		if i < 0 {
			report("field %s has no column %q", c.Name, t.sql.Column(c).Stored)
			continue
		}
		l := live[i]
		live = slices.Delete(live, i, i+1)
		if !fits(c.Class, l.Type) {
			report("column %q is of type %s, which cannot hold field %s of type %s", l.Name, l.Type, c.Name, c.Type)
		}
		if !view && l.Nullable && !c.Nullable && c.Class != mapping.JSON && c.Class != mapping.Custom {
			report("column %q allows NULL; declare it NOT NULL, or make field %s a *%s or an sql.Null[%[3]s]", l.Name, c.Name, c.Type)
		}
		if !view && c.Auto && !l.Generated {
			report("field %s is auto, but the database does not generate column %q", c.Name, l.Name)
		}
	}
	for _, l := range live {
		if !view && !l.Nullable && !l.Generated {
			report("column %q needs a value, but has no field and no default", l.Name)
		}
	}
	if !view && !t.keyIsUnique(unique) {
		report("no primary key or unique index is on just the key (%s)", t.sql.List(t.m.Keys))
	}
	if problems == nil {
		return nil
	}
	return t.errorf("check", errors.New(strings.Join(problems, "; ")))
}

func (t *Table[T, ID]) isNamed(c *mapping.Column, name string) bool {
	want := t.sql.Column(c).Stored
	return want == name || t.db.gen.FoldsNames && strings.EqualFold(want, name)
}

func (t *Table[T, ID]) keyIsUnique(parts []indexPart) bool {
	size, keys := make(map[string]int), make(map[string]int)
	for _, p := range parts {
		size[p.Index]++
		if slices.ContainsFunc(t.m.Keys, func(k *mapping.Column) bool { return t.isNamed(k, p.Column) }) {
			keys[p.Index]++
		}
	}
	for index, n := range size {
		if n == keys[index] && n == len(t.m.Keys) {
			return true
		}
	}
	return false
}

var (
	integerType = regexp.MustCompile(`(?i)^(tiny|small|medium|big)?int(eger|\d)?\b`)
	timeType    = regexp.MustCompile(`(?i)^(date|datetime|timestamp)\b`)
	textType    = regexp.MustCompile(`(?i)^(n?(var)?char|character|(tiny|medium|long)?(text|blob)|bytea|(var)?binary)\b`)
)

// fits reports false only where it is sure.
func fits(class mapping.Class, columnType string) bool {
	switch class {
	case mapping.Int, mapping.Bool:
		return !textType.MatchString(columnType) && !timeType.MatchString(columnType)
	case mapping.Float:
		return fits(mapping.Int, columnType) && !integerType.MatchString(columnType)
	case mapping.Time:
		return !integerType.MatchString(columnType)
	case mapping.String, mapping.Bytes, mapping.JSON:
		return !integerType.MatchString(columnType)
	}
	return true
}
