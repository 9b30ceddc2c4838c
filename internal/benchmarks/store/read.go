package store

import (
	"testing"

	"github.com/tierkit/tierkit/internal/benchmarks/bench"
	"github.com/tierkit/tierkit/internal/testdb"
)

type item struct {
	ID   int64 `db:"id,key,auto"`
	Name string
}

func readOne(tb testing.TB) []bench.Contender[item] {
	ctx, db := tb.Context(), testdb.Open(tb, "sqlite")
	testdb.Exec(tb, db, "CREATE TABLE items (id {auto}, name {text})", "INSERT INTO items (name) VALUES ('Angelfish')")
	items := testdb.Table[item, int64](tb, db, "items")
	stmt := bench.Must(db.SQL().PrepareContext(ctx, "SELECT id, name FROM items WHERE id = ?"))
	return []bench.Contender[item]{
		{Name: bench.Tierkit, Run: func() (item, error) { return items.Read(ctx, 1) }},
		{Name: bench.Hand, Run: func() (v item, err error) {
			err = stmt.QueryRowContext(ctx, 1).Scan(&v.ID, &v.Name)
			return v, err
		}},
	}
}
