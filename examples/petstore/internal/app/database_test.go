package app_test

import (
	"context"
	"fmt"
	"net/http"
	"net/url"
	"sync"
	"testing"
	"time"

	"github.com/tierkit/tierkit/examples/petstore/internal/app"
	"github.com/tierkit/tierkit/examples/petstore/internal/storetest"
	"github.com/tierkit/tierkit/internal/testkit/assert"
	"github.com/tierkit/tierkit/internal/testkit/pagetest"
	"github.com/tierkit/tierkit/internal/testkit/testdb"
)

func TestStoresThatStartTogetherShareOneSample(t *testing.T) {
	for _, dialect := range testdb.Dialects {
		t.Run(dialect, func(t *testing.T) {
			db := testdb.URL(t, dialect)
			var wg sync.WaitGroup
			for range 3 {
				wg.Go(func() {
					t.Run("store", func(t *testing.T) {
						if got := storetest.Start(t, app.Config{DB: db}).Get(t, "/search?q=dogs").Text(".lead"); got != "6 pets found" {
							t.Errorf("got %q", got)
						}
					})
				})
			}
			wg.Wait()
		})
	}
}

// A page that is left to wait ends with status 504, so 503 shows that it was not.
func TestWithTheDatabaseDownPagesAre503AndThenRecover(t *testing.T) {
	for _, tt := range []struct {
		dialect  string
		fastLane bool
	}{{"postgres", false}, {"postgres", true}, {"mysql", false}} {
		t.Run(fmt.Sprint(tt), func(t *testing.T) {
			t.Parallel()
			proxy := testdb.NewProxy(t, testdb.URL(t, tt.dialect))
			store := storetest.Start(t, app.Config{DB: proxy.URL, FastLane: tt.fastLane})
			known := store.Browser()
			known.Post(t, "/cart/add", url.Values{"item": {"PET-101"}})
			expect := func(status int) {
				t.Helper()
				began := time.Now()
				var wg sync.WaitGroup
				for name, ask := range map[string]func(*testing.T) pagetest.Page{
					"health": func(t *testing.T) pagetest.Page { return store.Get(t, "/healthz") },
					"list":   func(t *testing.T) pagetest.Page { return store.Get(t, "/category/DOGS") },
					"cart":   func(t *testing.T) pagetest.Page { return known.Get(t, "/cart") },
					"add": func(t *testing.T) pagetest.Page {
						return store.Browser().Post(t, "/cart/add", url.Values{"item": {"PET-101"}})
					},
				} {
					wg.Go(func() {
						t.Run(name, func(t *testing.T) {
							p := ask(t)
							closed := p.Text("h1") == "The store is closed for a moment"
							if p.Status != status || name != "health" && closed != (status != http.StatusOK) {
								t.Errorf("got %d and %q, want %d", p.Status, p.Text("h1"), status)
							}
						})
					})
				}
				wg.Wait()
				t.Logf("status %d after %v", status, time.Since(began))
			}
			for _, outage := range []func(){proxy.Down, proxy.Silence} {
				outage()
				expect(http.StatusServiceUnavailable)
				proxy.Up()
				expect(http.StatusOK)
			}
		})
	}
}

func TestADatabaseThatIsOnlyBusyIsWaitedFor(t *testing.T) {
	t.Parallel()
	const conns = 2
	address := testdb.URL(t, "postgres")
	store, db := storetest.Start(t, app.Config{DB: address, Conns: conns}), testdb.Connect(t, address)
	// poolIsStuck reports whether each of the store's connections has waited for
	// the lock for longer than a silent database is given.
	poolIsStuck := func() bool {
		var n int
		assert.OK(t, db.SQL().QueryRowContext(t.Context(), `SELECT count(*) FROM pg_locks
			WHERE relation = 'catalog_item_details'::regclass AND NOT granted AND waitstart < now() - interval '2.5 s'`).Scan(&n))
		return n == conns
	}
	var wg sync.WaitGroup
	defer wg.Wait()
	assert.OK(t, db.InTx(t.Context(), func(ctx context.Context) error {
		assert.Value(db.Exec(ctx, "LOCK TABLE catalog_item_details"))(t)
		for i := range conns + 1 { // of different items, so that no cache makes them one read
			wg.Go(func() {
				t.Run("item", func(t *testing.T) {
					assert.Equal(t, store.Get(t, fmt.Sprint("/item/PET-", 101+i)).Status, http.StatusOK)
				})
			})
		}
		assert.Eventually(t, "the store's whole pool waits for the lock", poolIsStuck)
		return nil
	}))
}
