package entity

import (
	"context"
	"errors"
	"reflect"
	"slices"

	"github.com/tierkit/tierkit/internal/data/query"
	"github.com/tierkit/tierkit/internal/data/store"
)

// An ahead is the rows of a batch that were read before the loader came to it, with those
// below them. Where a database takes several statements in one round trip, a loader reads
// all levels at once: it selects the rows of each by a subquery for their owners.
type ahead struct {
	rows  reflect.Value
	below []*ahead // by node.slot; nil where the loader must still read
}

// of returns what was read of dep below a, which may be nil.
func (a *ahead) of(dep *node) *ahead {
	if a == nil || a.below == nil {
		return nil
	}
	return a.below[dep.slot]
}

// A lookahead gathers the queries of one round trip.
type lookahead struct {
	ctx    context.Context
	home   any
	batch  store.Batch
	nodes  []*node // of each query
	steady bool    // the queries will see one state of the store
	deep   bool    // subqueries may be used
	whole  bool    // nothing has been left for later
	err    error
}

// readsTogether reports whether the queries of n can share a round trip with others.
func (n *node) readsTogether() bool {
	return n.batcher != nil && n.batcher.Batching() == store.Together
}

func (l loader) lookahead(ctx context.Context, first *node) *lookahead {
	return &lookahead{ctx: ctx, home: first.batcher.Home(), batch: first.batcher.NewBatch(1 + len(first.deps)), steady: l.steady, deep: l.steady && l.like == nil, whole: true}
}

// add queues the query for the rows of n that match where. It returns nil if that
// has to be sent on its own.
func (la *lookahead) add(n *node, where query.Cond) *ahead {
	if la.err != nil || n.batcher == nil || n.batcher.Home() != la.home {
		la.whole = false
		return nil
	}
	a, s := new(ahead), query.Select{Order: n.ordered()}
	table, where, err := query.Bind(la.ctx, n.engine, where)
	if s.Where = where; err == nil {
		err = la.batch.Read(la.ctx, table, &s, &a.rows)
	}
	if err != nil {
		la.fail(n, err)
		return nil
	}
	la.nodes = append(la.nodes, n)
	return a
}

func (la *lookahead) fail(n *node, err error) {
	if la.whole = false; la.err == nil && !errors.Is(err, store.ErrApart) {
		la.err = n.wrap(err)
	}
}

// addTree is like add for the rows that m selects, and also queues what sc has below them.
// If known, m holds their own keys.
func (la *lookahead) addTree(n *node, m match, sc *scope, known bool, above []*node) *ahead {
	where, ok := n.checked(m)
	if !ok {
		la.whole = false
		return nil
	}
	a := la.add(n, where)
	if a != nil && known {
		la.addBelow(a, n, where, m.recs, sc, above)
	} else if a != nil {
		la.addBelow(a, n, where, nil, sc, above)
	}
	return a
}

// addBelow queues what sc has below the rows of n that match where, whose keys are those
// of recs unless that is nil.
func (la *lookahead) addBelow(a *ahead, n *node, where query.Cond, recs []*record, sc *scope, above []*node) {
	above = append(above, n)
	for _, dep := range n.deps {
		below, wanted := sc.of(dep)
		if !wanted {
			continue
		}
		if a.below == nil {
			a.below = make([]*ahead, len(n.deps))
		}
		if recs != nil && dep.holder == nil {
			a.below[dep.slot] = la.addTree(dep, match{dep.link, recs}, below, false, above)
			continue
		}
		// A type that contains itself has no last level. A held row is taken on trust to be
		// its holder's, which only one state of the store makes sure of.
		if !la.deep || slices.Contains(above, dep) || dep.holder != nil && !la.steady || !la.relates(n, dep) {
			la.whole = false
			continue
		}
		inParent, inRow := dep.joined()
		owned, _ := query.Path{Links: []*query.Link{{From: inRow, On: inParent, To: n.engine, Where: where}}}.Has() // it has a link
		if a.below[dep.slot] = la.add(dep, owned); a.below[dep.slot] != nil {
			la.addBelow(a.below[dep.slot], dep, owned, nil, below, above)
		}
	}
}

// relates reports whether a subquery finds the rows of dep that the keys of its owners would.
func (la *lookahead) relates(parent, dep *node) bool {
	if dep.batcher == nil {
		return false
	}
	inParent, inRow := dep.joined()
	for i := range inRow {
		x, err := parent.batcher.ColumnType(la.ctx, inParent[i])
		var y string
		if err == nil {
			y, err = dep.batcher.ColumnType(la.ctx, inRow[i])
		}
		if err != nil {
			la.fail(dep, err)
		}
		if x == "" || x != y {
			return false
		}
	}
	return true
}

// send sends the queries. If last, they are all that the transaction has to do, unless
// some were left out.
func (la *lookahead) send(last bool) error {
	if la.err != nil || len(la.nodes) == 0 {
		return la.err
	}
	at, err := la.batch.Send(la.ctx, last && la.whole)
	return la.nodes[at].wrap(err)
}

// readAhead reads in one round trip the batches that are still unread, and all that it can
// below them.
func (l loader) readAhead(ctx context.Context, batches []batch) error {
	var la *lookahead
	for i := range batches {
		b := &batches[i]
		if b.ahead != nil {
			continue
		}
		if !b.node.readsTogether() {
			l.last = false
			continue
		}
		m, err := b.node.selecting(b.owners)
		if err != nil {
			return b.node.wrap(err)
		}
		if la == nil {
			la = l.lookahead(ctx, b.node)
		}
		b.ahead = la.addTree(b.node, m, b.scope, false, nil)
	}
	if la == nil {
		return nil
	}
	return la.send(l.last)
}

// attemptAhead is like [loading.attempt] for the root with a given key, which it reads in one
// round trip with its dependents. It reports whether the result is known to be of one moment.
// If it does not set l.found, the load must go on in the usual way.
func (l *loading[T, ID]) attemptAhead(ctx context.Context) (verified bool, err error) {
	root := l.repo.schema.root
	l.found[0] = batch{}
	if l.query != nil || l.like != nil || !root.readsTogether() {
		return false, nil
	}
	sought := &record{node: root, row: reflect.New(root.Type).Elem()}
	for i, k := range root.Keys {
		k.Settable(sought.row).Set(l.repo.roots.mapping.Part(l.id, i))
	}
	la, m := l.lookahead(ctx, root), match{root.Keys, []*record{sought}}
	la.deep = l.steady || root.Version != nil
	var after *ahead // the root once more
	a := la.addTree(root, m, l.scope, true, nil)
	if where, _ := root.checked(m); a != nil && la.whole && !l.steady && root.Version != nil {
		after = la.add(root, where)
	}
	if err := la.send(l.last); err != nil || a == nil {
		return false, err
	}
	// A root that is missing is left to its DAO to report. One that the store spells in
	// another way may have dependents under that spelling.
	if a.rows.Len() != 1 || keyOf(root.Keys, a.rows.Index(0)) != keyOf(root.Keys, sought.row) {
		return false, nil
	}
	l.found[0] = l.repo.batch(a.rows.Interface().([]T))
	l.found[0].scope, l.found[0].ahead = l.scope, a
	if err = l.fill(ctx, l.found[:]); err != nil && !l.steady {
		l.found[0] = batch{} // a writer may have come between two levels
		return false, nil
	}
	return after != nil && after.rows.Len() == 1 && root.versionOf(after.rows.Index(0)) == l.found[0].recs[0].version(), err
}
