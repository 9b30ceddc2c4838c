package fastlane_test

import (
	"context"
	"io"
	"runtime"
	"slices"
	"testing"
	"time"

	"github.com/tierkit/tierkit/dao/fastlane"
	"github.com/tierkit/tierkit/dao/sqldao"
	"github.com/tierkit/tierkit/internal/race"
	"github.com/tierkit/tierkit/internal/testdb"
)

type sale struct {
	ID       int64
	Customer string
	Quantity int64
	Price    float64
	Note     string
}

const allSales = "SELECT id, customer, quantity, price, note FROM sales"

func withSales(t testing.TB, dialect string, thousands int) (*sqldao.DB, *fastlane.Query[sale]) {
	db := testdb.Open(t, dialect)
	testdb.Exec(t, db, "CREATE TABLE sales (id {auto}, customer {text} NOT NULL, quantity BIGINT NOT NULL, price {float} NOT NULL, note {text} NOT NULL)")
	must(db.Exec(t.Context(), `INSERT INTO sales (id, customer, quantity, price, note)
		WITH RECURSIVE k (n) AS (SELECT 0 UNION ALL SELECT n + 1 FROM k WHERE n < 999)
		SELECT a.n * 1000 + b.n + 1, 'Ann Example', b.n, a.n * 0.25, 'a note of ordinary length' FROM k a, k b WHERE a.n < ? ORDER BY 1`, thousands))
	return db, must(fastlane.New[sale](db, allSales))
}

func scanByHand(ctx context.Context, db *sqldao.DB) (quantity int64) {
	rows := must(db.SQL().QueryContext(ctx, allSales))
	defer rows.Close()
	var s sale
	for rows.Next() {
		if err := rows.Scan(&s.ID, &s.Customer, &s.Quantity, &s.Price, &s.Note); err != nil {
			panic(err)
		}
		quantity += s.Quantity
	}
	return must(quantity, rows.Err())
}

func scanFastLane(ctx context.Context, q *fastlane.Query[sale]) (quantity int64) {
	for s, err := range q.Rows(ctx) {
		quantity += must(s, err).Quantity
	}
	return quantity
}

// heapGrowth returns the most that the live heap grows during a scan.
func heapGrowth(ctx context.Context, q *fastlane.Query[sale], every int64) (most int64) {
	live := func() int64 {
		var m runtime.MemStats
		runtime.GC()
		runtime.ReadMemStats(&m)
		return int64(m.HeapAlloc)
	}
	before := live()
	for s, err := range q.Rows(ctx) {
		if must(s, err).ID%every == 1 {
			most = max(most, live()-before)
		}
	}
	return most
}

func TestRowsTakeConstantMemoryAndAllocateAsAHandWrittenScan(t *testing.T) {
	db, q := withSales(t, "sqlite", 30) // over 3 MB as structs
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

// BenchmarkScan reads a million rows by hand and by the fast lane, in turn, and
// reports the median of the ratios.
func BenchmarkScan(b *testing.B) {
	for _, dialect := range testdb.Dialects {
		b.Run(dialect, func(b *testing.B) {
			db, q := withSales(b, dialect, 1000)
			ctx := context.Background()
			var ratios []float64
			for b.Loop() {
				start := time.Now()
				want := scanByHand(ctx, db)
				hand := time.Since(start)
				if got := scanFastLane(ctx, q); got != want {
					b.Fatalf("the quantity is %d, and %d by hand", got, want)
				}
				ratios = append(ratios, float64(time.Since(start)-hand)/float64(hand))
			}
			slices.Sort(ratios)
			b.ReportMetric(ratios[len(ratios)/2], "lane/hand")
			b.ReportMetric(float64(heapGrowth(ctx, q, 100_000)>>10), "KiB-held")
		})
	}
}

func BenchmarkWriteCSV(b *testing.B) {
	rows := rowsOf(slices.Repeat([]sale{{1234, "Ann Example", 3, 16.5, "item EST-1, of ordinary length"}}, 1000)...)
	for b.Loop() {
		if err := fastlane.WriteCSV(io.Discard, rows); err != nil {
			b.Fatal(err)
		}
	}
}
