package storetest

import (
	"context"
	"fmt"
	"regexp"
	"slices"
	"strconv"
	"strings"
	"testing"

	"github.com/tierkit/tierkit/dao"
	"github.com/tierkit/tierkit/dao/sqldao"
	"github.com/tierkit/tierkit/internal/testkit/assert"
	"github.com/tierkit/tierkit/internal/testkit/bulk"
	"github.com/tierkit/tierkit/internal/testkit/testdb"
)

// Each database is asked how it ran the statement, since only time would
// otherwise tell a seek from a scan.
func TestSeekingDeepAmongTiesKeepsToTheIndex(t *testing.T) {
	const rows, limit = 12_000, 10
	var last sqldao.Statement
	testdb.Each(t, func(t *testing.T, db *sqldao.DB) {
		db.SQL().SetMaxOpenConns(1) // what is asked about belongs to a connection
		entries, by := bulk.Entries(t, db, rows), field[bulk.Entry]
		for name, q := range map[string]dao.Query[bulk.Entry]{
			"ties":            {OrderBy: []dao.Order[bulk.Entry]{dao.Asc(by("Ties"))}, After: []any{1, rows - 500}},
			"ties descending": {OrderBy: []dao.Order[bulk.Entry]{dao.Desc(by("Ties"))}, After: []any{1, 500}},
			"among NULLs":     {OrderBy: []dao.Order[bulk.Entry]{dao.Asc(by("Gaps"))}, After: []any{nil, rows - 500}},
			"before NULLs":    {OrderBy: []dao.Order[bulk.Entry]{dao.Desc(by("Gaps"))}, After: []any{1, 500}},
		} {
			q.Limit = limit
			found, err := dao.Collect(entries.Find(t.Context(), q))
			if assert.OK(t, err); len(found) != limit {
				t.Fatalf("%s: found %d rows", name, len(found))
			}
			if db.Dialect().Family == sqldao.SQLite {
				// It counts no rows, but says what it searches by.
				plan := testdb.Text(t, db, "EXPLAIN QUERY PLAN "+last.SQL, last.Args...)
				if !regexp.MustCompile(`INDEX \w+ \(\w+=\? AND (row)?id[<>]\?`).MatchString(plan) || strings.Contains(plan, "SCAN") || strings.Contains(plan, "TEMP B-TREE") {
					t.Errorf("%s: %s is run as\n%s", name, last.SQL, plan)
				}
			} else if n, plan := rowsRead(t, db, last); n < limit || n > 5*limit {
				t.Errorf("%s: %s read %d rows:\n%s", name, last.SQL, n, plan)
			}
		}
	}, keepLast(&last))
}

func TestPostgreSQLExpectsAFullPageAmongTheLastTies(t *testing.T) {
	var last sqldao.Statement
	db := testdb.Open(t, "postgres", keepLast(&last))
	rows, err := dao.Collect(bulk.Entries(t, db, 30_000).Find(t.Context(), dao.Query[bulk.Entry]{
		OrderBy: []dao.Order[bulk.Entry]{dao.Asc(field[bulk.Entry]("Ties"))},
		After:   []any{int64(2), int64(5)},
		Limit:   10,
	}))
	if err != nil || len(rows) != 10 || rows[0].ID != 8 {
		t.Fatalf("got %v, %v", rows, err)
	}
	plan := testdb.Text(t, db, "EXPLAIN (FORMAT YAML) "+last.SQL, last.Args...)
	if !strings.Contains(plan, "Plan Rows: 10\n") || !strings.Contains(plan, "by_ties") || strings.Contains(plan, "Sort") {
		t.Errorf("want 10 rows expected of by_ties, and no sort:\n%s", plan)
	}
}

// keepLast has each statement stored in *last.
func keepLast(last *sqldao.Statement) sqldao.Option {
	return testdb.Observer(func(_ context.Context, st sqldao.Statement) {
		*last, last.Args = st, slices.Clone(st.Args)
	})
}

// rowsRead runs st on a server, and returns the most rows that any step read.
func rowsRead(t *testing.T, db *sqldao.DB, st sqldao.Statement) (most int, plan string) {
	if db.Dialect().Family == sqldao.MySQL {
		const counters = "SHOW SESSION STATUS WHERE Variable_name IN ('Handler_read_next', 'Handler_read_prev', 'Handler_read_key')"
		before := numbers(`(\d+)`, testdb.Text(t, db, counters))
		testdb.Text(t, db, st.SQL, st.Args...)
		plan = testdb.Text(t, db, counters)
		for i, n := range numbers(`(\d+)`, plan) {
			most += n - before[i]
		}
		return most, plan
	}
	// This is the plan that PostgreSQL may keep from the sixth execution on.
	args := make([]string, len(st.Args))
	for i, arg := range st.Args {
		args[i] = fmt.Sprint(arg)
	}
	testdb.Text(t, db, "SET plan_cache_mode = force_generic_plan")
	_, err := db.SQL().ExecContext(t.Context(), "PREPARE seek AS "+st.SQL)
	assert.OK(t, err)
	defer testdb.Text(t, db, "DEALLOCATE seek")
	plan = testdb.Text(t, db, "EXPLAIN (ANALYZE, COSTS OFF) EXECUTE seek("+strings.Join(args, ", ")+")")
	return slices.Max(numbers(`(?:rows=|Filter: )(\d+)`, plan)), plan
}

func numbers(pattern, text string) (all []int) {
	for _, m := range regexp.MustCompile(pattern).FindAllStringSubmatch(text, -1) {
		n, _ := strconv.Atoi(m[1]) // they are digits
		all = append(all, n)
	}
	return all
}
