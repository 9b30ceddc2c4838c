package fastlane_test

import (
	"context"
	"io"
	"runtime"
	"slices"
	"testing"

	"github.com/tierkit/tierkit/dao/fastlane"
	"github.com/tierkit/tierkit/dao/sqldao"
	"github.com/tierkit/tierkit/internal/testkit/assert"
	"github.com/tierkit/tierkit/internal/testkit/bulk"
	"github.com/tierkit/tierkit/internal/testkit/race"
	"github.com/tierkit/tierkit/internal/testkit/testdb"
)

const allEntries = "SELECT id, spread, ties, gaps, note FROM entries"

func scanByHand(ctx context.Context, db *sqldao.DB) (sum int64) {
	rows := assert.Must(db.SQL().QueryContext(ctx, allEntries))
	defer rows.Close()
	var e bulk.Entry
	for rows.Next() {
		if err := rows.Scan(&e.ID, &e.Spread, &e.Ties, &e.Gaps, &e.Note); err != nil {
			panic(err)
		}
		sum += e.Spread
	}
	return assert.Must(sum, rows.Err())
}

func scanFastLane(ctx context.Context, q *fastlane.Query[bulk.Entry]) (sum int64) {
	for e, err := range q.Rows(ctx) {
		sum += assert.Must(e, err).Spread
	}
	return sum
}

// heapGrowth returns the most that the live heap grows during a scan.
func heapGrowth(ctx context.Context, q *fastlane.Query[bulk.Entry], every int64) (most int64) {
	live := func() int64 {
		var m runtime.MemStats
		runtime.GC()
		runtime.ReadMemStats(&m)
		return int64(m.HeapAlloc)
	}
	before := live()
	for s, err := range q.Rows(ctx) {
		if assert.Must(s, err).ID%every == 1 {
			most = max(most, live()-before)
		}
	}
	return most
}

func TestRowsTakeConstantMemoryAndAllocateAsAHandWrittenScan(t *testing.T) {
	db := testdb.Open(t, "sqlite")
	bulk.UnindexedEntries(t, db, 30_000) // over 2 MB as structs
	q := assert.Must(fastlane.New[bulk.Entry](db, allEntries))
	if grown := heapGrowth(t.Context(), q, 7000); grown > 512<<10 {
		t.Errorf("the heap grew by %d bytes", grown)
	}
	if race.Enabled {
		return
	}
	ctx := context.Background()
	hand := testing.AllocsPerRun(1, func() { scanByHand(ctx, db) })
	if lane := testing.AllocsPerRun(1, func() { scanFastLane(ctx, q) }); lane > hand+100 {
		t.Errorf("%v allocations, and %v by hand", lane, hand)
	}
}

func BenchmarkWriteCSV(b *testing.B) {
	type sale struct {
		ID       int64
		Customer string
		Quantity int64
		Price    float64
		Note     string
	}
	rows := rowsOf(slices.Repeat([]sale{{1234, "Ann Example", 3, 16.5, "item EST-1, of ordinary length"}}, 1000)...)
	for b.Loop() {
		if err := fastlane.WriteCSV(io.Discard, rows); err != nil {
			b.Fatal(err)
		}
	}
}
