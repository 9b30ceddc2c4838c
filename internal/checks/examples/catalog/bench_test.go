package catalog_test

import (
	"context"
	"fmt"
	"runtime"
	"testing"

	"github.com/tierkit/tierkit/dao/sqldao"
	"github.com/tierkit/tierkit/examples/catalog"
	"github.com/tierkit/tierkit/internal/testkit/assert"
	"github.com/tierkit/tierkit/internal/testkit/bulk"
	"github.com/tierkit/tierkit/internal/testkit/race"
	"github.com/tierkit/tierkit/internal/testkit/testdb"
	"github.com/tierkit/tierkit/valuelist"
)

func TestAPageTakesTheSameStatementsAndAllocationsInACatalogOfAnySize(t *testing.T) {
	costs := func(items int) map[string]float64 {
		reads := 0
		s := newShop(t, testdb.Open(t, "sqlite", sqldao.WithObserver(func(_ context.Context, st sqldao.Statement) {
			if st.Kind == sqldao.KindRead {
				reads++
			}
		})))
		s.load(t, bulk.Catalog(items))
		ctx, page, allocs := context.Background(), valuelist.Request{Count: 3, Total: true}, make(map[string]float64)
		for _, way := range []string{"facade", "fastlane"} {
			r := s.readers[way]
			for name, read := range map[string]func(){
				"category": func() { assert.Must(r.Products(ctx, inUS, "C3", page)) },
				"search":   func() { assert.Must(r.Search(ctx, inUS, "friendly pet", page)) },
			} {
				reads = 0
				if read(); reads != 2 {
					t.Errorf("%s: a %s page and its total took %d queries", way, name, reads)
				}
				allocs[way+" "+name] = testing.AllocsPerRun(10, read)
			}
		}
		return allocs
	}
	small := costs(200)
	for name, n := range costs(2000) {
		if n > small[name]+10 && !race.Enabled {
			t.Errorf("%s: %v allocations, and %v in a catalog a tenth the size", name, n, small[name])
		}
	}
}

func eachSize(b *testing.B, run func(b *testing.B, dialect, file string, items int)) {
	for _, dialect := range testdb.Dialects {
		for _, items := range []int{10_000, 100_000} {
			b.Run(fmt.Sprintf("%s/%d", dialect, items), func(b *testing.B) { run(b, dialect, bulk.Catalog(items), items) })
		}
	}
}

func liveHeap() int64 {
	var m runtime.MemStats
	runtime.GC()
	runtime.ReadMemStats(&m)
	return int64(m.HeapAlloc)
}

// BenchmarkImport reports the time for an item, and the memory in use near the
// end of the file.
func BenchmarkImport(b *testing.B) {
	eachSize(b, func(b *testing.B, dialect, file string, items int) {
		var held int64
		for b.Loop() {
			b.StopTimer()
			s, before := newShop(b, testdb.Open(b, dialect)), liveHeap()
			b.StartTimer()
			s.load(b, file, catalog.Progress(func(c catalog.Counts) {
				if c.Items > items-1000 {
					held = liveHeap() - before
				}
			}))
		}
		b.ReportMetric(float64(b.Elapsed().Microseconds())/float64(b.N*items), "µs/item")
		b.ReportMetric(float64(held)/(1<<20), "MiB-held")
	})
}

// BenchmarkPages reads pages straight after an import, before a server has had
// time to gather statistics.
func BenchmarkPages(b *testing.B) {
	eachSize(b, func(b *testing.B, dialect, file string, items int) {
		s := newShop(b, testdb.Open(b, dialect))
		s.load(b, file)
		for _, way := range []string{"facade", "fastlane"} {
			r, ctx := s.readers[way], b.Context()
			for _, job := range []struct {
				name, text string // without text, a category is read
				page       valuelist.Request
				want       int
			}{
				{"category", "", valuelist.Request{}, 20},
				{"category-total", "", valuelist.Request{Total: true}, 20},
				{"category-last", "", valuelist.Request{Start: items/50 - 20}, 20},
				{"search-common", "friendly", valuelist.Request{}, 20},
				{"search-common-total", "friendly", valuelist.Request{Total: true}, 20},
				{"search-rare", "T777X", valuelist.Request{Total: true}, 1},
			} {
				b.Run(way+"/"+job.name, func(b *testing.B) {
					for b.Loop() {
						var got int
						if job.text == "" {
							got = assert.Must(r.Products(ctx, inJapan, "C3", job.page)).Items.Len()
						} else {
							got = assert.Must(r.Search(ctx, inJapan, job.text, job.page)).Items.Len()
						}
						if got != job.want {
							b.Fatalf("got %d entries, want %d", got, job.want)
						}
					}
				})
			}
			b.Run(way+"/item", func(b *testing.B) {
				for b.Loop() {
					assert.Must(r.Item(ctx, inJapan, "I777"))
				}
			})
		}
	})
}
