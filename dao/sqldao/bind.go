package sqldao

import (
	"database/sql"
	"database/sql/driver"
	"fmt"
	"reflect"
	"slices"
	"unicode"
	"unicode/utf8"

	"github.com/tierkit/tierkit/internal/data/mapping"
	"github.com/tierkit/tierkit/internal/data/sqlgen"
	"github.com/tierkit/tierkit/internal/data/sqltext"
)

// parse returns query cut at its parameters.
func (db *DB) parse(query string) (*sqltext.Statement, error) {
	if st, ok := db.parsed.Get(query); ok {
		return st, nil
	}
	st, err := sqltext.Parse(db.gen.Syntax, query)
	if err == nil && len(query) <= 1<<14 {
		db.parsed.Add(query, st)
	}
	return st, err
}

// bind returns st and its arguments as the driver wants them.
func (db *DB) bind(st *sqltext.Statement, args []any) (string, []any, error) {
	var err error
	switch {
	case st.Script && len(st.Params) > 0:
		err = fmt.Errorf("a text of several statements cannot have parameters")
	case st.Names != nil:
		args, err = byName(st.Names, args)
	case len(args) != st.Args:
		err = fmt.Errorf("the statement takes %d arguments, and got %d", st.Args, len(args))
	}
	if err != nil || len(st.Params) == 0 {
		return st.Tail, nil, err
	}
	b := sqlgen.Builder{Dialect: db.gen, Args: make([]any, 0, len(st.Params))}
	marks := make([]int, len(args)) // PostgreSQL infers one type for a repeated $n
	for i, p := range st.Params {
		afterParam(&b, i, p.Before)
		switch arg := args[p.Arg]; {
		case p.List != "" && isList(arg):
			b.Write(" ")
			b.In(p.List, elements(&b, arg))
			continue
		case p.List != "":
			b.Write(p.List, " (")
			b.Param(argument(&b, arg))
			b.Write(")")
		case marks[p.Arg] > 0 && db.gen.Numbered:
			b.Space()
			b.Mark(marks[p.Arg])
		default:
			if db.gen.Numbered || p.Before != "" && joins(p.Before[len(p.Before)-1]) {
				b.Space()
			}
			b.Param(argument(&b, arg))
			marks[p.Arg] = len(b.Args)
		}
	}
	afterParam(&b, len(st.Params), st.Tail)
	return b.Done()
}

// joins reports whether c would make one word with a parameter beside it, or with
// the value that a driver puts in its place, as in LIMIT$1 and LIMIT4.
func joins(c byte) bool {
	return c >= utf8.RuneSelf || c == '_' || c == '$' || unicode.IsLetter(rune(c)) || unicode.IsDigit(rune(c))
}

// afterParam writes the text that follows n parameters.
func afterParam(b *sqlgen.Builder, n int, text string) {
	if n > 0 && text != "" && joins(text[0]) {
		b.Space()
	}
	b.Write(text)
}

// argument converts arg as a field would be. What package sql does not
// know is left to the driver, as a slice is for a PostgreSQL array.
func argument(b *sqlgen.Builder, arg any) any {
	v, err := mapping.Normalize(arg)
	if err == nil {
		return v
	}
	if _, ok := arg.(driver.Valuer); ok || driver.IsValue(arg) {
		b.Fail(mapping.Invalidf("an argument of type %T: %v", arg, err))
	}
	return arg
}

func isList(arg any) bool {
	if _, ok := arg.(driver.Valuer); ok || arg == nil {
		return false
	}
	t := reflect.TypeOf(arg)
	return t.Kind() == reflect.Slice && t.Elem().Kind() != reflect.Uint8
}

func elements(b *sqlgen.Builder, list any) []any {
	v := reflect.ValueOf(list)
	values := make([]any, v.Len())
	for i := range values {
		values[i] = argument(b, v.Index(i).Interface())
	}
	return values
}

// byName returns the value of each name, from arguments that are all
// [sql.NamedArg], or one map or struct.
func byName(names []string, args []any) ([]any, error) {
	lookup, err := source(names, args)
	if err != nil {
		return nil, err
	}
	values := make([]any, len(names))
	for i, name := range names {
		var ok bool
		if values[i], ok = lookup(name); !ok {
			return nil, fmt.Errorf("there is no argument for the parameter :%s", name)
		}
	}
	return values, nil
}

func source(names []string, args []any) (func(name string) (any, bool), error) {
	given := make(map[string]any, len(args))
	for _, arg := range args {
		named, isNamed := arg.(sql.NamedArg)
		m, isMap := arg.(map[string]any)
		v := reflect.Indirect(reflect.ValueOf(arg))
		switch {
		case isNamed && !slices.Contains(names, named.Name):
			return nil, fmt.Errorf("the statement has no parameter :%s", named.Name)
		case isNamed:
			given[named.Name] = named.Value
		case len(args) == 1 && isMap:
			given = m
		case len(args) == 1 && v.Kind() == reflect.Struct:
			return structSource(v)
		default:
			return nil, fmt.Errorf("the statement has named parameters, such as :%s, and got a %T; pass sql.Named values, one struct or one map[string]any", names[0], arg)
		}
	}
	return func(name string) (any, bool) {
		v, ok := given[name]
		return v, ok
	}, nil
}

func structSource(v reflect.Value) (func(name string) (any, bool), error) {
	row, err := mapping.Of(v.Type())
	return func(name string) (any, bool) {
		c := columnNamed(row, name)
		if c == nil || c.Encode == nil {
			return nil, false
		}
		return columnValue{c, v}, true
	}, err
}

// A columnValue is a field, encoded as its table would.
type columnValue struct {
	col *mapping.Column
	row reflect.Value
}

// Value is NULL behind a nil prefixed pointer. Behind an embedded one it is the
// field's zero value, which a column that refuses NULL can take.
func (c columnValue) Value() (driver.Value, error) {
	if c.col.Outer == nil {
		return c.col.ValueOf(c.col.Get(c.row))
	}
	return c.col.Value(c.row)
}
