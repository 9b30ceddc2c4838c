package testdb

import (
	"testing"

	"github.com/tierkit/tierkit/dao/sqldao"
)

func TestEachDatabaseIsReachableAndPrivate(t *testing.T) {
	Each(t, func(t *testing.T, db *sqldao.DB) {
		Exec(t, db, "CREATE TABLE mine (id {auto})")
		if _, err := Open(t, db.Dialect().Name).Exec(t.Context(), "DELETE FROM mine"); err == nil {
			t.Error("a second database has the first one's table")
		}
	})
}
