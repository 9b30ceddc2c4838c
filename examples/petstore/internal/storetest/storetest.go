// Package storetest starts the store for a test.
package storetest

import (
	"context"
	"io"
	"testing"

	"github.com/tierkit/tierkit/examples/petstore/internal/app"
	"github.com/tierkit/tierkit/internal/testkit/pagetest"
)

// Start runs the store in this process, on a free port, until the test ends.
func Start(t *testing.T, c app.Config) pagetest.Store {
	t.Helper()
	stdout, w := io.Pipe()
	c.Addr, c.Stdout, c.Stderr = "127.0.0.1:0", w, t.Output()
	ctx, stop := context.WithCancel(context.Background())
	ended := make(chan error, 1)
	go func() {
		ended <- app.Run(ctx, c)
		_ = w.Close() // cannot fail
	}()
	t.Cleanup(func() {
		stop()
		if err := <-ended; err != nil {
			t.Error(err)
		}
	})
	return pagetest.Await(t, stdout)
}
