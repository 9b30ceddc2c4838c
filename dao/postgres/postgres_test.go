package postgres_test

import (
	"context"
	"errors"
	"strings"
	"testing"
	"time"

	"github.com/jackc/pgx/v5/pgconn"

	"github.com/tierkit/tierkit/dao"
	"github.com/tierkit/tierkit/dao/postgres"
	"github.com/tierkit/tierkit/internal/testdb"
	"github.com/tierkit/tierkit/transfer/attr"
	"github.com/tierkit/tierkit/transfer/fault"
)

type event struct {
	ID   string `db:"id,key,auto"`
	Name string
	At   time.Time
	Tags []string `db:"tags,json"`
}

const schema = `CREATE TABLE event (id uuid PRIMARY KEY DEFAULT gen_random_uuid(),
	name text NOT NULL UNIQUE DEFERRABLE INITIALLY DEFERRED, at timestamp NOT NULL, tags jsonb)`

// A transaction pooler may give each transaction a connection that knows
// nothing of the last. DISCARD ALL does that to this one.
func TestNothingDependsOnConnectionState(t *testing.T) {
	name := attr.Of(func(e *event) *string { return &e.Name })
	for _, mode := range []string{"cache_describe", "exec", "simple_protocol"} {
		db := testdb.Connect(t, testdb.URL(t, "postgres")+"&timezone=Asia/Tokyo&default_query_exec_mode="+mode)
		db.SQL().SetMaxOpenConns(1)
		testdb.Exec(t, db, schema)
		events, at := testdb.Table[event, string](t, db, "event"), time.Date(2021, 2, 1, 9, 0, 0, 0, time.FixedZone("", 3600))
		for _, n := range []string{"a", "b"} {
			all := []event{{Name: n, At: at, Tags: []string{n}}, {Name: n + n}}
			if err := events.CreateAll(t.Context(), all); err != nil {
				t.Fatal(err)
			}
			got, err := dao.Collect(events.Find(t.Context(), dao.Query[event]{Where: dao.In(name, n, "z")}))
			if err != nil || len(got) != 1 || got[0].ID != all[0].ID || !got[0].At.Equal(at) || got[0].Tags[0] != n {
				t.Errorf("%s: got %v, %v", mode, got, err)
			}
			testdb.Exec(t, db, "DISCARD ALL")
		}
	}
}

func TestErrors(t *testing.T) {
	db := testdb.Open(t, "postgres")
	testdb.Exec(t, db, schema)
	events := testdb.Table[event, string](t, db, "event")
	err := events.CreateAll(t.Context(), make([]event, 2))
	if _, ok := errors.AsType[*pgconn.PgError](err); !ok || !errors.Is(err, dao.ErrDuplicate) || errors.Is(err, dao.ErrCommitUnknown) {
		t.Errorf("a constraint broken at the commit gave %v", err)
	}
	if _, err := events.Create(t.Context(), &event{Name: "a\x00"}); !errors.Is(err, fault.Invalid) {
		t.Errorf("a NUL gave %v", err)
	}
	err = db.InTx(t.Context(), func(ctx context.Context) error {
		if _, err := db.Exec(ctx, "SET LOCAL statement_timeout = 10"); err != nil {
			return err
		}
		_, err := db.Exec(ctx, "SELECT pg_sleep(60)")
		return err
	}, dao.ReadOnly())
	if !errors.Is(err, fault.Timeout) {
		t.Errorf("the server's time limit gave %v", err)
	}
	if _, err := postgres.Open(t.Context(), "postgres://me:hunter2@127.0.0.1:port/shop"); err == nil || strings.Contains(err.Error(), "hunter2") {
		t.Errorf("a bad URL gave %v", err)
	}
}
