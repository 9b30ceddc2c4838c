package entity

import (
	"errors"
	"fmt"
	"reflect"
	"slices"

	"github.com/tierkit/tierkit/dao"
	"github.com/tierkit/tierkit/internal/data/mapping"
	"github.com/tierkit/tierkit/internal/value/fields"
)

// A schema is the checked form of what New was given. It is immutable.
type schema struct {
	tx   dao.Transactor
	root *node
}

// A node is one sort of row in a tree: the root, or a declared dependent.
// The nodes of a type that contains itself form a cycle.
type node struct {
	*table
	deps []*node
	pool *pool
	path string // Go field names from the root, joined by dots
	rank int    // its place among all nodes, in the order of declaration

	// The rest is zero for the root.
	field      *fields.Field // of the parent
	slot       int           // its index in the parent's deps
	many, lazy bool
	link       []*mapping.Column // its columns that hold the parent's key
	parentKey  []*mapping.Column // the parent's columns that they match
	linkInKey  bool              // some of link is part of its own key
}

// A pool is the nodes among which a row can move and keep its key. Most nodes
// have one to themselves. Those of a type that contains itself share one.
type pool struct {
	links []*mapping.Column // of all its nodes; a row uses those of one
}

func newSchema(tx dao.Transactor, root *table, decls []declaration) (*schema, error) {
	s := &schema{tx: tx, root: &node{table: root, pool: new(pool)}}
	return s, s.root.declare(decls, nil, new(int))
}

// declare gives n its dependents. The nodes above it are given outermost first.
func (n *node) declare(decls []declaration, above []*node, rank *int) error {
	if len(decls) == 0 {
		for _, a := range slices.Backward(above) {
			if a.Type == n.Type {
				n.deps = a.deps
				n.joinPool(a)
				break
			}
		}
		return nil
	}
	n.deps = make([]*node, len(decls))
	for i, d := range decls {
		switch {
		case d.order != nil:
			return errors.New("OrderBy belongs among the deps of Many or LazyMany; order roots in the query")
		case d.open == nil:
			return fmt.Errorf("dependent %d of %s is zero, or was given a zero attr.Key", i, n.Type.Name())
		}
		dep, err := n.newDependent(d, i)
		if err != nil {
			return fmt.Errorf("%s.%s: %w", n.Type.Name(), d.field.Name(), err)
		}
		*rank++
		dep.rank, n.deps[i] = *rank, dep
		if err := dep.declare(d.inner, append(above, n), rank); err != nil {
			return err
		}
	}
	return nil
}

// joinPool lets rows move between n and the other places of the type that it
// repeats: the node a above it, and those of a's dependents that repeat a too.
func (n *node) joinPool(a *node) {
	for _, other := range append([]*node{a}, a.deps...) {
		if other == nil || other == n || other.field == nil || n.linkInKey || other.linkInKey {
			continue
		}
		if len(other.deps) > 0 && &other.deps[0] == &a.deps[0] && sameValue(other.source(), n.source()) {
			n.pool = other.pool
			for _, c := range n.link {
				if !slices.Contains(n.pool.links, c) {
					n.pool.links = append(n.pool.links, c)
				}
			}
			return
		}
	}
}

func sameValue(a, b any) bool { return reflect.ValueOf(a).Comparable() && a == b }

func (n *node) newDependent(d declaration, slot int) (*node, error) {
	t, err := d.open()
	if err != nil {
		return nil, err
	}
	name := d.field.Name()
	dep := &node{table: t, path: name, field: fields.Of(n.Type).Named(name), slot: slot, many: d.many, lazy: d.lazy, parentKey: n.Keys}
	if n.path != "" {
		dep.path = n.path + "." + name
	}
	if dep.field.TagName("db") != "-" {
		return nil, errors.New(`holds dependents, so it cannot be a column too; tag it db:"-"`)
	}
	if slices.ContainsFunc(n.deps[:slot], func(other *node) bool { return other.field == dep.field }) {
		return nil, errors.New("is declared twice")
	}
	for i, k := range n.Keys {
		holder := k.Name
		if i == len(n.Keys)-1 {
			holder = d.link.Name()
		}
		c, err := t.Named(holder)
		switch {
		case err != nil:
			return nil, fmt.Errorf("%s needs a stored field %s to hold the key %s.%s", t.Type.Name(), holder, n.Type.Name(), k.Name)
		case c.Auto || c.Version || slices.Contains(dep.link, c):
			return nil, fmt.Errorf("%s.%s has another use, and cannot hold the key %s.%s", t.Type.Name(), c.Name, n.Type.Name(), k.Name)
		case c.Class != k.Class && (c.Class == mapping.JSON || c.Class != mapping.Custom && k.Class != mapping.Custom):
			return nil, fmt.Errorf("%s.%s is of type %s, and cannot hold the key %s.%s of type %s", t.Type.Name(), c.Name, c.Type, n.Type.Name(), k.Name, k.Type)
		}
		dep.link = append(dep.link, c)
		dep.linkInKey = dep.linkInKey || c.Key
	}
	dep.pool = &pool{links: slices.Clone(dep.link)}
	return dep, nil
}

// A content is what a dependent's field holds: a slice, a pointer, or for a Lazy
// that is not loaded the zero Value.
type content struct{ reflect.Value }

func (c content) len() int {
	switch {
	case !c.IsValid() || c.IsNil():
		return 0
	case c.Kind() == reflect.Slice:
		return c.Len()
	}
	return 1
}

func (c content) at(i int) reflect.Value {
	if c.Kind() == reflect.Slice {
		return c.Index(i)
	}
	return c.Elem()
}

// in returns the rows of n that the struct parent holds.
func (n *node) in(parent reflect.Value) content {
	if n.lazy {
		return content{n.lazyIn(parent).held()}
	}
	return content{n.field.Get(parent)}
}

func (n *node) lazyIn(parent reflect.Value) lazyField {
	l, _ := reflect.TypeAssert[lazyField](n.field.Settable(parent).Addr())
	return l
}

// put makes v, a slice or pointer, the rows of n that the struct parent holds.
func (n *node) put(parent, v reflect.Value) {
	if n.lazy {
		n.lazyIn(parent).hold(v)
	} else {
		n.field.Settable(parent).Set(v)
	}
}

// An address identifies a row in memory.
type address struct {
	typ reflect.Type
	at  uintptr
}

func addressOf(row reflect.Value) address { return address{row.Type(), row.Addr().Pointer()} }

// hiddenFromJSON reports whether clients never see f.
func hiddenFromJSON(f *fields.Field) bool {
	return f.TagName("json") == "-" && f.Tag.Get("json") != "-,"
}
