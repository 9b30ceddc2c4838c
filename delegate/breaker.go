package delegate

import (
	"context"
	"errors"

	"github.com/sony/gobreaker/v2"

	"github.com/tierkit/tierkit/internal/value/ended"
)

// A breaker is a circuit breaker. A nil breaker never opens.
type breaker struct {
	circuit *gobreaker.CircuitBreaker[struct{}]
}

// A report is what a breaker is told of a call: nil, or one of these.
type report error

var (
	errCounted   report = errors.New("failed")
	errUncounted report = errors.New("abandoned")
)

// reportOf returns the report of a call that returned err. up says whether the
// other side showed itself to be working.
func reportOf(caller context.Context, err error, up bool) report {
	switch {
	case err != nil && ended.Cause(caller) != nil:
		return errUncounted
	case up:
		return nil
	}
	return errCounted
}

var breakerStates = map[gobreaker.State]BreakerState{
	gobreaker.StateClosed:   BreakerClosed,
	gobreaker.StateOpen:     BreakerOpen,
	gobreaker.StateHalfOpen: BreakerHalfOpen,
}

// newBreaker returns a breaker that reports its changes in copies of which.
func (c *config) newBreaker(which BreakerChange) *breaker {
	if c.failures <= 0 {
		return nil
	}
	return &breaker{gobreaker.NewCircuitBreaker[struct{}](gobreaker.Settings{
		Timeout:     c.cooldown,
		ReadyToTrip: func(n gobreaker.Counts) bool { return int(n.ConsecutiveFailures) >= c.failures },
		IsExcluded:  func(err error) bool { return errors.Is(err, errUncounted) },
		OnStateChange: func(_ string, from, to gobreaker.State) {
			if c.observer.Breaker != nil {
				change := which
				change.From, change.To = breakerStates[from], breakerStates[to]
				c.observer.Breaker(change)
			}
		},
	})}
}

// run calls try and returns true, unless b refuses.
func (b *breaker) run(try func() report) (ran bool) {
	if b == nil {
		_ = try()
		return true
	}
	// The error is either a refusal, which ran shows, or the report.
	_, _ = b.circuit.Execute(func() (struct{}, error) {
		ran = true
		return struct{}{}, try()
	})
	return ran
}

func (b *breaker) isOpen() bool { return b != nil && b.circuit.State() == gobreaker.StateOpen }
