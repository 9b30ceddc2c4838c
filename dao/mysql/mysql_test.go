package mysql_test

import (
	"database/sql"
	"errors"
	"fmt"
	"net/url"
	"strings"
	"testing"
	"time"
	_ "time/tzdata"

	"github.com/tierkit/tierkit/dao"
	"github.com/tierkit/tierkit/dao/mysql"
	"github.com/tierkit/tierkit/dao/sqldao"
	"github.com/tierkit/tierkit/internal/testkit/testdb"
	"github.com/tierkit/tierkit/transfer/attr"
	"github.com/tierkit/tierkit/transfer/fault"
)

type event struct {
	ID   int64 `db:"id,key,auto"`
	Name string
	At   time.Time
}

const schema = "CREATE TABLE event (id {auto}, name VARCHAR(8) NOT NULL, at {time} NOT NULL)"

// wrap returns a new database on a pool that has only the given settings.
func wrap(t *testing.T, params string) *sqldao.DB {
	u, err := url.Parse(testdb.URL(t, "mysql"))
	if err != nil {
		t.Fatal(err)
	}
	password, _ := u.User.Password()
	pool, err := sql.Open("mysql", fmt.Sprintf("%s:%s@tcp(%s)%s?%s", u.User.Username(), password, u.Host, u.Path, params))
	if err != nil {
		t.Fatal(err)
	}
	db, err := mysql.Wrap(pool)
	if err != nil {
		t.Fatal(err)
	}
	t.Cleanup(func() { db.Close() })
	testdb.Exec(t, db, schema)
	return db
}

func TestWrappedPoolNeedsNoSettings(t *testing.T) {
	at := attr.Of(func(e *event) *time.Time { return &e.At })
	for _, params := range []string{"", "parseTime=true&loc=Asia%2FTokyo", "loc=America%2FNew_York&auto_increment_increment=3"} {
		events, ctx := testdb.Table[event, int64](t, wrap(t, params), "event"), t.Context()
		all := []event{{Name: "now", At: time.Date(2021, 2, 1, 9, 0, 0, 1000, time.FixedZone("", 3600))}, {Name: "also", At: time.Unix(0, 0)},
			{Name: "skipped", At: time.Date(2021, 3, 14, 2, 30, 0, 0, time.UTC)}} // New York had no such hour
		if err := events.CreateAll(ctx, all); err != nil {
			t.Fatal(err)
		}
		for _, e := range all {
			got, err := dao.Collect(events.Find(ctx, dao.Query[event]{Where: dao.Eq(at, e.At)}))
			if err != nil || len(got) != 1 || got[0].ID != e.ID || !got[0].At.Equal(e.At) {
				t.Errorf("%q: got %v, %v; want %v", params, got, err, e)
			}
		}
		if err := events.Update(ctx, &all[0]); err != nil {
			t.Errorf("%q: an update that changes nothing gave %v", params, err)
		}
		if err := events.Update(ctx, &event{ID: 99}); !errors.Is(err, dao.ErrNotFound) {
			t.Errorf("%q: an update of no row gave %v", params, err)
		}
		names := attr.Of(func(e *event) *string { return &e.Name })
		if n, err := events.Count(ctx, dao.In(names, append(make([]string, 70000), "now")...)); n != 1 || err != nil {
			t.Errorf("%q: a list past the parameter limit gave %d, %v", params, n, err)
		}
	}
}

func TestOpenRefusesWhatDoesNotFit(t *testing.T) {
	db := testdb.Open(t, "mysql")
	testdb.Exec(t, db, schema)
	for _, name := range []string{"far too long", "\xff"} {
		if _, err := testdb.Table[event, int64](t, db, "event").Create(t.Context(), &event{Name: name}); !errors.Is(err, fault.Invalid) {
			t.Errorf("%q: got %v", name, err)
		}
	}
}

func TestBadURLKeepsThePasswordSecret(t *testing.T) {
	_, err := mysql.Open(t.Context(), "mysql://me:hunter2%@127.0.0.1/shop")
	if err == nil || strings.Contains(err.Error(), "hunter2") {
		t.Errorf("got %v", err)
	}
}
