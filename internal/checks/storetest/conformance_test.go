package storetest

import (
	"context"
	"strconv"
	"testing"

	"github.com/tierkit/tierkit/dao"
	"github.com/tierkit/tierkit/dao/daotest"
	"github.com/tierkit/tierkit/internal/testkit/assert"
	"github.com/tierkit/tierkit/internal/testkit/testdb"
)

func conforms[T any, ID comparable](t *testing.T, name string, d dao.DAO[T, ID], c daotest.Config[T]) {
	t.Run(name, func(t *testing.T) { assert.OK(t, daotest.TestDAO(t.Context(), d, c)) })
}

func TestEveryStoreKeepsTheContract(t *testing.T) {
	eachStore(t, func(t *testing.T, s store) {
		orders := makeOrders(t, s)
		c := daotest.Config[Order]{
			Samples:    orderSamples,
			Duplicates: []Order{{Code: new("A-1")}},
			Orphans:    []Order{{Parent: new(int64(-1))}},
			Transactor: s,
		}
		conforms(t, "generated key", orders, c)
		c.Skip = []string{"Find"} // which the cache only passes on, and does so below
		conforms(t, "generated key through the cache", cached(t, orders), c)

		rates := makeRates(t, s)
		conforms(t, "composite key", rates, daotest.Config[Rate]{Samples: rateSamples})
		conforms(t, "composite key through the cache", cached(t, rates), daotest.Config[Rate]{Samples: rateSamples, Transactor: s})
		conforms(t, "composite key without the faster ways", plain(rates), daotest.Config[Rate]{Samples: rateSamples, Skip: c.Skip})
		conforms(t, "only a natural key", makeTags(t, s), daotest.Config[Tag]{Samples: tagSamples})
	})
}

// InnoDB keeps a deleted row in its indexes while an older snapshot is open, or
// until it gets round to it. Inserting that row's unique value again then locks
// the gap after it, which must not make the suite wait for itself.
func TestTheSuitePassesBeforeInnoDBHasPurged(t *testing.T) {
	db := testdb.Connect(t, testdb.With(testdb.URL(t, "mysql"), "innodb_lock_wait_timeout=2"))
	orders, ctx := makeOrders(t, store{Transactor: db, db: db}), t.Context()
	assert.OK(t, db.InTx(ctx, func(snapshot context.Context) error {
		if _, err := dao.Count(snapshot, orders, dao.Cond[Order]{}); err != nil {
			return err
		}
		first := orderSamples[0]
		id, err := orders.Create(ctx, &first)
		assert.OK(t, err)
		assert.OK(t, orders.Delete(ctx, id))
		return daotest.TestDAO(ctx, orders, daotest.Config[Order]{Samples: orderSamples, Transactor: db, Skip: []string{
			"Create", "CreateAll", "Read", "ReadAll", "Update", "Upsert", "Patch", "Delete", "DeleteWhere", "Write", "Find", "Count", "InTx",
			"Propagation/Nested", // these would leave other rows in the gap
		}})
	}, dao.ReadOnly()))
}

// That is more values than any driver takes as the parameters of one statement.
func TestSeventyThousandRowsGoThroughCreateAllAndReadAll(t *testing.T) {
	type line struct {
		ID   int64 `db:"id,key,auto"`
		Item string
	}
	eachStore(t, func(t *testing.T, s store) {
		ctx := t.Context()
		d := makeTable[line, int64](t, s, "line", `id {auto}, item {text} NOT NULL`)
		first := line{Item: "first"}
		_, err := d.Create(ctx, &first)
		assert.OK(t, err)

		lines := make([]line, 70_000)
		for i := range lines {
			lines[i].Item = strconv.Itoa(i)
		}
		lines[len(lines)-1].ID = first.ID
		if err := dao.CreateAll(ctx, d, lines); outcome(err) != "duplicate" || lines[0].ID != 0 || count(t, d, dao.Cond[line]{}) != 1 {
			t.Fatalf("a batch whose last key is taken gave %v, and left the key %d and %d rows", err, lines[0].ID, count(t, d, dao.Cond[line]{}))
		}

		lines[len(lines)-1].ID = 0
		assert.OK(t, dao.CreateAll(ctx, d, lines))
		ids := make([]int64, len(lines))
		for i, l := range lines {
			ids[i] = l.ID
		}
		found, err := dao.ReadAll(ctx, d, ids)
		assert.OK(t, err)
		for i, id := range ids {
			if found[id].Item != strconv.Itoa(i) {
				t.Fatalf("row %d was given the key %d, which reads as %v", i, id, found[id])
			}
		}
	})
}

func count[T any, ID comparable](t *testing.T, d dao.DAO[T, ID], where dao.Cond[T]) int {
	t.Helper()
	n, err := dao.Count(t.Context(), d, where)
	assert.OK(t, err)
	return n
}
