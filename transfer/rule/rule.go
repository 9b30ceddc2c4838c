package rule

import (
	"cmp"
	"fmt"
	"maps"
	"reflect"
	"slices"
	"strconv"

	"github.com/tierkit/tierkit/internal/value/deep"
	"github.com/tierkit/tierkit/internal/value/fields"
	"github.com/tierkit/tierkit/internal/value/limits"
	"github.com/tierkit/tierkit/internal/value/nullable"
	"github.com/tierkit/tierkit/transfer/attr"
	"github.com/tierkit/tierkit/transfer/fault"
	"github.com/tierkit/tierkit/transfer/internal/clip"
)

// ErrViolated matches, with [errors.Is], every error of [Rule.Check].
var ErrViolated = fault.New(fault.Invalid, "rule_violated", "invalid input")

// A Rule is a condition on values of type T. It is immutable and safe for
// concurrent use. The zero Rule accepts every value.
type Rule[T any] struct {
	// check returns a slice that the caller owns, and only reads v. It stops
	// looking once it has found room violations, which is at least 1.
	check func(v *T, room int) []fault.Violation
	carrier
}

// A carrier holds what a schema can say of a rule.
type carrier = limits.Carrier

func (r Rule[T]) stating(s limits.Set) Rule[T] {
	r.carrier = limits.Carry(s)
	return r
}

// New returns a rule that holds when ok returns true, and otherwise reports one
// violation with the given code and message. ok must have no side effects.
func New[T any](code, message string, ok func(T) bool) Rule[T] {
	return Rule[T]{check: func(v *T, _ int) []fault.Violation {
		if ok(*v) {
			return nil
		}
		return []fault.Violation{{Code: code, Message: message}}
	}}
}

// Func returns a rule that reports whatever check returns. It serves a rule
// whose message depends on the value, one that compares several fields and
// blames one of them, and one that refers to itself. The paths are relative to
// the value. check must have no side effects.
func Func[T any](check func(T) []fault.Violation) Rule[T] {
	return Rule[T]{check: func(v *T, room int) []fault.Violation {
		vs := check(*v)
		return slices.Clone(vs[:min(len(vs), room)])
	}}
}

// Check returns nil if v satisfies r. Otherwise it returns a [*fault.Error] of
// kind [fault.Invalid] that matches [ErrViolated] and holds every violation, in
// the order in which the rules were given. For input from a client, give the rule
// to an operation or an action, which stop at 100.
func (r Rule[T]) Check(v T) error {
	if vs := r.Violations(v); len(vs) > 0 {
		return ErrViolated.WithViolations(vs...)
	}
	return nil
}

// Violations returns what [Rule.Check] would report: nothing if v satisfies r.
func (r Rule[T]) Violations(v T) []fault.Violation {
	if r.check == nil {
		return nil
	}
	checked := v // declared here so that the zero Rule allocates nothing
	return r.check(&checked, limits.Room(r.carrier))
}

func (r Rule[T]) run(v *T, room int) []fault.Violation {
	if r.check == nil {
		return nil
	}
	return r.check(v, room)
}

// As returns a rule that holds when r does, and otherwise reports one violation
// with the given code and message in place of r's. The violation keeps their
// path if they all have the same one.
func (r Rule[T]) As(code, message string) Rule[T] {
	return Rule[T]{check: func(v *T, room int) []fault.Violation {
		vs := r.run(v, max(room, limits.MaxViolations)) // enough to compare their paths
		if len(vs) == 0 {
			return nil
		}
		path := vs[0].Field
		if slices.ContainsFunc(vs, func(x fault.Violation) bool { return x.Field != path }) {
			path = ""
		}
		return []fault.Violation{{Field: path, Code: code, Message: message}}
	}}.stating(limits.Of(r))
}

// And returns a rule that holds when all of rules do. It checks every one, also
// after a failure; [When] makes one rule depend on another.
func And[T any](rules ...Rule[T]) Rule[T] {
	rules = slices.Clone(rules)
	var stated limits.Set
	for _, r := range rules {
		stated = append(stated, limits.Of(r)...)
	}
	return Rule[T]{check: func(v *T, room int) (vs []fault.Violation) {
		for _, r := range rules {
			if vs = append(vs, r.run(v, room-len(vs))...); len(vs) == room {
				break
			}
		}
		return vs
	}}.stating(stated)
}

// Or returns a rule that holds when any of its arguments does. If none does, it
// reports the violations of them all.
func Or[T any](first Rule[T], rest ...Rule[T]) Rule[T] {
	rules := append([]Rule[T]{first}, rest...)
	return Rule[T]{check: func(v *T, room int) (vs []fault.Violation) {
		for _, r := range rules {
			more := r.run(v, room)
			if len(more) == 0 {
				return nil
			}
			vs = append(vs, more[:min(len(more), room-len(vs))]...)
		}
		return vs
	}}
}

// Not returns a rule that holds when r does not, and otherwise reports one
// violation with the given code and message.
func Not[T any](code, message string, r Rule[T]) Rule[T] {
	return Rule[T]{check: func(v *T, _ int) []fault.Violation {
		if len(r.run(v, 1)) > 0 {
			return nil
		}
		return []fault.Violation{{Code: code, Message: message}}
	}}
}

// When returns a rule that applies rules only to values that satisfy cond.
// The violations of cond itself are not reported.
func When[T any](cond Rule[T], rules ...Rule[T]) Rule[T] {
	all := And(rules...)
	return Rule[T]{check: func(v *T, room int) []fault.Violation {
		if len(cond.run(v, 1)) > 0 {
			return nil
		}
		return all.check(v, room)
	}}
}

// Field returns a rule that applies rules to one field of a struct, and puts
// the field's JSON name in front of their paths.
func Field[T, V any](key attr.Key[T, V], rules ...Rule[V]) Rule[T] {
	f := fields.Of(reflect.TypeFor[T]()).Named(key.Name())
	name, all := f.JSONPath(), And(rules...)
	return Rule[T]{check: func(v *T, room int) []fault.Violation {
		fv := f.Get(reflect.ValueOf(v).Elem())
		if !fv.CanAddr() { // behind a nil embedded pointer
			return under(name, all.check(new(V), room))
		}
		return under(name, all.check(fv.Addr().Interface().(*V), room))
	}}.stating(limits.Of(all).Under(f.Index...))
}

// Each returns a rule that applies rules to every element of a slice, and puts
// the element's index in front of their paths.
func Each[E any](rules ...Rule[E]) Rule[[]E] {
	all := And(rules...)
	return Rule[[]E]{check: func(s *[]E, room int) (vs []fault.Violation) {
		for i := 0; i < len(*s) && len(vs) < room; i++ {
			if more := all.check(&(*s)[i], room-len(vs)); len(more) > 0 {
				vs = append(vs, under("["+strconv.Itoa(i)+"]", more)...)
			}
		}
		return vs
	}}.stating(limits.Of(all).Under(limits.Element))
}

// EachValue returns a rule that applies rules to every value of a map, in the
// order of the keys, and puts the key in front of their paths: "prices[EUR]".
func EachValue[K cmp.Ordered, V any](rules ...Rule[V]) Rule[map[K]V] {
	all := And(rules...)
	return Rule[map[K]V]{check: func(m *map[K]V, room int) (vs []fault.Violation) {
		for _, key := range slices.Sorted(maps.Keys(*m)) {
			if len(vs) == room {
				break
			}
			if more := all.check(new((*m)[key]), room-len(vs)); len(more) > 0 {
				vs = append(vs, under("["+clip.Text(fmt.Sprint(key))+"]", more)...)
			}
		}
		return vs
	}}.stating(limits.Of(all).Under(limits.Element))
}

// Deref returns a rule that applies rules to what a pointer points to. It
// accepts a nil pointer; [Required] refuses one.
func Deref[T any](rules ...Rule[T]) Rule[*T] {
	all := And(rules...)
	return Rule[*T]{check: func(p **T, room int) []fault.Violation {
		if *p == nil {
			return nil
		}
		return all.check(*p, room)
	}}.stating(limits.Of(all).Under(limits.Present))
}

// On returns a rule that applies rules to a value derived by get, such as a
// total, the elements of a read-only list, or a value of a named type as a plain
// string or slice. It leaves their paths as they are.
func On[T, V any](get func(T) V, rules ...Rule[V]) Rule[T] {
	all := And(rules...)
	var stated limits.Set // nothing is known of a derived value, unless it is the elements of a List
	if content, boxed := deep.BoxType(reflect.TypeFor[T]()); boxed && content == reflect.TypeFor[V]() {
		stated = limits.Of(all)
	}
	return Rule[T]{check: func(v *T, room int) []fault.Violation { return all.check(new(get(*v)), room) }}.stating(stated)
}

// OnPresent is like [On] for a value that may be missing, and accepts a T for
// which get returns false. It checks those fields of a patch that were sent:
//
//	rule.OnPresent(transfer.Optional[int].Get, rule.Min(1))
func OnPresent[T, V any](get func(T) (V, bool), rules ...Rule[V]) Rule[T] {
	all := And(rules...)
	var stated limits.Set // nothing is known of a derived value, unless it is what T holds
	if n := nullable.Of(reflect.TypeFor[T]()); n != nil && n.Elem == reflect.TypeFor[V]() {
		stated = limits.Of(all).Under(limits.Present)
	}
	return Rule[T]{check: func(v *T, room int) []fault.Violation {
		if x, ok := get(*v); ok {
			return all.check(new(x), room)
		}
		return nil
	}}.stating(stated)
}

// under puts step in front of the paths of vs, in place.
func under(step string, vs []fault.Violation) []fault.Violation {
	for i, v := range vs {
		if v.Field == "" || v.Field[0] == '[' {
			vs[i].Field = step + v.Field
		} else {
			vs[i].Field = step + "." + v.Field
		}
	}
	return vs
}
