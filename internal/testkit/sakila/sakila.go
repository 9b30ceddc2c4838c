// Package sakila loads the Sakila sample database of the corpus into a test's
// own database, on PostgreSQL, MariaDB or MySQL. The tables, types, triggers,
// rules, views and routines are those of the corpus; only the name of the
// schema and its owner differ.
//
// Loading takes a second or more, so load once and run subtests.
package sakila

import (
	"regexp"
	"slices"
	"strings"
	"testing"

	"github.com/jackc/pgx/v5"

	"github.com/tierkit/tierkit/dao/sqldao"
	"github.com/tierkit/tierkit/internal/testkit/corpus"
	"github.com/tierkit/tierkit/internal/testkit/testdb"
)

// Dialects lists the names that [Open] takes.
var Dialects = []string{"postgres", "mysql"}

// Each runs fn as a subtest on a new copy of Sakila on each server.
func Each(t *testing.T, fn func(*testing.T, *sqldao.DB), opts ...sqldao.Option) {
	t.Helper()
	for _, dialect := range Dialects {
		t.Run(dialect, func(t *testing.T) { fn(t, Open(t, dialect, opts...)) })
	}
}

// Open returns a new copy of Sakila, which is dropped when the test ends. It
// skips the test without the corpus or the server.
func Open(t testing.TB, dialect string, opts ...sqldao.Option) *sqldao.DB {
	t.Helper()
	data := string(corpus.Read(t, "sakila/postgres-data.sql"))
	address := testdb.URL(t, dialect)
	if dialect == "postgres" {
		loadPostgres(t, address, data)
	} else {
		loadMySQL(t, address, data)
	}
	return testdb.Connect(t, address, opts...)
}

// A dump is the rows of one table, in the text form of PostgreSQL's COPY. The
// corpus uses none of its escapes but \N.
type dump struct {
	before  string // the statements since the previous dump
	table   string
	columns []string
	rows    string
}

// dumps splits the data file, and returns the statements that end it too.
func dumps(data string) (all []dump, rest string) {
	for {
		before, after, ok := strings.Cut(data, "\nCOPY public.")
		if !ok {
			return all, data
		}
		d := dump{before: before}
		var columns string
		d.table, after, _ = strings.Cut(after, " (")
		columns, after, _ = strings.Cut(after, ") FROM stdin;\n")
		d.columns = strings.Split(columns, ", ")
		d.rows, data, _ = strings.Cut(after, "\\.\n")
		all = append(all, d)
	}
}

// serverWide matches the statements that reach beyond the test's own schema.
var serverWide = regexp.MustCompile(`(?m)^(SET search_path|COMMENT ON SCHEMA|CREATE OR REPLACE PROCEDURAL|REVOKE|GRANT|ALTER .* OWNER TO) .*;$`)

func loadPostgres(t testing.TB, address, data string) {
	t.Helper()
	ctx := t.Context()
	conn, err := pgx.Connect(ctx, address)
	if err != nil {
		t.Fatal(err)
	}
	defer func() { _ = conn.Close(ctx) }()
	run := func(script string) {
		t.Helper()
		if _, err := conn.PgConn().Exec(ctx, serverWide.ReplaceAllString(script, "")).ReadAll(); err != nil {
			t.Fatal(err)
		}
	}
	run("BEGIN; " + string(corpus.Read(t, "sakila/postgres-schema.sql")))
	all, rest := dumps(data)
	for _, d := range all {
		run(d.before)
		statement := "COPY " + d.table + " (" + strings.Join(d.columns, ", ") + ") FROM stdin"
		if _, err := conn.PgConn().CopyFrom(ctx, strings.NewReader(d.rows), statement); err != nil {
			t.Fatal(err)
		}
	}
	run(rest + "\nCOMMIT")
}

var ownSchema = regexp.MustCompile(`(?m)^(DROP SCHEMA|CREATE SCHEMA|USE) .*;$|\bsakila\.`)

func loadMySQL(t testing.TB, address, data string) {
	t.Helper()
	db := testdb.Connect(t, address)
	defer db.Close()
	conn, err := db.SQL().Conn(t.Context())
	if err != nil {
		t.Fatal(err)
	}
	defer func() { _ = conn.Close() }()
	run := func(statement string, args ...any) {
		t.Helper()
		if _, err := conn.ExecContext(t.Context(), statement, args...); err != nil {
			t.Fatalf("%.200s: %v", statement, err)
		}
	}
	for _, statement := range statements(ownSchema.ReplaceAllString(string(corpus.Read(t, "sakila/mysql-schema.sql")), "")) {
		run(statement)
	}
	run("SET foreign_key_checks = 0; BEGIN")
	all, _ := dumps(data)
	for _, d := range all {
		// These two are in PostgreSQL's schema alone.
		kept := func(column string) bool { return column != "fulltext" && column != "activebool" }
		columns := slices.DeleteFunc(slices.Clone(d.columns), func(c string) bool { return !kept(c) })
		marks := ", (?" + strings.Repeat(", ?", len(columns)-1) + ")"
		for lines := range slices.Chunk(slices.Collect(strings.Lines(d.rows)), 2000) {
			var args []any
			for _, line := range lines {
				for i, text := range strings.Split(strings.TrimSuffix(line, "\n"), "\t") {
					if kept(d.columns[i]) {
						args = append(args, mysqlValue(d.columns[i], text))
					}
				}
			}
			run("INSERT INTO "+d.table+" ("+strings.Join(columns, ", ")+") VALUES"+strings.Repeat(marks, len(lines))[1:], args...)
		}
	}
	run("COMMIT")
	for _, d := range all {
		run("ANALYZE TABLE " + d.table)
	}
}

// statements splits a script as the mysql client does, at the delimiter that
// ends a line.
func statements(script string) (all []string) {
	delimiter, statement := ";", ""
	for line := range strings.Lines(script) {
		line = strings.TrimSpace(line)
		if next, ok := strings.CutPrefix(line, "DELIMITER "); ok {
			delimiter = next
		} else if last, ok := strings.CutSuffix(line, delimiter); ok && !strings.HasPrefix(line, "--") {
			all, statement = append(all, statement+last), ""
		} else {
			statement += line + "\n"
		}
	}
	return all
}

var arrayToSet = strings.NewReplacer("{", "", "}", "", `"`, "")

func mysqlValue(column, text string) any {
	switch {
	case text == `\N`:
		return nil
	case column == "special_features":
		return arrayToSet.Replace(text)
	case column == "active":
		return text == "t" || text == "1"
	}
	return text
}
