//go:build cgo

package sqlite_test

import (
	"errors"
	"testing"

	"github.com/mattn/go-sqlite3"

	"github.com/tierkit/tierkit/dao"
	"github.com/tierkit/tierkit/internal/testkit/bulk"
	"github.com/tierkit/tierkit/transfer/attr"
)

func TestASeekIsCompiledOnce(t *testing.T) {
	db := open(t, ":memory:")
	db.SQL().SetMaxOpenConns(1)
	entries := bulk.Entries(t, db, 1000)

	conn, err := db.SQL().Conn(t.Context())
	if err != nil {
		t.Fatal(err)
	}
	asked := 0 // SQLite asks its authorizer only while it compiles
	err = conn.Raw(func(c any) error {
		c.(*sqlite3.SQLiteConn).RegisterAuthorizer(func(int, string, string, string) int { asked++; return sqlite3.SQLITE_OK })
		return nil
	})
	if err := errors.Join(err, conn.Close()); err != nil {
		t.Fatal(err)
	}

	byTies := []dao.Order[bulk.Entry]{dao.Asc(attr.Of(func(e *bulk.Entry) *int64 { return &e.Ties }))}
	for ties := range int64(3) {
		asked = 0
		rows, err := dao.Collect(entries.Find(t.Context(), dao.Query[bulk.Entry]{OrderBy: byTies, After: []any{ties, 300 + ties}, Limit: 1}))
		if err != nil || len(rows) != 1 || rows[0].ID != 303+ties {
			t.Fatalf("got %v, %v", rows, err)
		}
		if compiled := asked > 0; compiled != (ties == 0) {
			t.Errorf("seek %d: compiled = %v", ties, compiled)
		}
	}
}
