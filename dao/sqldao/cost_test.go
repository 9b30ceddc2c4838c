package sqldao_test

import (
	"context"
	"testing"
	"time"

	"github.com/tierkit/tierkit/dao"
	"github.com/tierkit/tierkit/dao/sqldao"
	"github.com/tierkit/tierkit/internal/testkit/assert"
	"github.com/tierkit/tierkit/internal/testkit/race"
	"github.com/tierkit/tierkit/internal/testkit/testdb"
)

func TestStatementCounts(t *testing.T) {
	counts := make(map[sqldao.StatementKind]int)
	observer := testdb.Observer(func(_ context.Context, st sqldao.Statement) { counts[st.Kind]++ })
	each(t, func(t *testing.T, _ *sqldao.DB, orders *orderTable) {
		ctx, o := t.Context(), new(Order)
		for _, job := range []struct {
			name          string
			reads, writes int
			run           func() error
		}{
			{"create", 0, 1, func() error { _, err := orders.Create(ctx, o); return err }},
			{"create 1,000", 0, 4, func() error { return orders.CreateAll(ctx, make([]Order, 1000)) }},
			{"read", 1, 0, func() error { _, err := orders.Read(ctx, o.ID); return err }},
			{"find", 1, 0, func() error { _, err := dao.Collect(orders.Find(ctx, everything)); return err }},
			{"update", 0, 1, func() error { return orders.Update(ctx, o) }},
			{"patch", 0, 1, func() error { return orders.Patch(ctx, o, group) }},
			{"delete", 0, 1, func() error { return orders.Delete(ctx, o.ID) }},
		} {
			clear(counts)
			assert.OK(t, job.run())
			controls := 0
			if job.writes > 1 {
				controls = 3 // BEGIN, COMMIT, and at most one question about keys
			}
			if counts[sqldao.KindRead] != job.reads || counts[sqldao.KindWrite] != job.writes || counts[sqldao.KindControl] > controls {
				t.Errorf("%s took %v; want %d reads and %d writes", job.name, counts, job.reads, job.writes)
			}
		}
	}, observer)
}

// The counts are taken beside those of package sql, so that a new driver does
// not move them.
func TestAllocationsBeyondPackageSQL(t *testing.T) {
	if race.Enabled {
		t.Skip("the race detector allocates")
	}
	ctx, db := context.Background(), testdb.Open(t, "sqlite")
	orders, pool := newOrders(t, db), db.SQL()
	all := make([]Order, 100)
	for i := range all {
		all[i] = Order{ID: int64(1000 + i), Group: "pets", Placed: time.Date(2021, 2, 1, 9, 0, i, 0, time.UTC)}
	}
	assert.OK(t, orders.CreateAll(ctx, all))
	o := &all[0]
	scan := func(query string, arg any) error {
		rows, err := pool.QueryContext(ctx, "SELECT id, `group`, note, +placed, version FROM `order` WHERE "+query, arg)
		if err != nil {
			return err
		}
		defer rows.Close()
		var columns [5]any
		for rows.Next() && err == nil {
			err = rows.Scan(&columns[0], &columns[1], &columns[2], &columns[3], &columns[4])
		}
		return err
	}
	for _, job := range []struct {
		name       string
		extra      float64
		own, plain func() error
	}{
		{"read", 0, func() error { _, err := orders.Read(ctx, o.ID); return err }, func() error { return scan("id = ?", o.ID) }},
		{"find 100", 18, func() (err error) {
			for _, err = range orders.Find(ctx, dao.Query[Order]{Where: dao.Eq(group, "pets"), Limit: 100}) {
			}
			return err
		}, func() error { return scan("`group` = ?", o.Group) }},
		{"patch", 2, func() error { return orders.Patch(ctx, o, group) }, func() error {
			_, err := pool.ExecContext(ctx, "UPDATE `order` SET `group` = ? WHERE id = ? AND version = ?", o.Group, o.ID, o.Version)
			return err
		}},
		{"empty transaction", 18, func() error { return db.InTx(ctx, func(context.Context) error { return nil }) }, func() error {
			tx, err := pool.BeginTx(ctx, nil)
			if err != nil {
				return err
			}
			return tx.Commit()
		}},
		{"create 1,000", 3300, func() error {
			rows := make([]Order, 1000)
			for i := range rows {
				rows[i].Group, rows[i].Placed = "bulk", o.Placed
			}
			return orders.CreateAll(ctx, rows)
		}, func() error { return nil }},
	} {
		allocs := func(fn func() error) float64 { return testing.AllocsPerRun(20, func() { assert.OK(t, fn()) }) }
		if own, plain := allocs(job.own), allocs(job.plain); own > plain+job.extra {
			t.Errorf("%s allocates %v times, and package sql %v; want at most %v more", job.name, own, plain, job.extra)
		}
	}
}
