package fastlane

import (
	"context"
	"database/sql"
	"errors"
	"fmt"
	"maps"
	"reflect"
	"regexp"
	"slices"
	"strings"

	"github.com/tierkit/tierkit/dao"
	"github.com/tierkit/tierkit/dao/sqldao"
	"github.com/tierkit/tierkit/internal/data/mapping"
	"github.com/tierkit/tierkit/internal/data/sqltext"
	"github.com/tierkit/tierkit/valuelist"
)

// Source returns the rows of the query for the given arguments as a list that
// is read in pages, by offset. Its cursors are tied to the SQL and arguments,
// unless it is given [valuelist.WithName].
//
// The SQL must end in an ORDER BY that leaves no two rows tied, for a database
// is free to return tied rows in another order for each page. Source adds the
// LIMIT. For orders that the client chooses, or for deep pages at a flat cost,
// make the query a view and give its [sqldao.Table] to [valuelist.Keyset].
func (q *Query[T]) Source(args []any, opts ...valuelist.Option) (*valuelist.OffsetSource[T], error) {
	paged, err := q.sql.paging(len(args))
	if err != nil {
		return nil, q.named(err)
	}
	args = slices.Clip(slices.Clone(args))
	read := func(ctx context.Context, w valuelist.Window) ([]T, error) {
		if w.Sort != "" {
			return nil, q.named(fmt.Errorf("its order is that of its SQL, so do not use WithSortable: %w", errors.ErrUnsupported))
		}
		// Where it can be, the offset is a parameter, so that all pages share
		// one prepared statement.
		text, args := fmt.Sprintf("%s\nLIMIT %d OFFSET ", paged.ordered, w.Limit), args
		if q.sql.positional {
			text, args = text+"?", append(args, w.Offset)
		} else {
			text += fmt.Sprint(w.Offset)
		}
		rows, err := dao.Collect(sqldao.Select[T](ctx, q.db, text, args...))
		if err != nil {
			return nil, q.named(err)
		}
		return rows, nil
	}
	count := func(ctx context.Context) (int, error) {
		n, err := dao.Collect(sqldao.Select[int](ctx, q.db, paged.count, args...))
		if err != nil {
			return 0, q.named(err)
		}
		return n[0], nil
	}
	var name strings.Builder
	name.WriteString(paged.name)
	describe(&name, args)
	return valuelist.Func(name.String(), read, count, opts...)
}

// A paging is the forms of a statement that a source needs.
type paging struct {
	ordered string // ready for a LIMIT
	count   string
	name    string // what cursors are tied to
}

// paging returns the forms of the SQL that takes the given number of arguments.
// A source is made for each request, so they are worked out only once.
func (t *template) paging(args int) (*paging, error) {
	if args < len(t.pagings) {
		if p := t.pagings[args].Load(); p != nil {
			return p, nil
		}
	}
	text, err := t.expand(args)
	if err != nil {
		return nil, err
	}
	ordered, unordered, err := pageable(t.syntax, text)
	if err != nil {
		return nil, err
	}
	p := &paging{ordered, "SELECT COUNT(*) FROM (\n" + unordered + "\n) AS counted", strings.Join(strings.Fields(ordered), " ")}
	if args < len(t.pagings) {
		t.pagings[args].Store(p)
	}
	return p, nil
}

var (
	orderBy     = regexp.MustCompile(`(?i)\bORDER\s+BY\b`)
	plainOrder  = regexp.MustCompile(`^[\w\s,.]*$`)
	endingLimit = regexp.MustCompile(`(?i)\sLIMIT\s+[\d?:$][^()'"]*$`)
)

// pageable returns a query without its final semicolon or comment, so that a
// LIMIT can follow, and the same without an ORDER BY that is plainly its last
// clause, so that counting does not sort.
func pageable(syntax sqltext.Syntax, text string) (ordered, unordered string, err error) {
	// The scanner drops what trails the last word, and keeps it if another follows.
	bare, err := sqltext.Parse(syntax, text)
	if err != nil {
		return "", "", err
	}
	continued, err := sqltext.Parse(syntax, text+"\nx")
	if err != nil {
		return "", "", err
	}
	text = text[:len(text)+len("\nx")+len(bare.Tail)-len(continued.Tail)]

	// isCode reports whether position i is outside all quotes and comments.
	isCode := func(i int) bool {
		st, err := sqltext.Parse(syntax, text[:i]+" \x7f")
		return err == nil && strings.HasSuffix(st.Tail, "\x7f")
	}
	if at := endingLimit.FindStringIndex(text); at != nil && isCode(at[0]+1) {
		return "", "", errors.New("it has a LIMIT, so it cannot be read in pages; remove that, or put it in a subquery")
	}
	for _, at := range slices.Backward(orderBy.FindAllStringIndex(text, -1)) {
		switch {
		case !isCode(at[0]):
		case plainOrder.MatchString(text[at[1]:]):
			return text, text[:at[0]], nil
		default:
			return text, text, nil
		}
	}
	return "", "", errors.New("it has no ORDER BY, so its pages could drop and repeat rows; add one that ends in a unique column")
}

// describe writes an argument so that equal values read alike in any process,
// which rules out addresses and time zones.
func describe(w *strings.Builder, arg any) {
	if v, err := mapping.Normalize(arg); err == nil {
		fmt.Fprintf(w, "\n%T %q", v, fmt.Sprint(v))
		return
	}
	switch arg := arg.(type) {
	case sql.NamedArg:
		describe(w, map[string]any{arg.Name: arg.Value})
		return
	case map[string]any:
		for _, name := range slices.Sorted(maps.Keys(arg)) {
			describe(w, name)
			describe(w, arg[name])
		}
		return
	}
	switch v := reflect.Indirect(reflect.ValueOf(arg)); v.Kind() {
	case reflect.Slice, reflect.Array:
		fmt.Fprintf(w, "\n[%d]", v.Len())
		for _, element := range v.Seq2() {
			describe(w, element.Interface())
		}
	case reflect.Struct:
		row, err := mapping.Of(v.Type())
		if err != nil {
			return // it is for the query to refuse
		}
		for _, c := range row.Columns {
			if c.Encode != nil {
				value, _ := c.Value(v)
				describe(w, value)
			}
		}
	}
}
