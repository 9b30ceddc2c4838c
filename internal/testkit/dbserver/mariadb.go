package dbserver

import (
	"context"
	"os"
	"os/exec"
	"path/filepath"
	"testing"

	"github.com/tierkit/tierkit/dao/mysql"
	"github.com/tierkit/tierkit/dao/sqldao"
)

type mariaEngine struct{}

func (mariaEngine) flags(s *Server, more ...string) []string {
	return append([]string{"--no-defaults", "--datadir=" + filepath.Join(s.dir, "data"), "--tmpdir=" + s.dir,
		"--innodb-log-file-size=16M", "--innodb-buffer-pool-size=32M", "--innodb-flush-log-at-trx-commit=2", "--skip-name-resolve"}, more...)
}

func (e mariaEngine) create(t testing.TB, s, _ *Server) {
	run(t, s.program(t, "mariadb-install-db", e.flags(s, "--auth-root-authentication-method=normal", "--skip-test-db")...))
}

func (e mariaEngine) command(t testing.TB, s *Server) *exec.Cmd {
	return s.program(t, "mariadbd", e.flags(s, "--bind-address=127.0.0.1", "--port="+s.port(), "--socket="+filepath.Join(s.dir, "socket"),
		"--pid-file=pid", "--log-bin=log", "--relay-log=relay", "--server-id="+s.port(), "--character-set-server=utf8mb4")...)
}

func (mariaEngine) open(ctx context.Context, s *Server) (*sqldao.DB, error) {
	return mysql.Open(ctx, "mysql://root@"+s.Addr+"/")
}

func (mariaEngine) url(hosts string) string { return "mysql://app@" + hosts + "/app?timeout=30s" }

func (mariaEngine) setUp(t testing.TB, s, primary *Server) {
	if primary == nil {
		s.Exec(t, "CREATE DATABASE app", "CREATE USER app@'127.0.0.1'", "GRANT ALL ON app.* TO app@'127.0.0.1'")
		return
	}
	s.Exec(t, "SET GLOBAL read_only = 1",
		"CHANGE MASTER TO master_host = '127.0.0.1', master_port = "+primary.port()+", master_user = 'root', master_use_gtid = slave_pos",
		"START SLAVE")
	Await(t, "the replica has the user", func() bool {
		db, err := mysql.Open(context.Background(), s.URL())
		return err == nil && db.Close() == nil
	})
}

func (mariaEngine) quit() os.Signal { return os.Kill }

func (mariaEngine) promote() []string {
	return []string{"STOP SLAVE", "RESET SLAVE ALL", "SET GLOBAL read_only = 0"}
}

func (mariaEngine) demote() []string { return []string{"SET GLOBAL read_only = 1"} }

func (mariaEngine) pause(on bool) string {
	if on {
		return "STOP SLAVE SQL_THREAD"
	}
	return "START SLAVE SQL_THREAD"
}
