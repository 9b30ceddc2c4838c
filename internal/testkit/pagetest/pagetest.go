// Package pagetest visits a running pet store as a browser does, and reads its pages.
package pagetest

import (
	"bufio"
	"io"
	"os"
	"path/filepath"
	"regexp"
	"testing"
)

// A Store is the address of a running store, such as "http://127.0.0.1:8080".
type Store string

var ready = regexp.MustCompile(`^listening on (http://127\.0\.0\.1:[1-9]\d*)\n$`)

// Await reads the line with which a store says that it is ready.
func Await(t testing.TB, stdout io.Reader) Store {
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
