package postgres_test

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"net"
	"net/url"
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"testing"

	"golang.org/x/sync/errgroup"

	"github.com/tierkit/tierkit/dao"
	"github.com/tierkit/tierkit/dao/daotest"
	"github.com/tierkit/tierkit/dao/postgres"
	"github.com/tierkit/tierkit/internal/testkit/assert"
	"github.com/tierkit/tierkit/internal/testkit/proc"
	"github.com/tierkit/tierkit/internal/testkit/testdb"
)

const poolerConfig = `[databases]
pooled = host='%s' port=%d dbname='%s' user='%s' password='%s' connect_query='SET search_path = %s; %s'
[pgbouncer]
listen_addr = 127.0.0.1
listen_port = %d
unix_socket_dir =
auth_type = any
server_tls_sslmode = prefer
pool_mode = transaction
default_pool_size = 3
server_round_robin = 1
`

// pooled returns the URL of a new database behind a PgBouncer of the test's own, which
// gives each transaction the next of three connections to the server. Each starts
// with the given statements.
func pooled(t *testing.T, setUp string) string {
	program, err := exec.LookPath("pgbouncer")
	if err != nil {
		t.Skip("pgbouncer is not on the PATH")
	}
	server := testdb.PostgresServer(t, testdb.URL(t, "postgres"))
	quote := strings.NewReplacer("'", "''").Replace
	free, err := net.Listen("tcp", "127.0.0.1:0")
	assert.OK(t, err)
	assert.OK(t, free.Close())
	config := filepath.Join(t.TempDir(), "pgbouncer.ini")
	assert.OK(t, os.WriteFile(config, fmt.Appendf(nil, poolerConfig, quote(server.Host), server.Port, quote(server.Database), quote(server.User),
		quote(cmp.Or(server.Password, "none")), server.RuntimeParams["search_path"], setUp, free.Addr().(*net.TCPAddr).Port), 0o600))

	args := []string{config}
	if os.Geteuid() == 0 { // as which it will not run
		args = append(args, "--user=nobody")
	}
	proc.Start(t, exec.Command(program, args...)).AwaitLog(t, "process up")

	u := url.URL{Scheme: "postgres", User: url.User("any"), Host: free.Addr().String(), Path: "pooled"}
	return u.String() + "?sslmode=disable&default_query_exec_mode=cache_describe"
}

type account struct {
	ID      int64 `db:"id,key,auto"`
	Version int64 `db:"version,version"`
	Name    string
	Cents   int64
}

func TestTransactionPoolerWorks(t *testing.T) {
	db, ctx := testdb.Connect(t, pooled(t, "")), t.Context()
	testdb.Exec(t, db, "CREATE TABLE account (id {auto}, version BIGINT NOT NULL, name {text} NOT NULL, cents BIGINT NOT NULL)")
	accounts := testdb.Table[account, int64](t, db, "account")
	assert.OK(t, accounts.Check(ctx))

	// Far more callers than server connections, each with a savepoint to undo.
	const callers = 40
	id, err := accounts.Create(ctx, &account{})
	assert.OK(t, err)
	deposit := func(ctx context.Context) error {
		found, err := dao.Collect(accounts.Find(ctx, dao.Query[account]{ForUpdate: true}))
		if err != nil {
			return err
		}
		found[0].Cents++
		return accounts.Update(ctx, &found[0])
	}
	undo := errors.New("undo")
	var g errgroup.Group
	for range callers {
		g.Go(func() error {
			return db.InTx(ctx, func(ctx context.Context) error {
				err := db.InTx(ctx, func(ctx context.Context) error { return cmp.Or(deposit(ctx), undo) }, dao.Nested)
				if !errors.Is(err, undo) {
					return fmt.Errorf("the nested scope gave %w", err)
				}
				return deposit(ctx)
			})
		})
	}
	assert.OK(t, g.Wait())
	if got, err := accounts.Read(ctx, id); err != nil || got.Cents != callers {
		t.Fatalf("got %v, %v; want %d cents", got, err, callers)
	}
	assert.OK(t, accounts.Delete(ctx, id))

	samples := []account{{Name: "a", Cents: 3}, {Name: "b"}, {Name: "B", Cents: -1}, {Name: "", Cents: 3}}
	assert.OK(t, daotest.TestDAO(ctx, accounts, daotest.Config[account]{Samples: samples, Transactor: db}))
}

func TestSettingsHoldBehindAPooler(t *testing.T) {
	db := testdb.Connect(t, pooled(t, "SET client_encoding = LATIN1; SET DateStyle = German; SET standard_conforming_strings = off"))
	for range 6 { // twice round the pooler's connections
		var got string
		assert.OK(t, db.SQL().QueryRow(`SELECT concat_ws(' ', chr(252), date '2021-02-01', '\n')`).Scan(&got))
		assert.Equal(t, got, `ü 2021-02-01 \n`)
	}
	assert.Says(t, assert.ErrOf(postgres.Open(t.Context(), pooled(t, "SET extra_float_digits = 0"))), "extra_float_digits")
}
