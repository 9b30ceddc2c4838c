package entity

import (
	"context"
	"encoding/json"
	"fmt"
	"reflect"
	"sync/atomic"

	"github.com/tierkit/tierkit/internal/value/deep"
)

// A Lazy is a field of dependents that are read when they are first needed.
// V is a slice for [LazyMany] and a pointer for [LazyOne]. Until it is loaded it
// causes no write, though its rows are removed with their parent.
//
// The zero Lazy is not loaded and belongs to no entity. In a new row it stands
// for no dependents, and in a stored one for whatever is stored.
//
// In JSON a Lazy is its value. Tag the field omitzero, and it is left out unless
// it is loaded. Without that, a slice that is not loaded is null, and a pointer
// that is not loaded is an error, since null would say that there is no row.
//
// Get and Loaded may be called concurrently with each other, on any fields of
// one entity. A copy made by assignment shares the loaded rows, as a slice does.
type Lazy[V any] struct{ box[*cell[V]] }

type box[T any] = deep.Box[T]

// A cell is what a Lazy and its copies by assignment share. Its fields are
// exported so that deep.Clone copies the rows in it.
type cell[V any] struct {
	Value  V
	Loaded atomic.Bool
	Source *source // nil if it was never in a stored row
}

// A source says which field of which stored row a Lazy loads. Deep copies of the
// Lazy share it.
type source struct {
	tree  *tree
	owner *record
	dep   *node
	turn  chan struct{} // held during a load; made on first use, under tree.mu
}

// NewLazy returns a Lazy that is loaded and holds v.
func NewLazy[V any](v V) Lazy[V] {
	c := &cell[V]{Value: v}
	c.Loaded.Store(true)
	return Lazy[V]{deep.NewBox(c)}
}

// Loaded reports whether [Lazy.Get] would return without reading the store.
func (l Lazy[V]) Loaded() bool {
	c := deep.Unbox(l.box)
	return c != nil && c.Loaded.Load()
}

// IsZero reports whether l is not loaded. It serves the omitzero option of
// encoding/json.
func (l Lazy[V]) IsZero() bool { return !l.Loaded() }

// Get returns the dependents, and reads them if no call has yet. They are the
// entity's own: change them in place, and use [Lazy.Set] to add or remove one.
//
// The rows belong to the same version as the rest of the entity. If the root's
// version has moved since it was loaded, the error is dao.ErrStale, and if the
// root is gone, dao.ErrNotFound. After any error the next call tries again. For
// the zero Lazy the error is [ErrNotLoaded].
func (l Lazy[V]) Get(ctx context.Context) (V, error) {
	var none V
	c := deep.Unbox(l.box)
	if c == nil {
		return none, fmt.Errorf("entity: the Lazy[%s] belongs to no loaded entity: %w", reflect.TypeFor[V](), ErrNotLoaded)
	}
	if !c.Loaded.Load() {
		if err := c.load(ctx); err != nil {
			return none, c.Source.tree.wrap("load", err)
		}
	}
	return c.Value, nil
}

// load reads the rows into c. Callers take turns, and one that waits for its
// turn gives up when its context ends.
func (c *cell[V]) load(ctx context.Context) error {
	s, t := c.Source, c.Source.tree
	t.mu.Lock()
	if s.turn == nil {
		s.turn = make(chan struct{}, 1)
	}
	t.mu.Unlock()
	select {
	case s.turn <- struct{}{}:
		defer func() { <-s.turn }()
	case <-ctx.Done():
		return ctx.Err()
	}
	if c.Loaded.Load() {
		return nil
	}
	owner := s.owner
	if owner.slots[s.dep.slot].loaded {
		// A deep copy of this Lazy has loaded the same field. The records that it made
		// are what its rows will be compared with, so they must not be replaced.
		owner = owner.standIn()
	}
	row := reflect.New(owner.node.Type).Elem()
	if err := t.readGaps(ctx, []gap{{owner: owner, dep: s.dep, row: row}}); err != nil {
		return err
	}
	rows := s.dep.in(row)
	for i, r := range owner.slots[s.dep.slot].recs {
		t.bind(r, rows.at(i))
	}
	reflect.ValueOf(&c.Value).Elem().Set(rows.Value)
	c.Loaded.Store(true)
	return nil
}

// Set replaces the dependents with v. If they were never loaded, the next store
// reads them to see what that changes.
func (l *Lazy[V]) Set(v V) { *l = NewLazy(v) }

// MarshalJSON implements [json.Marshaler]. It never reads the store.
func (l Lazy[V]) MarshalJSON() ([]byte, error) {
	many := reflect.TypeFor[V]().Kind() == reflect.Slice
	switch v := l.held(); {
	case !v.IsValid() && many:
		return []byte("null"), nil
	case !v.IsValid():
		return nil, fmt.Errorf("entity: load the Lazy[%s], or tag its field omitzero: %w", reflect.TypeFor[V](), ErrNotLoaded)
	case many && v.IsNil():
		return []byte("[]"), nil
	default:
		return json.Marshal(v.Interface())
	}
}

// UnmarshalJSON implements [json.Unmarshaler]. For a slice, null changes nothing.
func (l *Lazy[V]) UnmarshalJSON(data []byte) error {
	var v V
	if err := json.Unmarshal(data, &v); err != nil {
		return err
	}
	if rv := reflect.ValueOf(v); rv.Kind() != reflect.Slice || !rv.IsNil() {
		l.Set(v)
	}
	return nil
}

// A lazyField is a *Lazy of any type.
type lazyField interface {
	held() reflect.Value  // the slice or pointer; the zero Value unless loaded
	hold(v reflect.Value) // makes it loaded, with v; the zero Value means no rows
	source() *source      // nil if it has nowhere to load from
	bind(s *source)       // makes it not loaded, and has it load from s
}

func (l Lazy[V]) held() reflect.Value {
	if !l.Loaded() {
		return reflect.Value{}
	}
	return reflect.ValueOf(&deep.Unbox(l.box).Value).Elem()
}

func (l *Lazy[V]) hold(v reflect.Value) {
	var none V
	if l.Set(none); v.IsValid() {
		l.held().Set(v)
	}
}

func (l Lazy[V]) source() *source {
	if c := deep.Unbox(l.box); c != nil {
		return c.Source
	}
	return nil
}

func (l *Lazy[V]) bind(s *source) { l.box = deep.NewBox(&cell[V]{Source: s}) }

// bind gives a source to each Lazy that is not loaded, in a row that was just
// read and in all below it.
func (t *tree) bind(r *record, row reflect.Value) {
	for i, dep := range r.node.deps {
		if s := r.slots[i]; !s.loaded && dep.lazy {
			dep.lazyIn(row).bind(&source{tree: t, owner: r, dep: dep})
		} else if s.loaded && len(dep.deps) > 0 {
			rows := dep.in(row)
			for j, c := range s.recs {
				t.bind(c, rows.at(j))
			}
		}
	}
}
