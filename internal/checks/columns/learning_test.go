package columns_test

import (
	"context"
	"crypto/rand"
	"net/url"
	"strings"
	"testing"
	"time"

	"github.com/shopspring/decimal"

	"github.com/tierkit/tierkit/dao"
	"github.com/tierkit/tierkit/dao/sqldao"
	"github.com/tierkit/tierkit/internal/testkit/assert"
	"github.com/tierkit/tierkit/internal/testkit/testdb"
)

func TestATableLearnsItsColumnsOnceAndOnlyWhenUsed(t *testing.T) {
	sent := make(map[sqldao.StatementKind]int)
	testdb.Each(t, func(t *testing.T, db *sqldao.DB) {
		clear(sent)
		rows := tableOf[string](t, db, "TEXT", "'a'")
		assert.Equal(t, len(sent), 0, "the kinds of statement that NewTable sent")
		assert.Value(rows.Read(t.Context(), 1))(t)
		assert.Equal(t, sent[sqldao.KindControl], map[string]int{"sqlite": 3, "postgres": 2, "mysql": 2}[db.Dialect().Name])
		clear(sent)
		assert.Value(rows.Read(t.Context(), 1))(t)
		assert.Is(t, assert.ErrOf(rows.Read(t.Context(), 2)), dao.ErrNotFound)
		assert.Is(t, assert.ErrOf(rows.Create(t.Context(), &row[string]{ID: 1})), dao.ErrDuplicate)
		assert.Equal(t, sent[sqldao.KindControl], 0)
	}, sqldao.WithObserver(func(_ context.Context, st sqldao.Statement) { sent[st.Kind]++ }))
}

func TestATableLearnsInsideATransactionAndALoopOnAPoolOfOne(t *testing.T) {
	testdb.Each(t, func(t *testing.T, db *sqldao.DB) {
		db.SQL().SetMaxOpenConns(1)
		rows := tableOf[bool](t, db, "INTEGER", "1", "0")
		unlearned := func(ctx context.Context) error {
			return assert.ErrOf(testdb.Table[row[bool], int](t, db, "t").Read(ctx, 1))
		}
		assert.OK(t, db.InTx(t.Context(), unlearned, dao.ReadOnly()))
		assert.OK(t, db.InTx(t.Context(), func(ctx context.Context) error { return rows.Update(ctx, &row[bool]{2, true}) }))
		for r, err := range rows.Find(t.Context(), dao.Query[row[bool]]{}) {
			assert.OK(t, err)
			assert.Equal(t, r.V, true)
			assert.OK(t, unlearned(t.Context()))
		}
	})
}

func TestATableLearnsForAUserWhoMayOnlySelect(t *testing.T) {
	for _, dialect := range []string{"postgres", "mysql"} {
		t.Run(dialect, func(t *testing.T) {
			address := testdb.URL(t, dialect)
			admin, user := testdb.Connect(t, address), "tierkit_"+strings.ToLower(rand.Text()[:12])
			password := rand.Text()
			tableOf[string](t, admin, "DATE", "'2024-03-10'")
			var create, grant, drop string
			if dialect == "postgres" {
				create, drop = "CREATE USER "+user+" PASSWORD '"+password+"'", "DROP OWNED BY "+user+"; DROP USER "+user
				grant = "GRANT USAGE ON SCHEMA " + ask(t, admin, "SELECT current_schema()") + " TO " + user + "; GRANT SELECT ON t TO " + user
			} else {
				user := user + "@'" + ask(t, admin, "SELECT substring_index(current_user(), '@', -1)") + "'"
				create, grant, drop = "CREATE USER "+user+" IDENTIFIED BY '"+password+"'", "GRANT SELECT ON t TO "+user, "DROP USER "+user
			}
			if _, err := admin.SQL().Exec(create); err != nil {
				t.Skip("the test may not make a user:", err)
			}
			t.Cleanup(func() { alter(t, admin, drop) })
			alter(t, admin, grant)
			u := assert.Value(url.Parse(address))(t)
			u.User = url.UserPassword(user, password)
			rows := testdb.Table[row[string], int](t, testdb.Connect(t, u.String()), "t")
			assert.Equal(t, assert.Value(rows.Read(t.Context(), 1))(t).V, "2024-03-10")
			assert.OK(t, rows.Check(t.Context()))
		})
	}
}

// retype changes the type of the column v, as another program would.
func retype(t *testing.T, db *sqldao.DB, postgres, mysql string) {
	t.Helper()
	if db.Dialect().Name == "postgres" {
		alter(t, db, "ALTER TABLE t ALTER v TYPE "+postgres)
	} else {
		alter(t, db, "ALTER TABLE t MODIFY v "+mysql+" NOT NULL")
	}
}

func TestATableFollowsAnAlteration(t *testing.T) {
	t.Run("a table made later", func(t *testing.T) {
		testdb.Each(t, func(t *testing.T, db *sqldao.DB) {
			rows := testdb.Table[row[string], int](t, db, "t")
			assert.Says(t, assert.ErrOf(rows.Read(t.Context(), 1)), `table "t"`)
			tableOf[string](t, db, "DATE", "'2024-03-10'")
			assert.Equal(t, assert.Value(rows.Read(t.Context(), 1))(t).V, "2024-03-10")
		})
	})
	t.Run("a new label", func(t *testing.T) {
		db := testdb.Open(t, "mysql")
		rows := tableOf[string](t, db, "ENUM('s','l')", "'l'", "'s'")
		assert.Equal(t, pages(t, rows), []int{2, 1})
		retype(t, db, "", "ENUM('xs','s','m','l')")
		alter(t, db, "INSERT INTO t VALUES (3, 'm'), (4, 'xs')")
		assert.Equal(t, count(t, rows, dao.Gt(value[string](), "s")), 2)
		assert.Equal(t, pages(t, rows), []int{4, 2, 3, 1})
	})
	t.Run("a refusal mended", func(t *testing.T) {
		eachServer(t, func(t *testing.T, db *sqldao.DB) {
			rows := tableOf[float64](t, db, "INTEGER", "1")
			assert.Says(t, rows.Update(t.Context(), &row[float64]{1, 1.5}), "field V ", "1.5")
			retype(t, db, "float8", "DOUBLE")
			assert.OK(t, db.InTx(t.Context(), func(ctx context.Context) error { return rows.Update(ctx, &row[float64]{1, 1.5}) }))
			assert.Equal(t, ask(t, db, "SELECT v FROM t"), "1.5")
		})
	})
	t.Run("more digits", func(t *testing.T) {
		eachServer(t, func(t *testing.T, db *sqldao.DB) {
			rows := tableOf[decimal.Decimal](t, db, "DECIMAL(5,2)", "1")
			assert.Equal(t, count(t, rows, dao.Eq(value[decimal.Decimal](), number("1.005"))), 0)
			retype(t, db, "numeric(9,4)", "DECIMAL(9,4)")
			alter(t, db, "UPDATE t SET v = 1.005")
			assert.Equal(t, count(t, rows, dao.Eq(value[decimal.Decimal](), number("1.005"))), 1)
		})
	})
	t.Run("a day becomes a moment", func(t *testing.T) {
		eachServer(t, func(t *testing.T, db *sqldao.DB) {
			rows := tableOf[time.Time](t, db, "DATE", "'2024-03-10'")
			assert.Value(rows.Read(t.Context(), 1))(t)
			retype(t, db, "timestamp", "DATETIME")
			for i, at := range []time.Time{onTheTenth[3], onTheTenth[1]} {
				assert.Value(rows.Create(t.Context(), &row[time.Time]{2 + i, at}))(t)
				assert.Equal(t, assert.Value(rows.Read(t.Context(), 2+i))(t).V, at.UTC())
			}
		})
	})
	t.Run("an integer becomes a boolean", func(t *testing.T) {
		db := testdb.Open(t, "postgres")
		rows, yes := tableOf[bool](t, db, "INTEGER", "1"), dao.Eq(value[bool](), true)
		assert.Equal(t, count(t, rows, yes), 1)
		retype(t, db, "boolean USING v = 1", "")
		assert.Equal(t, count(t, rows, yes), 1)
	})
	t.Run("through Exec", func(t *testing.T) {
		db := testdb.Open(t, "mysql")
		rows := tableOf[float32](t, db, "DOUBLE", "1234567")
		assert.Value(rows.Read(t.Context(), 1))(t)
		testdb.Exec(t, db, "ALTER TABLE t MODIFY v FLOAT NOT NULL")
		assert.Equal(t, assert.Value(rows.Read(t.Context(), 1))(t).V, 1234567)
	})
}
