//go:build cgo

package sqlite_test

import (
	"strings"
	"testing"
	"time"

	"github.com/mattn/go-sqlite3"

	"github.com/tierkit/tierkit/dao"
	"github.com/tierkit/tierkit/internal/testkit/testdb"
	"github.com/tierkit/tierkit/transfer/attr"
)

type visit struct {
	ID int `db:"id,key,auto"`
	At time.Time
}

func TestTimesThatOtherProgramsWroteAreRead(t *testing.T) {
	db, day := open(t, ":memory:"), time.Date(2021, 2, 1, 0, 0, 0, 0, time.UTC)
	testdb.Exec(t, db, "CREATE TABLE visit (id {auto}, at DATETIME)")
	forms := []any{day.Unix(), day.UnixMilli(), "2021-02-01 09:00:00+09:00", "2021-01-31 19:00:00.000-05", "2021-02-01T00:00Z"}
	for _, layout := range sqlite3.SQLiteTimestampFormats {
		forms = append(forms, day.Format(layout))
	}
	for _, form := range forms {
		if _, err := db.Exec(t.Context(), "REPLACE INTO visit VALUES (1, ?)", form); err != nil {
			t.Fatal(err)
		}
		if got, err := testdb.Table[visit, int](t, db, "visit").Read(t.Context(), 1); !got.At.Equal(day) {
			t.Errorf("%v was read as %v, %v", form, got.At, err)
		}
	}
}

func TestTimeThatCannotBeReadIsAnErrorAndNotZero(t *testing.T) {
	db := open(t, ":memory:")
	testdb.Exec(t, db, "CREATE TABLE visit (id {auto}, at DATETIME)", "INSERT INTO visit VALUES (1, '21/02/2021')")
	visits, at := testdb.Table[visit, int](t, db, "visit"), attr.Of(func(v *visit) *time.Time { return &v.At })
	_, readErr := visits.Read(t.Context(), 1)
	_, seekErr := dao.Collect(visits.Find(t.Context(), dao.Query[visit]{OrderBy: []dao.Order[visit]{dao.Asc(at)}, After: []any{time.Time{}, 0}}))
	for _, err := range []error{readErr, seekErr} {
		if err == nil || !strings.Contains(err.Error(), `"21/02/2021" does not fit time.Time`) {
			t.Errorf("got %v", err)
		}
	}
}
