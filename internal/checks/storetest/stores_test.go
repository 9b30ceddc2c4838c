package storetest

import (
	"testing"
	"time"

	"github.com/tierkit/tierkit/dao"
	"github.com/tierkit/tierkit/dao/memdao"
	"github.com/tierkit/tierkit/dao/sqldao"
	"github.com/tierkit/tierkit/internal/testkit/assert"
	"github.com/tierkit/tierkit/internal/testkit/testdb"
)

// A store is an empty database, or a memory store.
type store struct {
	dao.Transactor
	db  *sqldao.DB
	mem *memdao.Store
}

func newStore(t testing.TB, name string) store {
	if name == "memory" {
		mem := memdao.New()
		return store{Transactor: mem, mem: mem}
	}
	db := testdb.Open(t, name)
	return store{Transactor: db, db: db}
}

// eachStore runs fn on the four stores at once.
func eachStore(t *testing.T, fn func(*testing.T, store)) {
	for _, name := range append([]string{"memory"}, testdb.Dialects...) {
		t.Run(name, func(t *testing.T) {
			t.Parallel()
			fn(t, newStore(t, name))
		})
	}
}

// makeTable makes a table from its columns in SQL, or from opts in memory.
func makeTable[T any, ID comparable](t testing.TB, s store, name, columns string, opts ...memdao.TableOption[T]) dao.DAO[T, ID] {
	t.Helper()
	if s.db == nil {
		table, err := memdao.NewTable[T, ID](s.mem, name, opts...)
		assert.OK(t, err)
		return table
	}
	testdb.Exec(t, s.db, `CREATE TABLE "`+name+`" (`+columns+`)`)
	return checked[T, ID](t, s.db, name)
}

func checked[T any, ID comparable](t testing.TB, db *sqldao.DB, name string) dao.DAO[T, ID] {
	t.Helper()
	table := testdb.Table[T, ID](t, db, name)
	assert.OK(t, table.Check(t.Context()))
	return table
}

func cached[T any, ID comparable](t testing.TB, d dao.DAO[T, ID]) dao.DAO[T, ID] {
	t.Helper()
	c, err := dao.NewCache(d, 100, time.Hour)
	assert.OK(t, err)
	return c
}

// plain hides the faster ways of d.
func plain[T any, ID comparable](d dao.DAO[T, ID]) dao.DAO[T, ID] {
	return struct{ dao.DAO[T, ID] }{d}
}
