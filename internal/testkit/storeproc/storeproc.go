// Package storeproc builds the pet store and runs it as a process, for the
// checks that stand outside it: those of processes, of the browser and of load.
package storeproc

import (
	"context"
	"fmt"
	"io/fs"
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"testing"

	"github.com/tierkit/tierkit/internal/testkit/proc"
)

// Source returns the folder of the pet store's main package.
func Source(ctx context.Context) (string, error) {
	out, err := exec.CommandContext(ctx, "go", "list", "-m", "-f", "{{.Dir}}", "github.com/tierkit/tierkit").CombinedOutput()
	if err != nil {
		return "", fmt.Errorf("storeproc: finding the source: %w: %s", err, out)
	}
	return filepath.Join(strings.TrimSpace(string(out)), "examples", "petstore"), nil
}

// Build compiles the store into dir, with the given flags for go build, and
// returns the path of the program.
func Build(ctx context.Context, dir string, flags ...string) (string, error) {
	source, err := Source(ctx)
	if err != nil {
		return "", err
	}
	// go test reuses a result until a file that the test has looked at changes.
	if err := filepath.WalkDir(filepath.Join(source, "..", ".."), func(_ string, d fs.DirEntry, _ error) error {
		if d != nil && d.IsDir() && strings.HasPrefix(d.Name(), ".") {
			return fs.SkipDir
		}
		return nil
	}); err != nil {
		return "", err
	}
	program := filepath.Join(dir, "petstore.exe") // only Windows minds the name
	build := exec.CommandContext(ctx, "go", append([]string{"build", "-buildvcs=false", "-o", program}, flags...)...)
	build.Dir = source
	if out, err := build.CombinedOutput(); err != nil {
		return "", fmt.Errorf("storeproc: go build: %w\n%s", err, out)
	}
	return program, nil
}

// Start runs cmd, the program that [Build] made, on a free port of the loopback
// address, and returns its URL once it is ready. When the test ends, the store
// is interrupted and must end cleanly.
func Start(t testing.TB, cmd *exec.Cmd) string {
	t.Helper()
	cmd.Args = append(cmd.Args, "-addr", "127.0.0.1:0")
	p := proc.Start(t, cmd)
	line := p.Line(t)
	url, ready := strings.CutPrefix(line, "listening on ")
	if !ready {
		t.Fatalf("the store did not start; it printed %q", line)
	}
	t.Cleanup(func() {
		if p.Signal(t, os.Interrupt); !p.Wait().Success() {
			t.Errorf("the store ended with %v", p.Wait())
		}
	})
	return url
}
