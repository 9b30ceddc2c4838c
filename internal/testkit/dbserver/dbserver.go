// Package dbserver starts database servers of a test's own, on loopback, for
// tests that reconfigure, replicate or kill one. Each takes seconds to start, so
// such a test is skipped unless TIERKIT_OWN_SERVERS is set. It then fails if the
// server's programs are not installed.
package dbserver

import (
	"context"
	"net"
	"os"
	"os/exec"
	"path/filepath"
	"slices"
	"testing"
	"time"

	"github.com/tierkit/tierkit/dao/sqldao"
	"github.com/tierkit/tierkit/internal/testkit/assert"
	"github.com/tierkit/tierkit/internal/testkit/proc"
)

// A Server is one database server. It has an empty database, and a user who owns
// that and has no other privilege.
type Server struct {
	Addr  string     // its host and port
	Admin *sqldao.DB // connected as its superuser

	engine  engine
	dir     string
	process *proc.Process
}

// An engine is what differs between the kinds of server.
type engine interface {
	create(t testing.TB, s, primary *Server) // makes the files; primary may be nil
	command(t testing.TB, s *Server) *exec.Cmd
	open(ctx context.Context, s *Server) (*sqldao.DB, error)
	url(hosts string) string
	setUp(t testing.TB, s, primary *Server)
	quit() os.Signal // ends it quickly, and leaves nothing behind

	promote() []string
	demote() []string
	pause(on bool) string
}

// Start starts a server of the dialect "postgres" or "mysql", which is MariaDB,
// until the test ends.
func Start(t testing.TB, dialect string) *Server {
	t.Helper()
	if os.Getenv("TIERKIT_OWN_SERVERS") == "" {
		t.Skip("the test starts database servers of its own; set TIERKIT_OWN_SERVERS=1 to run it")
	}
	return start(t, map[string]engine{"postgres": postgresEngine{}, "mysql": mariaEngine{}}[dialect], nil)
}

// Replica starts a read-only server that follows s.
func (s *Server) Replica(t testing.TB) *Server {
	t.Helper()
	return start(t, s.engine, s)
}

func start(t testing.TB, e engine, primary *Server) *Server {
	t.Helper()
	s := &Server{Addr: FreeAddr(t), engine: e, dir: newDir(t)}
	e.create(t, s, primary)
	s.Restart(t)
	e.setUp(t, s, primary)
	return s
}

// Restart starts a server that is not running, and waits until it answers.
func (s *Server) Restart(t testing.TB) {
	t.Helper()
	cmd := s.engine.command(t, s)
	process := proc.Start(t, cmd)
	s.process = process
	t.Cleanup(func() {
		_ = cmd.Process.Signal(s.engine.quit()) // it may have been killed
		process.Wait()
	})
	Await(t, "the server answers", func() bool {
		var err error
		s.Admin, err = s.engine.open(context.Background(), s)
		return err == nil
	})
	admin := s.Admin
	t.Cleanup(func() { admin.Close() })
}

// URL returns the address of the database for its owner, which has a query. It
// lists s, and then any other servers.
func (s *Server) URL(others ...*Server) string {
	hosts := s.Addr
	for _, o := range others {
		hosts += "," + o.Addr
	}
	return s.engine.url(hosts)
}

// Exec runs statements as the superuser.
func (s *Server) Exec(t testing.TB, statements ...string) {
	t.Helper()
	for _, statement := range statements {
		if _, err := s.Admin.SQL().Exec(statement); err != nil {
			t.Fatalf("%s: %v", statement, err)
		}
	}
}

// Kill ends the server with SIGKILL.
func (s *Server) Kill() {
	s.process.Kill()
	s.process.Wait()
}

// Promote makes a replica a primary.
func (s *Server) Promote(t testing.TB) { t.Helper(); s.Exec(t, s.engine.promote()...) }

// Demote has a primary refuse writes, and keep its connections. PostgreSQL does
// so after a moment.
func (s *Server) Demote(t testing.TB) { t.Helper(); s.Exec(t, s.engine.demote()...) }

// Pause has a replica stop applying changes, or go on. PostgreSQL does so before
// it applies another.
func (s *Server) Pause(t testing.TB, on bool) { t.Helper(); s.Exec(t, s.engine.pause(on)) }

func (s *Server) port() string {
	_, port, _ := net.SplitHostPort(s.Addr)
	return port
}

// Await asks until done reports true, and ends the test if that takes minutes.
func Await(t testing.TB, what string, done func() bool) {
	t.Helper()
	for giveUp := time.Now().Add(3 * time.Minute); !done(); time.Sleep(20 * time.Millisecond) {
		if time.Now().After(giveUp) {
			t.Fatal("gave up waiting until " + what)
		}
	}
}

// FreeAddr returns an address on loopback at which nothing listens.
func FreeAddr(t testing.TB) string {
	t.Helper()
	l := assert.Value(net.Listen("tcp", "127.0.0.1:0"))(t)
	defer l.Close()
	return l.Addr().String()
}

// newDir returns a new folder that a server may write to, whichever user it runs as.
// Its path is short enough for a socket.
func newDir(t testing.TB) string {
	t.Helper()
	dir := assert.Value(os.MkdirTemp("", "tierkit-server-"))(t)
	t.Cleanup(func() { _ = os.RemoveAll(dir) })
	handOver(t, dir)
	return dir
}

// program returns a command that runs one of a server's programs in s.dir. It is
// on the PATH, or where Debian puts it.
func (s *Server) program(t testing.TB, name string, args ...string) *exec.Cmd {
	t.Helper()
	path, err := exec.LookPath(name)
	if err != nil {
		versions, _ := filepath.Glob("/usr/lib/postgresql/*/bin/" + name) // the pattern is well formed
		if len(versions) == 0 {
			versions = []string{"/usr/sbin/" + name}
		}
		path = slices.Max(versions)
	}
	cmd := exec.Command(path, args...)
	cmd.Dir = s.dir
	confine(cmd)
	return cmd
}

func run(t testing.TB, cmd *exec.Cmd) {
	t.Helper()
	if out, err := cmd.CombinedOutput(); err != nil {
		t.Fatalf("%s: %v\n%s", cmd, err, out)
	}
}
