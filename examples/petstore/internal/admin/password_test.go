package admin_test

import (
	"bytes"
	"context"
	"net/http"
	"regexp"
	"sync"
	"testing"

	"github.com/tierkit/tierkit/examples/petstore/internal/app"
	"github.com/tierkit/tierkit/examples/petstore/internal/storetest"
	"github.com/tierkit/tierkit/internal/testkit/assert"
	"github.com/tierkit/tierkit/internal/testkit/testdb"
)

// stopOnWrite ends a store as soon as it says that it is ready.
type stopOnWrite context.CancelFunc

func (stop stopOnWrite) Write(p []byte) (int, error) {
	stop()
	return len(p), nil
}

var generated = regexp.MustCompile(`password of the user admin is (\S+)`)

// startAndStop returns the password that a store prints when it starts, if any.
func startAndStop(t *testing.T, db, password string) string {
	ctx, stop := context.WithCancel(t.Context())
	defer stop()
	var stderr bytes.Buffer
	if err := app.Run(ctx, app.Config{Addr: "127.0.0.1:0", DB: db, AdminPassword: password, Stdout: stopOnWrite(stop), Stderr: &stderr}); err != nil {
		t.Error(err)
	}
	if m := generated.FindStringSubmatch(stderr.String()); m != nil {
		return m[1]
	}
	return ""
}

func TestOneOfTheFirstStartsPrintsThePassword(t *testing.T) {
	t.Parallel()
	for _, dialect := range testdb.Dialects {
		t.Run(dialect, func(t *testing.T) {
			db := testdb.URL(t, dialect)
			var printed [3]string
			var starts sync.WaitGroup
			for i := range printed {
				starts.Go(func() { printed[i] = startAndStop(t, db, "") })
			}
			starts.Wait()
			first := printed[0] + printed[1] + printed[2] // which is no password if two were printed
			assert.Equal(t, startAndStop(t, db, ""), "", "printed by a later start")

			f := fixture{Store: storetest.Start(t, app.Config{DB: db})}
			assert.Equal(t, f.post(t, "admin", first, getOrders("PENDING")).status, http.StatusOK, "with the printed password")

			assert.Equal(t, startAndStop(t, db, password), "", "printed when one is given")
			assert.Equal(t, f.ask(t, getOrders("PENDING")).status, http.StatusOK, "with the one given")
			assert.Equal(t, f.post(t, "admin", first, getOrders("PENDING")).status, http.StatusUnauthorized, "with the one replaced")
		})
	}
}
