// Package storetest starts the store for a test, and reads its pages.
package storetest

import (
	"bufio"
	"context"
	"io"
	"os"
	"path/filepath"
	"regexp"
	"testing"

	"github.com/tierkit/tierkit/examples/petstore/internal/app"
)

// A Store is the address of a running store, such as "http://127.0.0.1:8080".
type Store string

// Start runs the store in this process, on a free port, until the test ends.
func Start(t *testing.T, c app.Config) Store {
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
	return Await(t, stdout)
}

var ready = regexp.MustCompile(`^listening on (http://127\.0\.0\.1:[1-9]\d*)\n$`)

// Await reads the line with which a store says that it is ready.
func Await(t *testing.T, stdout io.Reader) Store {
	t.Helper()
	line, err := bufio.NewReader(stdout).ReadString('\n')
	m := ready.FindStringSubmatch(line)
	if m == nil {
		t.Fatalf("the store did not start: it printed %q (%v)", line, err)
	}
	return Store(m[1])
}

// File returns the path of a new file with the given name and content.
func File(t *testing.T, name, content string) string {
	t.Helper()
	path := filepath.Join(t.TempDir(), name)
	if err := os.WriteFile(path, []byte(content), 0o600); err != nil {
		t.Fatal(err)
	}
	return path
}
