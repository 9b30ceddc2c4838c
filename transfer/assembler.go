package transfer

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"maps"
	"reflect"
	"slices"
	"strings"

	"github.com/tierkit/tierkit/transfer/fault"
)

// A Source gives the objects of type V that belong to keys of type K: a table,
// a service, a cache. Objects from different sources need know each other only
// by key.
type Source[K comparable, V any] struct {
	load   func(context.Context, []K) ([]V, error)
	key    func(V) K
	nested []Association[V]
}

// NewSource returns a Source that calls load with distinct keys, never with none,
// and learns from key which of them each result belongs to. The results may come
// in any order, and are not changed. nested are the associations of V.
//
// All the keys come in one call, so load must cope with any number of them.
func NewSource[K comparable, V any](load func(ctx context.Context, keys []K) ([]V, error), key func(V) K, nested ...Association[V]) Source[K, V] {
	return Source[K, V]{load, key, slices.Clone(nested)}
}

// fetch loads the objects for keys, resolves what is wanted of them, and groups
// them by key.
func (s Source[K, V]) fetch(ctx context.Context, keys []K, want selection) (map[K][]V, error) {
	var zero K
	seen := map[K]bool{zero: true}
	keys = slices.DeleteFunc(keys, func(k K) bool {
		repeat := seen[k]
		seen[k] = true
		return repeat
	})
	if len(keys) == 0 {
		return nil, nil
	}
	groups := make(map[K][]V, len(keys))
	found, err := s.load(ctx, keys)
	if err != nil {
		return nil, err
	}
	if found, err = resolve(ctx, s.nested, found, want); err != nil {
		return nil, err
	}
	for _, v := range found {
		if k := s.key(v); k != zero {
			groups[k] = append(groups[k], v)
		}
	}
	return groups, nil
}

// An Association is a named reference from a T to objects of some [Source]. It
// is made by [One], [Many] or [ManyByKeys], or from a relation by [ToOne] or
// [ToMany]. A zero key refers to nothing.
type Association[T any] struct {
	name    string
	paths   []string // its own name, and those of nested associations below it
	err     error    // what is wrong with it, or with one of those
	resolve func(ctx context.Context, owners []T, want selection) error
}

func (a Association[T]) check() error {
	if a.resolve == nil {
		return fmt.Errorf("transfer: an association of %s is zero; make it with One, Many, ManyByKeys, ToOne or ToMany", reflect.TypeFor[T]())
	}
	return a.err
}

// One associates a T with the object that its key refers to, such as a car with
// its manufacturer. set is not called if there is none, and it is an error if
// there are several.
func One[T any, K comparable, V any](name string, from Source[K, V], key func(T) K, set func(*T, V)) Association[T] {
	return associate(name, from, single(key), set != nil, func(owner *T, found []V) error {
		if len(found) > 1 {
			return fmt.Errorf("the source gave %d objects for the key %v; use Many", len(found), key(*owner))
		}
		if len(found) == 1 {
			set(owner, found[0])
		}
		return nil
	})
}

// Many associates a T with all the objects that belong to its key, such as an
// order with its lines. set gets a new slice in the source's order, which may be
// empty but is not nil.
func Many[T any, K comparable, V any](name string, from Source[K, V], key func(T) K, set func(*T, []V)) Association[T] {
	return ManyByKeys(name, from, single(key), set)
}

// ManyByKeys is like [Many] for a T that holds a list of keys, such as a playlist
// with its tracks. The objects come in the order of the keys, and a key that
// refers to nothing adds none.
func ManyByKeys[T any, K comparable, V any](name string, from Source[K, V], keys func(T) []K, set func(*T, []V)) Association[T] {
	return associate(name, from, keys, set != nil, func(owner *T, found []V) error {
		set(owner, found)
		return nil
	})
}

func single[T, K any](key func(T) K) func(T) []K {
	if key == nil {
		return nil
	}
	return func(v T) []K { return []K{key(v)} }
}

// ToOne is like [One], for a function that gives the related objects of each of some
// owners: element i of its result is for owners[i]. The Loader method of a dao.Rel returns
// one. nested are the associations of V.
func ToOne[T, V any](name string, load func(ctx context.Context, owners []T) ([][]V, error), set func(*T, V), nested ...Association[V]) Association[T] {
	return relate(name, load, nested, set != nil, func(owner *T, found []V) error {
		if len(found) > 1 {
			return fmt.Errorf("%d objects belong to one %s; use ToMany", len(found), reflect.TypeFor[T]())
		}
		if len(found) == 1 {
			set(owner, found[0])
		}
		return nil
	})
}

// ToMany is to [Many] what [ToOne] is to [One].
func ToMany[T, V any](name string, load func(ctx context.Context, owners []T) ([][]V, error), set func(*T, []V), nested ...Association[V]) Association[T] {
	return relate(name, load, nested, set != nil, func(owner *T, found []V) error {
		set(owner, found)
		return nil
	})
}

// newAssociation returns an association that has yet to be given its resolve function.
func newAssociation[T, V any](name string, nested []Association[V], complete bool) Association[T] {
	a := Association[T]{name: name, paths: []string{name}}
	if name == "" || strings.Contains(name, ".") {
		a.err = fmt.Errorf("transfer: the name of an association must not be empty or contain a dot: %q", name)
	} else if !complete {
		a.err = fmt.Errorf("transfer: the association %q, or its Source, has a nil function", name)
	}
	for _, n := range nested {
		a.err = errors.Join(a.err, n.check())
		for _, path := range n.paths {
			a.paths = append(a.paths, name+"."+path)
		}
	}
	return a
}

func relate[T, V any](name string, load func(context.Context, []T) ([][]V, error), nested []Association[V], canSet bool, set func(*T, []V) error) Association[T] {
	a, nested := newAssociation[T](name, nested, load != nil && canSet), slices.Clone(nested)
	a.resolve = func(ctx context.Context, owners []T, want selection) error {
		if len(owners) == 0 {
			return nil
		}
		lists, err := load(ctx, owners)
		if err != nil {
			return err
		} else if len(lists) != len(owners) {
			return fmt.Errorf("the function gave %d lists for %d owners", len(lists), len(owners))
		}
		all, err := resolve(ctx, nested, slices.Concat(lists...), want)
		for i := 0; i < len(owners) && err == nil; i++ {
			n := len(lists[i])
			err, all = cmp.Or(set(&owners[i], append([]V{}, all[:n]...)), ctx.Err()), all[n:]
		}
		return err
	}
	return a
}

func associate[T any, K comparable, V any](name string, from Source[K, V], keys func(T) []K, canSet bool, set func(*T, []V) error) Association[T] {
	a := newAssociation[T](name, from.nested, from.load != nil && from.key != nil && keys != nil && canSet)
	a.resolve = func(ctx context.Context, owners []T, want selection) error {
		wanted := make([][]K, len(owners))
		for i, owner := range owners {
			if err := ctx.Err(); err != nil {
				return err
			}
			wanted[i] = keys(owner)
		}
		groups, err := from.fetch(ctx, slices.Concat(wanted...), want)
		if err != nil {
			return err
		}
		for i := range owners {
			if err := ctx.Err(); err != nil {
				return err
			}
			found := []V{}
			for _, k := range wanted[i] {
				found = append(found, groups[k]...)
			}
			if err := set(&owners[i], found); err != nil {
				return err
			}
		}
		return nil
	}
	return a
}

// A selection holds the associations that were asked for, and what of each.
type selection map[string]selection

// resolve returns a copy of owners with the wanted associations set.
func resolve[T any](ctx context.Context, associations []Association[T], owners []T, want selection) ([]T, error) {
	owners = slices.Clone(owners)
	for _, a := range associations {
		below, ok := want[a.name]
		if !ok {
			continue
		}
		err := ctx.Err()
		if err == nil {
			err = a.resolve(ctx, owners, below)
		}
		if err != nil {
			return nil, fmt.Errorf("%s: %w", a.name, err)
		}
	}
	return owners, nil
}

// An Assembler builds composite transfer objects: it completes values of type T
// with related objects from other sources. It is safe for concurrent use if its
// sources are.
type Assembler[T any] struct {
	associations []Association[T]
	paths        map[string]bool
}

// NewAssembler returns an Assembler that knows the given associations. The names
// of an object's associations must differ, and be neither empty nor contain a dot.
func NewAssembler[T any](associations ...Association[T]) (*Assembler[T], error) {
	a := &Assembler[T]{slices.Clone(associations), map[string]bool{}}
	for _, as := range associations {
		if err := as.check(); err != nil {
			return nil, err
		}
		for _, path := range as.paths {
			if a.paths[path] {
				return nil, fmt.Errorf("transfer: two associations are named %q", path)
			}
			a.paths[path] = true
		}
	}
	return a, nil
}

// Assemble returns shallow copies of roots with the named associations resolved,
// and no others. A path such as "lines.product" names a nested association, and
// includes those on the way. A name that is not known is an error of kind
// [fault.Invalid], found before anything is loaded, so names may come from a client.
//
// Each association costs at most one call to its source, however many roots there
// are. The calls are made one after another, so ctx may carry a transaction.
// Roots that refer to one object each get a shallow copy of it.
func (a *Assembler[T]) Assemble(ctx context.Context, roots []T, include ...string) ([]T, error) {
	want := selection{}
	for _, path := range include {
		if !a.paths[path] {
			known := strings.Join(slices.Sorted(maps.Keys(a.paths)), ", ")
			return nil, fmt.Errorf("transfer: %w", fault.New(fault.Invalid, "unknown_association",
				fmt.Sprintf("unknown association %.100q; choose from: %s", path, known)))
		}
		at := want
		for name := range strings.SplitSeq(path, ".") {
			if at[name] == nil {
				at[name] = selection{}
			}
			at = at[name]
		}
	}
	roots, err := resolve(ctx, a.associations, roots, want)
	if err != nil {
		return nil, fmt.Errorf("transfer: assembling %w", err)
	}
	return roots, nil
}
