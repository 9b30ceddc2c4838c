package lists

import (
	"fmt"
	"testing"

	"github.com/tierkit/tierkit/dao"
	"github.com/tierkit/tierkit/internal/checks/benchmarks/bench"
	"github.com/tierkit/tierkit/internal/testkit/bulk"
	"github.com/tierkit/tierkit/internal/testkit/testdb"
	"github.com/tierkit/tierkit/valuelist"
)

// keyset sorts by a column with three values, so that the last page lies behind
// a third of a million ties. BenchmarkKeysetDepth in package valuelist has
// further orders.
func keyset(dialect, title string) bench.Job {
	const count, first = 100, "first page"
	return bench.Compare("Keyset page of 100, last of 1,000,000 rows with heavy ties, "+title, func(tb testing.TB) []bench.Contender[int] {
		ctx, entries := tb.Context(), bulk.Entries(tb, testdb.Open(tb, dialect), million)
		source := bench.Must(valuelist.Keyset(entries, dao.Query[bulk.Entry]{}, valuelist.WithSortable("Ties")))
		fetch := func(cursor string) func() (int, error) {
			return func() (int, error) {
				page, err := source.Fetch(ctx, valuelist.Request{Count: count, Sort: "Ties", Cursor: cursor})
				if err == nil && (page.Next == "") == (cursor == "") {
					err = fmt.Errorf("the page at %d is not at its end of the list", page.Start)
				}
				return page.Items.Len(), err
			}
		}
		before := bench.Must(source.Fetch(ctx, valuelist.Request{Start: million - count - 1, Count: 1, Sort: "Ties"}))
		return []bench.Contender[int]{{Name: "last page", Run: fetch(before.Next)}, {Name: first, Run: fetch("")}}
	}, bench.AtMost(1.5, first))
}
