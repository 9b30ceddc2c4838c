package testdb

import (
	"fmt"
	"net"
	"net/url"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/jackc/pgx/v5/pgconn"

	"github.com/tierkit/tierkit/internal/testkit/assert"
)

// socketTo returns a new folder with a Unix socket that leads where dial does.
func socketTo(t *testing.T, name string, dial func() (net.Conn, error)) string {
	dir := assert.Value(os.MkdirTemp("", "s"))(t) //nolint:usetesting // The path of a socket must be short.
	t.Cleanup(func() { assert.OK(t, os.RemoveAll(dir)) })
	l, err := net.Listen("unix", filepath.Join(dir, name))
	if err != nil {
		t.Skip(err)
	}
	relay(t, l, dial)
	return dir
}

// works checks, directly and through a proxy, that a DSN gives a private
// database, and that query gives want there.
func works(t *testing.T, dialect, dsn, query, want string) {
	t.Setenv("TIERKIT_"+strings.ToUpper(dialect), dsn)
	address := URL(t, dialect)
	Exec(t, Connect(t, address), "CREATE TABLE mine (id {auto})")
	for _, address := range []string{address, NewProxy(t, address).URL} {
		db := Connect(t, address)
		Exec(t, db, "DELETE FROM mine")
		var got string
		assert.OK(t, db.SQL().QueryRowContext(t.Context(), query).Scan(&got))
		assert.Equal(t, got, want, address)
	}
}

func TestEveryFormOfPostgresDSNWorks(t *testing.T) {
	s := PostgresServer(t, URL(t, "postgres"))
	_, host := listen(t, s.dial)
	_, port, _ := net.SplitHostPort(host)
	_, broken := listen(t, func() (net.Conn, error) { return nil, net.ErrClosed })
	dir := socketTo(t, ".s.PGSQL.5432", s.dial)

	quote := strings.NewReplacer(`\`, `\\`, `'`, `\'`).Replace
	pairs := fmt.Sprintf(`user='%s' password='%s' dbname='%s' sslmode=disable application_name = 'it\'s a+b' `, quote(s.User), quote(s.Password), quote(s.Database))
	inURL := func(hosts, more string) string {
		return fmt.Sprintf("postgresql://%s@%s/%s?sslmode=disable&application_name=it%%27s%%20a%%2Bb%s", url.UserPassword(s.User, s.Password), hosts, s.Database, more)
	}
	for name, dsn := range map[string]string{
		"no port":             inURL("127.0.0.1", ""),
		"several hosts":       inURL(broken+","+host, "&target_session_attrs=read-write"),
		"socket":              inURL("", "&port=5432&host="+escape(dir)),
		"its own search path": inURL(host, "&search_path=public"),
		"pairs":               pairs + "host=127.0.0.1 port=" + port,
		"pairs and a socket":  pairs + fmt.Sprintf("host='%s/none,%[1]s' port=5432", quote(dir)),
	} {
		t.Run(name, func(t *testing.T) {
			t.Setenv("PGPORT", port) // what the driver takes when a DSN names none
			works(t, "postgres", dsn, "SHOW application_name", "it's a+b")
		})
	}
}

func TestPairsAndTheirURLMeanTheSame(t *testing.T) {
	for _, dsn := range []string{`host=a,b port=1,2 user=me password='p@ss /?&=\' \\' dbname=x\ y options='-c a=b'`, "host=/tmp user=me password=''"} {
		want, got := assert.Must(pgconn.ParseConfig(dsn)), assert.Must(pgconn.ParseConfig(postgresURL(t, dsn)))
		show := func(c *pgconn.Config) []any {
			return []any{c.Host, c.Port, c.User, c.Password, c.Database, c.RuntimeParams, len(c.Fallbacks)}
		}
		assert.Equal(t, show(got), show(want))
	}
}

func TestEveryFormOfMySQLDSNWorks(t *testing.T) {
	address := URL(t, "mysql")
	dial, u := route(t, address)
	password, _ := u.User.Password()
	user := u.User.Username() + ":" + password
	for name, dsn := range map[string]string{
		"driver's": fmt.Sprintf("%s@tcp(%s)/", user, u.Host),
		"socket":   fmt.Sprintf("%s@unix(%s/s)%s", user, socketTo(t, "s", dial), u.Path),
		"URL":      fmt.Sprintf("mariadb://%s@%s", u.User, u.Host),
	} {
		t.Run(name, func(t *testing.T) {
			works(t, "mysql", dsn+"?tls=preferred&timeout=1m&group_concat_max_len=2048", "SELECT @@group_concat_max_len", "2048")
		})
	}
	for _, dsn := range []string{"me@/test", "me@tcp(127.0.0.1)/test", "mysql://me@127.0.0.1/test"} {
		assert.Equal(t, mysqlURL(t, dsn).Host, "127.0.0.1:3306", dsn)
	}
}
