package daotest_test

import (
	"context"
	"database/sql"
	"errors"
	"slices"
	"strings"
	"sync"
	"sync/atomic"

	"github.com/tierkit/tierkit/dao"
)

// rewrite breaks Find by changing each query.
func rewrite(change func(*query)) func(pets, *broken) {
	return func(p pets, b *broken) {
		b.find = func(c ctx, q query) rows { change(&q); return p.Find(c, q) }
	}
}

// misread breaks Find by changing each condition, from the leaves up.
func misread(change func(cond) cond) func(pets, *broken) {
	var walk func(cond) cond
	walk = func(c cond) cond {
		var operands []cond
		for _, o := range c.Operands() {
			operands = append(operands, walk(o))
		}
		switch c.Op() {
		case dao.OpAnd:
			c = dao.And(operands...)
		case dao.OpOr:
			c = dao.Or(operands...)
		case dao.OpNot:
			c = dao.Not(operands[0])
		}
		return change(c)
	}
	return rewrite(func(q *query) { q.Where = walk(q.Where) })
}

func confuse(op, with dao.Op) func(pets, *broken) {
	return misread(func(c cond) cond { return pick(c.Op() == op, dao.Compare(c.Field(), with, c.Values()...), c) })
}

// garble breaks Read by changing each row.
func garble(change func(*Pet)) func(pets, *broken) {
	return func(p pets, b *broken) {
		b.read = func(c ctx, id int64) (Pet, error) {
			v, err := p.Read(c, id)
			change(&v)
			return v, err
		}
	}
}

// remember breaks Read with a cache that nothing invalidates.
func remember(p pets, b *broken) {
	var cache sync.Map
	b.read = func(c ctx, id int64) (Pet, error) {
		if v, ok := cache.Load(id); ok {
			return v.(Pet), nil
		}
		v, err := p.Read(c, id)
		if err == nil {
			cache.Store(id, v)
		}
		return v, err
	}
}

func replay(all []Pet, err error) rows {
	return func(yield func(Pet, error) bool) {
		if err != nil {
			yield(Pet{}, err)
		}
		for _, v := range all {
			if !yield(v, nil) {
				return
			}
		}
	}
}

// oneConnection breaks Read and Delete while a loop over Find is running.
func oneConnection(p pets, b *broken) {
	var open atomic.Int32
	errBusy := errors.New("the connection is busy")
	b.find = func(c ctx, q query) rows {
		return func(yield func(Pet, error) bool) {
			open.Add(1)
			defer open.Add(-1)
			p.Find(c, q)(yield)
		}
	}
	b.read = func(c ctx, id int64) (Pet, error) {
		v, err := p.Read(c, id)
		return v, pick(open.Load() > 0, errBusy, err)
	}
	b.del = func(c ctx, id int64) error { return pick(open.Load() > 0, errBusy, p.Delete(c, id)) }
}

var readFlaws = []flaw{
	{"NULL is read as empty", "Read/round trip,Read/concurrent", garble(func(v *Pet) { v.Note = pick(v.Note == nil, new(""), v.Note) })},
	{"empty bytes are read as NULL", "Read/round trip", garble(func(v *Pet) { v.Photo = append([]byte(nil), v.Photo...) })},
	{"times lose their fraction", "Read/round trip", garble(func(v *Pet) { v.Born = v.Born.Truncate(1e9) })},
	{"times are local", "Read/round trip", garble(func(v *Pet) { v.Born = v.Born.Local() })},
	{"Read panics", "Read/round trip", garble(func(v *Pet) { _ = *v.Note })},
	{"the driver's error leaks", "Read/missing row", func(p pets, b *broken) {
		b.read = func(c ctx, id int64) (Pet, error) {
			v, err := p.Read(c, id)
			return v, pick(err != nil, sql.ErrNoRows, nil)
		}
	}},
	{"a careless cache", "Read/own copy,Read/canceled,Update/every field,Delete/one row,InTx/commit,InTx/hooks", remember},
	{"ReadAll invents rows", "ReadAll/keys", func(p pets, b *broken) {
		b.readAll = func(c ctx, ids []int64) (map[int64]Pet, error) {
			all := make(map[int64]Pet)
			for _, id := range ids {
				all[id], _ = p.Read(c, id)
			}
			return all, nil
		}
	}},
	{"a read-only DAO writes", "Unsupported/writes", func(p pets, b *broken) {
		b.config.ReadOnly = p.CreateAll(context.Background(), b.config.Samples) == nil
	}},
	{"a missing Find finds nothing", "Unsupported/Find", func(_ pets, b *broken) {
		b.config.NoFind, b.find = true, func(ctx, query) rows { return replay(nil, nil) }
	}},
	{"Lt is Le", "Find/comparisons", confuse(dao.OpLt, dao.OpLe)},
	{"Contains ignores case", "Find/Contains", confuse(dao.OpContains, dao.OpContainsFold)},
	{"ContainsFold minds case", "Find/ContainsFold", confuse(dao.OpContainsFold, dao.OpContains)},
	{"% is a wildcard", "Find/Contains", misread(func(c cond) cond {
		if c.Op() != dao.OpContains {
			return c
		}
		return dao.Contains(c.Field(), strings.Trim(c.Values()[0].(string), "%"))
	})},
	{"an empty In is ignored", "Find/In", misread(func(c cond) cond { return pick(c.Op() == dao.OpIn && len(c.Values()) == 0, cond{}, c) })},
	{"an empty Or is ignored", "Find/logic", misread(func(c cond) cond { return pick(c.Op() == dao.OpOr && len(c.Operands()) == 0, cond{}, c) })},
	{"Ne leaves out NULL, as in SQL", "Find/comparisons", misread(func(c cond) cond {
		return pick(c.Op() == dao.OpNe, dao.And(c, dao.Not(dao.IsNull(c.Field()))), c)
	})},
	{"NULL does not equal NULL, as in SQL", "Find/NULL", misread(func(c cond) cond {
		return pick(c.Op() == dao.OpEq, dao.And(c, dao.Not(dao.IsNull(c.Field()))), c)
	})},
	{"NULL sorts last", "Find/OrderBy", func(p pets, b *broken) {
		b.find = func(c ctx, q query) rows {
			all, err := dao.Collect(p.Find(c, q))
			if len(q.OrderBy) > 0 && q.OrderBy[0].Field.Name() == note.Name() && !q.OrderBy[0].Desc {
				all = append(all[1:], all[0])
			}
			return replay(all, err)
		}
	}},
	{"ties are always broken upward", "Find/OrderBy", rewrite(func(q *query) { q.OrderBy = append(slices.Clip(q.OrderBy), dao.Asc(petID)) })},
	{"Offset needs a Limit", "Find/Offset and Limit", rewrite(func(q *query) { q.Offset = pick(q.Limit == 0, 0, q.Offset) })},
	{"After uses one value", "Find/After", rewrite(func(q *query) { q.After = q.After[:min(1, len(q.After))] })},
	{"a negative Limit is none", "Find/invalid query", rewrite(func(q *query) { q.Limit = max(q.Limit, 0) })},
	{"break leaks a connection", "Find/break", func(p pets, b *broken) {
		leaked := 0
		b.find = func(c ctx, q query) rows {
			if leaked == 100 {
				return replay(nil, errors.New("too many connections"))
			}
			return func(yield func(Pet, error) bool) {
				for v, err := range p.Find(c, q) {
					if !yield(v, err) {
						leaked++
						return
					}
				}
			}
		}
	}},
	{"a loop holds the only connection", "Find/query in a loop,Find/write in a loop,InTx/loops", oneConnection},
	{"Find runs early", "Find/runs anew", func(p pets, b *broken) {
		b.find = func(c ctx, q query) rows { return replay(dao.Collect(p.Find(c, q))) }
	}},
	{"Count ignores its condition", "Count/conditions", func(p pets, b *broken) {
		b.count = func(c ctx, _ cond) (int, error) { return p.Count(c, cond{}) }
	}},
}
