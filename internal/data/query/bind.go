package query

import (
	"context"

	"github.com/tierkit/tierkit/internal/data/mapping"
)

// maxScopeDepth is how many scopes may lead, each through a relation, to the next.
const maxScopeDepth = 32

// A binder rewrites a tree for one call. It replaces each [Layer] with the table
// below it and the condition of its scope, so that policies hold wherever a query
// leads. It keeps the first error.
type binder struct {
	ctx   context.Context
	links map[*Link]*Link     // a link that is used twice stays one, and so is followed once
	table func(Source) Source // if set, replaces each table
	depth int
	err   error
}

// Bind returns the table below the layers of src, and c with every scope added.
func Bind(ctx context.Context, src Source, c Cond) (Source, Cond, error) {
	b := binder{ctx: ctx}
	src, c = b.source(src, c)
	return src, c, b.err
}

// ReplaceTables returns src, which may be nil, and c with each table in them replaced.
// They must have been bound.
func ReplaceTables(src Source, c Cond, replace func(Source) Source) (Source, Cond) {
	b := binder{table: replace}
	return b.source(src, c)
}

func (b *binder) source(src Source, c Cond) (Source, Cond) {
	c = b.cond(&c)
	for b.err == nil {
		switch s := src.(type) {
		case *View:
			v := *s
			v.From, v.Where = b.source(s.From, s.Where)
			v.Exprs = b.exprs(s.Exprs)
			return &v, c
		case Layer:
			var scope Cond
			src = s.Below()
			if scope, b.err = s.Scope(b.ctx); b.depth == maxScopeDepth {
				b.err = mapping.Invalidf("the scope of %s depends on itself; relate it to the DAO that was not wrapped", src.Row().Type.Name())
			}
			b.depth++
			c = Both(c, b.cond(&scope))
			b.depth--
		default:
			if src != nil && b.table != nil {
				src = b.table(src)
			}
			return src, c
		}
	}
	return src, c
}

func (b *binder) cond(c *Cond) Cond {
	bound := *c
	if !c.Linked || b.err != nil {
		return bound
	}
	if c.Op == Has {
		bound.Link = b.link(c.Link)
		return bound
	}
	bound.Operands = make([]Cond, len(c.Operands))
	for i := range c.Operands {
		bound.Operands[i] = b.cond(&c.Operands[i])
	}
	return bound
}

func (b *binder) link(l *Link) *Link {
	bound := b.links[l]
	if bound == nil {
		bound = &Link{From: l.From, On: l.On}
		if bound.To, bound.Where = b.source(l.To, l.Where); b.links == nil {
			b.links = make(map[*Link]*Link)
		}
		b.links[l] = bound
	}
	return bound
}

func (b *binder) path(links []*Link) []*Link {
	bound := make([]*Link, len(links))
	for i, l := range links {
		bound[i] = b.link(l)
	}
	return bound
}

func (b *binder) exprs(es []*Expr) []*Expr {
	bound := make([]*Expr, len(es))
	for i, e := range es {
		if bound[i] = e; e.Form != Attr {
			c := *e
			c.Cond, c.Links, c.Operands = b.cond(&e.Cond), b.path(e.Links), b.exprs(e.Operands)
			bound[i] = &c
		}
	}
	return bound
}
