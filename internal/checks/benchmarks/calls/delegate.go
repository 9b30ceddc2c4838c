package calls

import (
	"testing"
	"time"

	"github.com/failsafe-go/failsafe-go"
	"github.com/failsafe-go/failsafe-go/circuitbreaker"
	"github.com/failsafe-go/failsafe-go/retrypolicy"

	"github.com/tierkit/tierkit/delegate"
	"github.com/tierkit/tierkit/internal/checks/benchmarks/bench"
	"github.com/tierkit/tierkit/locator"
)

const failsafeGo = "failsafe-go"

// delegateCall gives failsafe-go the policies that a delegate has by default.
// Its executor is bound to the context once, and not for each call.
func delegateCall(tb testing.TB) []bench.Contender[receipt] {
	ctx, service, services := tb.Context(), new(till), locator.NewRegistry()
	services.Bind("till", service)
	price := delegate.Method(delegate.New[*till](services, "till"), (*till).Price, delegate.Repeatable())

	executor := failsafe.With[receipt](
		retrypolicy.NewBuilder[receipt]().WithMaxAttempts(3).WithBackoff(50*time.Millisecond, 2*time.Second).WithJitterFactor(0.5).Build(),
		circuitbreaker.NewBuilder[receipt]().WithFailureThreshold(5).WithDelay(5*time.Second).Build(),
	).WithContext(ctx)
	call := func() (receipt, error) { return service.Price(ctx, sample) }

	return []bench.Contender[receipt]{
		{Name: bench.Tierkit, Run: func() (receipt, error) { return price(ctx, sample) }},
		{Name: failsafeGo, Run: func() (receipt, error) { return executor.Get(call) }},
	}
}
