package locator

import (
	"context"
	"errors"
	"fmt"
	"reflect"
	"slices"
	"sync/atomic"

	"github.com/tierkit/tierkit/transfer/fault"
)

// A Locator finds services by name. It must be safe for concurrent use.
type Locator interface {
	// Lookup returns what is bound to name, or an error that matches
	// [ErrNotBound] if nothing is. Most callers want [Get].
	Lookup(ctx context.Context, name string) (any, error)
}

// An Invalidator is a locator that remembers answers and can be told that one
// has gone bad. A locator that wraps others should pass the call on.
type Invalidator interface {
	Locator
	Invalidate(name string)
}

// Errors in the wiring of a program. Their kind is [fault.Internal], so that a
// missing service is never taken for a missing record, nor shown to a client.
var (
	// ErrNotBound means that the locator does not know the name. It does not
	// match the failure of a known service that lacks a dependency.
	ErrNotBound = fault.New(fault.Internal, "name_not_bound", "nothing is bound to the name")
	// ErrWrongType means that what was found cannot be had as the type asked for.
	ErrWrongType = fault.New(fault.Internal, "wrong_service_type", "wrong type")
	// ErrCycle means that building a service needs that same service.
	ErrCycle = fault.New(fault.Internal, "dependency_cycle", "dependency cycle")
)

func named(name string, err error) error {
	return fmt.Errorf("locator: %q: %w", name, err)
}

// Func adapts a function to [Locator].
type Func func(ctx context.Context, name string) (any, error)

// Lookup calls f.
func (f Func) Lookup(ctx context.Context, name string) (any, error) { return f(ctx, name) }

// Get looks name up in l and returns it as a T. An [Entry] is parsed, and of
// several endpoints the first is taken. Anything else that is not a T is
// [ErrWrongType].
func Get[T any](ctx context.Context, l Locator, name string) (T, error) {
	v, err := l.Lookup(ctx, name)
	if err != nil {
		var zero T
		return zero, err
	}
	if list, ok := v.([]Endpoint[any]); ok {
		if len(list) == 0 {
			var zero T
			return zero, named(name, ErrNoEndpoints)
		}
		v = list[0].Service
	}
	if t, ok := v.(T); ok { // as in convert, but a warm lookup saves the call
		return t, nil
	}
	return convert[T](name, v)
}

func convert[T any](name string, v any) (T, error) {
	t, ok := v.(T)
	if ok {
		return t, nil
	}
	if e, ok := v.(Entry); ok {
		return parse[T](name, e)
	}
	return t, named(name, fmt.Errorf("%w: found %T, want %v", ErrWrongType, v, reflect.TypeFor[T]()))
}

// Chain returns a locator that asks each of locators in turn, until one knows
// the name. Any error but [ErrNotBound] ends the search, so a broken locator is
// not hidden by a later one. The result is an [Invalidator]. Chain panics if a
// locator is nil.
func Chain(locators ...Locator) Locator {
	for _, l := range locators {
		if l == nil {
			panic("locator: nil locator in a chain")
		}
	}
	return chain(slices.Clone(locators))
}

type chain []Locator

func (c chain) Lookup(ctx context.Context, name string) (any, error) {
	var hint error // says which variable would bind the name
	for _, l := range c {
		v, err := l.Lookup(ctx, name)
		if !errors.Is(err, ErrNotBound) {
			return v, err
		}
		if e, ok := errors.AsType[unsetVariable](err); ok && hint == nil {
			hint = e
		}
	}
	if hint != nil {
		return nil, hint
	}
	return nil, notBound(name)
}

func (c chain) Invalidate(name string) {
	for _, l := range c {
		invalidate(l, name)
	}
}

func invalidate(l Locator, name string) {
	if i, ok := l.(Invalidator); ok {
		i.Invalidate(name)
	}
}

// notBound is ErrNotBound for one name. It formats its text only on demand,
// because a chain meets and discards one for each locator that it passes.
type notBound string

func (e notBound) Error() string { return named(string(e), ErrNotBound).Error() }
func (e notBound) Unwrap() error { return ErrNotBound }

// failure returns the error for a name that is bound but could not be served.
// It hides a nested ErrNotBound, which is about some other name.
func failure(name string, err error) error {
	if errors.Is(err, ErrNotBound) {
		err = errors.New(err.Error())
	}
	return named(name, err)
}

var defaultLocator atomic.Pointer[Locator]

// Default returns the locator last given to [SetDefault], or one that knows no
// names. No package of this module uses it unless it is passed in.
func Default() Locator {
	if l := defaultLocator.Load(); l != nil && *l != nil {
		return *l
	}
	return chain(nil)
}

// SetDefault makes l the process-wide default, or removes the default if l is
// nil. It is safe for concurrent use.
func SetDefault(l Locator) { defaultLocator.Store(&l) }
