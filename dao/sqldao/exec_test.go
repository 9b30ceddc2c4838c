package sqldao_test

import (
	"testing"

	"github.com/tierkit/tierkit/dao"
	"github.com/tierkit/tierkit/dao/sqldao"
	"github.com/tierkit/tierkit/internal/testkit/assert"
	"github.com/tierkit/tierkit/internal/testkit/testdb"
)

func TestExecCountsOnlyItsOwnRows(t *testing.T) {
	testdb.Each(t, func(t *testing.T, db *sqldao.DB) {
		db.SQL().SetMaxOpenConns(1)
		testdb.Exec(t, db, "CREATE TABLE a (n INT)")
		for _, step := range []struct {
			query string
			rows  int64
		}{
			{"INSERT INTO a VALUES (1), (2), (3)", 3},
			{"CREATE TABLE b (n INT)", 0},
			{"UPDATE a SET n = 9 WHERE n = 1", 1},
			{"DELETE FROM a WHERE n < 9 RETURNING n", 2},
		} {
			if step.rows == 2 && db.Dialect().Family == sqldao.MySQL {
				continue // only MariaDB has RETURNING
			}
			if n, err := db.Exec(t.Context(), step.query); n != step.rows || err != nil {
				t.Errorf("%s: got %d, %v; want %d", step.query, n, err, step.rows)
			}
		}
	})
}

func TestExecLeavesNoTransactionOpenInThePool(t *testing.T) {
	testdb.Each(t, func(t *testing.T, db *sqldao.DB) {
		db.SQL().SetMaxOpenConns(1)
		testdb.Exec(t, db, "CREATE TABLE a (n INT)", "BEGIN; INSERT INTO a VALUES (1); COMMIT")
		for text, word := range map[string]string{
			"BEGIN":                           "InTx",
			"BEGIN; INSERT INTO a VALUES (2)": "InTx",
			"BEGIN; INSERT INTO a VALUES (3); INSERT INTO missing VALUES (4); COMMIT": "missing",
		} {
			_, err := db.Exec(t.Context(), text)
			assert.Says(t, err, word)
			rows, err := dao.Collect(sqldao.Select[int](t.Context(), db, "SELECT n FROM a"))
			assert.OK(t, err)
			assert.Equal(t, rows, []int{1})
		}
	})
}
