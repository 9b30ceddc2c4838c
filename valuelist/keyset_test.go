package valuelist_test

import (
	"context"
	"iter"
	"math"
	"slices"
	"strings"
	"testing"
	"time"

	"pgregory.net/rapid"

	"github.com/tierkit/tierkit/dao"
	"github.com/tierkit/tierkit/internal/testkit/assert"
	"github.com/tierkit/tierkit/valuelist"
)

func TestEveryRowAppearsOnceForwardsAndBackwards(t *testing.T) {
	rows := awkwardRows(20)
	sorts := []string{"", "-id", "rank", "-rank", "tag", "at", "-at", "tag,-rank", "-tag,rank,-at", "-rank,id", "score,-tag"}
	eachStore(t, func(t *testing.T, d table) {
		fill(t, d, rows)
		for kind, source := range sources(d, dao.Query[row]{}, valuelist.WithSortable(sortable...)) {
			for _, sort := range sorts {
				for _, count := range []int{1, 5} {
					if problem := walk(t.Context(), source, valuelist.Request{Count: count, Sort: sort}, sortedIDs(rows, sort)); problem != "" {
						t.Errorf("%s by %q in pages of %d: %s", kind, sort, count, problem)
					}
				}
			}
		}
	})
}

func TestRandomListsPageAsTheySort(t *testing.T) {
	d := memoryTable()
	seeded(t, func(t *rapid.T) {
		ctx := t.Context()
		rows := rapid.SliceOfNDistinct(rapid.Custom(func(t *rapid.T) row {
			return row{
				ID:    rapid.Int64().Draw(t, "id"),
				Rank:  rapid.Ptr(rapid.Int64Range(-1, 1), true).Draw(t, "rank"),
				Tag:   rapid.StringOfN(rapid.RuneFrom([]rune("aB魚")), 0, 2, -1).Draw(t, "tag"),
				At:    epoch.Add(time.Duration(rapid.IntRange(0, 2).Draw(t, "at")) * time.Microsecond),
				Score: rapid.Float64().Draw(t, "score"),
			}
		}), 0, 30, func(r row) int64 { return r.ID }).Draw(t, "rows")
		var order []string
		for _, name := range rapid.SliceOfNDistinct(rapid.SampledFrom(sortable), 0, 3, rapid.ID).Draw(t, "sort") {
			order = append(order, rapid.SampledFrom([]string{"", "-"}).Draw(t, "direction")+name)
		}
		if _, err := dao.DeleteWhere(ctx, d, dao.Cond[row]{}); err != nil {
			t.Fatal(err)
		}
		if err := dao.CreateAll(ctx, d, rows); err != nil {
			t.Fatal(err)
		}
		source, err := valuelist.Keyset(d, dao.Query[row]{Where: dao.Ne(tag, "a")}, valuelist.WithSortable(sortable...))
		if err != nil {
			t.Fatal(err)
		}
		r := valuelist.Request{Count: rapid.IntRange(1, 8).Draw(t, "count"), Sort: strings.Join(order, ",")}
		selected := slices.DeleteFunc(rows, func(r row) bool { return r.Tag == "a" })
		if problem := walk(ctx, source, r, sortedIDs(selected, r.Sort)); problem != "" {
			t.Fatal(problem)
		}
	})
}

func TestChangesBetweenPagesMakeNoOtherRowRepeatOrVanish(t *testing.T) {
	eachStore(t, func(t *testing.T, d table) {
		for _, backward := range []bool{false, true} {
			ctx := t.Context()
			assert.Must(dao.DeleteWhere(ctx, d, dao.Cond[row]{}))
			rows := awkwardRows(30)
			fill(t, d, rows)
			source := assert.Must(valuelist.Keyset(d, dao.Query[row]{}, valuelist.WithSortable(sortable...)))
			r := valuelist.Request{Count: 4, Sort: "rank,-tag"}
			want := sortedIDs(rows, r.Sort)
			if backward {
				r.Start = len(rows) - r.Count
				slices.Reverse(want)
			}
			var got []int64
			for fresh := int64(1000); ; fresh += 2 {
				page := assert.Must(source.Fetch(ctx, r))
				items := page.Items.Slice()
				if r.Cursor = page.Next; backward {
					slices.Reverse(items)
					r.Cursor = page.Prev
				}
				for _, item := range items {
					if item.ID < 1000 {
						got = append(got, item.ID)
					}
				}
				if r.Cursor == "" {
					break
				}
				// Remove the cursor's own row and an earlier one, and add a
				// row that ties with it on each side.
				own := items[len(items)-1]
				assert.OK(t, d.Delete(ctx, own.ID))
				assert.OK(t, d.Delete(ctx, items[0].ID))
				low, high := own, own
				low.ID, high.ID = math.MaxInt32-fresh, fresh
				fill(t, d, []row{low, high})
				if fresh > 1100 {
					t.Fatal("the list does not end")
				}
			}
			if !slices.Equal(got, want) {
				t.Errorf("backward %v:\ngot  %v\nwant %v", backward, got, want)
			}
		}
	})
}

func TestAnEmptiedPageLeadsBackToTheList(t *testing.T) {
	eachStore(t, func(t *testing.T, d table) {
		ctx := t.Context()
		fill(t, d, plainRows(9))
		source := assert.Must(valuelist.Keyset(d, dao.Query[row]{}))
		middle := assert.Must(source.Fetch(ctx, valuelist.Request{Start: 3, Count: 3}))
		assert.Must(dao.DeleteWhere(ctx, d, dao.Or(dao.Lt(id, 4), dao.Gt(id, 6))))

		after := follow(t, source, middle.Next, 3)
		before := follow(t, source, middle.Prev, 3)
		if after.Items.Len() != 0 || after.Next != "" || before.Items.Len() != 0 || before.Prev != "" {
			t.Fatalf("beyond the ends: %+v and %+v", before, after)
		}
		for _, cursor := range []string{after.Prev, before.Next} {
			page := follow(t, source, cursor, 3)
			if !slices.Equal(ids(page), []int64{4, 5, 6}) || page.Start != 0 || page.Next+page.Prev != "" {
				t.Errorf("coming back gave %+v", page)
			}
		}
	})
}

func TestTotalIsTheSameOnEveryPageAndPastTheEnd(t *testing.T) {
	eachStore(t, func(t *testing.T, d table) {
		fill(t, d, plainRows(12))
		for kind, source := range sources(d, dao.Query[row]{Where: dao.Gt(id, 2)}) {
			fetch := func(r valuelist.Request) valuelist.Page[row] {
				r.Count, r.Total = 4, true
				page := assert.Must(source.Fetch(t.Context(), r))
				if page.Total == nil || *page.Total != 10 {
					t.Fatalf("%s, %+v: total %v, want 10", kind, r, page.Total)
				}
				return page
			}
			page := fetch(valuelist.Request{})
			for page.Next != "" {
				page = fetch(valuelist.Request{Cursor: page.Next})
			}
			for page.Prev != "" {
				page = fetch(valuelist.Request{Cursor: page.Prev})
			}
			for _, start := range []int{10, 11, 5000} {
				past := fetch(valuelist.Request{Start: start})
				last := fetch(valuelist.Request{Cursor: past.Prev})
				if past.Items.Len() != 0 || past.Next != "" || !slices.Equal(ids(last), []int64{9, 10, 11, 12}) || last.Start != 6 || last.Next != "" {
					t.Errorf("%s from %d: %+v, and before it %+v", kind, start, past, last)
				}
			}
		}
	})
}

func TestSixtyFourBitKeysSurviveACursor(t *testing.T) {
	var rows []row
	for _, n := range []int64{math.MinInt64, math.MinInt64 + 1, 1 << 53, 1<<53 + 1, 1<<53 + 2, math.MaxInt64 - 1, math.MaxInt64} {
		rows = append(rows, row{ID: n, Rank: new(n), At: epoch})
	}
	eachStore(t, func(t *testing.T, d table) {
		fill(t, d, rows)
		source := assert.Must(valuelist.Keyset(d, dao.Query[row]{}, valuelist.WithSortable("rank")))
		for _, sort := range []string{"", "-rank"} {
			if problem := walk(t.Context(), source, valuelist.Request{Count: 1, Sort: sort}, sortedIDs(rows, sort)); problem != "" {
				t.Errorf("by %q: %s", sort, problem)
			}
		}
	})
}

func TestSortValuesTooLongForACursorStillPage(t *testing.T) {
	rows := plainRows(7)
	for i := range rows {
		rows[i].Tag = strings.Repeat("x", 2900+50*i)
	}
	d := memoryTable()
	fill(t, d, rows)
	source := assert.Must(valuelist.Keyset(d, dao.Query[row]{OrderBy: []dao.Order[row]{dao.Desc(tag)}}))
	if problem := walk(t.Context(), source, valuelist.Request{Count: 1}, sortedIDs(rows, "-tag")); problem != "" {
		t.Error(problem)
	}
}

// A spy records the queries of a DAO, and can forget to seek.
type spy struct {
	table
	queries     []dao.Query[row]
	ignoreAfter bool
}

func (s *spy) Find(ctx context.Context, q dao.Query[row]) iter.Seq2[row, error] {
	s.queries = append(s.queries, q)
	if s.ignoreAfter {
		q.After = nil
	}
	return s.table.Find(ctx, q)
}

func TestAPageTakesOneQueryAndNoCount(t *testing.T) {
	d := &spy{table: memoryTable()}
	fill(t, d, plainRows(9))
	source := assert.Must(valuelist.Keyset(d, dao.Query[row]{}))
	if problem := walk(t.Context(), source, valuelist.Request{Count: 3}, sortedIDs(plainRows(9), "")); problem != "" {
		t.Fatal(problem)
	}
	if len(d.queries) != 5 {
		t.Fatalf("three pages forwards and two back took %d queries", len(d.queries))
	}
	for _, q := range d.queries {
		if q.Offset != 0 || q.Limit != 4 {
			t.Errorf("a query has offset %d and limit %d, want 0 and 4", q.Offset, q.Limit)
		}
	}
}

func TestAStoreThatDoesNotSeekIsAnErrorAndNotALoop(t *testing.T) {
	d := &spy{table: memoryTable(), ignoreAfter: true}
	fill(t, d, plainRows(9))
	_, err := dao.Collect(valuelist.NewHandler(assert.Must(valuelist.Keyset(d, dao.Query[row]{})), valuelist.Request{Count: 2}).All(t.Context()))
	if err == nil || !strings.Contains(err.Error(), "did not seek") {
		t.Errorf("got %v", err)
	}
}
