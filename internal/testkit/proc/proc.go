// Package proc runs child processes for tests, and ends them with the test.
//
// To run code of the test's own in a child, choose it in TestMain:
//
//	if proc.Role() == "server" {
//		fmt.Println(startServer(os.Args[1]))
//		proc.AwaitParent()
//		return
//	}
//
// and start it with url := proc.Self(t, "server", dsn).Line(t).
package proc

import (
	"bufio"
	"io"
	"os"
	"os/exec"
	"strings"
	"sync"
	"testing"
	"time"

	"github.com/tierkit/tierkit/internal/testkit/assert"
)

const (
	roleVariable = "TIERKIT_TEST_ROLE"

	// patience is how long a test waits for a child before it kills it.
	patience = 4 * time.Minute
)

// Role returns the role that [Self] gave this process, or "" in the test itself.
func Role() string { return os.Getenv(roleVariable) }

// AwaitParent returns when the test that started this process has gone, even
// if it crashed.
func AwaitParent() { _, _ = io.Copy(io.Discard, os.Stdin) }

// A Process is a child. Any goroutine may call Kill, Wait and Log.
type Process struct {
	Pid  int
	Args []string
	Dir  string
	Out  *bufio.Reader // its standard output, which can be read after its end too

	cmd   *exec.Cmd
	log   log
	ended chan struct{}
}

// Self starts the test's own program in a role.
func Self(t testing.TB, role string, args ...string) *Process {
	t.Helper()
	cmd := exec.Command(assert.Value(os.Executable())(t), args...)
	cmd.Env = append(os.Environ(), roleVariable+"="+role)
	assert.Value(cmd.StdinPipe())(t) // for AwaitParent
	return Start(t, cmd)
}

// Start starts cmd, and kills it when the test ends. Unless cmd has a Stderr,
// what it writes there is kept, and shown if the test fails.
func Start(t testing.TB, cmd *exec.Cmd) *Process {
	t.Helper()
	r, w, err := os.Pipe()
	assert.OK(t, err)
	defer func() { _ = w.Close() }() // the child has its own
	t.Cleanup(func() { _ = r.Close() })
	p := &Process{Args: cmd.Args, Dir: cmd.Dir, cmd: cmd, ended: make(chan struct{})}
	p.Out, p.log.grew = bufio.NewReader(watched{r, p}), make(chan struct{}, 1)
	if cmd.Stdout = w; cmd.Stderr == nil {
		cmd.Stderr = &p.log
	}
	cmd.WaitDelay = 10 * time.Second // its own children may hold its Stderr open
	cmd.Env = append(cmd.Environ(), "GORACE="+os.Getenv("GORACE")+" atexit_sleep_ms=0")
	assert.OK(t, cmd.Start())
	p.Pid = cmd.Process.Pid
	go func() {
		defer close(p.ended)
		_ = cmd.Wait() // Wait reports how it ended
	}()
	t.Cleanup(func() {
		p.Kill()
		p.Wait()
		if strings.Contains(p.Log(), "WARNING: DATA RACE") {
			t.Errorf("process %d has a data race", p.Pid)
		}
		if t.Failed() && p.Log() != "" {
			t.Logf("standard error of process %d:\n%s", p.Pid, p.Log())
		}
	})
	return p
}

// Line returns the next line of standard output. It ends the test if there is none.
func (p *Process) Line(t testing.TB) string {
	t.Helper()
	line, err := p.Out.ReadString('\n')
	if err != nil {
		t.Fatalf("process %d ended with %v, before a line", p.Pid, p.Wait())
	}
	return strings.TrimRight(line, "\r\n")
}

// Log returns what the process has written to standard error.
func (p *Process) Log() string { return p.log.String() }

// AwaitLog waits for text on standard error. It ends the test if the process ends first.
func (p *Process) AwaitLog(t testing.TB, text string) {
	t.Helper()
	defer time.AfterFunc(patience, p.Kill).Stop()
	for !strings.Contains(p.Log(), text) {
		select {
		case <-p.log.grew:
		case <-p.ended:
			if !strings.Contains(p.Log(), text) {
				t.Fatalf("process %d ended with %v, before it said %q", p.Pid, p.Wait(), text)
			}
		}
	}
}

// Signal sends a signal.
func (p *Process) Signal(t testing.TB, signal os.Signal) {
	t.Helper()
	assert.OK(t, p.cmd.Process.Signal(signal))
}

// Kill sends SIGKILL, unless the process has ended. It does not wait.
func (p *Process) Kill() { _ = p.cmd.Process.Kill() }

// Wait returns how the process ended. It can be called many times.
func (p *Process) Wait() *os.ProcessState {
	defer time.AfterFunc(patience, p.Kill).Stop()
	<-p.ended
	return p.cmd.ProcessState
}

// A watched reader kills a process that keeps it waiting for too long.
type watched struct {
	r io.Reader
	p *Process
}

func (w watched) Read(b []byte) (int, error) {
	defer time.AfterFunc(patience, w.p.Kill).Stop()
	return w.r.Read(b)
}

type log struct {
	mu   sync.Mutex
	text strings.Builder
	grew chan struct{}
}

func (l *log) Write(b []byte) (int, error) {
	l.mu.Lock()
	defer l.mu.Unlock()
	select {
	case l.grew <- struct{}{}:
	default:
	}
	return l.text.Write(b)
}

func (l *log) String() string {
	l.mu.Lock()
	defer l.mu.Unlock()
	return l.text.String()
}
