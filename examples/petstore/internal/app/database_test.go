package app_test

import (
	"net/http"
	"sync"
	"testing"

	"github.com/tierkit/tierkit/examples/petstore/internal/app"
	"github.com/tierkit/tierkit/examples/petstore/internal/storetest"
	"github.com/tierkit/tierkit/internal/testdb"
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

func TestWithTheDatabaseDownPagesAre503AndThenRecover(t *testing.T) {
	for _, dialect := range []string{"postgres", "mysql"} {
		for name, fastLane := range map[string]bool{"facade": false, "fastlane": true} {
			t.Run(dialect+"/"+name, func(t *testing.T) {
				proxy := testdb.NewProxy(t, testdb.URL(t, dialect))
				store := storetest.Start(t, app.Config{DB: proxy.URL, FastLane: fastLane})
				expect := func(status int, heading string) {
					t.Helper()
					health, page := store.Get(t, "/healthz"), store.Get(t, "/category/DOGS")
					if health.Status != status || page.Status != status || page.Text("h1") != heading {
						t.Errorf("the check has status %d, and the page %d and %q; want %d", health.Status, page.Status, page.Text("h1"), status)
					}
				}
				expect(http.StatusOK, "Dogs")
				proxy.Down()
				expect(http.StatusServiceUnavailable, "The store is closed for a moment")
				proxy.Up()
				expect(http.StatusOK, "Dogs")
			})
		}
	}
}
