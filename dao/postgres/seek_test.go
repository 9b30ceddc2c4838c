package postgres_test

import (
	"context"
	"slices"
	"strings"
	"testing"

	"github.com/tierkit/tierkit/dao"
	"github.com/tierkit/tierkit/dao/sqldao"
	"github.com/tierkit/tierkit/internal/bulk"
	"github.com/tierkit/tierkit/internal/testdb"
	"github.com/tierkit/tierkit/transfer/attr"
)

func TestThePlannerExpectsAFullPageAmongTheLastTies(t *testing.T) {
	var last sqldao.Statement
	db := testdb.Open(t, "postgres", sqldao.WithObserver(func(_ context.Context, s sqldao.Statement) {
		last.SQL, last.Args = s.SQL, slices.Clone(s.Args)
	}))
	entries := bulk.Entries(t, db, 30_000)

	rows, err := dao.Collect(entries.Find(t.Context(), dao.Query[bulk.Entry]{
		OrderBy: []dao.Order[bulk.Entry]{dao.Asc(attr.Of(func(e *bulk.Entry) *int64 { return &e.Ties }))},
		After:   []any{int64(2), int64(5)},
		Limit:   10,
	}))
	if err != nil || len(rows) != 10 || rows[0].ID != 8 {
		t.Fatalf("got %v, %v", rows, err)
	}

	var plan string
	if err := db.SQL().QueryRowContext(t.Context(), "EXPLAIN (FORMAT YAML) "+last.SQL, last.Args...).Scan(&plan); err != nil {
		t.Fatal(err)
	}
	if !strings.Contains(plan, "Plan Rows: 10\n") || !strings.Contains(plan, "by_ties") || strings.Contains(plan, "Sort") {
		t.Errorf("want 10 rows expected of by_ties, and no sort:\n%s", plan)
	}
}
