package reltest

import (
	"math/rand/v2"
	"slices"
	"strings"
	"time"

	"github.com/shopspring/decimal"

	"github.com/tierkit/tierkit/dao"
	"github.com/tierkit/tierkit/transfer/attr"
)

// A Node is a row of each of the random tables, so that any can be related to any.
type Node struct {
	ID      int64 `db:"id,key"`
	Ref     *int32
	Grp     int32
	Name    string
	Qty     *int64
	Price   decimal.Decimal
	Tenant  int
	Deleted *time.Time
}

const nodeColumns = "id BIGINT PRIMARY KEY, ref INTEGER, grp INTEGER NOT NULL, name {text} NOT NULL, qty BIGINT, price DECIMAL(9, 2) NOT NULL, tenant INTEGER NOT NULL, deleted {time}"

var (
	nodeID      = attr.Of(func(n *Node) *int64 { return &n.ID })
	nodeRef     = attr.Of(func(n *Node) **int32 { return &n.Ref })
	nodeGrp     = attr.Of(func(n *Node) *int32 { return &n.Grp })
	nodeName    = attr.Of(func(n *Node) *string { return &n.Name })
	nodeQty     = attr.Of(func(n *Node) **int64 { return &n.Qty })
	nodePrice   = attr.Of(func(n *Node) *decimal.Decimal { return &n.Price })
	nodeTenant  = attr.Of(func(n *Node) *int { return &n.Tenant })
	nodeDeleted = attr.Of(func(n *Node) **time.Time { return &n.Deleted })

	names = []string{"", "a", "ab", "aB", "a%", "a_b", "a*", "b", "é", "[a", "a!"}
)

// An integer is a column of Node, with the means to read it without the library.
type integer struct {
	field attr.Field[Node]
	of    func(Node) *int64
}

var integers = []integer{
	{nodeID, func(n Node) *int64 { return &n.ID }},
	{nodeRef, func(n Node) *int64 {
		if n.Ref == nil {
			return nil
		}
		return new(int64(*n.Ref))
	}},
	{nodeGrp, func(n Node) *int64 { return new(int64(n.Grp)) }},
	{nodeQty, func(n Node) *int64 { return n.Qty }},
}

// A generator makes random parts of queries, each with a model of what it means.
type generator struct {
	*rand.Rand
	tables []world
}

// A world is a DAO, and the rows that it should show.
type world struct {
	dao  dao.DAO[Node, int64]
	rows []Node
}

func pick[T any](g *generator, from []T) T { return from[g.IntN(len(from))] }

func (g *generator) nodes(n int) []Node {
	rows := make([]Node, n)
	for i := range rows {
		rows[i] = Node{ID: int64(i + 1), Grp: g.Int32N(4), Name: pick(g, names), Price: decimal.New(g.Int64N(2000)-500, -2), Tenant: 1 + g.IntN(5)/4}
		if g.IntN(4) > 0 {
			rows[i].Ref = new(g.Int32N(14))
		}
		if g.IntN(4) > 0 {
			rows[i].Qty = new(g.Int64N(9) - 2)
		}
		if g.IntN(6) == 0 {
			rows[i].Deleted = new(time.Date(2021, 2, 1, 0, 0, 0, 0, time.UTC))
		}
	}
	return rows
}

func filter(rows []Node, keep func(Node) bool) []Node {
	return slices.DeleteFunc(slices.Clone(rows), func(n Node) bool { return !keep(n) })
}

type condition struct {
	dao.Cond[Node]
	holds func(Node) bool
}

func (g *generator) condition(depth int) condition {
	choices := 4
	if depth > 0 {
		choices = 10
	}
	switch col, n, text := pick(g, integers), g.Int64N(6), pick(g, names); g.IntN(choices) {
	case 0:
		return condition{dao.Compare(col.field, dao.OpGt, n), func(r Node) bool { return col.of(r) != nil && *col.of(r) > n }}
	case 1:
		return condition{dao.Compare(col.field, dao.OpNe, n), func(r Node) bool { return col.of(r) == nil || *col.of(r) != n }}
	case 2:
		return condition{dao.HasPrefix(nodeName, text), func(r Node) bool { return strings.HasPrefix(r.Name, text) }}
	case 3:
		return condition{dao.Cond[Node]{}, func(Node) bool { return true }}
	case 4:
		c := g.condition(depth)
		return condition{dao.Not(c.Cond), func(r Node) bool { return !c.holds(r) }}
	case 5:
		a, b := g.condition(depth-1), g.condition(depth-1)
		return condition{dao.And(a.Cond, b.Cond), func(r Node) bool { return a.holds(r) && b.holds(r) }}
	case 6:
		a, b := g.condition(depth-1), g.condition(depth-1)
		return condition{dao.Or(a.Cond, b.Cond), func(r Node) bool { return a.holds(r) || b.holds(r) }}
	}
	rel := g.relation(depth-1, false)
	return condition{dao.Has(rel.Rel), func(r Node) bool { return len(rel.from(r)) > 0 }}
}

type relation struct {
	dao.Rel[Node, Node]
	from func(Node) []Node // by key
}

// relation returns one that, with toOne, leads to one row at most.
func (g *generator) relation(depth int, toOne bool) relation {
	if depth > 0 && g.IntN(3) == 0 {
		a, b := g.relation(depth-1, toOne), g.relation(depth-1, toOne)
		return relation{dao.Through(a.Rel, b.Rel), func(r Node) (all []Node) {
			for _, middle := range a.from(r) {
				all = append(all, b.from(middle)...)
			}
			slices.SortFunc(all, func(x, y Node) int { return int(x.ID - y.ID) })
			return slices.CompactFunc(all, func(x, y Node) bool { return x.ID == y.ID })
		}}
	}
	to, from, on := pick(g, g.tables), pick(g, integers), pick(g, integers)
	if toOne {
		on = integers[0]
	}
	rel, byName := dao.Relate(from.field, to.dao, on.field), g.IntN(5) == 0
	if byName {
		rel = rel.And(nodeName, nodeName)
	}
	where := g.condition(depth)
	candidates := filter(to.rows, where.holds)
	return relation{rel.Where(where.Cond), func(r Node) []Node {
		return filter(candidates, func(u Node) bool {
			return from.of(r) != nil && on.of(u) != nil && *from.of(r) == *on.of(u) && (!byName || r.Name == u.Name)
		})
	}}
}

// A number is an expression for one row; its model holds integers as decimals too.
type number struct {
	dao.Expr[Node]
	of func(Node) *decimal.Decimal
}

// A total is an expression for a group of rows.
type total struct {
	dao.Expr[Node]
	of func([]Node) *decimal.Decimal
}

// number returns an integer, or with money a decimal.
func (g *generator) number(depth int, money bool) number {
	choices := 1
	if depth > 0 {
		choices = 5
	}
	switch g.IntN(choices) {
	case 0:
		if money {
			return number{dao.Attr(nodePrice), func(r Node) *decimal.Decimal { return &r.Price }}
		}
		col := pick(g, integers)
		return number{dao.Attr(col.field), func(r Node) *decimal.Decimal {
			if col.of(r) == nil {
				return nil
			}
			return new(decimal.NewFromInt(*col.of(r)))
		}}
	case 1:
		rel, e := g.relation(depth-1, true), g.number(depth-1, money)
		return number{dao.Via(rel.Rel, e.Expr), func(r Node) *decimal.Decimal {
			if found := rel.from(r); len(found) > 0 {
				return e.of(found[0])
			}
			return nil
		}}
	case 2, 3:
		rel, e := g.relation(depth-1, false), g.total(depth-1, money)
		return number{dao.Via(rel.Rel, e.Expr), func(r Node) *decimal.Decimal { return e.of(rel.from(r)) }}
	}
	a, b := g.number(depth-1, money), g.number(depth-1, false)
	if c := g.condition(depth - 1); g.IntN(3) == 0 {
		b = number{dao.Is(c.Cond), func(r Node) *decimal.Decimal { return count(len(filter([]Node{r}, c.holds))) }}
	}
	e, op := g.arithmetic(a.Expr, b.Expr)
	return number{e, func(r Node) *decimal.Decimal { return op(a.of(r), b.of(r)) }}
}

func count(n int) *decimal.Decimal { return new(decimal.NewFromInt(int64(n))) }

func (g *generator) arithmetic(a, b dao.Expr[Node]) (dao.Expr[Node], func(x, y *decimal.Decimal) *decimal.Decimal) {
	i := g.IntN(3)
	return [...]dao.Expr[Node]{a.Plus(b), a.Minus(b), a.Times(b)}[i], func(x, y *decimal.Decimal) *decimal.Decimal {
		if x == nil || y == nil {
			return nil
		}
		return &[]decimal.Decimal{x.Add(*y), x.Sub(*y), x.Mul(*y)}[i]
	}
}

func (e number) over(rows []Node) (values []decimal.Decimal) {
	for _, r := range rows {
		if v := e.of(r); v != nil {
			values = append(values, *v)
		}
	}
	return values
}

func (g *generator) total(depth int, money bool) total {
	e := g.number(depth, money)
	switch choice := g.IntN(6); {
	case choice == 0 && !money:
		return total{dao.Rows[Node](), func(rows []Node) *decimal.Decimal { return count(len(rows)) }}
	case choice == 1 && depth > 0:
		a, b := g.total(depth-1, money), g.total(depth-1, false)
		e, op := g.arithmetic(a.Expr, b.Expr)
		return total{e, func(rows []Node) *decimal.Decimal { return op(a.of(rows), b.of(rows)) }}
	case choice == 2 || choice == 3:
		return total{[...]dao.Expr[Node]{dao.Min(e.Expr), dao.Max(e.Expr)}[choice-2], func(rows []Node) *decimal.Decimal {
			values := e.over(rows)
			if slices.SortFunc(values, decimal.Decimal.Cmp); values == nil {
				return nil
			}
			return &values[(choice-2)*(len(values)-1)]
		}}
	}
	return total{dao.Sum(e.Expr), func(rows []Node) *decimal.Decimal { return new(decimal.Sum(decimal.Zero, e.over(rows)...)) }}
}
