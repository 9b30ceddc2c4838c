package query

import (
	"context"
	"reflect"
	"slices"

	"github.com/tierkit/tierkit/internal/data/mapping"
)

// A lowering rewrites a bound condition into one that a table can run. A relation
// within its database stays. Any other is resolved: the related rows are read, and
// the Has becomes an In of their keys. Where they are too many, or the table does not
// know an operator, that part is left over, to be tested in memory.
type lowering struct {
	ctx      context.Context
	home     Joiner // or nil
	stranger bool
	narrow   bool // the rest of the condition selects few rows, so nothing is resolved
	err      error
}

// split returns the part of c that src can run, and the rest.
func split(ctx context.Context, src Source, c Cond, narrow bool) (pushed, rest Cond, err error) {
	l := lowering{ctx: ctx, stranger: isStranger(src), narrow: narrow}
	if !c.Linked && (!c.Prefixed || !l.stranger) {
		return c, Cond{}, nil
	}
	l.home = homeOf(src)
	c.Conjuncts(func(c *Cond) {
		l.narrow = l.narrow || c.Op == Eq && len(src.Row().Keys) > 0 && c.Column == src.Row().Keys[0]
	})
	var runs, left []Cond
	c.Conjuncts(func(c *Cond) {
		if lowered, ok := l.cond(c); ok {
			runs = append(runs, lowered)
		} else if left = append(left, *c); c.Op == HasPrefix {
			runs = append(runs, Cond{Op: Contains, Column: c.Column, Values: c.Values})
		}
	})
	return Logic(And, runs...), Logic(And, left...), l.err
}

func (l *lowering) cond(c *Cond) (lowered Cond, ok bool) {
	switch {
	case l.err != nil || c.Prefixed && l.stranger:
		return lowered, false
	case !c.Linked:
		return *c, true
	case c.Op == Has:
		if sameHome(l.home, homeOf(c.Link.To)) {
			if where, ok := l.cond(&c.Link.Where); ok {
				return has(c.Link, where), true
			}
		}
		return l.resolve(c.Link)
	}
	operands := make([]Cond, len(c.Operands))
	for i := range operands {
		if operands[i], ok = l.cond(&c.Operands[i]); !ok {
			return lowered, false
		}
	}
	return Logic(c.Op, operands...), true
}

// resolve returns the condition that link.From holds the key of a related row.
func (l *lowering) resolve(link *Link) (in Cond, ok bool) {
	if l.narrow {
		return in, false
	}
	var related []reflect.Value
	l.err = find(l.ctx, link.To, &Select{Where: link.Where, Limit: MaxKeys + 1}, false, func(row reflect.Value) bool {
		related = append(related, row)
		return true
	})
	if l.err != nil || len(related) > MaxKeys {
		return in, false
	}
	batches := keyConds(link.From, distinct(link.From, keysOf(related, link.On, link.From)))
	return Logic(Or, batches...), len(batches) <= 1
}

// homeOf returns a table of the one database that can run all of src, or nil.
func homeOf(src Source) Joiner {
	v, ok := src.(*View)
	if !ok {
		j, _ := src.(Joiner)
		return j
	}
	if home := homeOf(v.From); home != nil && runsCond(home, &v.Where) && runsExprs(home, v.Exprs) {
		return home
	}
	return nil
}

func sameHome(a, b Joiner) bool { return a != nil && b != nil && a.Home() == b.Home() }

func runsLink(home Joiner, l *Link) bool {
	return sameHome(home, homeOf(l.To)) && runsCond(home, &l.Where)
}

func runsCond(home Joiner, c *Cond) bool {
	if c.Op == Has {
		return runsLink(home, c.Link)
	}
	return !c.Linked || !slices.ContainsFunc(c.Operands, func(c Cond) bool { return !runsCond(home, &c) })
}

func runsExprs(home Joiner, es []*Expr) bool {
	return !slices.ContainsFunc(es, func(e *Expr) bool {
		return !home.Computes(e) || !runsCond(home, &e.Cond) || !runsExprs(home, e.Operands) ||
			slices.ContainsFunc(e.Links, func(l *Link) bool { return !runsLink(home, l) })
	})
}

// A key holds a value, never NULL, for each of some columns. A nil key is none.
type key []Value

// keysOf returns the values of each row's columns from, as the columns to hold them.
// A row that has a NULL there, or what they cannot hold, has no key.
func keysOf(rows []reflect.Value, from, to []*mapping.Column) []key {
	keys, values := make([]key, len(rows)), make([]Value, len(rows)*len(from))
	for i, row := range rows {
		k := key(values[i*len(from):][:len(from)])
		for j := 0; k != nil && j < len(from); j++ {
			x, err := from[j].Value(row)
			if k[j] = (Value{x, from[j].Get(row)}); err == nil && from[j].Type != to[j].Type {
				k[j], err = ValueOf(to[j], x)
			}
			if err != nil || k[j].Arg == nil {
				k = nil
			}
		}
		keys[i] = k
	}
	return keys
}

// distinct returns each different one of keys, in the order of cols.
func distinct(cols []*mapping.Column, keys []key) []key {
	compare := func(a, b key) int {
		for i, c := range cols {
			if d := c.Compare(a[i].Field, b[i].Field); d != 0 {
				return d
			}
		}
		return 0
	}
	keys = slices.DeleteFunc(slices.Clone(keys), func(k key) bool { return k == nil })
	slices.SortFunc(keys, compare)
	return slices.CompactFunc(keys, func(a, b key) bool { return compare(a, b) == 0 })
}

// keyConds returns conditions, each small enough for any store, that select in turn
// the rows whose cols hold one of keys.
func keyConds(cols []*mapping.Column, keys []key) []Cond {
	batcher := KeyBatcher[Cond]{
		Keys: len(keys), Width: len(cols),
		Part: func(key, column int) any { return keys[key][column].Arg },
		Test: func(column int, args []any) Cond {
			in := Cond{Op: In, Column: cols[column], Values: make([]Value, len(args))}
			for i, x := range args {
				in.Values[i], _ = ValueOf(in.Column, x) // it has been converted once
			}
			return in
		},
		Join: func(op Op, operands []Cond) Cond { return Logic(op, operands...) },
	}
	var conds []Cond
	for from := 0; from < len(keys); {
		var c Cond
		c, from = batcher.Next(from)
		conds = append(conds, c)
	}
	return conds
}
