package dbserver

import (
	"context"
	"os"
	"os/exec"
	"syscall"
	"testing"

	"github.com/tierkit/tierkit/dao/postgres"
	"github.com/tierkit/tierkit/dao/sqldao"
)

type postgresEngine struct{}

func (postgresEngine) create(t testing.TB, s, primary *Server) {
	if primary == nil {
		run(t, s.program(t, "initdb", "--pgdata=data", "--username=admin", "--auth=trust", "--encoding=UTF8", "--locale=C", "--no-sync"))
		return
	}
	run(t, s.program(t, "pg_basebackup", "--pgdata=data", "--host=127.0.0.1", "--port="+primary.port(), "--username=admin",
		"--write-recovery-conf", "--checkpoint=fast", "--no-sync"))
}

func (postgresEngine) command(t testing.TB, s *Server) *exec.Cmd {
	return s.program(t, "postgres", "-D", "data", "-h", "127.0.0.1", "-p", s.port(), "--unix_socket_directories=",
		"--fsync=off", "--log_min_messages=fatal", "--shared_buffers=16MB", "--dynamic_shared_memory_type=mmap")
}

func (postgresEngine) open(ctx context.Context, s *Server) (*sqldao.DB, error) {
	return postgres.Open(ctx, "postgres://admin@"+s.Addr+"/postgres?sslmode=disable&default_transaction_read_only=off")
}

func (postgresEngine) url(hosts string) string {
	return "postgres://app@" + hosts + "/app?sslmode=disable"
}

func (postgresEngine) setUp(t testing.TB, s, primary *Server) {
	if primary == nil {
		s.Exec(t, "CREATE USER app", "CREATE DATABASE app OWNER app")
	}
}

func (postgresEngine) quit() os.Signal { return syscall.SIGQUIT }

func (postgresEngine) promote() []string { return []string{"SELECT pg_promote(true, 180)"} }

func (postgresEngine) demote() []string {
	return []string{"ALTER SYSTEM SET default_transaction_read_only = on", "SELECT pg_reload_conf()"}
}

func (postgresEngine) pause(on bool) string {
	if on {
		return "SELECT pg_wal_replay_pause()"
	}
	return "SELECT pg_wal_replay_resume()"
}
