package storetest

import (
	"database/sql"
	"flag"
	"fmt"
	"math"
	"math/rand/v2"
	"strings"
	"time"

	"github.com/tierkit/tierkit/dao"
	"github.com/tierkit/tierkit/internal/data/mapping"
)

var (
	seed   = flag.Uint64("seed", 1, "the seed of the random tests")
	rounds = flag.Int("rounds", 400, "how many queries or steps each random test tries")
)

// A generator draws from few values, so that rows tie and conditions match.
type generator struct{ *rand.Rand }

func newGenerator() generator { return generator{rand.New(rand.NewPCG(*seed, 0))} }

func oneOf[V any](g generator, vs ...V) V { return vs[g.IntN(len(vs))] }

func maybe[V any](g generator, v V) *V { return oneOf(g, nil, &v, &v) }

func (g generator) text() (s string) {
	for range oneOf(g, 0, 1, 1, 1, 2, 3) {
		s += oneOf(g, "a", "A", "b", "k", "K", "\u212a", "é", "É", "ß", "ς", "Σ", "İ", "i", "魚", "🐟", "\uffee", " ", "\n",
			"%", "_", `\`, "'", `"`, "*", "?", "[", "]", "^", ".", "{", ",", "1", "01", "NULL")
	}
	return s
}

func (g generator) time() time.Time {
	offset := oneOf(g, 0, 0, 999, time.Microsecond, -time.Microsecond, 100*time.Millisecond, time.Second, 5*time.Hour, -60*365*24*time.Hour)
	return day.Add(offset).In(oneOf(g, time.UTC, tokyo, newYork))
}

func (g generator) order() Order {
	o := Order{
		Group:  g.text(),
		Count:  oneOf[int64](g, 0, 1, -1, 10, 9, 1<<53, 1<<53+1, math.MaxInt64, math.MinInt64),
		Rank:   maybe(g, oneOf[int16](g, 0, 1, 2, math.MinInt16)),
		Paid:   oneOf(g, false, true),
		Weight: oneOf(g, 0, 1, 0.1, 0.30000000000000004, 0.3, -2.5, 1e21, 1e-7, math.MaxFloat64),
		Total:  oneOf[Money](g, 0, 99, 100, 999, 1000, -1, 1650),
		Blob:   oneOf(g, nil, []byte{}, []byte{0}, []byte{0, 0}, []byte{255}, []byte(g.text())),
		Label:  Label{Tags: oneOf(g, nil, []string{g.text()})},
		Audit:  Audit{g.time(), maybe(g, g.time())},
	}
	if g.IntN(4) > 0 {
		o.Note = text(g.text())
		o.Ratio = sql.Null[float32]{V: oneOf[float32](g, 0, 0.1, 1.5, -3e30), Valid: true}
	}
	return o
}

var comparedFields = strings.Fields("ID Code Group Group Note Count Rank Rank Paid Weight Ratio Total Blob At Seen Version")

// value returns a value of a field: one that a row has, or else a new one.
func (g generator) value(name string, rows []Order) any {
	return of(name).Value(new(oneOf(g, oneOf(g, rows...), g.order())))
}

func (g generator) cond(depth int, rows []Order) dao.Cond[Order] {
	name := oneOf(g, comparedFields...)
	switch kind := g.IntN(6 + 3*depth); {
	case kind < 3:
		return dao.Compare(of(name), oneOf(g, dao.OpEq, dao.OpEq, dao.OpNe, dao.OpLt, dao.OpLe, dao.OpGt, dao.OpGe), g.value(name, rows))
	case kind == 3:
		values := make([]any, oneOf(g, 0, 1, 2, 3, 40))
		for i := range values {
			values[i] = g.value(name, rows)
		}
		return dao.Compare(of(name), dao.OpIn, values...)
	case kind == 4:
		return dao.Compare(of(oneOf(g, "Group", "Note")), oneOf(g, dao.OpContains, dao.OpContainsFold), g.text())
	case kind == 5:
		return dao.IsNull(of(oneOf(g, "Note", "Rank", "Blob", "Seen", "Group", "Label")))
	case kind%3 == 0:
		return dao.Not(g.cond(depth-1, rows))
	}
	operands := make([]dao.Cond[Order], oneOf(g, 0, 1, 2, 2, 2, 2, 3))
	for i := range operands {
		operands[i] = g.cond(depth-1, rows)
	}
	return oneOf(g, dao.And[Order], dao.Or[Order])(operands...)
}

func (g generator) query(rows []Order) (q dao.Query[Order]) {
	if g.IntN(5) > 0 {
		q.Where = g.cond(g.IntN(4), rows)
	}
	for range g.IntN(4) {
		q.OrderBy = append(q.OrderBy, dao.Order[Order]{Field: of(oneOf(g, comparedFields...)), Desc: oneOf(g, false, true)})
	}
	if g.IntN(3) == 0 {
		for _, o := range q.OrderBy[:g.IntN(len(q.OrderBy)+1)] {
			q.After = append(q.After, g.value(o.Field.Name(), rows))
		}
	}
	q.Offset, q.Limit, q.ForUpdate = oneOf(g, 0, 0, 0, 1, 7), oneOf(g, 0, 0, 1, 5, 40), g.IntN(8) == 0
	return q
}

func describe(q dao.Query[Order]) string {
	s := describeCond(q.Where)
	for _, o := range q.OrderBy {
		s += fmt.Sprintf(" by %s desc=%t", o.Field.Name(), o.Desc)
	}
	return fmt.Sprintf("%s after %s offset %d limit %d for update %t", s, describeValues(q.After), q.Offset, q.Limit, q.ForUpdate)
}

func describeCond(c dao.Cond[Order]) string {
	var parts []string
	if c.Field() != nil {
		parts = []string{c.Field().Name(), describeValues(c.Values())}
	}
	for _, operand := range c.Operands() {
		parts = append(parts, describeCond(operand))
	}
	return fmt.Sprintf("%v(%s)", c.Op(), strings.Join(parts, ", "))
}

func describeValues(values []any) string {
	plain := make([]any, len(values))
	for i, v := range values {
		plain[i], _ = mapping.Normalize(v) // each is of a column's type
	}
	return strings.TrimPrefix(fmt.Sprintf("%#v", plain), "[]interface {}")
}
