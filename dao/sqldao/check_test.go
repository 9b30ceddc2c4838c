package sqldao_test

import (
	"strings"
	"testing"

	"github.com/tierkit/tierkit/dao/sqldao"
	"github.com/tierkit/tierkit/internal/testkit/testdb"
)

func TestCheckListsEveryMismatch(t *testing.T) {
	testdb.Each(t, func(t *testing.T, db *sqldao.DB) {
		testdb.Exec(t, db, `CREATE TABLE wrong (id INT NOT NULL, "group" {text}, placed INT NOT NULL, version {text} NOT NULL,
			needed INT NOT NULL, spare INT NOT NULL DEFAULT 0, UNIQUE (id, needed))`,
			`CREATE VIEW seen AS SELECT id, "group" FROM wrong`)
		err := testdb.Table[Order, int64](t, db, "wrong").Check(t.Context())
		wantErr(t, err, nil, `table "wrong"`, `Note has no column "note"`, `"group" allows NULL`, "cannot hold field Placed",
			"cannot hold field Version", "ID is auto", `"needed" needs a value`, "no primary key")
		if strings.Contains(err.Error(), "spare") {
			t.Errorf("%v: a column with a default needs no field", err)
		}
		wantErr(t, testdb.Table[Order, int64](t, db, "absent").Check(t.Context()), nil, "no such table")

		type seen struct {
			ID    int `db:"ID,key"`
			Group string
		}
		schema, err := selectAll[string](t.Context(), db, map[string]string{
			"sqlite": "SELECT 'main'", "postgres": "SELECT current_schema()", "mysql": "SELECT database()"}[db.Dialect().Name])
		check(t, err)
		view, err := sqldao.NewTable[seen, int](db, schema[0]+".seen", sqldao.WithColumnNames(strings.ToLower))
		check(t, err)
		check(t, view.Check(t.Context()))
		newOrders(t, db)
		check(t, testdb.Table[Order, int64](t, db, schema[0]+".order").Check(t.Context()))
	})
}

func TestConstructorsRefuseMistakes(t *testing.T) {
	db := testdb.Open(t, "sqlite")
	_, err := sqldao.NewTable[struct{ Name string }, string](db, "orders")
	wantErr(t, err, nil, `sqldao: table "orders"`, `tag one db:",key"`)
	_, err = sqldao.NewTable[Order, int64](db, "")
	wantErr(t, err, nil, "schema.table")
	_, err = sqldao.New(db.SQL(), sqldao.Dialect{Name: "other"})
	wantErr(t, err, nil, "Family")
	_, err = sqldao.New(db.SQL(), db.Dialect(), sqldao.WithTimeLayout("02.01.2006"))
	wantErr(t, err, nil, "ISO 8601")
}
