package columns_test

import (
	"flag"
	"fmt"
	"os"
	"slices"
	"strings"
	"testing"

	"github.com/tierkit/tierkit/dao/sqldao"
	"github.com/tierkit/tierkit/internal/testkit/assert"
	"github.com/tierkit/tierkit/internal/testkit/testdb"
)

var rewriteMatrix = flag.Bool("rewrite-matrix", false, "rewrite the table of column types in the manual")

const (
	manual    = "../../../docs/existing-databases.md"
	tableHead = "| Database | Column type | Holds every value | Holds some |\n|---|---|---|---|\n"
)

func isMariaDB(t *testing.T, db *sqldao.DB) bool {
	return db.Dialect().Name == "mysql" && strings.Contains(ask(t, db, "SELECT version()"), "MariaDB")
}

// ask has the driver alone select one value.
func ask(t *testing.T, db *sqldao.DB, query string) (s string) {
	t.Helper()
	assert.OK(t, db.SQL().QueryRow(query).Scan(&s))
	return s
}

// servers returns the names under which the manual lists db's column types.
func servers(t *testing.T, db *sqldao.DB) []string {
	if isMariaDB(t, db) {
		return []string{mysqlBoth, mariaDB}
	}
	return map[string][]string{"postgres": {postgres}, "mysql": {mysqlBoth, mysqlOnly}, "sqlite": {sqlite}}[db.Dialect().Name]
}

// TestEachPairingOfAFieldAndAColumnIsExactOrRefused also keeps the manual's table true.
func TestEachPairingOfAFieldAndAColumnIsExactOrRefused(t *testing.T) {
	before, listed, after := readManual(t)
	testdb.Each(t, func(t *testing.T, db *sqldao.DB) {
		if !*rewriteMatrix {
			t.Parallel()
		}
		names := servers(t, db)
		if names[0] == postgres {
			testdb.Exec(t, db, postgresTypes...)
		}
		for i, c := range columnTypes {
			if !slices.Contains(names, c.server) {
				continue
			}
			t.Run(c.decl, func(t *testing.T) {
				b := newBench(t, db, c, fmt.Sprint("t", i))
				var cells [allValues + 1][]string
				for _, f := range fieldTypes {
					result := f.pair(b)
					cells[result] = append(cells[result], f.String())
				}
				got := code(cells[allValues]) + " | " + code(cells[someValues])
				if key := c.server + c.decl; *rewriteMatrix {
					listed[key] = got
				} else if listed[key] != got {
					t.Errorf("the manual says\n\t%s\nbut the truth is\n\t%s\nif that is meant, run with -rewrite-matrix", listed[key], got)
				}
			})
		}
	})
	if *rewriteMatrix {
		assert.OK(t, os.WriteFile(manual, []byte(before+tableHead+tableRows(listed)+after), 0o644))
	}
}

func newBench(t *testing.T, db *sqldao.DB, c column, table string) *bench {
	rows := make([]string, len(c.values))
	for id, v := range c.values {
		rows[id] = fmt.Sprintf("(%d, %s)", id, v)
	}
	create := "CREATE TABLE " + table + " (id INTEGER PRIMARY KEY, v " + c.decl + " NOT NULL)"
	if c.decl == "ANY" {
		create += " STRICT"
	}
	assert.Value(db.SQL().Exec(create))(t)
	if c.server == postgres { // VALUES would first give the column one type
		for _, r := range rows {
			assert.Value(db.SQL().Exec("INSERT INTO " + table + " VALUES " + r))(t)
		}
	} else {
		assert.Value(db.SQL().Exec("INSERT INTO " + table + " VALUES " + strings.Join(rows, ", ")))(t)
	}
	// Through an index a server may convert an operand in another way. Not every type can have one.
	_, _ = db.SQL().Exec("CREATE INDEX " + table + "_v ON " + table + " (v)")
	return &bench{c, t, db, table}
}

func code(words []string) string {
	if len(words) == 0 {
		return "–"
	}
	return "`" + strings.Join(words, "`, `") + "`"
}

// readManual returns the cells of the manual's table by server and column type,
// and the text around the table.
func readManual(t *testing.T) (before string, listed map[string]string, after string) {
	before, after, _ = strings.Cut(string(assert.Value(os.ReadFile(manual))(t)), tableHead)
	listed = make(map[string]string)
	for strings.HasPrefix(after, "| ") {
		var line string
		line, after, _ = strings.Cut(after, " |\n")
		cells := strings.SplitN(line[len("| "):], " | ", 3)
		for decl := range strings.SplitSeq(strings.Trim(cells[1], "`"), "`, `") {
			listed[cells[0]+decl] = cells[2]
		}
	}
	return before, listed, after
}

// tableRows writes one row for the column types of a server that have the same cells.
func tableRows(listed map[string]string) string {
	var rows strings.Builder
	for rest := slices.Clone(columnTypes); len(rest) > 0; {
		server, cells := rest[0].server, listed[rest[0].server+rest[0].decl]
		var decls []string
		rest = slices.DeleteFunc(rest, func(c column) bool {
			alike := c.server == server && listed[server+c.decl] == cells
			if alike {
				decls = append(decls, c.decl)
			}
			return alike
		})
		fmt.Fprintf(&rows, "| %s | %s | %s |\n", server, code(decls), cells)
	}
	return rows.String()
}
