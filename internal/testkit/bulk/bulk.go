// Package bulk makes the large inputs that tests and benchmarks share.
package bulk

import (
	"context"
	"fmt"
	"strings"
	"testing"

	"github.com/tierkit/tierkit/dao/sqldao"
	"github.com/tierkit/tierkit/internal/testkit/testdb"
)

// An Entry is a row of the table that [Entries] makes. Spread, Ties and Gaps
// each have an index that ends in the key.
type Entry struct {
	ID     int64  `db:"id,key"` // from 1
	Spread int64  // all different
	Ties   int64  // three values
	Gaps   *int64 // like Ties, with NULL for 0
	Note   string
}

// Entries makes the table "entries" with n rows, up to a million, and has the
// database gather its statistics.
func Entries(t testing.TB, db *sqldao.DB, n int) *sqldao.Table[Entry, int64] {
	t.Helper()
	UnindexedEntries(t, db, n)
	nulls, analyze := "", "ANALYZE entries"
	switch db.Dialect().Family {
	case sqldao.PostgreSQL:
		nulls = " NULLS FIRST"
	case sqldao.MySQL:
		analyze = "ANALYZE TABLE entries"
	}
	testdb.Exec(t, db,
		"CREATE INDEX by_spread ON entries (spread, id)",
		"CREATE INDEX by_ties ON entries (ties, id)",
		"CREATE INDEX by_gaps ON entries (gaps"+nulls+", id)",
		analyze)
	return testdb.Table[Entry, int64](t, db, "entries")
}

// UnindexedEntries is a quicker [Entries] for a table that is only scanned.
func UnindexedEntries(t testing.TB, db *sqldao.DB, n int) {
	t.Helper()
	testdb.Exec(t, db, "CREATE TABLE entries (id {auto}, spread BIGINT NOT NULL, ties BIGINT NOT NULL, gaps BIGINT, note {text} NOT NULL)")
	// MySQL stops a recursion at 1000 steps.
	_, err := db.Exec(context.Background(), fmt.Sprintf(`INSERT INTO entries (id, spread, ties, gaps, note)
		WITH RECURSIVE k (n) AS (SELECT 0 UNION ALL SELECT n + 1 FROM k WHERE n < 999),
		m AS (SELECT a.n * 1000 + b.n + 1 AS n FROM k a, k b WHERE a.n <= %d)
		SELECT n, n * 1009 %% 1000003, n %% 3, NULLIF(n %% 3, 0), 'a note of ordinary length' FROM m WHERE n <= %d ORDER BY n`, n/1000, n))
	if err != nil {
		t.Fatal(err)
	}
}

// Catalog returns a Populate file of n items in three locales, ten to a product,
// in five categories. Their ids are I0, P0, C0 and so on. Every item's
// description has the word "friendly", and only that of I7 has "t7x".
func Catalog(n int) string {
	var w strings.Builder
	record := func(kind, attributes, details string) {
		fmt.Fprintf(&w, "<%s %s>", kind, attributes)
		for _, locale := range []string{"en-US", "ja-JP", "zh-CN"} {
			fmt.Fprintf(&w, `<%sDetails xml:lang="%s">%s</%[1]sDetails>`, kind, locale, details)
		}
		fmt.Fprintf(&w, "</%s>\n", kind)
	}
	w.WriteString("<Populate><Catalog><Categories>\n")
	for i := range 5 {
		record("Category", fmt.Sprintf(`id="C%d"`, i), fmt.Sprintf("<Name>Category %d</Name>", i))
	}
	w.WriteString("</Categories><Products>\n")
	for i := range (n + 9) / 10 {
		record("Product", fmt.Sprintf(`id="P%d" category="C%d"`, i, i%5), fmt.Sprintf("<Name>Breed %d</Name>", i*7919%10007))
	}
	w.WriteString("</Products><Items>\n")
	for i := range n {
		record("Item", fmt.Sprintf(`id="I%d" product="P%d"`, i, i/10), fmt.Sprintf(
			"<ListPrice>%d</ListPrice><Attribute>Large</Attribute><Description>A friendly pet with the tag t%dx</Description>", 1+i%900, i))
	}
	w.WriteString("</Items></Catalog></Populate>\n")
	return w.String()
}
