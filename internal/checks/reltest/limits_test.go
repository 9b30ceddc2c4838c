package reltest

import (
	"context"
	"fmt"
	"math"
	"strings"
	"testing"
	"time"

	"github.com/shopspring/decimal"

	"github.com/tierkit/tierkit/dao"
	"github.com/tierkit/tierkit/dao/memdao"
	"github.com/tierkit/tierkit/dao/sqldao"
	"github.com/tierkit/tierkit/internal/testkit/assert"
	"github.com/tierkit/tierkit/internal/testkit/testdb"
	"github.com/tierkit/tierkit/transfer/fault"
)

// compute returns e as the one field of a projection with one row.
func compute[V any](t *testing.T, d dao.DAO[Node, int64], where dao.Cond[Node], e dao.Expr[Node]) (V, error) {
	type Result struct{ Value V }
	r, err := assert.Must(dao.Project[Result, struct{}](d, where, dao.As(field[Result]("Value"), e))).Read(t.Context(), struct{}{})
	return r.Value, err
}

func TestSumsAreExactOrFail(t *testing.T) {
	eachLayout(t, func(t *testing.T, l *layout) {
		const big = math.MaxInt64 - 1
		d := table[Node, int64](t, l, "nodes", nodeColumns, []Node{
			{ID: 1, Qty: new(int64(big)), Grp: math.MaxInt32, Price: decimal.RequireFromString("0.10")},
			{ID: 2, Qty: new(int64(1)), Grp: math.MaxInt32, Price: decimal.RequireFromString("0.20")},
			{ID: 3, Qty: new(int64(1)), Price: decimal.RequireFromString("9999999.99")},
		})
		qty, grp, price, two := dao.Attr(nodeQty), dao.Attr(nodeGrp), dao.Attr(nodePrice), dao.Lt(nodeID, 3)
		assert.Equal(t, assert.Value(compute[int64](t, d, two, dao.Sum(qty)))(t), math.MaxInt64)
		assert.Equal(t, assert.Value(compute[int64](t, d, two, dao.Sum(grp.Times(grp))))(t), 2*math.MaxInt32*math.MaxInt32)
		assert.Equal(t, assert.Value(compute[decimal.Decimal](t, d, two, dao.Sum(price)))(t).String(), "0.3")
		assert.Equal(t, assert.Value(compute[decimal.Decimal](t, d, dao.Eq(nodeID, 3), dao.Sum(price.Times(price))))(t).String(), "99999999800000.0001")
		for name, e := range map[string]dao.Expr[Node]{
			"a sum": dao.Sum(qty), "a product": dao.Max(qty.Times(grp)), "a product that cancels out": dao.Max(qty.Times(grp).Minus(qty.Times(grp))),
		} {
			if n, err := compute[int64](t, d, dao.Cond[Node]{}, e); fault.KindOf(err) != fault.Invalid {
				t.Errorf("%s that overflows gives %d, %v", name, n, err)
			}
		}
		assert.Says(t, assert.ErrOf(compute[int8](t, d, two, dao.Sum(grp))), "Value", "does not fit")
	})
}

func TestAViaOfOneRowRefusesSeveralAndANullThatDoesNotFit(t *testing.T) {
	eachLayout(t, func(t *testing.T, l *layout) {
		d := table[Node, int64](t, l, "nodes", nodeColumns, []Node{{ID: 1, Grp: 1, Name: "a", Ref: new(int32(2))}, {ID: 2, Grp: 1, Name: "b"}, {ID: 3, Name: "c"}})
		peer := dao.Via(dao.Relate(nodeGrp, d, nodeGrp), dao.Attr(nodeName))
		assert.Equal(t, assert.Value(compute[string](t, d, dao.Eq(nodeID, 3), peer))(t), "c")
		assert.Is(t, assert.ErrOf(compute[string](t, d, dao.Eq(nodeID, 1), peer)), fault.Invalid, "several rows")

		type Child struct {
			ID     int64 `db:"id,key"`
			Parent string
		}
		parent := field[Child]("Parent")
		children := assert.Must(dao.Project[Child, int64](d, dao.Cond[Node]{}, dao.As(parent, dao.Via(dao.Relate(nodeRef, d, nodeID), dao.Attr(nodeName)))))
		equalRows(t, all(t.Context(), t, children, dao.Query[Child]{Where: dao.Not(dao.IsNull(parent))}), []Child{{1, "b"}}, "rows that have a parent")
		_, err := dao.First(t.Context(), children, dao.Query[Child]{OrderBy: []dao.Order[Child]{dao.Asc(parent)}})
		assert.Says(t, err, "Parent", "make the field a *string")

		assert.Is(t, children.Update(t.Context(), &Child{ID: 1}), dao.ErrReadOnly)
		assert.Is(t, assert.ErrOf(children.Read(t.Context(), 9)), dao.ErrNotFound)
	})
}

func TestAMistakeInADeclarationIsNamed(t *testing.T) {
	l := newLayout(t, "memory")
	d := table[Node, int64](t, l, "nodes", nodeColumns, nil)
	self := dao.Relate(nodeRef, d, nodeID)
	for want, rel := range map[string]dao.Rel[Node, Node]{
		"Node.Name of type string cannot be related to Node.ID": dao.Relate(nodeName, d, nodeID),
		"the DAO is nil":            dao.Relate[Node, Node, int64](nodeRef, nil, nodeID),
		"nil attribute":             dao.Relate[Node](nil, d, nodeID).Where(dao.Cond[Node]{}).And(nodeID, nodeID),
		"call And on the relations": dao.Through(self, self).And(nodeID, nodeID),
		"a relation is zero":        dao.Through(self, dao.Rel[Node, Node]{}),
		"Qty does not hold text":    self.Where(dao.Contains(nodeQty, "x")),
	} {
		assert.Is(t, assert.ErrOf(dao.Count(t.Context(), d, dao.Has(rel))), fault.Invalid, want)
		assert.Is(t, assert.ErrOf(dao.Related(t.Context(), rel, nil)), fault.Invalid, want)
	}
	type Row struct {
		ID    int64 `db:"id,key"`
		Total int
	}
	total, qty := field[Row]("Total"), dao.Attr(nodeQty)
	for want, columns := range map[string][]dao.Column[Row, Node]{
		"Node has no stored field Total for Row.Total to take; give it a column with As": nil,
		"Row.Total of type int cannot hold a float":                                      {dao.As(total, dao.Avg(qty))},
		"Row.Total of type int cannot hold Name":                                         {dao.As(total, dao.Attr(nodeName))},
		"Total: Sum needs a number, and Deleted":                                         {dao.As(total, dao.Sum(dao.Attr(nodeDeleted)))},
		"aggregate both or neither":                                                      {dao.As(total, dao.Sum(qty).Times(qty))},
		"an aggregate of the same rows":                                                  {dao.As(total, dao.Max(dao.Sum(qty)))},
		"Total is given two columns":                                                     {dao.As(total, qty), dao.As(total, qty)},
		"an Expr of reltest.Node is zero":                                                {dao.As(total, dao.Expr[Node]{})},
	} {
		assert.Is(t, assert.ErrOf(dao.Project[Row, int64](d, dao.Cond[Node]{}, columns...)), fault.Invalid, want)
	}
	_, err := dao.Collect(dao.Query[Node]{Where: dao.Has(self)}.Apply(d.Find(t.Context(), dao.Query[Node]{})))
	assert.Is(t, err, fault.Unsupported, "dao.Wrap")
}

// Past 10,000 related rows a relation is no longer turned into one In.
func TestManyRelatedRowsTakeFewQueries(t *testing.T) {
	type Pair struct {
		ID   int64 `db:"id,key"`
		A, B int64
	}
	const n = 21000
	rows := make([]Pair, n)
	for i := range rows {
		rows[i] = Pair{int64(i), int64(n - 1 - i), int64(i % 2)}
	}
	id, a, b := field[Pair]("ID"), field[Pair]("A"), field[Pair]("B")
	for _, name := range []string{"memory", "five methods", "sqlite and memory"} {
		t.Run(name, func(t *testing.T) {
			t.Parallel()
			ctx, l := t.Context(), newLayout(t, name)
			left := table[Pair, int64](t, l, "lefts", "id BIGINT PRIMARY KEY, a BIGINT NOT NULL, b BIGINT NOT NULL", rows)
			right := table[Pair, int64](t, l, "rights", "", rows[:n-1000])
			mirror := dao.Relate(id, right, a)
			if queries := l.counting(func() {
				assert.Equal(t, assert.Value(dao.Count(ctx, left, dao.Has(mirror.And(a, id))))(t), n-1000)
				assert.Equal(t, assert.Value(dao.First(ctx, left, dao.Query[Pair]{Where: dao.Has(mirror), Offset: 2}))(t), rows[1002])
				assert.OK(t, l.InTx(ctx, func(ctx context.Context) error {
					equalRows(t, assert.Value(dao.Claim(ctx, left, dao.Query[Pair]{Where: dao.Has(mirror), Limit: 2}))(t), rows[1000:1002], "the claimed rows")
					return nil
				}))
				alike := assert.Must(dao.Project[Pair, int64](left, dao.Cond[Pair]{}, dao.As(a, dao.Via(dao.Relate(b, right, b), dao.Rows[Pair]()))))
				assert.Equal(t, assert.Value(dao.Count(ctx, alike, dao.Compare(a, dao.OpEq, (n-1000)/2)))(t), n)
			}); queries > 30 {
				t.Errorf("it took %d queries", queries)
			}
			assert.Equal(t, assert.Value(dao.DeleteWhere(ctx, left, dao.Not(dao.Has(mirror))))(t), 1000)
		})
	}
}

func TestClaimPassesOverLockedRows(t *testing.T) {
	for _, name := range []string{"postgres", "mysql"} {
		t.Run(name, func(t *testing.T) {
			l := newLayout(t, name)
			d := wrap(table[Node, int64](t, l, "nodes", nodeColumns, []Node{{ID: 1}, {ID: 2}, {ID: 3}}), dao.SoftDelete(nodeDeleted))
			var claim func(depth int) []int64
			claim = func(depth int) (ids []int64) {
				assert.OK(t, l.InTx(t.Context(), func(ctx context.Context) error {
					for _, n := range assert.Value(dao.Claim(ctx, d, dao.Query[Node]{Limit: 2}))(t) {
						ids = append(ids, n.ID)
					}
					if ids = append(ids, 0); depth > 0 {
						ids = append(ids, claim(depth-1)...)
					}
					return nil
				}))
				return ids
			}
			assert.Equal(t, claim(2), []int64{1, 2, 0, 3, 0, 0}, "what three open transactions claim")
			assert.Says(t, assert.ErrOf(dao.Claim(t.Context(), d, dao.Query[Node]{})), "within InTx")
		})
	}
}

func TestAPrefixUsesAnIndex(t *testing.T) {
	for dialect, c := range map[string]struct{ index, explain, want string }{
		"sqlite":   {"", "EXPLAIN QUERY PLAN ", "(name>? AND name<?)"},
		"postgres": {" text_pattern_ops", "EXPLAIN ", "Index Cond"},
		"mysql":    {"", "EXPLAIN FORMAT=TRADITIONAL ", "range"},
	} {
		t.Run(dialect, func(t *testing.T) {
			type Word struct {
				ID   int64 `db:"id,key"`
				Name string
			}
			var last sqldao.Statement
			db := testdb.Open(t, dialect, testdb.Observer(func(_ context.Context, st sqldao.Statement) {
				last = sqldao.Statement{SQL: st.SQL, Args: append([]any{}, st.Args...)}
			}))
			testdb.Exec(t, db, "CREATE TABLE words (id BIGINT PRIMARY KEY, name VARCHAR(40) NOT NULL)", "CREATE INDEX by_name ON words (name"+c.index+")")
			words, rows := testdb.Table[Word, int64](t, db, "words"), []Word{{-1, "Koi"}, {-2, "koi"}}
			for i := range int64(2000) {
				rows = append(rows, Word{i, fmt.Sprint("word ", i)})
			}
			assert.OK(t, words.CreateAll(t.Context(), rows))
			testdb.Exec(t, db, map[string]string{"mysql": "ANALYZE TABLE"}[dialect]+map[string]string{"sqlite": "ANALYZE", "postgres": "ANALYZE"}[dialect]+" words")
			assert.Equal(t, assert.Value(words.Count(t.Context(), dao.HasPrefix(field[Word]("Name"), "ko")))(t), 1)

			var plan strings.Builder
			result := assert.Value(db.SQL().Query(c.explain+last.SQL, last.Args...))(t)
			defer result.Close()
			for dests := make([]any, len(assert.Must(result.Columns()))); result.Next(); {
				for i := range dests {
					dests[i] = new(any)
				}
				assert.OK(t, result.Scan(dests...))
				for _, d := range dests {
					fmt.Fprintf(&plan, "%s ", *d.(*any))
				}
			}
			if !strings.Contains(plan.String(), c.want) {
				t.Errorf("the plan is %s", &plan)
			}
		})
	}
}

func TestConditionsBuiltInALoop(t *testing.T) {
	type Sample struct {
		ID    int64 `db:"id,key"`
		Score float64
		At    time.Time
		Note  string
	}
	type cond = dao.Cond[Sample]
	id, score, at, note := field[Sample]("ID"), field[Sample]("Score"), field[Sample]("At"), field[Sample]("Note")
	sample := func(i int) Sample {
		return Sample{int64(i), float64(i) / 7, longAgo.Add(time.Duration(i) * time.Microsecond), fmt.Sprint("it's \\", i)}
	}
	var (
		anyOf, noneOf, zigzag, negated, pairs = dao.Or[Sample](), cond{}, dao.Or[Sample](), dao.Compare(id, dao.OpEq, 1), dao.Or[Sample]()
		scores, times, notes                  []any
	)
	for i := range 70000 {
		s := sample(2 * i)
		anyOf, noneOf = dao.Or(anyOf, dao.Compare(id, dao.OpEq, s.ID)), dao.And(noneOf, dao.Compare(note, dao.OpNe, s.Note))
		scores, times, notes = append(scores, s.Score), append(times, s.At), append(notes, s.Note)
		if i < 1500 {
			zigzag = dao.And(dao.Or(zigzag, dao.Compare(id, dao.OpLe, s.ID)), dao.Compare(id, dao.OpNe, s.ID-1))
			negated = dao.Not(dao.Not(dao.Not(negated)))
			pairs = dao.Or(pairs, dao.And(dao.Compare(id, dao.OpEq, s.ID), dao.Compare(note, dao.OpEq, s.Note)))
		}
	}
	for _, name := range []string{"memory", "sqlite", "postgres", "mysql"} {
		t.Run(name, func(t *testing.T) {
			t.Parallel()
			d := table[Sample, int64](t, newLayout(t, name), "samples", "id BIGINT PRIMARY KEY, score {float} NOT NULL, at {time} NOT NULL, note {text} NOT NULL",
				[]Sample{sample(1), sample(2), sample(2997), sample(139998)})
			for what, c := range map[string]struct {
				where cond
				want  int
			}{
				"Or": {anyOf, 2}, "And": {noneOf, 2}, "And and Or by turns": {zigzag, 2}, "Not": {negated, 1}, "pairs": {pairs, 1},
				"In of floats": {dao.Compare(score, dao.OpIn, scores...), 2},
				"In of times":  {dao.Compare(at, dao.OpIn, times...), 2},
				"In of texts":  {dao.Compare(note, dao.OpIn, notes...), 2},
			} {
				if n, err := dao.Count(t.Context(), d, c.where); n != c.want || err != nil {
					t.Errorf("%s matches %d rows, want %d: %.200v", what, n, c.want, err)
				}
			}
		})
	}
}

// A fuse is a context that ends when it has been asked a number of times.
type fuse struct {
	context.Context
	left int
}

func (f *fuse) Err() error {
	if f.left--; f.left < 0 {
		return context.DeadlineExceeded
	}
	return nil
}

func TestLongWorkInMemoryEndsWithItsContext(t *testing.T) {
	rows := make([]Node, 5000)
	for i := range rows {
		rows[i].ID = int64(i)
	}
	d := table[Node, int64](t, newLayout(t, "memory"), "nodes", "", rows, memdao.WithIndex[Node](nodeGrp))
	none := dao.Contains(nodeName, "x")
	for name, work := range map[string]func(context.Context) error{
		"a scan":   func(ctx context.Context) error { return assert.ErrOf(dao.Exists(ctx, d, none)) },
		"a count":  func(ctx context.Context) error { return assert.ErrOf(dao.Count(ctx, d, none)) },
		"a delete": func(ctx context.Context) error { return assert.ErrOf(dao.DeleteWhere(ctx, d, none)) },
		"an update": func(ctx context.Context) error {
			return assert.ErrOf(dao.UpdateWhere(ctx, d, dao.Cond[Node]{}, dao.Add(nodeGrp, 1)))
		},
		"a sort": func(ctx context.Context) error {
			return assert.ErrOf(dao.First(ctx, d, dao.Query[Node]{OrderBy: []dao.Order[Node]{dao.Asc(nodeName)}}))
		},
		"a batch": func(ctx context.Context) error {
			more := make([]Node, len(rows))
			for i := range more {
				more[i].ID = int64(-1 - i)
			}
			return dao.CreateAll(ctx, d, more)
		},
		"a read by keys": func(ctx context.Context) error { return assert.ErrOf(dao.ReadAll(ctx, d, make([]int64, len(rows)))) },
	} {
		if err := work(&fuse{t.Context(), 10}); fault.KindOf(err) != fault.Timeout {
			t.Errorf("%s whose context ends gives %v", name, err)
		}
	}
	assert.Equal(t, assert.Value(dao.Count(t.Context(), d, dao.Eq(nodeGrp, 0)))(t), len(rows), "the rows that are as they were")
}
