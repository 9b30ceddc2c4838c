package reltest

import (
	"context"
	"fmt"
	"iter"
	"sync/atomic"
	"testing"

	"github.com/tierkit/tierkit/dao"
	"github.com/tierkit/tierkit/dao/memdao"
	"github.com/tierkit/tierkit/dao/sqldao"
	"github.com/tierkit/tierkit/internal/testkit/assert"
	"github.com/tierkit/tierkit/internal/testkit/testdb"
)

// A layout says where tables are made: in one store, or in two by turns.
type layout struct {
	dao.Transactor // of the first store
	name           string
	dbs            []*sqldao.DB // nil stands for memory
	mem            *memdao.Store
	strange        bool // each table has just the five methods
	made           int
	statements     atomic.Int64 // sent to a database, or calls of a stranger's Find
}

var layouts = map[string][]string{
	"memory": {"memory"}, "sqlite": {"sqlite"}, "postgres": {"postgres"}, "mysql": {"mysql"},
	"five methods": {"memory"}, "sqlite and memory": {"sqlite", "memory"}, "postgres and mysql": {"postgres", "mysql"},
}

func newLayout(t *testing.T, name string) *layout {
	l := &layout{name: name, mem: memdao.New(), strange: name == "five methods"}
	count := testdb.Observer(func(_ context.Context, st sqldao.Statement) {
		if st.Kind != sqldao.KindControl {
			l.statements.Add(1)
		}
	})
	for _, store := range layouts[name] {
		if store == "memory" {
			l.dbs = append(l.dbs, nil)
		} else {
			l.dbs = append(l.dbs, testdb.Open(t, store, count))
		}
	}
	if l.Transactor = l.mem; l.dbs[0] != nil {
		l.Transactor = l.dbs[0]
	}
	return l
}

func eachLayout(t *testing.T, fn func(*testing.T, *layout)) {
	for name := range layouts {
		t.Run(name, func(t *testing.T) {
			t.Parallel()
			fn(t, newLayout(t, name))
		})
	}
}

// oneDatabase reports whether all the tables are in one SQL database.
func (l *layout) oneDatabase() bool { return len(l.dbs) == 1 && l.dbs[0] != nil }

// counting returns the number of statements that fn takes.
func (l *layout) counting(fn func()) int {
	before := l.statements.Load()
	fn()
	return int(l.statements.Load() - before)
}

// table makes a table with the given rows, from its columns in SQL or from opts in memory.
func table[T any, ID comparable](t *testing.T, l *layout, name, columns string, rows []T, opts ...memdao.TableOption[T]) (d dao.DAO[T, ID]) {
	t.Helper()
	db := l.dbs[l.made%len(l.dbs)]
	if db == nil {
		d = assert.Value(memdao.NewTable[T, ID](l.mem, name, opts...))(t)
	} else {
		testdb.Exec(t, db, "CREATE TABLE "+name+" ("+columns+")")
		d = testdb.Table[T, ID](t, db, name)
	}
	assert.OK(t, dao.CreateAll(t.Context(), d, rows))
	if db != nil && db.Dialect().Family == sqldao.PostgreSQL {
		testdb.Exec(t, db, "ANALYZE "+name) // or it would take nested subqueries to be worth compiling
	}
	if l.made++; l.strange {
		return stranger[T, ID]{d, l}
	}
	return d
}

// A stranger is a DAO that was written against the first release. It refuses what it
// could not have known.
type stranger[T any, ID comparable] struct {
	dao.DAO[T, ID]
	l *layout
}

func (s stranger[T, ID]) Find(ctx context.Context, q dao.Query[T]) iter.Seq2[T, error] {
	s.l.statements.Add(1)
	if err := known(q.Where); err != nil {
		return func(yield func(T, error) bool) { yield(*new(T), err) }
	}
	return s.DAO.Find(ctx, q)
}

func known[T any](c dao.Cond[T]) error {
	if c.Op() > dao.OpContainsFold || len(c.Values()) > 10000 {
		return fmt.Errorf("the store was given %v with %d values", c.Op(), len(c.Values()))
	}
	for _, operand := range c.Operands() {
		if err := known(operand); err != nil {
			return err
		}
	}
	return nil
}

func all[T any, ID comparable](ctx context.Context, t *testing.T, d dao.DAO[T, ID], q dao.Query[T]) []T {
	t.Helper()
	return assert.Value(dao.Collect(d.Find(ctx, q)))(t)
}

func wrap[T any, ID comparable](d dao.DAO[T, ID], policies ...dao.Policy[T]) dao.DAO[T, ID] {
	return assert.Must(dao.Wrap(d, policies...))
}

type tenantKey struct{}

func as(ctx context.Context, tenant int) context.Context {
	return context.WithValue(ctx, tenantKey{}, tenant)
}

func tenantOf(ctx context.Context) (int, error) {
	tenant, _ := ctx.Value(tenantKey{}).(int)
	return tenant, nil
}
