// Package limits holds, as data, what the standard rules demand of a value, so
// that a schema can state it.
package limits

import "slices"

// A Kind is a sort of demand.
type Kind uint8

// The kinds. The Value of a length or a number of items is an int, that of OneOf
// a []any, and that of Pattern a string in the syntax of package regexp.
const (
	Required Kind = iota
	Min
	Max
	MinLength
	MaxLength
	MinItems
	MaxItems
	OneOf
	Pattern

	// These two come from no rule.
	NotNil    // the value is never null
	Elsewhere // the field is not read from the JSON
)

// The steps of a path that are not the index of a field.
const (
	Element = -1 // each element of a list, or value of a map
	Present = -2 // what a pointer or an Optional holds, if anything
)

// A Limit is one demand on one part of a value.
type Limit struct {
	Path        []int // to the part; empty for the whole
	Kind        Kind
	Value       any
	RefusesZero bool // the part's zero value breaks it
}

// A Set is limits that all apply. It is never changed in place.
type Set []Limit

// Under returns s as limits on the part that path leads to.
func (s Set) Under(path ...int) Set {
	s = slices.Clone(s)
	for i := range s {
		s[i].Path = slices.Concat(path, s[i].Path)
	}
	return s
}

// At returns the limits on the part that path leads to, and on its parts.
func (s Set) At(path ...int) Set {
	var found Set
	for _, l := range s {
		if len(l.Path) >= len(path) && slices.Equal(l.Path[:len(path)], path) {
			l.Path = l.Path[len(path):]
			found = append(found, l)
		}
	}
	return found
}

// OnFields returns the limits on the fields of a struct.
func (s Set) OnFields() Set {
	return slices.DeleteFunc(slices.Clone(s), func(l Limit) bool { return len(l.Path) == 0 || l.Path[0] < 0 })
}

// Has reports whether a limit of kind k is on the whole value.
func (s Set) Has(k Kind) bool {
	return slices.ContainsFunc(s, func(l Limit) bool { return l.Kind == k && len(l.Path) == 0 })
}

// RefusesZero reports whether the zero value breaks a limit, so that the value
// cannot be left out. A zero value has fields, but no elements and nothing present.
func (s Set) RefusesZero() bool {
	return slices.ContainsFunc(s, func(l Limit) bool {
		return l.RefusesZero && (len(l.Path) == 0 || slices.Min(l.Path) >= 0)
	})
}

// A Carrier is embedded in a public type, so that [Of] can read what users cannot.
type Carrier struct {
	set     Set
	bounded bool
}

// Carry returns a Carrier of s.
func Carry(s Set) Carrier { return Carrier{set: s} }

func (c Carrier) carried() Set { return c.set }

// Of returns the limits of a rule.Rule.
func Of(rule interface{ carried() Set }) Set { return rule.carried() }

// OfOperation returns the limits on the input of the operation that a facade.Info
// describes. Package facade sets it. An Info is passed with every call, and so
// embeds no Carrier.
var OfOperation func(info any) Set
