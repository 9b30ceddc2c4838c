package delegate_test

import (
	"context"
	"errors"
	"fmt"
	"log"
	"time"

	"github.com/tierkit/tierkit/delegate"
	"github.com/tierkit/tierkit/locator"
	"github.com/tierkit/tierkit/transfer/fault"
)

// Stock is the interface of a business service.
type Stock interface {
	Count(ctx context.Context, item string) (int, error)
	Reserve(ctx context.Context, item string) (left int, err error)
}

var ErrSoldOut = fault.New(fault.Conflict, "sold_out", "the item is sold out")

// A warehouse is a Stock that is out of reach for its first few counts.
type warehouse struct {
	outages int
	items   map[string]int
}

func (w *warehouse) Count(_ context.Context, item string) (int, error) {
	if w.outages > 0 {
		w.outages--
		return 0, fault.Unavailable
	}
	return w.items[item], nil
}

func (w *warehouse) Reserve(_ context.Context, item string) (int, error) {
	if w.items[item] == 0 {
		return 0, ErrSoldOut
	}
	w.items[item]--
	return w.items[item], nil
}

func stockServices(outages int) locator.Locator {
	services := locator.NewRegistry()
	services.Bind("stock", &warehouse{outages, map[string]int{"finch": 1}})
	return services
}

// In the proxy strategy, the client's functions mirror the service's methods.
// Here the first count fails twice, and the client never knows.
func Example_proxy() {
	ctx := context.Background()
	d := delegate.New[Stock](stockServices(2), "stock", delegate.WithTimeout(2*time.Second))
	stock := struct {
		Count, Reserve func(context.Context, string) (int, error)
	}{
		Count:   delegate.Method(d, Stock.Count, delegate.Repeatable()),
		Reserve: delegate.Method(d, Stock.Reserve),
	}

	fmt.Println(stock.Count(ctx, "finch"))
	fmt.Println(stock.Reserve(ctx, "finch"))
	fmt.Println(stock.Reserve(ctx, "finch"))
	// Output:
	// 1 <nil>
	// 0 <nil>
	// 0 the item is sold out
}

func ExampleWithObserver() {
	d := delegate.New[Stock](stockServices(100), "stock",
		delegate.WithBreaker(2, time.Minute),
		delegate.WithObserver(delegate.Observer{
			Attempt: func(_ context.Context, a delegate.Attempt) {
				fmt.Println("attempt", a.Number, "is", fault.KindOf(a.Err))
			},
			Breaker: func(c delegate.BreakerChange) { fmt.Println("the breaker of", c.Service, "is", c.To) },
		}))

	_, err := delegate.Method(d, Stock.Count, delegate.Repeatable())(context.Background(), "finch")
	fmt.Println(errors.Is(err, delegate.ErrBreakerOpen))
	// Output:
	// attempt 1 is unavailable
	// the breaker of stock is open
	// attempt 2 is unavailable
	// attempt 3 is unavailable
	// true
}

func ExampleWithTranslator() {
	errTryLater := errors.New("the shop is busy; try again later")
	d := delegate.New[Stock](stockServices(100), "stock", delegate.WithTranslator(func(error) error { return errTryLater }))

	fmt.Println(delegate.Method(d, Stock.Count)(context.Background(), "finch"))
	fmt.Println(delegate.Method(d, Stock.Reserve)(context.Background(), "koi"))
	// Output:
	// 0 the shop is busy; try again later
	// 0 the item is sold out
}

func ExampleNewCache() {
	ctx := context.Background()
	d := delegate.New[Stock](stockServices(0), "stock")
	counts, err := delegate.NewCache(delegate.Method(d, Stock.Count, delegate.Repeatable()), 1000, time.Minute)
	if err != nil {
		log.Fatal(err)
	}

	fmt.Println(counts.Call(ctx, "finch"))
	if _, err := delegate.Method(d, Stock.Reserve)(ctx, "finch"); err != nil {
		log.Fatal(err)
	}
	fmt.Println(counts.Call(ctx, "finch")) // the old count
	counts.Invalidate("finch")
	fmt.Println(counts.Call(ctx, "finch"))
	// Output:
	// 1 <nil>
	// 1 <nil>
	// 0 <nil>
}
