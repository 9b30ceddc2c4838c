package delegate_test

import (
	"context"
	"fmt"
	"log"
	"slices"
	"sync"
	"testing"

	"github.com/tierkit/tierkit/dao/postgres"
	"github.com/tierkit/tierkit/dao/sqldao"
	"github.com/tierkit/tierkit/dao/sqlite"
	"github.com/tierkit/tierkit/delegate"
	"github.com/tierkit/tierkit/facade"
	"github.com/tierkit/tierkit/internal/testkit/assert"
	"github.com/tierkit/tierkit/internal/testkit/proc"
	"github.com/tierkit/tierkit/internal/testkit/testdb"
)

// newStoredCartFacade keeps its carts in a database. Having committed the
// addition of the item stall, it says so and never replies.
func newStoredCartFacade(dialect, address, stall string) *facade.Facade {
	open := sqlite.Open
	if dialect == "postgres" {
		open = postgres.Open
	}
	db, err := open(context.Background(), address)
	if err != nil {
		log.Fatal(err)
	}
	keys, err := sqldao.NewTable[facade.DedupRow, string](db, "facade_dedup")
	if err != nil {
		log.Fatal(err)
	}
	rows, err := sqldao.NewTable[facade.SessionRow, string](db, "facade_sessions")
	if err != nil {
		log.Fatal(err)
	}
	stalling := func(next facade.Caller) facade.Caller {
		return facade.CallerFunc(func(ctx context.Context, op facade.Info, in, out any) error {
			err := next.Call(ctx, op, in, out)
			if item, ok := in.(*string); ok && *item == stall && err == nil {
				fmt.Println("stalled")
				<-ctx.Done()
			}
			return err
		})
	}
	return cartFacade(db, rows, facade.WithDeduplication(keys, day), facade.WithInterceptors(stalling))
}

func TestSessionOutlivesKilledServerAndEachCallTakesEffectOnce(t *testing.T) {
	for _, dialect := range []string{"sqlite", "postgres"} {
		t.Run(dialect, func(t *testing.T) {
			address := testdb.URL(t, dialect)
			schema, err := facade.Schema(dialect)
			assert.OK(t, err)
			testdb.Exec(t, testdb.Connect(t, address), schema...)
			victim := proc.Self(t, "stored carts", dialect, address, "item 020")
			urls := []string{victim.Line(t), proc.Self(t, "stored carts", dialect, address, "").Line(t)}
			cart := delegate.NewSession(remoteShop(t, func(context.Context) ([]string, error) { return urls, nil }), "")
			ctx, add := within(t, patience), delegate.Op(cart, addToCart)

			want := make([]string, 81)
			for i := range want {
				want[i] = fmt.Sprintf("item %03d", i)
			}
			_, err = add(ctx, want[0]) // it opens the session
			assert.OK(t, err)
			var wg sync.WaitGroup
			defer wg.Wait()
			for items := range slices.Chunk(want[1:], 16) {
				wg.Go(func() {
					for _, item := range items {
						_, err := add(ctx, item)
						assert.Kind(t, err, "")
					}
				})
			}
			victim.Line(t)
			victim.Kill()
			wg.Wait()

			got, err := delegate.Op(cart, checkOut)(ctx, struct{}{})
			if slices.Sort(got); err != nil || !slices.Equal(got, want) {
				t.Errorf("the cart holds %q, %v", got, err)
			}
		})
	}
}
