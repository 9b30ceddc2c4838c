package sqltext

import (
	"strings"
	"testing"
)

func TestOutline(t *testing.T) {
	var (
		pg   = Syntax{EscapeStrings: true, DollarQuotes: true, NestedComments: true}
		my   = Syntax{Backticks: true, Backslashes: true, HashComments: true, CodeComments: true}
		lite = Syntax{Backticks: true, Brackets: true}
	)
	for _, tt := range []struct {
		syntax           Syntax
		sql, verb, table string
		masked           string // empty if it is the same as sql
	}{
		{pg, `SELECT "a" FROM "shop"."items" WHERE "b" = $1`, "SELECT", "shop.items", ""},
		{pg, `select (select max(a) from b), extract(day from c), d is distinct from e from f`, "SELECT", "f", ""},
		{pg, `SELECT count(*) FROM (SELECT a FROM t FOR UPDATE) x`, "SELECT", "t", ""},
		{pg, `WITH w AS (SELECT a FROM t) SELECT a FROM w`, "SELECT", "t", ""},
		{pg, `WITH w AS (SELECT a FROM t) UPDATE ONLY u SET a = b FROM w`, "UPDATE", "u", ""},
		{pg, `INSERT INTO t(a) SELECT a FROM u ON CONFLICT (a) DO UPDATE SET a = b`, "INSERT", "t", ""},
		{pg, `SELECT a FROM unnest($1)`, "SELECT", "", ""},
		{pg, "DELETE FROM t -- ada\nWHERE a IN ('a''da', E'a\\'da', $x$ada$x$, 1.5e9, 0xADA, 1_000) /* ada */", "DELETE", "t", "DELETE FROM t WHERE a IN (?, ?, ?, ?, ?, ?)"},
		{my, "UPDATE `t` SET a = \"ada\", b = 'a\\'da', c2 = x'ADA0' # ada", "UPDATE", "t", "UPDATE `t` SET a = ?, b = ?, c2 = x?"},
		{my, "SET STATEMENT a=b FOR SELECT c FROM t", "SELECT", "t", ""},
		{lite, `UPDATE OR IGNORE [t] SET a = "ada"`, "UPDATE", "t", "UPDATE OR IGNORE [t] SET a = ?"},
		{lite, `SELECT a FROM 'ada'`, "SELECT", "", "SELECT a FROM ?"},
		{lite, `commit`, "COMMIT", "", ""},
		{lite, `SELECT`, "SELECT", "", ""},
		{lite, `) FROM`, "", "", ""},
		{lite, ``, "", "", ""},
	} {
		if tt.masked == "" {
			tt.masked = tt.sql
		}
		if verb, table, masked := tt.syntax.Outline(tt.sql); verb != tt.verb || table != tt.table || masked != tt.masked {
			t.Errorf("%s: got %q, %q and %q", tt.sql, verb, table, masked)
		}
	}
	if verb, table, masked := pg.Outline("SELECT a FROM t WHERE b = 'ada"); verb+table+masked != "" {
		t.Errorf("with a string that is not closed: got %q, %q and %q", verb, table, masked)
	}
	if _, _, masked := pg.Outline("SELECT a" + strings.Repeat(", a", 5000)); len(masked) > maxMasked || len(masked) < maxMasked-2 {
		t.Errorf("a long statement was cut to %d bytes", len(masked))
	}
}
