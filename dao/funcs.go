package dao

import (
	"context"
	"fmt"
	"iter"
	"reflect"

	"github.com/tierkit/tierkit/internal/data/query"
	"github.com/tierkit/tierkit/transfer/fault"
)

// Funcs are the methods of a [DAO] as plain functions, any of which may be nil.
// They suit a legacy system that can do only some things, and a DAO that merges
// several sources. See [FromFuncs].
//
// Each function must keep the promises of its method, which
// [github.com/tierkit/tierkit/dao/daotest] can test. A source that can only
// list its rows gets a whole Find from [Query.Apply].
type Funcs[T any, ID comparable] struct {
	Create func(ctx context.Context, v *T) (ID, error)
	Read   func(ctx context.Context, id ID) (T, error)
	Update func(ctx context.Context, v *T) error
	Delete func(ctx context.Context, id ID) error
	Find   func(ctx context.Context, q Query[T]) iter.Seq2[T, error]
}

// FromFuncs returns a DAO that calls f's functions. A method whose function is
// nil fails with a [fault.Unsupported], and one whose context has ended fails
// without a call. Find is called anew for each range over its result. T needs
// no db tags unless something else asks for them.
func FromFuncs[T any, ID comparable](f Funcs[T, ID]) DAO[T, ID] { return &funcDAO[T, ID]{f} }

type funcDAO[T any, ID comparable] struct{ f Funcs[T, ID] }

var errUnsupported = fault.New(fault.Unsupported, "unsupported_operation", "the store cannot do this")

// refusal returns the reason, if any, not to call the named function.
func (*funcDAO[T, ID]) refusal(ctx context.Context, name string, given bool) error {
	if !given {
		return fmt.Errorf("dao: the Funcs for %s have no %s: %w", reflect.TypeFor[T](), name, errUnsupported)
	}
	return contextErr(ctx)
}

func (d *funcDAO[T, ID]) Create(ctx context.Context, v *T) (none ID, _ error) {
	if err := d.refusal(ctx, "Create", d.f.Create != nil); err != nil {
		return none, err
	}
	return d.f.Create(ctx, v)
}

func (d *funcDAO[T, ID]) Read(ctx context.Context, id ID) (none T, _ error) {
	if err := d.refusal(ctx, "Read", d.f.Read != nil); err != nil {
		return none, err
	}
	return d.f.Read(ctx, id)
}

func (d *funcDAO[T, ID]) Update(ctx context.Context, v *T) error {
	if err := d.refusal(ctx, "Update", d.f.Update != nil); err != nil {
		return err
	}
	return d.f.Update(ctx, v)
}

func (d *funcDAO[T, ID]) Delete(ctx context.Context, id ID) error {
	if err := d.refusal(ctx, "Delete", d.f.Delete != nil); err != nil {
		return err
	}
	return d.f.Delete(ctx, id)
}

func (d *funcDAO[T, ID]) Find(ctx context.Context, q Query[T]) iter.Seq2[T, error] {
	return func(yield func(T, error) bool) {
		if err := d.refusal(ctx, "Find", d.f.Find != nil); err != nil {
			var none T
			yield(none, err)
			return
		}
		if q.Where.novel {
			search(ctx, DAO[T, ID](d), q, query.ForUpdate)(yield)
			return
		}
		for v, err := range d.f.Find(ctx, q) {
			if !yield(v, err) || err != nil {
				return
			}
		}
	}
}
