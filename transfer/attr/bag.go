package attr

import (
	"encoding/json"
	"fmt"
	"maps"
	"reflect"
	"slices"

	"github.com/tierkit/tierkit/internal/value/deep"
)

// A Bag holds attributes that are added and removed at run time, and gives the
// same access to them as this package's functions give to those of a struct.
//
// The zero Bag is empty and ready to use. Like a map, a Bag is not safe for
// concurrent use while it is being changed, and assignment does not copy its
// attributes; [Bag.Clone] does.
type Bag struct {
	cells map[string]any // each a pointer to the attribute's value
}

func cell(p any) reflect.Value { return reflect.ValueOf(p).Elem() }

// Add adds an attribute that holds a deep copy of value, in place of any of that
// name. The attribute has the type of value, to which [Bag.Set] converts. If value
// is nil, it can hold anything.
func (b *Bag) Add(name string, value any) {
	var p any = new(any)
	if value != nil {
		p = reflect.New(reflect.TypeOf(value)).Interface()
		cell(p).Set(reflect.ValueOf(deep.Clone(value)))
	}
	b.put(name, p)
}

func (b *Bag) put(name string, p any) {
	if b.cells == nil {
		b.cells = make(map[string]any)
	}
	b.cells[name] = p
}

// Remove removes an attribute, if b has it.
func (b *Bag) Remove(name string) { delete(b.cells, name) }

// Get is like the function [Get].
func (b Bag) Get(names ...string) (map[string]any, error) {
	if len(names) == 0 {
		return b.all(), nil
	}
	var vs violations
	values := make(map[string]any, len(names))
	for _, name := range names {
		if p, ok := b.cells[name]; ok {
			values[name] = copyOf(cell(p))
		} else {
			vs.unknown(name)
		}
	}
	if len(vs) > 0 {
		return nil, vs.err()
	}
	return values, nil
}

func (b Bag) all() map[string]any {
	values := make(map[string]any, len(b.cells))
	for name, p := range b.cells {
		values[name] = copyOf(cell(p))
	}
	return values
}

// Set is like the function [Set]. It adds no attribute.
func (b *Bag) Set(values map[string]any) error {
	var vs violations
	converted := make(map[string]reflect.Value, len(values))
	for _, name := range slices.Sorted(maps.Keys(values)) {
		if p, ok := b.cells[name]; ok {
			converted[name] = vs.convert(name, cell(p).Type(), values[name])
		} else {
			vs.unknown(name)
		}
	}
	if len(vs) > 0 {
		return vs.err()
	}
	for name, value := range converted {
		cell(b.cells[name]).Set(value)
	}
	return nil
}

// Allow returns a view of those of the named attributes that b has now. Setting
// them in the view sets them in b; the others are unknown to it.
func (b *Bag) Allow(names ...string) *Bag {
	view := &Bag{make(map[string]any, len(names))}
	for _, name := range names {
		if p, ok := b.cells[name]; ok {
			view.cells[name] = p
		}
	}
	return view
}

// Clone returns a deep copy of b.
func (b Bag) Clone() Bag { return Bag{deep.Clone(b.cells)} }

// Diff is like the function [Diff], from b to after, in the order of the names.
// An attribute that one Bag lacks is a change, and is nil on that side.
func (b Bag) Diff(after Bag) []Change {
	x, y := b.all(), after.all()
	names := slices.AppendSeq(slices.Collect(maps.Keys(x)), maps.Keys(y))
	slices.Sort(names)
	var changes []Change
	for _, name := range slices.Compact(names) {
		old, had := x[name]
		if now, has := y[name]; had != has || !deep.Equal(old, now) {
			changes = append(changes, Change{name, old, now})
		}
	}
	return changes
}

// MarshalJSON encodes the attributes as an object.
func (b Bag) MarshalJSON() ([]byte, error) { return json.Marshal(b.all()) }

// UnmarshalJSON sets the attributes in an object, all or none. Those that b lacks
// are added and can hold anything; their numbers are of type [json.Number].
func (b *Bag) UnmarshalJSON(data []byte) error {
	var values map[string]any
	if err := decodeJSON(data, &values); err != nil {
		return fmt.Errorf("attr: decoding a Bag: %w", err)
	}
	added := maps.Clone(values)
	maps.DeleteFunc(added, func(name string, _ any) bool { return b.cells[name] != nil })
	maps.DeleteFunc(values, func(name string, _ any) bool { return b.cells[name] == nil })
	if err := b.Set(values); err != nil {
		return err
	}
	for name, value := range added {
		b.put(name, &value)
	}
	return nil
}
