package manual_test

import (
	"fmt"
	"go/format"
	"os"
	"os/exec"
	"path/filepath"
	"regexp"
	"strings"
	"testing"
)

// listing matches a block of code that follows the name of its file.
var listing = regexp.MustCompile("(?s)`([\\w./]+)`:\n\n```(?:go|sql|html)\n(.*?\n)```\n")

// TestTutorial makes a module of the tutorial's files, as its reader would, and
// runs the Example among them.
func TestTutorial(t *testing.T) {
	const module = "github.com/tierkit/tierkit"
	checkout, err := filepath.Abs(root)
	if err != nil {
		t.Fatal(err)
	}
	files := map[string]string{
		"go.mod": strings.Replace(read(t, "go.mod"), module, "workshop", 1) +
			fmt.Sprintf("require %s v0.0.0\nreplace %[1]s => %q\n", module, checkout),
		"go.sum": read(t, "go.sum"),
	}
	page, programs := read(t, "docs/tutorial.md"), 0
	for _, m := range listing.FindAllStringSubmatch(page, -1) {
		name, text := m[1], m[2]
		files[name] = text
		if strings.HasSuffix(name, ".go") {
			programs++
			if tidy, err := format.Source([]byte(text)); err != nil || string(tidy) != text {
				t.Errorf("%s is not as gofmt would have it (%v)", name, err)
			}
		}
	}
	if blocks := strings.Count(page, "```go\n"); programs != blocks {
		t.Errorf("only %d of %d blocks of Go follow the name of a file", programs, blocks)
	}

	dir := t.TempDir()
	for name, text := range files {
		name = filepath.Join(dir, name)
		if err := os.MkdirAll(filepath.Dir(name), 0o777); err != nil {
			t.Fatal(err)
		}
		if err := os.WriteFile(name, []byte(text), 0o666); err != nil {
			t.Fatal(err)
		}
	}
	cmd := exec.CommandContext(t.Context(), "go", "test", "-v", "-vet=all", ".")
	cmd.Dir, cmd.Env = dir, append(os.Environ(), "GOWORK=off")
	if out, err := cmd.CombinedOutput(); err != nil || !strings.Contains(string(out), "--- PASS: Example") {
		t.Errorf("go test: %v\n%s", err, out)
	}
}
