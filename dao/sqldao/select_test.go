package sqldao_test

import (
	"context"
	"database/sql"
	"errors"
	"testing"
	"time"

	"github.com/jmoiron/sqlx"

	"github.com/tierkit/tierkit/dao"
	"github.com/tierkit/tierkit/dao/sqldao"
	"github.com/tierkit/tierkit/internal/testkit/assert"
	"github.com/tierkit/tierkit/internal/testkit/testdb"
)

func selectAll[T any](ctx context.Context, db *sqldao.DB, query string, args ...any) ([]T, error) {
	return dao.Collect(sqldao.Select[T](ctx, db, query, args...))
}

func newPets(t *testing.T, db *sqldao.DB) {
	testdb.Exec(t, db, `CREATE TABLE pet (id INT PRIMARY KEY, name {text} NOT NULL, born {time});
		INSERT INTO pet (id, name) VALUES (1, 'who?'), (2, ':name'), (3, 'Rex')`)
}

func TestParametersOfHandWrittenSQL(t *testing.T) {
	testdb.Each(t, func(t *testing.T, db *sqldao.DB) {
		newPets(t, db)
		born := time.Date(2020, 5, 6, 7, 8, 9, 0, time.FixedZone("", -5*3600))
		n, err := db.Exec(t.Context(), "UPDATE pet SET born = ? WHERE id = ?", born, 3)
		assert.OK(t, err)
		assert.Equal(t, n, 1)
		for _, c := range []struct {
			where string
			args  []any
			want  []int
		}{
			{"name = 'who?' /* ? */ OR id = ? -- :x\n", []any{3}, []int{1, 3}},
			{"name = ':name' OR name = :name", []any{sql.Named("name", "Rex")}, []int{2, 3}},
			{"id = :n OR id = :n + 1", []any{map[string]any{"n": 1}}, []int{1, 2}},
			{"name = :group", []any{&Order{Group: "Rex"}}, []int{3}},
			{"id = $2 OR name = $1", []any{"Rex", 1}, []int{1, 3}},
			{"id IN (?) AND id <> ?", []any{[]int{1, 2}, 2}, []int{1}},
			{"id IN (?)", []any{2}, []int{2}},
			{"id IN (?)", []any{[]int{}}, nil},
			{"name NOT IN (?)", []any{[]string(nil)}, []int{1, 2, 3}},
			{"name NOT IN (?)", []any{[]string{"Rex"}}, []int{1, 2}},
			{"born = ?", []any{born.UTC()}, []int{3}},
		} {
			got, err := selectAll[int](t.Context(), db, "SELECT id FROM pet WHERE "+c.where+" ORDER BY id", c.args...)
			assert.OK(t, err)
			assert.Equal(t, got, c.want)
		}
		_, err = selectAll[int](t.Context(), db, "SELECT ? + ?", 1)
		assert.Says(t, err, "takes 2 arguments, and got 1")
		_, err = selectAll[int](t.Context(), db, "SELECT :a + :b", sql.Named("a", 1))
		assert.Says(t, err, ":b")
	})
}

func TestPostgresCastsAndOperators(t *testing.T) {
	db := testdb.Open(t, "postgres")
	got, err := selectAll[bool](t.Context(), db, `SELECT :doc::jsonb ?? 'a' AND 2 = ANY(:ids::int[])`,
		sql.Named("doc", `{"a": 1}`), sql.Named("ids", []int{1, 2}))
	assert.OK(t, err)
	assert.Equal(t, got, []bool{true})
}

func TestSelectMatchesColumnsByName(t *testing.T) {
	type pet struct {
		ID   int
		Name string
	}
	testdb.Each(t, func(t *testing.T, db *sqldao.DB) {
		newPets(t, db)
		got, err := selectAll[pet](t.Context(), db, "SELECT born, name AS NAME, id FROM pet WHERE id = 3")
		assert.OK(t, err)
		assert.Equal(t, got, []pet{{3, "Rex"}})
		_, err = selectAll[pet](t.Context(), db, "SELECT id, name AS title FROM pet")
		assert.Says(t, err, `"title"`, "Name")
		_, err = selectAll[pet](t.Context(), db, "SELECT id, name, name FROM pet")
		assert.Says(t, err, "two columns")
		_, err = selectAll[int](t.Context(), db, "SELECT id, name FROM pet")
		assert.Says(t, err, "one column")
		sum, err := selectAll[int64](t.Context(), db, "SELECT sum(id) FROM pet")
		assert.OK(t, err)
		assert.Equal(t, sum, []int64{6})
	})
}

func TestSelectRefusesToWrite(t *testing.T) {
	testdb.Each(t, func(t *testing.T, db *sqldao.DB) {
		newPets(t, db)
		queries := []string{"DELETE FROM pet", "SELECT 1; DELETE FROM pet", "WITH x AS (SELECT 1) DELETE FROM pet"}
		if create := map[string]string{
			"postgres": "CREATE FUNCTION purge_pets() RETURNS int LANGUAGE sql AS 'DELETE FROM pet; SELECT 1'",
			"mysql":    "CREATE FUNCTION purge_pets() RETURNS int DETERMINISTIC BEGIN DELETE FROM pet; RETURN 1; END",
		}[db.Dialect().Name]; create != "" {
			testdb.Exec(t, db, create)
			queries = append(queries, "SELECT purge_pets()")
		}
		for _, query := range queries {
			_, err := selectAll[int](t.Context(), db, query)
			assert.Is(t, err, dao.ErrReadOnly)
			_ = db.InTx(t.Context(), func(ctx context.Context) error { // MySQL undoes the function's work
				_, err := selectAll[int](ctx, db, query)
				return err
			})
		}
		assert.OK(t, db.InTx(t.Context(), func(ctx context.Context) error {
			for id := 4; id <= 5; id++ { // the transaction can still write, and reads its writes
				_, err := db.Exec(ctx, "INSERT INTO pet (id, name) VALUES (?, '')", id)
				assert.OK(t, err)
				got, err := selectAll[int](ctx, db, "SELECT count(*) FROM pet")
				assert.OK(t, err)
				assert.Equal(t, got, []int{id})
			}
			return nil
		}))
	})
}

func TestHandleJoinsTheTransaction(t *testing.T) {
	testdb.Each(t, func(t *testing.T, db *sqldao.DB) {
		newPets(t, db)
		h, undo := db.Handle(), errors.New("undo")
		pets := func(ctx context.Context) (n int) {
			assert.OK(t, sqlx.GetContext(ctx, h, &n, "SELECT count(*) FROM pet"))
			return n
		}
		err := db.InTx(t.Context(), func(ctx context.Context) error {
			_, err := sqlx.NamedExecContext(ctx, h, "INSERT INTO pet (id, name) VALUES (:id, '')", map[string]any{"id": 4})
			assert.OK(t, err)
			stmt, err := h.PrepareContext(ctx, h.Rebind("INSERT INTO pet (id, name) VALUES (?, '')"))
			assert.OK(t, err)
			_, err = stmt.ExecContext(ctx, 5)
			assert.OK(t, err)
			var ids []int
			assert.OK(t, sqlx.SelectContext(ctx, h, &ids, "SELECT id FROM pet ORDER BY id"))
			assert.Equal(t, ids, []int{1, 2, 3, 4, 5})
			assert.Equal(t, pets(ctx), 5)
			assert.Equal(t, pets(t.Context()), 3)
			return undo
		})
		assert.Is(t, err, undo)
		assert.Equal(t, pets(t.Context()), 3)

		var id int
		assert.Is(t, h.QueryRowContext(t.Context(), "INSERT INTO pet (id, name) VALUES (1, '')").Scan(&id), dao.ErrDuplicate)
		assert.Is(t, h.QueryRowContext(t.Context(), "SELECT id FROM pet WHERE id = 9").Scan(&id), sql.ErrNoRows)
		assert.Is(t, db.InTx(t.Context(), func(ctx context.Context) error {
			return h.QueryRowxContext(ctx, "DELETE FROM pet").Scan(&id)
		}, dao.ReadOnly()), dao.ErrReadOnly)
		assert.Says(t, db.InTx(t.Context(), func(ctx context.Context) error {
			_, err := h.QueryContext(ctx, "SELECT id FROM pet")
			assert.OK(t, err)
			_, err = db.Exec(ctx, "DELETE FROM pet")
			return err
		}), "still open")
		assert.Equal(t, pets(t.Context()), 3)
	})
}
