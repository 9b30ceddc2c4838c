package delegate

import (
	"context"
	"reflect"

	"github.com/tierkit/tierkit/facade"
)

// Caller returns a [facade.Caller] that makes every call through d, as [Op] does
// for one operation. It is for code that takes a Caller, such as a front
// controller's Call. Caller panics if d is nil.
func Caller(d Delegate[facade.Caller], opts ...CallOption) facade.Caller {
	if d == nil {
		panic("delegate: Caller needs a delegate")
	}
	return caller{d, merge(opts)}
}

type caller struct {
	d    Delegate[facade.Caller]
	opts CallOption
}

func (c caller) Call(ctx context.Context, op facade.Info, in, out any) error {
	declared := merge([]CallOption{declaredBy(op), c.opts})
	return c.d.Do(declared.withKey(ctx), func(ctx context.Context, service facade.Caller) error {
		reflect.ValueOf(out).Elem().SetZero() // an earlier attempt may have filled a part
		return service.Call(ctx, op, in, out)
	}, declared)
}

// declaredBy returns what the declaration of op says of a call.
func declaredBy(op facade.Info) CallOption {
	return CallOption{op: op.Name(), repeatable: op.Repeatable() || op.Deduplicated(), deduplicated: op.Deduplicated()}
}
