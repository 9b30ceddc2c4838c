package fastlane_test

import (
	"errors"
	"io/fs"
	"slices"
	"strings"
	"testing"
	"testing/fstest"

	"golang.org/x/text/encoding/unicode"

	"github.com/tierkit/tierkit/dao"
	"github.com/tierkit/tierkit/dao/fastlane"
	"github.com/tierkit/tierkit/dao/sqldao"
	"github.com/tierkit/tierkit/internal/testkit/assert"
	"github.com/tierkit/tierkit/internal/testkit/testdb"
	"github.com/tierkit/tierkit/transfer/fault"
)

const librarySQL = `/* The library's
   statements. */

-- name: which
SELECT 'défaut';

--Name : which
-- Servers answer for themselves.
-- Database: Postgres, mysql
SELECT 'server'; -- and no more

-- name: any_of
SELECT id FROM books WHERE id = ? -- the first
  -- repeat
  OR id BETWEEN ? AND ?
  -- end repeat
  OR title = ?
ORDER BY id
`

const libraryXML = `<DAOConfiguration>
<DAOStatements>
  <SQLStatement method="which"><SQLFragment>SELECT 'défaut'</SQLFragment></SQLStatement>
  <SQLStatement method="any_of">
    <SQLFragment parameterNb="1">SELECT id FROM books WHERE id = ? -- the first</SQLFragment>
    <SQLFragment parameterNb="2" occurrence="VARIABLE"><![CDATA[OR id >= ? AND id <= ?]]></SQLFragment>
    <SQLFragment parameterNb="1" occurrence="ONCE">OR title = ? ORDER BY id</SQLFragment>
  </SQLStatement>
</DAOStatements>
<DAOStatements database="Postgres, mysql">
  <SQLStatement method="which"><SQLFragment>SELECT 'server'</SQLFragment></SQLStatement>
</DAOStatements>
</DAOConfiguration>`

func load(name, text, database string) (*fastlane.Statements, error) {
	return fastlane.LoadStatements(fstest.MapFS{name: {Data: []byte(text)}}, name, database)
}

func TestADatabaseGetsItsOwnStatementOrTheDefault(t *testing.T) {
	testdb.Each(t, func(t *testing.T, db *sqldao.DB) {
		withBooks(t, db)
		for name, text := range map[string]string{"library.sql": librarySQL, "library.XML": libraryXML} {
			s := assert.Must(load(name, text, db.Dialect().Name))
			which := assert.Must(assert.Must(fastlane.Named[string](db, s, "which")).One(t.Context()))
			if (which == "défaut") != (db.Dialect().Name == "sqlite") {
				t.Errorf("%s: got %q", name, which)
			}
			anyOf := assert.Must(fastlane.Named[int](db, s, "any_of"))
			for _, c := range []struct {
				args []any
				want []int
			}{
				{[]any{1, "a"}, []int{1, 5}},
				{[]any{9, 2, 3, "z"}, []int{2, 3}},
				{[]any{1, 2, 2, 4, 4, "a"}, []int{1, 2, 4, 5}},
			} {
				if got, err := dao.Collect(anyOf.Rows(t.Context(), c.args...)); !slices.Equal(got, c.want) {
					t.Errorf("%s, %v: got %v, %v", name, c.args, got, err)
				}
			}
		}
	})
}

func TestSeveralPartsRepeatEquallyOften(t *testing.T) {
	s := assert.Must(load("a.sql", "-- name: both\nSELECT 'a'\n-- repeat\n|| ?\n-- end repeat\n|| '-'\n-- repeat\n|| ?\n-- end repeat", ""))
	if got, err := assert.Must(fastlane.Named[string](testdb.Open(t, "sqlite"), s, "both")).One(t.Context(), 1, 2, 3, 4); got != "a12-34" {
		t.Errorf("got %q, %v", got, err)
	}
}

func TestWrongNumberOfArgumentsNamesTheStatement(t *testing.T) {
	db, s := testdb.Open(t, "sqlite"), assert.Must(load("library.sql", librarySQL+"-- name: named\nSELECT :a", "sqlite"))
	for _, c := range []struct {
		name, want string
		args       []any
	}{
		{"which", `(library.sql:4): the number of arguments is 1, and must be 0`, []any{1}},
		{"any_of", `is 0, and must be 2 plus 2 for each repetition`, nil},
		{"any_of", `is 3, and must be 2 plus 2`, []any{1, 2, 3}},
		{"named", `no argument for the parameter :a`, nil},
	} {
		_, err := assert.Must(fastlane.Named[string](db, s, c.name)).One(t.Context(), c.args...)
		failsWith(t, err, `statement "`+c.name+`"`, c.want)
	}
}

func TestMissingOrUnsoundStatementFailsAtStartUp(t *testing.T) {
	db := testdb.Open(t, "sqlite")
	xml := func(fragments string) string {
		return `<DAOConfiguration><DAOStatements><SQLStatement method="x">` + fragments + `</SQLStatement></DAOStatements></DAOConfiguration>`
	}
	for want, text := range map[string]string{
		`a.sql has no statement "x", only [any_of, which]`: librarySQL,
		`for oracle, but not for "sqlite"`:                 "-- name: x\n-- database: oracle\nSELECT 1",
		`holds "DELETE"`:                                   "-- name: x\nDELETE FROM books",
		`holds "UPDATE"`:                                   "-- name: x\nSELECT 1\n-- repeat\n+ ? FOR UPDATE\n-- end repeat",
		`several statements`:                               "-- name: x\nSELECT 1;\n-- title: y\nSELECT 2;",
		`comment that opens on line 2 is not closed`:       "-- name: x\nSELECT 1\n/*\n-- name: y\nSELECT 2\n*/",
		`fragment 2: it repeats, so it needs a parameter`:  "-- name: x\nSELECT ?\n-- repeat\n+ 1\n-- end repeat",
		`must write them all as ?`:                         "-- name: x\nSELECT $1\n-- repeat\n+ $2\n-- end repeat",
		`fragment 1: parameterNb is 2, but the SQL has 1`:  xml(`<SQLFragment parameterNb="2">SELECT ?, '?'</SQLFragment>`),
	} {
		name := "a.sql"
		if text[0] == '<' {
			name = "a.xml"
		}
		_, err := fastlane.Named[int](db, assert.Must(load(name, text, "sqlite")), "x")
		failsWith(t, err, want)
	}
}

func TestBadFilesNameFileLineAndCause(t *testing.T) {
	xml := func(statements string) string {
		return "<DAOConfiguration><DAOStatements>\n" + statements + "</DAOStatements></DAOConfiguration>"
	}
	for want, text := range map[string]string{
		`a.txt:1: the name of the file ends in neither`:    librarySQL,
		`a.sql:1: the file starts with SQL that has no`:    "SELECT 1",
		`a.sql:1: the statement "x" has no SQL`:            "-- name: x\n-- later\n-- name: y\nSELECT 1",
		`a.sql:1: "x :many" is not a name`:                 "-- name: x :many\nSELECT 1",
		`a.sql:3: the statement "x" was already given`:     "-- name: x\nSELECT 1\n-- name: x\nSELECT 2",
		`a.sql:1: "-- database" comes before any`:          "-- database: mysql\n-- name: x\nSELECT 1",
		`a.sql:3: "-- database:" must come once`:           "-- name: x\nSELECT 1\n-- database: mysql\n-- name: y\nSELECT 2",
		`a.sql:2: "-- database:" names no database`:        "-- name: x\n-- database: ,\nSELECT 1",
		`a.sql:3: "-- repeat" has no "-- end repeat"`:      "-- name: x\nSELECT 1\n-- repeat\n+ ?",
		`a.sql:3: the "-- repeat" of line 2 is still open`: "-- name: x\n-- repeat\n-- repeat",
		`a.sql:2: "-- end repeat" has no`:                  "-- name: x\n-- end repeat",
		`a.sql:2: the text is not valid UTF-8`:             "-- name: x\nSELECT 'd\xe9faut'",
		`a.sql:1: the text is not valid UTF-8`:             "\xff\xfe-\x00-",
		`a.sql:1: the file is larger than 8 MiB`:           strings.Repeat(" ", 8<<20+1),
		`a.xml:1: the document is larger than 8 MiB`:       strings.Repeat(" ", 8<<20+1),
		`a.xml:1: the root element is <beans>`:             "<beans/>",
		`a.xml:2: <SQLStatment> does not belong`:           xml(`<SQLStatment method="x"/>`),
		`a.xml:2: <SQLStatement> has text outside`:         xml(`<SQLStatement method="x"><SQLFragment>SELECT 1</SQLFragment> WHERE 0</SQLStatement>`),
		`a.xml:2: <if> does not belong in <SQLFragment>`:   xml(`<SQLStatement method="x"><SQLFragment>SELECT 1 <if>WHERE 0</if></SQLFragment></SQLStatement>`),
		`a.xml:2: the statement "x" has no SQL`:            xml(`<SQLStatement method="x"/>`),
		`a.xml:2: <SQLStatement>`:                          xml(`<SQLStatement/>`),
		`a.xml:2: occurrence is "MANY"`:                    xml(`<SQLStatement method="x"><SQLFragment occurrence="MANY">?</SQLFragment></SQLStatement>`),
		`a.xml:2: parameterNb is "-1"`:                     xml(`<SQLStatement method="x"><SQLFragment parameterNb="-1">?</SQLFragment></SQLStatement>`),
	} {
		_, err := load(want[:5], text, "sqlite")
		if failsWith(t, err, want); !errors.Is(err, fault.Invalid) {
			t.Errorf("%v is not of kind Invalid", err)
		}
	}
}

func TestAPatternLoadsManyFiles(t *testing.T) {
	files := fstest.MapFS{
		"sql/a.sql":     {Data: []byte(librarySQL)},
		"sql/b.sql":     {Data: []byte("-- name: which\n-- database: sqlite\nSELECT 'b'")},
		"sql/again.xml": {Data: []byte(libraryXML)},
	}
	s := assert.Must(fastlane.LoadStatements(files, "sql/*.sql", "SQLite"))
	if got, err := assert.Must(fastlane.Named[string](testdb.Open(t, "sqlite"), s, "which")).One(t.Context()); got != "b" {
		t.Errorf("got %q, %v", got, err)
	}
	_, err := fastlane.LoadStatements(files, "sql/*", "sqlite")
	failsWith(t, err, "sql/again.xml:3", "at sql/a.sql:4")
	if _, err := fastlane.LoadStatements(files, "*.sql", "sqlite"); !errors.Is(err, fs.ErrNotExist) {
		t.Errorf("no match: %v", err)
	}
}

func TestAFileAsPeopleSaveItReadsAsTheCleanOneDoes(t *testing.T) {
	db := testdb.Open(t, "sqlite")
	utf16 := func(order unicode.Endianness, bom unicode.BOMPolicy) string {
		return assert.Must(unicode.UTF16(order, bom).NewEncoder().String(librarySQL))
	}
	for name, text := range map[string]string{
		"byte-order mark":  "\ufeff" + librarySQL,
		"joined files":     strings.ReplaceAll(librarySQL, "-- name", "\ufeff-- name"),
		"UTF-16LE":         utf16(unicode.LittleEndian, unicode.UseBOM),
		"UTF-16BE":         utf16(unicode.BigEndian, unicode.UseBOM),
		"UTF-16LE, no BOM": utf16(unicode.LittleEndian, unicode.IgnoreBOM),
		"UTF-16BE, no BOM": utf16(unicode.BigEndian, unicode.IgnoreBOM),
		"CRLF":             strings.ReplaceAll(librarySQL, "\n", "\r\n"),
		"CR":               strings.ReplaceAll(librarySQL, "\n", "\r"),
		"padding":          strings.ReplaceAll(librarySQL, "\n", " \t\n\n  "),
	} {
		s, err := load("a.sql", text, "sqlite")
		if err != nil {
			t.Errorf("%s: %v", name, err)
		} else if got, err := assert.Must(fastlane.Named[string](db, s, "which")).One(t.Context()); got != "défaut" {
			t.Errorf("%s: got %q, %v", name, got, err)
		}
	}
}

// FuzzStatements takes a file through loading, checking and paging, none of
// which may panic or fail without saying where.
func FuzzStatements(f *testing.F) {
	f.Add(librarySQL, false)
	f.Add("-- name: any_of\nSELECT ?? FROM t WHERE a IN (?) ORDER BY 1; /* ; */", false)
	f.Add(libraryXML, true)
	db := testdb.Open(f, "sqlite")
	f.Fuzz(func(t *testing.T, text string, isXML bool) {
		name := "a.sql"
		if isXML {
			name = "a.xml"
		}
		s, err := load(name, text, "sqlite")
		if err != nil {
			if failsWith(t, err, name+":"); !errors.Is(err, fault.Invalid) {
				t.Errorf("%v is not of kind Invalid", err)
			}
			return
		}
		q, err := fastlane.Named[int](db, s, "any_of")
		if err != nil {
			failsWith(t, err, name)
			return
		}
		for args := range 5 {
			if _, err := q.Source(make([]any, args)); err != nil {
				failsWith(t, err, name+":")
			}
		}
	})
}
