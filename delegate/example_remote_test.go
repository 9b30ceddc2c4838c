package delegate_test

import (
	"context"
	"fmt"
	"log"
	"net/http"
	"net/http/httptest"
	"time"

	"github.com/tierkit/tierkit/dao"
	"github.com/tierkit/tierkit/dao/memdao"
	"github.com/tierkit/tierkit/delegate"
	"github.com/tierkit/tierkit/facade"
	"github.com/tierkit/tierkit/facade/remote"
	"github.com/tierkit/tierkit/locator"
)

var (
	addToCart = facade.NewOp[string, []string]("cart.add", facade.Stateful(), facade.Deduplicated())
	checkOut  = facade.NewOp[struct{}, []string]("cart.checkout", facade.Stateful(), facade.Deduplicated())
)

const day = 24 * time.Hour

// newCartFacade returns a facade that keeps its carts in memory.
func newCartFacade() *facade.Facade {
	store := memdao.New()
	keys, err := memdao.NewTable[facade.DedupRow, string](store, "keys")
	if err != nil {
		log.Fatal(err)
	}
	rows, err := memdao.NewTable[facade.SessionRow, string](store, "sessions")
	if err != nil {
		log.Fatal(err)
	}
	return cartFacade(store, rows, facade.WithDeduplication(keys, day))
}

// cartFacade returns a facade that keeps a cart for each session.
func cartFacade(store dao.Transactor, rows dao.DAO[facade.SessionRow, string], opts ...facade.Option) *facade.Facade {
	carts, err := facade.NewSessions[[]string](store, rows, "cart", time.Hour)
	if err != nil {
		log.Fatal(err)
	}
	f := facade.New(append(opts, facade.WithTransactor(store))...)
	addToCart.Handle(f, func(ctx context.Context, item string) (items []string, err error) {
		err = carts.Upsert(ctx, func(_ context.Context, cart *[]string) error {
			*cart = append(*cart, item)
			items = *cart
			return nil
		})
		return items, err
	})
	checkOut.Handle(f, func(ctx context.Context, _ struct{}) ([]string, error) {
		items, err := carts.Get(ctx)
		if err != nil {
			return nil, err
		}
		return items, carts.Remove(ctx)
	})
	return f
}

// Two servers share a store. The first carries a call out and then loses its
// reply, so the delegate sends it to the second, with the same idempotency key.
// The finch is added once.
func ExampleOp() {
	f := newCartFacade()
	ctx := facade.ContextWithSession(context.Background(), new(facade.Session))
	if _, err := addToCart.Call(facade.ContextWithIdempotencyKey(ctx, "first"), f, "koi"); err != nil {
		log.Fatal(err)
	}

	handler := remote.NewHandler(f)
	broken := httptest.NewServer(http.HandlerFunc(func(_ http.ResponseWriter, r *http.Request) {
		handler.ServeHTTP(httptest.NewRecorder(), r)
		fmt.Println("a reply is lost")
		panic(http.ErrAbortHandler)
	}))
	defer broken.Close()
	sound := httptest.NewServer(handler)
	defer sound.Close()

	inOrder := func(context.Context) ([]string, error) { return []string{broken.URL, sound.URL}, nil }
	services := locator.Discover("shop", inOrder, func(url string) (facade.Caller, error) {
		return remote.NewClient(url)
	})
	shop := delegate.New[facade.Caller](services, "shop", delegate.WithTimeout(30*time.Second))
	add := delegate.Op(shop, addToCart)

	fmt.Println(add(ctx, "finch"))
	// Output:
	// a reply is lost
	// [koi finch] <nil>
}

func ExampleNewSession() {
	ctx := context.Background()
	server := httptest.NewServer(remote.NewHandler(newCartFacade()))
	defer server.Close()
	connect := func(id string) *delegate.Session[facade.Caller] {
		services := locator.Discover("shop", locator.Fixed(server.URL), func(url string) (facade.Caller, error) {
			return remote.NewClient(url)
		})
		return delegate.NewSession(delegate.New[facade.Caller](services, "shop"), id)
	}

	first := connect("")
	fmt.Println(delegate.Op(first, addToCart)(ctx, "finch"))
	id := first.ID()

	// Later, perhaps in another process, the ID is all that it takes.
	second := connect(id)
	fmt.Println(delegate.Op(second, addToCart)(ctx, "koi"))
	// Output:
	// [finch] <nil>
	// [finch koi] <nil>
}
