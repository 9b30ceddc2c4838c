package valuelist_test

import (
	"context"
	"database/sql"
	"fmt"
	"math"
	"slices"
	"testing"
	"time"

	"github.com/tierkit/tierkit/dao"
	"github.com/tierkit/tierkit/dao/sqldao"
	"github.com/tierkit/tierkit/dao/sqlite"
	"github.com/tierkit/tierkit/internal/testkit/assert"
	"github.com/tierkit/tierkit/internal/testkit/bulk"
	"github.com/tierkit/tierkit/internal/testkit/corpus"
	"github.com/tierkit/tierkit/internal/testkit/race"
	"github.com/tierkit/tierkit/internal/testkit/testdb"
	"github.com/tierkit/tierkit/valuelist"
)

// agrees checks that paging through a table gives what one query does.
func agrees[T any, ID comparable](t *testing.T, db *sqldao.DB, name, sort, orderBy string, rows int, sortable ...string) {
	t.Helper()
	source := assert.Must(valuelist.Keyset(testdb.Table[T, ID](t, db, name), dao.Query[T]{}, valuelist.WithSortable(sortable...)))
	got := assert.Must(dao.Collect(valuelist.NewHandler(source, valuelist.Request{Count: 97, Sort: sort}).All(t.Context())))
	want := assert.Must(dao.Collect(sqldao.Select[T](t.Context(), db, "SELECT * FROM "+name+" ORDER BY "+orderBy)))
	if len(got) != rows || !slices.EqualFunc(got, want, func(a, b T) bool { return fmt.Sprint(a) == fmt.Sprint(b) }) {
		t.Errorf("%s by %q: the %d rows of the pages are not the %d of the query", name, sort, len(got), len(want))
	}
}

func TestAnExistingSchemaPagesAsItIs(t *testing.T) {
	type track struct {
		ID       int64 `db:"TrackId,key"`
		Composer sql.Null[string]
		Price    float64 `db:"UnitPrice"`
	}
	type entry struct {
		Playlist int64 `db:"PlaylistId,key"`
		Track    int64 `db:"TrackId,key"`
	}
	type invoice struct {
		ID   int64     `db:"InvoiceId,key"`
		Date time.Time `db:"InvoiceDate"`
	}
	db := assert.Must(sqlite.Open(t.Context(), corpus.Copy(t, "chinook/chinook.sqlite")))
	defer db.Close()
	agrees[track, int64](t, db, "Track", "-Price,Composer", "UnitPrice DESC, Composer, TrackId", 3503, "Price", "Composer")
	agrees[track, int64](t, db, "Track", "-Composer", "Composer DESC, TrackId DESC", 3503, "Composer")
	agrees[entry, entry](t, db, "PlaylistTrack", "-Track", "TrackId DESC, PlaylistId DESC", 8715, "Track")
	agrees[invoice, int64](t, db, "Invoice", "Date", "InvoiceDate, InvoiceId", 412, "Date")
}

func TestTimesFinerThanAMicrosecondLoseNoRow(t *testing.T) {
	type event struct {
		ID int64 `db:"id,key"`
		At *sql.Null[time.Time]
	}
	db := testdb.Open(t, "sqlite")
	testdb.Exec(t, db, "CREATE TABLE events (id INTEGER PRIMARY KEY, at TEXT)",
		"INSERT INTO events VALUES (1, '2024-01-01 00:00:00.123456001'), (2, '2024-01-01 00:00:00.123456002'), (3, '2024-01-01 00:00:00.123456003')")
	source := assert.Must(valuelist.Keyset(testdb.Table[event, int64](t, db, "events"), dao.Query[event]{}, valuelist.WithSortable("At")))
	for sort, last := range map[string]int64{"At": 3, "-At": 1} {
		rows, err := dao.Collect(valuelist.NewHandler(source, valuelist.Request{Count: 1, Sort: sort}).All(t.Context()))
		if err != nil || len(rows) != 3 || rows[1].ID != 2 || rows[2].ID != last {
			t.Errorf("by %s: got %v, %v", sort, rows, err)
		}
	}
}

func TestADeepPageTakesOneStatementAndFewAllocations(t *testing.T) {
	statements := 0
	db := testdb.Open(t, "sqlite", testdb.Observer(func(context.Context, sqldao.Statement) { statements++ }))
	entries, ctx := bulk.Entries(t, db, 1000), context.Background()
	source := assert.Must(valuelist.Keyset(entries, dao.Query[bulk.Entry]{}, valuelist.WithSortable("Ties")))
	deep := valuelist.Request{Count: 100, Sort: "Ties"}
	deep.Cursor = assert.Must(source.Fetch(ctx, valuelist.Request{Start: 700, Sort: "Ties"})).Next

	statements = 0
	if page := assert.Must(source.Fetch(ctx, deep)); page.Items.Len() != 100 || statements != 1 {
		t.Errorf("a page of %d took %d statements", page.Items.Len(), statements)
	}
	if race.Enabled {
		return
	}
	rows := testing.AllocsPerRun(10, func() {
		for row, err := range entries.Find(ctx, dao.Query[bulk.Entry]{Offset: 720, Limit: 101}) {
			assert.Must(row, err)
		}
	})
	if page := testing.AllocsPerRun(10, func() { assert.Must(source.Fetch(ctx, deep)) }); page > rows+90 {
		t.Errorf("a page takes %v allocations, and its rows alone %v", page, rows)
	}
}

// BenchmarkKeysetDepth reads the first, the middle and the last page of 100 in
// a million rows, in turn, and reports the ratios of their median times.
func BenchmarkKeysetDepth(b *testing.B) {
	const rows, count = 1_000_000, 100
	for _, dialect := range testdb.Dialects {
		b.Run(dialect, func(b *testing.B) {
			source := assert.Must(valuelist.Keyset(bulk.Entries(b, testdb.Open(b, dialect), rows), dao.Query[bulk.Entry]{},
				valuelist.WithSortable("Spread", "Ties", "Gaps")))
			for _, c := range [][2]string{{"key", ""}, {"distinct", "Spread"}, {"ties", "Ties"}, {"ties-descending", "-Ties"}, {"nulls-descending", "-Gaps"}} {
				from := func(start int) valuelist.Request {
					before := assert.Must(source.Fetch(b.Context(), valuelist.Request{Start: start - 1, Count: 1, Sort: c[1]}))
					return valuelist.Request{Cursor: before.Next, Count: count, Sort: c[1]}
				}
				b.Run(c[0], func(b *testing.B) {
					requests := []valuelist.Request{{Count: count, Sort: c[1]}, from(rows / 2), from(rows - count)}
					times := make([][]time.Duration, len(requests))
					for b.Loop() {
						for i, r := range requests {
							start := time.Now()
							page := assert.Must(source.Fetch(b.Context(), r))
							times[i] = append(times[i], time.Since(start))
							if page.Items.Len() != count || (page.Next == "") != (i == 2) {
								b.Fatalf("page %d has %d rows and Next %q", i, page.Items.Len(), page.Next)
							}
						}
					}
					median := func(i int) float64 { return float64(slices.Sorted(slices.Values(times[i]))[len(times[i])/2]) }
					b.ReportMetric(math.Round(median(0)/1e3), "µs-first")
					b.ReportMetric(median(1)/median(0), "middle/first")
					b.ReportMetric(median(2)/median(0), "last/first")
				})
			}
		})
	}
}
