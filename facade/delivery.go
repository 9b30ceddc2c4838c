package facade

import (
	"context"
	"fmt"
	"reflect"
	"slices"

	"github.com/tierkit/tierkit/dao"
	"github.com/tierkit/tierkit/facade/internal/delivery"
	"github.com/tierkit/tierkit/internal/text/jsonread"
)

// delivering returns o as it is run for a message: the queue has its say first,
// in the same transaction.
func (o *operation) delivering(m *delivery.Call) *operation {
	if slices.Contains(o.tx, dao.ReadOnly()) {
		return o
	}
	return &operation{o.declaration, func(ctx context.Context, in, out any) error {
		if err := m.Begin(ctx); err != nil {
			return err
		}
		return o.fn(ctx, in, out)
	}}
}

// callByName is for a queue that reaches f through another Caller, and so cannot
// look the operation up. The result is dropped.
func (f *Facade) callByName(ctx context.Context, name string, input *delivery.JSON) error {
	op, ok := f.Lookup(name)
	if !ok {
		return notHandled(name)
	}
	in := reflect.New(op.In()).Interface()
	if err := jsonread.Decode(input.RawMessage, in); err != nil {
		return fmt.Errorf("facade: operation %q: decoding its input: %w", name, err)
	}
	return f.Call(ctx, op, in, reflect.New(op.Out()).Interface())
}
