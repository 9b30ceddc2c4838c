package facade_test

import (
	"context"
	"net/http/httptest"
	"sync"
	"testing"
	"time"

	"go.uber.org/goleak"

	"github.com/tierkit/tierkit/dao"
	"github.com/tierkit/tierkit/dao/memdao"
	"github.com/tierkit/tierkit/dao/sqldao"
	"github.com/tierkit/tierkit/facade"
	"github.com/tierkit/tierkit/facade/remote"
	"github.com/tierkit/tierkit/internal/testkit/assert"
	"github.com/tierkit/tierkit/internal/testkit/testdb"
)

func TestMain(m *testing.M) { goleak.VerifyTestMain(m) }

type none = struct{}

// An entry is the effect of an operation. Nothing but deduplication keeps two
// from having the same text.
type entry struct {
	ID   int64  `db:"id,key,auto"`
	Text string `db:"text"`
}

// A store is one process's view of a database.
type store struct {
	tx       dao.Transactor
	sessions dao.DAO[facade.SessionRow, string]
	keys     dao.DAO[facade.DedupRow, string]
	entries  dao.DAO[entry, int64]
}

var storeNames = append([]string{"memdao"}, testdb.Dialects...)

func memStore() store {
	s := memdao.New()
	return store{s,
		assert.Must(memdao.NewTable[facade.SessionRow, string](s, "facade_sessions")),
		assert.Must(memdao.NewTable[facade.DedupRow, string](s, "facade_dedup")),
		assert.Must(memdao.NewTable[entry, int64](s, "entries"))}
}

func sqlStore(t testing.TB, db *sqldao.DB) store {
	db.SQL().SetMaxOpenConns(6)
	return store{db,
		testdb.Table[facade.SessionRow, string](t, db, "facade_sessions"),
		testdb.Table[facade.DedupRow, string](t, db, "facade_dedup"),
		testdb.Table[entry, int64](t, db, "entries")}
}

func migrate(t testing.TB, db *sqldao.DB) {
	testdb.Exec(t, db, assert.Must(facade.Schema(db.Dialect().Name))...)
	testdb.Exec(t, db, `CREATE TABLE IF NOT EXISTS entries (id {auto}, "text" {text} NOT NULL)`)
}

// openStores returns two views of a new database, as two processes have.
func openStores(t testing.TB, name string) (a, b store) {
	if name == "memdao" {
		a = memStore()
		return a, a
	}
	url := testdb.URL(t, name)
	db := testdb.Connect(t, url)
	migrate(t, db)
	return sqlStore(t, db), sqlStore(t, testdb.Connect(t, url))
}

func eachStore(t *testing.T, fn func(t *testing.T, a, b store)) {
	for _, name := range storeNames {
		t.Run(name, func(t *testing.T) {
			t.Parallel()
			a, b := openStores(t, name)
			fn(t, a, b)
		})
	}
}

func (s store) facade(opts ...facade.Option) *facade.Facade {
	return facade.New(append(opts, facade.WithTransactor(s.tx), facade.WithDeduplication(s.keys, time.Hour))...)
}

func (s store) write(ctx context.Context, text string) (int64, error) {
	return s.entries.Create(ctx, &entry{Text: text})
}

func all[T any, ID comparable](d dao.DAO[T, ID]) []T {
	return assert.Must(dao.Collect(d.Find(context.Background(), dao.Query[T]{})))
}

func empty[T any, ID comparable](d dao.DAO[T, ID]) {
	assert.Must(dao.DeleteWhere(context.Background(), d, dao.Cond[T]{}))
}

// expire makes every session and key as if its time had run out.
func (s store) expire(t *testing.T) {
	past := time.Now().Add(-time.Second)
	for _, row := range all(s.sessions) {
		row.ExpiresAt = past
		assert.Is(t, s.sessions.Update(t.Context(), &row), nil)
	}
	for _, row := range all(s.keys) {
		row.ExpiresAt = past
		assert.Is(t, s.keys.Update(t.Context(), &row), nil)
	}
}

var signer = assert.Must(remote.NewSigner("a secret that is only for the tests"))

func overHTTP(t *testing.T, f *facade.Facade) facade.Caller {
	server := httptest.NewServer(remote.NewHandler(f, remote.WithAuthenticator(signer.Authenticate)))
	t.Cleanup(server.Close)
	return assert.Must(remote.NewClient(server.URL, remote.WithCredentials(signer.Sign)))
}

func parallel(n int, fn func(i int)) {
	var wg sync.WaitGroup
	for i := range n {
		wg.Go(func() { fn(i) })
	}
	wg.Wait()
}

func as(ctx context.Context, id string, roles ...string) context.Context {
	return facade.ContextWithPrincipal(ctx, facade.Principal{ID: id, Roles: roles})
}

var keyed = facade.ContextWithIdempotencyKey

// visit returns a context with a session of its own.
func visit(ctx context.Context, handle string) (context.Context, *facade.Session) {
	s := facade.NewSession(handle)
	return facade.ContextWithSession(ctx, s), s
}
