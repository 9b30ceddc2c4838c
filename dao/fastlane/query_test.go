package fastlane_test

import (
	"context"
	"database/sql"
	"errors"
	"fmt"
	"slices"
	"strings"
	"testing"
	"testing/fstest"
	"time"

	"github.com/tierkit/tierkit/dao"
	"github.com/tierkit/tierkit/dao/fastlane"
	"github.com/tierkit/tierkit/dao/sqldao"
	"github.com/tierkit/tierkit/internal/testkit/assert"
	"github.com/tierkit/tierkit/internal/testkit/testdb"
	"github.com/tierkit/tierkit/valuelist"
)

// failsWith checks that err is this package's and mentions each of parts.
func failsWith(t *testing.T, err error, parts ...string) {
	t.Helper()
	if err == nil || !strings.HasPrefix(err.Error(), "fastlane: ") ||
		slices.ContainsFunc(parts, func(p string) bool { return !strings.Contains(err.Error(), p) }) {
		t.Errorf("got %v, want an error with %q", err, parts)
	}
}

type book struct {
	ID    int64
	Title string
}

func withBooks(t *testing.T, db *sqldao.DB) *sqldao.DB {
	testdb.Exec(t, db, "CREATE TABLE books (id BIGINT PRIMARY KEY, title {text} NOT NULL)",
		"INSERT INTO books VALUES (1, 'e'), (2, 'd'), (3, 'c'), (4, 'b'), (5, 'a')")
	return db
}

func TestQueryRefusesToWrite(t *testing.T) {
	testdb.Each(t, func(t *testing.T, db *sqldao.DB) {
		withBooks(t, db)
		for _, text := range []string{
			"DELETE FROM books",
			"/* SELECT */ update books set title = 'x' returning id",
			"WITH gone AS (DELETE FROM books RETURNING id) SELECT id FROM gone",
			"SELECT id INTO copy FROM books",
			"SELECT id FROM books FOR UPDATE",
			"SELECT 1; DROP TABLE books",
			"PRAGMA user_version = 1",
		} {
			if _, err := fastlane.New[int](db, text); !errors.Is(err, dao.ErrReadOnly) {
				t.Errorf("%s: got %v", text, err)
			}
		}
		words := assert.Must(fastlane.New[string](db, "SELECT 'DELETE; ?' /* UPDATE ? */ FROM books WHERE id = ?;"))
		if got, err := words.One(t.Context(), 1); got != "DELETE; ?" {
			t.Errorf("got %q, %v", got, err)
		}
	})
}

func TestQueryCannotWriteThroughAFunction(t *testing.T) {
	db := withBooks(t, testdb.Open(t, "postgres"))
	testdb.Exec(t, db, "CREATE FUNCTION purge() RETURNS int LANGUAGE sql AS $$ DELETE FROM books; SELECT 1 $$")
	if _, err := assert.Must(fastlane.New[int](db, "SELECT purge()")).One(t.Context()); !errors.Is(err, dao.ErrReadOnly) {
		t.Errorf("got %v", err)
	}
}

func TestMistakesFailWhenTheQueryIsMade(t *testing.T) {
	db := testdb.Open(t, "sqlite")
	for text, want := range map[string]string{"": "empty", "SELECT 'a": "not closed", "SELECT ?, :a": "just one of"} {
		_, err := fastlane.New[int](db, text)
		failsWith(t, err, want)
	}
	_, err := fastlane.New[struct{ C chan int }](db, "SELECT 1")
	failsWith(t, err, `"SELECT 1"`, "chan int")
	_, err = fastlane.New[int](nil, "SELECT 1")
	failsWith(t, err, "nil")
}

func TestOneWantsExactlyOneRow(t *testing.T) {
	db := withBooks(t, testdb.Open(t, "sqlite"))
	from := assert.Must(fastlane.New[book](db, "SELECT id, title FROM books WHERE id >= ?"))
	if got, err := from.One(t.Context(), 5); got != (book{5, "a"}) {
		t.Errorf("got %v, %v", got, err)
	}
	if _, err := from.One(t.Context(), 6); !errors.Is(err, dao.ErrNotFound) {
		t.Errorf("no row: %v", err)
	}
	_, err := from.One(t.Context(), 1)
	failsWith(t, err, "more than one row")
	_, err = assert.Must(fastlane.New[book](db, "SELECT id FROM shelves")).One(t.Context())
	failsWith(t, err, `query "SELECT id FROM shelves"`, "no such table")
}

func TestQueryJoinsTheTransaction(t *testing.T) {
	testdb.Each(t, func(t *testing.T, db *sqldao.DB) {
		count := assert.Must(fastlane.New[int](withBooks(t, db), "SELECT COUNT(*) FROM books"))
		undo := errors.New("undo")
		err := db.InTx(t.Context(), func(ctx context.Context) error {
			assert.Must(db.Exec(ctx, "DELETE FROM books WHERE id > 2"))
			if n := assert.Must(count.One(ctx)); n != 2 {
				t.Errorf("the transaction sees %d books", n)
			}
			return undo
		})
		if n := assert.Must(count.One(t.Context())); !errors.Is(err, undo) || n != 5 {
			t.Errorf("afterwards: %d books, %v", n, err)
		}
	})
}

func TestSourcePagesWithEveryKindOfParameter(t *testing.T) {
	const from = "SELECT id, title FROM books WHERE "
	testdb.Each(t, func(t *testing.T, db *sqldao.DB) {
		withBooks(t, db)
		for text, args := range map[string][]any{
			from + "id > 1 ORDER BY title":                                      nil,
			from + "id > ? order\nby title, id ; -- LIMIT 1; ORDER BY id":       {1},
			from + "id IN (?) ORDER BY title /* ; */;;":                         {[]int{2, 3, 4, 5}},
			from + "id > $1 AND id <> $1 ORDER BY title":                        {1},
			from + "id > :least ORDER BY title":                                 {sql.Named("least", 1)},
			from + "id > :id ORDER BY title":                                    {book{ID: 1}},
			from + "id > ? ORDER BY CASE WHEN id = ? THEN 0 END, title":         {1, 99},
			from + "id > 1 AND title <> ' LIMIT 1' ORDER BY -id -- a note":      nil,
			from + "id > (SELECT id FROM books ORDER BY id LIMIT 1) ORDER BY 2": nil,
		} {
			h := valuelist.NewHandler(assert.Must(assert.Must(fastlane.New[book](db, text)).Source(args)), valuelist.Request{Count: 3, Total: true})
			var got []string
			for _, step := range []func(context.Context) (valuelist.Page[book], error){h.Next, h.Next, h.Prev} {
				page, err := step(t.Context())
				if err != nil {
					t.Fatalf("%s: %v", text, err)
				}
				got = append(got, fmt.Sprint(page.Items, *page.Total))
			}
			if want := []string{"[{5 a} {4 b} {3 c}] 4", "[{2 d}] 4", "[{5 a} {4 b} {3 c}] 4"}; !slices.Equal(got, want) {
				t.Errorf("%s: got %q", text, got)
			}
		}
	})
}

func TestSourceSharesOneStatementAndDoesNotSortToCount(t *testing.T) {
	var sent []string
	db := withBooks(t, testdb.Open(t, "sqlite", testdb.Observer(func(_ context.Context, st sqldao.Statement) {
		if st.Kind == sqldao.KindRead {
			sent = append(sent, st.SQL)
		}
	})))
	source := assert.Must(assert.Must(fastlane.New[book](db, "SELECT * FROM books ORDER BY title, id")).Source(nil))
	assert.Must(source.Fetch(t.Context(), valuelist.Request{Count: 1}))
	assert.Must(source.Fetch(t.Context(), valuelist.Request{Count: 1, Start: 2, Total: true}))
	if len(sent) != 3 || sent[0] != sent[1] || strings.Contains(sent[2], "ORDER") {
		t.Errorf("sent %q", sent)
	}
}

func TestSourcesOfOneQueryMayRepeatAPartAnyNumberOfTimes(t *testing.T) {
	file := "-- name: some\nSELECT id FROM books WHERE id = 0\n-- repeat\nOR id = ?\n-- end repeat\nORDER BY id"
	s := assert.Must(fastlane.LoadStatements(fstest.MapFS{"a.sql": {Data: []byte(file)}}, "a.sql", ""))
	some := assert.Must(fastlane.Named[int](withBooks(t, testdb.Open(t, "sqlite")), s, "some"))
	for _, n := range []int{2, 3, 0, 2, 100, 3} {
		var ids []any
		for id := range n {
			ids = append(ids, id+1)
		}
		page := assert.Must(assert.Must(some.Source(ids)).Fetch(t.Context(), valuelist.Request{Count: 1, Total: true}))
		if *page.Total != min(n, 5) {
			t.Errorf("%d ids found %d books", n, *page.Total)
		}
	}
}

func TestSourceRefusesWhatItCannotPage(t *testing.T) {
	db := withBooks(t, testdb.Open(t, "sqlite"))
	for text, want := range map[string]string{
		"SELECT id FROM books": "no ORDER BY",
		"SELECT id -- ORDER BY id\nFROM books WHERE title <> 'ORDER BY'": "no ORDER BY",
		"SELECT id FROM books ORDER BY id LIMIT 3":                       "has a LIMIT",
		"SELECT id FROM books WHERE id > ? ORDER BY id":                  "number of arguments",
	} {
		_, err := assert.Must(fastlane.New[int](db, text)).Source(nil)
		failsWith(t, err, want)
	}
	sortable := assert.Must(assert.Must(fastlane.New[book](db, "SELECT * FROM books ORDER BY id")).Source(nil, valuelist.WithSortable("Title")))
	if _, err := sortable.Fetch(t.Context(), valuelist.Request{Sort: "Title"}); !errors.Is(err, errors.ErrUnsupported) {
		t.Errorf("got %v", err)
	}
}

func TestSourceCursorsAreTiedToSQLAndArguments(t *testing.T) {
	db := withBooks(t, testdb.Open(t, "sqlite"))
	source := func(condition string, args ...any) valuelist.Source[int] {
		return assert.Must(assert.Must(fastlane.New[int](db, "SELECT id FROM books WHERE title NOT IN ("+condition+") ORDER BY id")).Source(args))
	}
	noon := time.Date(2024, 1, 1, 12, 0, 0, 0, time.UTC)
	groups := [][]valuelist.Source[int]{ // the sources of a group are one list
		{source("?", "x"), source("?", new("x"))},
		{source("?", "y")},
		{source("? || ''", "x")},
		{source("?", []string{"x y"})},
		{source("?", []string{"x", "y"}), source("?", []any{"x", new("y")})},
		{source("?", noon), source("?", noon.In(time.FixedZone("", 3600)))},
		{source(":title", sql.Named("title", "x")), source(":title", map[string]any{"title": "x"})},
		{source(":title", sql.Named("title", "y"))},
		{source(":title", book{Title: "p"}), source(":title", &book{Title: "p"})},
		{source(":title", book{Title: "q"})},
	}
	for i, group := range groups {
		cursor := assert.Must(group[0].Fetch(t.Context(), valuelist.Request{Count: 1})).Next
		for j, others := range groups {
			_, err := others[len(others)-1].Fetch(t.Context(), valuelist.Request{Cursor: cursor})
			if (i == j && err != nil) || (i != j && !errors.Is(err, valuelist.ErrCursor)) {
				t.Errorf("a cursor of list %d in list %d: %v", i, j, err)
			}
		}
	}

	// The first release made this cursor. It must stay good.
	const sample = "AQACChGxgTO_41Q"
	page, err := source("?, ?, ?, ?", "x", 1.5, noon, []byte("y")).Fetch(t.Context(), valuelist.Request{Cursor: sample})
	if err != nil || page.Items.At(0) != 3 {
		t.Errorf("the sample cursor gave %v, %v", page, err)
	}
}
