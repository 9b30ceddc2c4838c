package valuelist_test

import (
	"cmp"
	"context"
	"errors"
	"flag"
	"fmt"
	"slices"
	"strings"
	"testing"
	"time"

	"pgregory.net/rapid"

	"github.com/tierkit/tierkit/dao"
	"github.com/tierkit/tierkit/dao/memdao"
	"github.com/tierkit/tierkit/dao/sqldao"
	"github.com/tierkit/tierkit/internal/testkit/assert"
	"github.com/tierkit/tierkit/internal/testkit/testdb"
	"github.com/tierkit/tierkit/transfer/attr"
	"github.com/tierkit/tierkit/transfer/fault"
	"github.com/tierkit/tierkit/valuelist"
)

type row struct {
	ID    int64     `db:"id,key" json:"id"`
	Rank  *int64    `db:"place" json:"rank"`
	Tag   string    `db:"tag" json:"tag"`
	At    time.Time `db:"seen" json:"at"`
	Score float64   `db:"score" json:"score"`
}

type table = dao.DAO[row, int64]

var (
	id  = attr.Of(func(r *row) *int64 { return &r.ID })
	tag = attr.Of(func(r *row) *string { return &r.Tag })

	sortable = []string{"id", "rank", "tag", "at", "score"}
	epoch    = time.Date(2024, 2, 29, 23, 59, 59, 999_998_000, time.UTC)
)

// seeded checks a property on the same cases every time, unless given a seed.
func seeded(t *testing.T, property func(*rapid.T)) {
	if flag.Lookup("rapid.seed").Value.String() == "0" {
		assert.OK(t, flag.Set("rapid.seed", "1"))
	}
	rapid.Check(t, property)
}

func memoryTable() table { return assert.Must(memdao.NewTable[row, int64](memdao.New(), "rows")) }

func eachStore(t *testing.T, test func(*testing.T, table)) {
	t.Run("memory", func(t *testing.T) { test(t, memoryTable()) })
	testdb.Each(t, func(t *testing.T, db *sqldao.DB) {
		testdb.Exec(t, db, "CREATE TABLE listed (id BIGINT PRIMARY KEY, place BIGINT, tag {text} NOT NULL, seen {time} NOT NULL, score {float} NOT NULL)")
		test(t, testdb.Table[row, int64](t, db, "listed"))
	})
}

func fill(t testing.TB, d table, rows []row) {
	t.Helper()
	assert.OK(t, dao.CreateAll(t.Context(), d, rows))
}

func plainRows(n int) []row {
	rows := make([]row, n)
	for i := range rows {
		rows[i] = row{ID: int64(i + 1), At: epoch}
	}
	return rows
}

// awkwardRows have NULLs, heavy ties, and times one microsecond apart.
func awkwardRows(n int) []row {
	rows := plainRows(n)
	for i := range rows {
		if i%3 != 0 {
			rows[i].Rank = new(int64(i%2 - 1))
		}
		rows[i].Tag = []string{"", "a", "B", "a", "魚"}[i%5]
		rows[i].At = epoch.Add(time.Duration(i*3%4) * time.Microsecond)
		rows[i].Score = 0.1 * float64(i%7)
	}
	return rows
}

// sortedIDs is the order that the documentation promises, worked out without
// the library.
func sortedIDs(rows []row, sort string) []int64 {
	by := map[string]func(a, b row) int{
		"id":    func(a, b row) int { return cmp.Compare(a.ID, b.ID) },
		"tag":   func(a, b row) int { return cmp.Compare(a.Tag, b.Tag) },
		"at":    func(a, b row) int { return a.At.Compare(b.At) },
		"score": func(a, b row) int { return cmp.Compare(a.Score, b.Score) },
		"rank": func(a, b row) int {
			switch {
			case a.Rank != nil && b.Rank != nil:
				return cmp.Compare(*a.Rank, *b.Rank)
			case a.Rank != nil:
				return 1
			case b.Rank != nil:
				return -1
			}
			return 0
		},
	}
	var sorted []int64
	for _, r := range slices.SortedFunc(slices.Values(rows), func(a, b row) int {
		sign := 1
		for field := range strings.SplitSeq(cmp.Or(sort, "id"), ",") {
			name, desc := strings.CutPrefix(field, "-")
			if sign = 1; desc {
				sign = -1
			}
			if d := by[name](a, b); d != 0 {
				return sign * d
			}
		}
		return sign * by["id"](a, b)
	}) {
		sorted = append(sorted, r.ID)
	}
	return sorted
}

func sources(d table, q dao.Query[row], opts ...valuelist.Option) map[string]valuelist.Source[row] {
	return map[string]valuelist.Source[row]{
		"keyset": assert.Must(valuelist.Keyset(d, q, opts...)),
		"offset": assert.Must(valuelist.Offset(d, q, opts...)),
	}
}

func ids(p valuelist.Page[row]) []int64 {
	var all []int64
	for r := range p.Items.Values() {
		all = append(all, r.ID)
	}
	return all
}

func follow[T any](t *testing.T, s valuelist.Source[T], cursor string, count int) valuelist.Page[T] {
	t.Helper()
	if cursor == "" {
		t.Fatal("there is no cursor to follow")
	}
	page, err := s.Fetch(t.Context(), valuelist.Request{Cursor: cursor, Count: count})
	assert.OK(t, err)
	return page
}

// walk goes to the end of a list and back, and describes the first page that is
// not the right part of want.
func walk(ctx context.Context, s valuelist.Source[row], r valuelist.Request, want []int64) (problem string) {
	for start, step := 0, r.Count; start >= 0; start += step {
		page, err := s.Fetch(ctx, r)
		end := min(start+r.Count, len(want))
		switch {
		case err != nil:
			return err.Error()
		case !slices.Equal(ids(page), want[start:end]) || page.Start != start:
			return fmt.Sprintf("step %d: got %v from %d, want %v from %d", step, ids(page), page.Start, want[start:end], start)
		case (page.Prev != "") != (start > 0) || (page.Next != "") != (end < len(want)):
			return fmt.Sprintf("step %d: the page from %d has Prev %q and Next %q", step, start, page.Prev, page.Next)
		case len(page.Next) > 4096 || len(page.Prev) > 4096:
			return "a cursor is too long"
		}
		if r.Cursor = page.Next; step < 0 || page.Next == "" {
			r.Cursor, step = page.Prev, -r.Count
		}
	}
	return ""
}

// violated returns the parameters that err finds fault with.
func violated(err error) string {
	f, ok := errors.AsType[*fault.Error](err)
	if !ok || f.Kind != fault.Invalid {
		return fmt.Sprintf("(%v)", err)
	}
	var fields []string
	for _, v := range f.Violations {
		fields = append(fields, v.Field)
	}
	return strings.Join(fields, " ")
}
