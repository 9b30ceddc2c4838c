package entity

import (
	"context"
	"errors"
	"fmt"
	"reflect"
	"slices"

	"github.com/tierkit/tierkit/dao"
)

// verify returns ErrStale or ErrNotFound unless the given roots are still at
// their versions. Called after their dependents were read, it proves that those
// belong to these versions.
func (s *schema) verify(ctx context.Context, roots ...*record) error {
	if s.root.Version == nil {
		return nil
	}
	rows, err := s.root.find(ctx, match{s.root.Keys, roots})
	if err != nil {
		return err
	}
	now := make(map[key]int64, len(roots))
	for i := range rows.Len() {
		now[keyOf(s.root.Keys, rows.Index(i))] = s.root.versionOf(rows.Index(i))
	}
	for _, r := range roots {
		if v, ok := now[r.key]; !ok {
			return dao.ErrNotFound
		} else if v != r.version() {
			return dao.ErrStale
		}
	}
	return nil
}

// A loader reads dependents, with one query for each node and level.
type loader struct {
	// like holds the records of an earlier load. Below a row that is among them
	// the loader reads what was loaded then, whatever the scope.
	like map[identity]*record
}

// A batch is a set of rows of one node, as users see them and as records.
type batch struct {
	node *node
	rows reflect.Value // a slice
	recs []*record
	ends []int // where the rows of each owner end, if there are several owners
}

// fill loads the dependents in sc of the rows in b, which lie at the given depth
// of this load, and leaves the other lazy ones to be bound.
func (l loader) fill(ctx context.Context, b batch, sc *scope, depth int) error {
	for _, dep := range b.node.deps {
		below, wanted := sc.of(dep)
		owners, at := b.recs, []int(nil)
		if l.like != nil {
			owners = nil
			for i, r := range b.recs {
				if old := l.like[r.identity()]; old == nil && wanted || old != nil && old.slots[dep.slot].loaded {
					owners, at = append(owners, r), append(at, i)
				}
			}
		} else if !wanted {
			continue
		}
		found, err := l.fetch(ctx, dep, owners, below, depth+1)
		if err != nil {
			return err
		}
		for i, owner := range owners {
			row := i
			if at != nil {
				row = at[i]
			}
			dep.put(b.rows.Index(row), found.value(i))
			found.attach(i, owner)
		}
	}
	return nil
}

// fetch reads the rows of n that belong to owners, with their dependents in sc.
// It does not change the owners.
func (l loader) fetch(ctx context.Context, n *node, owners []*record, sc *scope, depth int) (batch, error) {
	if len(owners) == 0 {
		return batch{}, nil
	}
	rows, err := n.find(ctx, match{n.link, owners})
	if err != nil {
		return batch{}, n.wrap(err)
	}
	b := batch{node: n, rows: rows}
	if err := b.group(owners); err != nil {
		return batch{}, n.wrap(err)
	}
	b.recs = n.newRecords(b.rows)
	for i, owner := range owners {
		lo, hi := b.span(i)
		if hi-lo > 1 && !n.many {
			return batch{}, n.wrap(fmt.Errorf("%d rows belong to %s %v, where One allows one; make %s unique",
				hi-lo, owner.node.Type.Name(), owner.node.id(owner.row), n.link[len(n.link)-1].Column))
		}
		for _, r := range b.recs[lo:hi] {
			r.parent = owner
			// Looking only at depths 1, 2, 4 and so on keeps a long chain linear.
			if len(n.deps) > 0 && depth&(depth-1) == 0 && r.isOwnAncestor() {
				return batch{}, n.wrap(fmt.Errorf("%s %v is stored as its own ancestor", n.Type.Name(), n.id(r.row)))
			}
		}
	}
	return b, l.fill(ctx, b, sc, depth)
}

func (r *record) isOwnAncestor() bool {
	for a := r.parent; a != nil; a = a.parent {
		if a.node == r.node && a.key == r.key {
			return true
		}
	}
	return false
}

var errInexactLink = errors.New("a row was selected by a parent's key but does not hold exactly that key; give both columns a binary collation")

// group arranges b.rows by owner, and keeps their order within each.
func (b *batch) group(owners []*record) error {
	n, count := b.node, b.rows.Len()
	if len(owners) == 1 {
		for i := range count {
			if keyOf(n.link, b.rows.Index(i)) != owners[0].key {
				return errInexactLink
			}
		}
		return nil
	}
	place := make(map[key]int, len(owners))
	for i, o := range owners {
		if place[o.key] = i; len(place) <= i {
			return fmt.Errorf("%s %v has two owners, but a dependent may have only one", o.node.Type.Name(), o.node.id(o.row))
		}
	}
	ownerOf, next := make([]int, count), make([]int, len(owners)+1)
	for i := range ownerOf {
		at, ok := place[keyOf(n.link, b.rows.Index(i))]
		if !ok {
			return errInexactLink
		}
		ownerOf[i] = at
		next[at+1]++
	}
	for i := range owners {
		next[i+1] += next[i]
	}
	b.ends = slices.Clone(next[1:])
	if !slices.IsSorted(ownerOf) {
		sorted := reflect.MakeSlice(b.rows.Type(), count, count)
		for i, at := range ownerOf {
			sorted.Index(next[at]).Set(b.rows.Index(i))
			next[at]++
		}
		b.rows = sorted
	}
	return nil
}

// span returns the bounds of the rows of the i'th owner.
func (b batch) span(i int) (lo, hi int) {
	switch {
	case b.ends == nil:
		return 0, len(b.recs)
	case i == 0:
		return 0, b.ends[0]
	}
	return b.ends[i-1], b.ends[i]
}

// value returns the slice or pointer that holds the rows of the i'th owner.
func (b batch) value(i int) reflect.Value {
	lo, hi := b.span(i)
	switch {
	case b.node.many && b.ends == nil:
		return b.rows
	case b.node.many:
		return b.rows.Slice3(lo, hi, hi) // an append must not reach the next owner's
	case lo == hi:
		return reflect.Zero(reflect.PointerTo(b.node.Type))
	}
	return b.rows.Index(lo).Addr()
}

// attach records that the rows of the i'th owner are loaded.
func (b batch) attach(i int, owner *record) {
	lo, hi := b.span(i)
	owner.slots[b.node.slot] = slot{loaded: true, recs: b.recs[lo:hi]}
}

// A gap is a dependent of a stored row that has yet to be read.
type gap struct {
	owner *record
	dep   *node
	scope *scope        // what to read below it
	row   reflect.Value // where to put the result; zero to only record it
}

// fetchGaps reads the gaps, with one query for all that are alike, and returns a
// function that closes them.
func fetchGaps(ctx context.Context, gaps []gap) (closeGaps func(), err error) {
	type sort struct {
		dep   *node
		scope *scope
	}
	groups := groupBy(gaps, func(g gap) sort { return sort{g.dep, g.scope} })
	found := make([]batch, len(groups))
	for i, alike := range groups {
		owners := make([]*record, len(alike))
		for j, g := range alike {
			owners[j] = g.owner
		}
		if found[i], err = (loader{}).fetch(ctx, alike[0].dep, owners, alike[0].scope, 1); err != nil {
			return nil, err
		}
	}
	return func() {
		for i, alike := range groups {
			for j, g := range alike {
				found[i].attach(j, g.owner)
				if g.row.IsValid() {
					g.dep.put(g.row, found[i].value(j))
				}
			}
		}
	}, nil
}

// readGaps closes gaps with rows that belong to the version that t holds.
func (t *tree) readGaps(ctx context.Context, gaps []gap) error {
	if t.top == nil {
		return dao.ErrNotFound
	}
	var closeGaps func()
	err := t.read(ctx, func(ctx context.Context, _ bool) (err error) {
		if closeGaps, err = fetchGaps(ctx, gaps); err != nil {
			return err
		}
		return t.verify(ctx, t.top)
	})
	if err == nil {
		closeGaps()
	}
	return err
}

// groupBy splits items by class, in the order of first appearance.
func groupBy[T any, K comparable](items []T, class func(T) K) [][]T {
	var groups [][]T
	place := make(map[K]int)
	for _, item := range items {
		k := class(item)
		i, ok := place[k]
		if !ok {
			i, groups = len(groups), append(groups, nil)
			place[k] = i
		}
		groups[i] = append(groups[i], item)
	}
	return groups
}
