// Package corpus gives tests the real files that are kept outside the module.
package corpus

import (
	"os"
	"path/filepath"
	"testing"
)

// Path returns the path of a file or folder of the corpus, such as
// "petstore/web.xml". It skips the test if TIERKIT_CORPUS is not set.
func Path(t testing.TB, name string) string {
	t.Helper()
	dir := os.Getenv("TIERKIT_CORPUS")
	if dir == "" {
		t.Skip("TIERKIT_CORPUS does not name the corpus folder")
	}
	return filepath.Join(dir, filepath.FromSlash(name))
}

// Read returns the contents of a file of the corpus.
func Read(t testing.TB, name string) []byte {
	t.Helper()
	data, err := os.ReadFile(Path(t, name))
	if err != nil {
		t.Fatal(err)
	}
	return data
}

// Copy returns the path of a writable copy of a file of the corpus.
func Copy(t testing.TB, name string) string {
	t.Helper()
	path := filepath.Join(t.TempDir(), filepath.Base(name))
	if err := os.WriteFile(path, Read(t, name), 0o600); err != nil {
		t.Fatal(err)
	}
	return path
}
