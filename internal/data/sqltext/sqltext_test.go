package sqltext_test

import (
	"fmt"
	"slices"
	"strings"
	"testing"

	"github.com/tierkit/tierkit/dao/sqldao"
	"github.com/tierkit/tierkit/internal/data/sqlgen"
	"github.com/tierkit/tierkit/internal/data/sqltext"
)

var (
	sqlite   = sqlgen.New(sqldao.SQLite).Syntax
	postgres = sqlgen.New(sqldao.PostgreSQL).Syntax
	mysql    = sqlgen.New(sqldao.MySQL).Syntax
)

// show writes each parameter as its argument's index in braces.
func show(st *sqltext.Statement) string {
	var b strings.Builder
	for _, p := range st.Params {
		fmt.Fprintf(&b, "%s{%s%d}", p.Before, p.List, p.Arg)
	}
	return b.String() + st.Tail
}

var parseCases = []struct {
	syntax     sqltext.Syntax
	text, want string
}{
	{sqlite, "SELECT ?, '?', \"?\", `?`, [?], 'it''s ?', ? -- ?", "SELECT {0}, '?', \"?\", `?`, [?], 'it''s ?', {1}"},
	{sqlite, "SELECT /* ? :a */ :a, ':b', :b, :a;\r\n", "SELECT /* ? :a */ {0}, ':b', {1}, {0}"},
	{sqlite, `SELECT '\', ?2, $1`, `SELECT '\', {1}, {0}`},
	{sqlite, "SELECT 1 WHERE a in ( ? ) AND b NOT IN (?) AND c IN (?, ?)", "SELECT 1 WHERE a {IN0} AND b {NOT IN1} AND c IN ({2}, {3})"},
	{postgres, "SELECT :doc::jsonb ?? 'k', a[1:n], x::text", "SELECT {0}::jsonb ? 'k', a[1:n], x::text"},
	{postgres, "SELECT doc ? 'k', doc ?| $1", "SELECT doc ? 'k', doc ?| {0}"},
	{postgres, "SELECT $$?$$, $a$ $$ ? $a$, a$1, ARRAY[?]", "SELECT $$?$$, $a$ $$ ? $a$, a$1, ARRAY[{0}]"},
	{postgres, `SELECT E'\'?', '\', ? /* /* ? */ ? */, 1`, `SELECT E'\'?', '\', {0} /* /* ? */ ? */, 1`},
	{mysql, "SELECT '\\'?', \"\\\"?\", 1--?, @a := ? # ?\n-- ?\n", "SELECT '\\'?', \"\\\"?\", 1--{0}, @a := {1}"},
}

func TestQuotesAndCommentsHoldNoParameters(t *testing.T) {
	for _, c := range parseCases {
		st, err := sqltext.Parse(c.syntax, c.text)
		if err != nil {
			t.Errorf("%s: %v", c.text, err)
		} else if got := show(st); got != c.want {
			t.Errorf("got  %s\nwant %s", got, c.want)
		}
	}
}

func TestBadText(t *testing.T) {
	for text, want := range map[string]string{
		"SELECT\n'a":   "line 2",
		"SELECT /* a":  "comment",
		"SELECT $x$ a": "not closed",
		"SELECT ?, :a": ":a is written unlike",
		"SELECT $0":    "not between",
		" ; -- only":   "empty",
		"SELECT \x00":  "NUL",

		"SELECT '\u00a0' -- \u00a0\nFROM\u00a0t": "line 2 of the statement has a no-break",
	} {
		if _, err := sqltext.Parse(postgres, text); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("%q: got %v, want %q", text, err, want)
		}
	}
}

func TestWrites(t *testing.T) {
	for text, want := range map[string]string{
		"(select 'delete', t.update, replace(a, 1, 2) AS into, `update` FROM t);": "",
		"with x as (select 1) select * from x":                                    "",
		"insert into t values (1)":                                                "INSERT",
		"/* SELECT */ drop table t":                                               "DROP",
		"with x as (delete from t returning *) select * from x":                   "DELETE",
		"with x as (select 1) replace into t select * from x":                     "INTO",
		"select 1.into outfile 'f'":                                               "INTO",
		"select 1 /*!50000into outfile 'f' */":                                    "INTO",
		"explain analyze update t set a = 1":                                      "UPDATE",
		"select * from t for update":                                              "UPDATE",
		"select * from t for share":                                               "SHARE",
		"select * from t for key share":                                           "SHARE",
		"select * from t lock in share mode":                                      "SHARE",
		"select share, 1 as share from t where 1 in (share)":                      "",
		"select 1; commit":                                                        ";",
		"pragma user_version = 1":                                                 "PRAGMA",
	} {
		if st, err := sqltext.Parse(mysql, text); err != nil || st.Write != want {
			t.Errorf("%q: got %+v, %v; want Write %q", text, st, err, want)
		}
	}
}

// FuzzParse checks that text never panics the scanner, and that no text, once
// quoted, can add a parameter, a statement or a write.
func FuzzParse(f *testing.F) {
	syntaxes := []sqltext.Syntax{sqlite, postgres, mysql}
	for _, c := range parseCases {
		f.Add(uint8(slices.Index(syntaxes, c.syntax)), c.text)
	}
	f.Fuzz(func(t *testing.T, n uint8, text string) {
		syntax := syntaxes[n%3]
		if st, err := sqltext.Parse(syntax, text); err == nil {
			for _, p := range st.Params {
				if p.Arg < 0 || p.Arg >= st.Args {
					t.Fatalf("argument %d of %d", p.Arg, st.Args)
				}
			}
			if len(st.Params) == 0 && !strings.Contains(text, "??") && !strings.HasPrefix(text, st.Tail) {
				t.Fatalf("the text became %q", st.Tail)
			}
		}
		literal := strings.NewReplacer("'", "''", "\x00", "").Replace(text)
		if syntax == mysql {
			literal = strings.ReplaceAll(literal, `\`, `\\`)
		}
		st, err := sqltext.Parse(syntax, "SELECT '"+literal+"', ?")
		if err != nil || st.Write != "" || show(st) != "SELECT '"+literal+"', {0}" {
			t.Fatalf("quoted, it gave %+v, %v", st, err)
		}
	})
}
