package main

import (
	"bufio"
	"crypto/rand"
	"encoding/json"
	"fmt"
	"io"
	"os"
	"os/exec"
	"path/filepath"
	"testing"

	"github.com/tierkit/tierkit/internal/checks/benchmarks/bench"
	"github.com/tierkit/tierkit/internal/testkit/assert"
	"github.com/tierkit/tierkit/internal/testkit/storeproc"
)

// build compiles the pet store as it is, with testdata/probe.go added.
func build(tb testing.TB) string {
	dir, source := tb.TempDir(), bench.Must(storeproc.Source(tb.Context()))
	overlay := filepath.Join(dir, "overlay.json")
	assert.OK(tb, os.WriteFile(overlay, bench.Must(json.Marshal(map[string]map[string]string{"Replace": {
		filepath.Join(source, "probe.go"): filepath.Join(source, "../../internal/checks/benchmarks/load/testdata/probe.go"),
	}})), 0o600))
	return bench.Must(storeproc.Build(tb.Context(), dir, "-overlay", overlay))
}

// A server is a running store that has the probe.
type server struct {
	url, adminPassword string
	commands           io.Writer
	replies            *bufio.Reader
}

func start(tb testing.TB, program, database string) *server {
	replies, w, err := os.Pipe()
	assert.OK(tb, err)
	tb.Cleanup(func() { assert.OK(tb, replies.Close()) })
	s := &server{adminPassword: rand.Text(), replies: bufio.NewReader(replies)}
	cmd := exec.Command(program, "-db", database)
	cmd.Env = append(os.Environ(), "PETSTORE_ADMIN_PASSWORD="+s.adminPassword)
	cmd.Stderr, cmd.ExtraFiles = os.Stderr, []*os.File{w}
	s.commands = bench.Must(cmd.StdinPipe())
	s.url = storeproc.Start(tb, cmd)
	assert.OK(tb, w.Close())
	return s
}

// A sample is what the server holds at one moment.
type sample struct{ heap, resident, goroutines int }

// ask gives the probe a command: "sample", "profile FILE" or "stop".
func (s *server) ask(tb testing.TB, command string) (now sample) {
	_, err := fmt.Fprintln(s.commands, command)
	if err == nil {
		_, err = fmt.Fscanln(s.replies, &now.heap, &now.resident, &now.goroutines)
	}
	if err != nil {
		tb.Fatalf("asking the server for a %s: %v", command, err)
	}
	return now
}
