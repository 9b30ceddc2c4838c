package sqldao_test

import (
	"strings"
	"testing"

	"github.com/tierkit/tierkit/dao/sqldao"
	"github.com/tierkit/tierkit/internal/testkit/assert"
	"github.com/tierkit/tierkit/internal/testkit/testdb"
)

func TestCheckListsEveryMismatch(t *testing.T) {
	testdb.Each(t, func(t *testing.T, db *sqldao.DB) {
		testdb.Exec(t, db, `CREATE TABLE wrong (id INT NOT NULL, "group" {text}, placed INT NOT NULL, version {text} NOT NULL,
			needed INT NOT NULL, spare INT NOT NULL DEFAULT 0, UNIQUE (id, needed))`,
			`CREATE VIEW seen AS SELECT id, "group" FROM wrong`)
		err := testdb.Table[Order, int64](t, db, "wrong").Check(t.Context())
		assert.Says(t, err, `table "wrong"`, `Note has no column "note"`, `"group" allows NULL`, "cannot hold field Placed",
			"cannot hold field Version", "ID is auto", `"needed" needs a value`, "no primary key")
		if strings.Contains(err.Error(), "spare") {
			t.Errorf("%v: a column with a default needs no field", err)
		}
		assert.Says(t, testdb.Table[Order, int64](t, db, "absent").Check(t.Context()), "no such table")

		type seen struct {
			ID    int `db:"ID,key"`
			Group string
		}
		schema, err := selectAll[string](t.Context(), db, map[string]string{
			"sqlite": "SELECT 'main'", "postgres": "SELECT current_schema()", "mysql": "SELECT database()"}[db.Dialect().Name])
		assert.OK(t, err)
		view, err := sqldao.NewTable[seen, int](db, schema[0]+".seen", sqldao.WithColumnNames(strings.ToLower))
		assert.OK(t, err)
		assert.OK(t, view.Check(t.Context()))
		newOrders(t, db)
		assert.OK(t, testdb.Table[Order, int64](t, db, schema[0]+".order").Check(t.Context()))
	})
}

func TestConstructorsRefuseMistakes(t *testing.T) {
	db := testdb.Open(t, "sqlite")
	_, err := sqldao.NewTable[struct{ Name string }, string](db, "orders")
	assert.Says(t, err, `sqldao: table "orders"`, `tag one db:",key"`)
	_, err = sqldao.NewTable[Order, int64](db, "")
	assert.Says(t, err, "schema.table")
	_, err = sqldao.New(db.SQL(), sqldao.Dialect{Name: "other"})
	assert.Says(t, err, "Family")
	_, err = sqldao.New(db.SQL(), db.Dialect(), sqldao.WithTimeLayout("02.01.2006"))
	assert.Says(t, err, "ISO 8601")
}
