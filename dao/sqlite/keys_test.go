//go:build cgo

package sqlite_test

import (
	"strings"
	"testing"

	"github.com/tierkit/tierkit/dao"
	"github.com/tierkit/tierkit/internal/testkit/testdb"
)

type ticket struct {
	ID   int64 `db:"id,key,auto"`
	Seat int
}

func TestEachGeneratedKeyLandsOnItsOwnRowWhateverMakesIt(t *testing.T) {
	const plain = "CREATE TABLE ticket (id INTEGER PRIMARY KEY, seat INT);"
	const stub = " TRIGGER stub AFTER INSERT ON Ticket WHEN new.seat >= 0 BEGIN INSERT INTO ticket (seat) VALUES (-1); END"
	for name, schema := range map[string]string{
		"rowid":              plain + "INSERT INTO ticket VALUES (-70, -1)",
		"autoincrement":      "CREATE TABLE ticket (id INTEGER PRIMARY KEY AUTOINCREMENT, seat INT); INSERT INTO ticket VALUES (500, -1); DELETE FROM ticket",
		"last rowid taken":   plain + "INSERT INTO ticket VALUES (9223372036854775807, -1)",
		"trigger":            plain + "CREATE" + stub,
		"temporary trigger":  plain + "CREATE TEMP" + stub,
		"random default":     "CREATE TABLE ticket (id BIGINT PRIMARY KEY DEFAULT (random() / 4), seat INT)",
		"without rowid":      "CREATE TABLE ticket (id INTEGER PRIMARY KEY DEFAULT (random() / 4), seat INT) WITHOUT ROWID",
		"another is the key": "CREATE TABLE ticket (n INTEGER PRIMARY KEY, id INT UNIQUE DEFAULT (random() / 4), seat INT)",
	} {
		for _, n := range []int{10, 300} {
			db := open(t, ":memory:")
			db.SQL().SetMaxOpenConns(1)
			testdb.Exec(t, db, schema)
			tickets, all := testdb.Table[ticket, int64](t, db, "ticket"), make([]ticket, n)
			for i := range all {
				all[i].Seat = i
			}
			if err := dao.CreateAll(t.Context(), tickets, all); err != nil {
				t.Fatalf("%s: %v", name, err)
			}
			for _, want := range all {
				if got, err := tickets.Read(t.Context(), want.ID); got != want {
					t.Fatalf("%s, %d rows: read %v, %v; want %v", name, n, got, err, want)
				}
			}
		}
	}
}

func TestRowsThatTheTableIgnoresFailTheBatch(t *testing.T) {
	db := open(t, ":memory:")
	testdb.Exec(t, db, "CREATE TABLE ticket (id INTEGER PRIMARY KEY, seat INT UNIQUE ON CONFLICT IGNORE)")
	for _, n := range []int{10, 300} {
		err := testdb.Table[ticket, int64](t, db, "ticket").CreateAll(t.Context(), make([]ticket, n))
		if left := one[int](t.Context(), t, db, "SELECT count(*) FROM ticket"); err == nil || !strings.Contains(err.Error(), "generated 1 keys") || left > 0 {
			t.Errorf("%d rows: got %v, and %d are left", n, err, left)
		}
	}
}
