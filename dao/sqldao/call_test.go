package sqldao_test

import (
	"context"
	"errors"
	"testing"

	"github.com/tierkit/tierkit/dao"
	"github.com/tierkit/tierkit/dao/sqldao"
	"github.com/tierkit/tierkit/internal/testkit/assert"
	"github.com/tierkit/tierkit/internal/testkit/testdb"
)

// Each server has adopt, which inserts a pet and gives its id; names, which only
// reads; and spoil, which writes, selects and then fails.
var procedures = map[string]struct {
	create             []string
	adopt, names, fail string
}{
	"postgres": {[]string{
		"CREATE PROCEDURE adopt(n int, OUT id int) LANGUAGE sql AS $$ INSERT INTO pet (id, name) VALUES (n, 'new') RETURNING pet.id $$",
		"CREATE PROCEDURE names(OUT name text) LANGUAGE sql AS $$ SELECT name FROM pet WHERE id = 3 $$",
		"CREATE PROCEDURE spoil() LANGUAGE sql AS $$ INSERT INTO pet (id, name) VALUES (9, ''); INSERT INTO pet (id, name) VALUES (1, '') $$",
	}, "CALL adopt(?, NULL)", "CALL names(NULL)", "CALL spoil()"},
	"mysql": {[]string{
		"CREATE PROCEDURE adopt(n INT) BEGIN INSERT INTO pet (id, name) VALUES (n, 'new'); SELECT n AS id; END",
		"CREATE PROCEDURE `names`() SELECT name FROM pet WHERE id = 3",
		"CREATE PROCEDURE spoil() BEGIN START TRANSACTION; INSERT INTO pet (id, name) VALUES (9, ''); SELECT 1; INSERT INTO pet (id, name) VALUES (1, ''); COMMIT; END",
	}, "CALL adopt(?)", "CALL `names`()", "CALL spoil()"},
}

func TestAProcedureRunsInTheTransactionAndGivesItsRows(t *testing.T) {
	for dialect, p := range procedures {
		t.Run(dialect, func(t *testing.T) {
			db, ctx, undo := testdb.Open(t, dialect), t.Context(), errors.New("undo")
			db.SQL().SetMaxOpenConns(1)
			newPets(t, db)
			testdb.Exec(t, db, p.create...)
			pets := func(ctx context.Context) int {
				return assert.Value(selectAll[int](ctx, db, "SELECT count(*) FROM pet"))(t)[0]
			}
			adopt := func(ctx context.Context) error {
				ids, err := sqldao.Call[struct{ ID int }](ctx, db, p.adopt, 4)
				if err == nil {
					assert.Equal(t, ids, []struct{ ID int }{{4}})
				}
				return err
			}
			assert.Is(t, db.InTx(ctx, func(ctx context.Context) error {
				assert.OK(t, adopt(ctx))
				assert.Equal(t, pets(ctx), 4)
				return undo
			}), undo)
			assert.Equal(t, pets(ctx), 3)

			assert.Is(t, db.InTx(ctx, func(ctx context.Context) error {
				assert.Equal(t, assert.Value(sqldao.Call[string](ctx, db, p.names))(t), []string{"Rex"})
				return adopt(ctx)
			}, dao.ReadOnly()), dao.ErrReadOnly)
			assert.Is(t, db.InTx(ctx, func(ctx context.Context) error { return db.InTx(ctx, adopt, dao.ReadOnly()) }), dao.ErrReadOnly)
			assert.Is(t, db.InTx(ctx, adopt, dao.ReadOnly(), dao.Supports), dao.ErrReadOnly)
			assert.Is(t, assert.ErrOf(selectAll[int](ctx, db, p.adopt, 4)), dao.ErrReadOnly, "Call")

			assert.Is(t, assert.ErrOf(sqldao.Call[int](ctx, db, p.fail)), dao.ErrDuplicate)
			assert.Equal(t, pets(ctx), 3)
			assert.OK(t, adopt(ctx))
			assert.Equal(t, pets(ctx), 4)
		})
	}
}

func TestCallReadsEveryResultAndOutParameterOnMySQL(t *testing.T) {
	db := testdb.Open(t, "mysql")
	testdb.Exec(t, db, "CREATE PROCEDURE twice(n INT, OUT total INT) BEGIN SELECT n; SELECT n FROM DUAL WHERE FALSE; SELECT n + 1; SET total = 2 * n + 1; END")
	assert.OK(t, db.InTx(t.Context(), func(ctx context.Context) error {
		assert.Equal(t, assert.Value(sqldao.Call[int](ctx, db, "CALL twice(?, @total)", 5))(t), []int{5, 6})
		assert.Equal(t, assert.Value(selectAll[int](ctx, db, "SELECT @total"))(t), []int{11})
		return nil
	}))
}

func TestCallReadsCursorsOfAnyShapeOnPostgres(t *testing.T) {
	db := testdb.Open(t, "postgres")
	db.SQL().SetMaxOpenConns(1)
	testdb.Exec(t, db, "CREATE PROCEDURE open_as(query text, INOUT c refcursor) LANGUAGE plpgsql AS $$ BEGIN OPEN c FOR EXECUTE query; END $$")
	for query, want := range map[string][]string{"SELECT 'abcd'": {"abcd"}, "SELECT generate_series(1, 2)": {"1", "2"}} {
		assert.OK(t, db.InTx(t.Context(), func(ctx context.Context) error {
			assert.Equal(t, assert.Value(sqldao.Call[string](ctx, db, "CALL open_as(?, 'found')", query))(t), []string{"found"})
			assert.Equal(t, assert.Value(sqldao.Call[string](ctx, db, "FETCH ALL FROM found"))(t), want)
			return nil
		}))
	}
}

func TestCallRefusesAScript(t *testing.T) {
	assert.Says(t, assert.ErrOf(sqldao.Call[int](t.Context(), testdb.Open(t, "sqlite"), "SELECT 1; SELECT 2")), "one statement")
}
