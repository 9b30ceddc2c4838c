// Package storeproc builds the pet store and runs it as a process, for the
// checks that stand outside it: the browser test and the load test.
package storeproc

import (
	"bufio"
	"context"
	"errors"
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"strings"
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
	program := filepath.Join(dir, "petstore.exe") // only Windows minds the name
	build := exec.CommandContext(ctx, "go", append([]string{"build", "-buildvcs=false", "-o", program}, flags...)...)
	build.Dir = source
	if out, err := build.CombinedOutput(); err != nil {
		return "", fmt.Errorf("storeproc: go build: %w\n%s", err, out)
	}
	return program, nil
}

// A Store is a running pet store.
type Store struct {
	URL string // such as http://127.0.0.1:8080
	cmd *exec.Cmd
}

// Start runs cmd, the program that [Build] made, on a free port of the loopback
// address. It returns once the store is ready.
func Start(cmd *exec.Cmd) (*Store, error) {
	cmd.Args = append(cmd.Args, "-addr", "127.0.0.1:0")
	stdout, err := cmd.StdoutPipe()
	if err == nil {
		err = cmd.Start()
	}
	if err != nil {
		return nil, fmt.Errorf("storeproc: %w", err)
	}
	s := &Store{cmd: cmd}
	line, _ := bufio.NewReader(stdout).ReadString('\n') // a short line is refused below
	var ready bool
	if s.URL, ready = strings.CutPrefix(strings.TrimSpace(line), "listening on "); !ready {
		return nil, errors.Join(fmt.Errorf("storeproc: the store did not start; it printed %q", line), s.Stop())
	}
	return s, nil
}

// Stop interrupts the store and waits for it. An error means that it did not end cleanly.
func (s *Store) Stop() error {
	if s.cmd.Process.Signal(os.Interrupt) != nil {
		_ = s.cmd.Process.Kill() // it has ended, or the system has no such signal
	}
	if err := s.cmd.Wait(); err != nil {
		return fmt.Errorf("storeproc: the store: %w", err)
	}
	return nil
}
