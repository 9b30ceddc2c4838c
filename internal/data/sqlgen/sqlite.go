package sqlgen

import (
	"encoding/hex"
	"encoding/json"
	"math"
	"slices"
	"strconv"
	"strings"
	"time"
	"unicode/utf8"

	"github.com/tierkit/tierkit/internal/data/mapping"
	"github.com/tierkit/tierkit/internal/data/query"
	"github.com/tierkit/tierkit/internal/data/sqltext"
)

type sqlite struct{}

func newSQLite() *Dialect {
	return &Dialect{
		grammar:    sqlite{},
		System:     "sqlite",
		Syntax:     sqltext.Syntax{Backticks: true, Brackets: true},
		SqlxName:   "sqlite3",
		MaxParams:  32766,
		FoldsNames: true,
		Embedded:   true,
		WriteLock: &WriteLock{
			Settings: "SELECT timeout, lower(journal_mode) = 'wal' FROM pragma_busy_timeout, pragma_journal_mode",
			SetWait:  "PRAGMA busy_timeout = ",
			Begin:    "BEGIN IMMEDIATE",
		},
		LosesTransactions: true,
		NoDecimals:        true,
		// SQLite would take the first row, and has no plainer way to raise an error.
		oneRow:        " GROUP BY NULL HAVING CASE count(*) WHEN 1 THEN 1 ELSE json_extract('{}', '" + SeveralRows + "') END",
		RepeatsCounts: true,
		TimeLayout:    mapping.TimeLayout,
		UntypedTimes:  true,
		Inserts: Inserts{
			Returning: true, Unordered: true, ReportsKey: true, ReportsLast: true,
			Outcome:   "SELECT changes(), last_insert_rowid()", // the driver binds a query's arguments in one call to C
			alias:     "stored",
			noColumns: " DEFAULT VALUES",
		},
		unplanned: "+",
		quote:     "`", // an unknown name in double quotes would be taken for a string
	}
}

func (sqlite) adapt(d *Dialect, v any) (any, error) {
	switch x := v.(type) {
	case time.Time: // left to itself, the driver would write it in a zone of its choice
		return mapping.FormatTime(x, d.TimeLayout), nil
	case float64:
		if math.IsNaN(x) {
			return "NaN", nil // it would be stored as NULL; text sorts after all numbers
		}
	}
	return v, nil
}

// A list longer than this is not sent as a parameter for each value.
const sqliteShortList = 32

func (g sqlite) in(b *Builder, op string, c *Column, values []any) {
	if b.Write(op, " ("); len(values) <= sqliteShortList || !g.inJSON(b, values) {
		b.list(c, values)
	}
	b.Write(")")
}

// inJSON sends the values as one JSON array, if that keeps them exact.
func (g sqlite) inJSON(b *Builder, values []any) bool {
	_, blobs := values[0].([]byte)
	values = slices.Clone(values)
	for i, v := range values {
		v, _ = g.adapt(b.Dialect, v) // it refuses none
		exact := !blobs
		switch x := v.(type) {
		case []byte:
			v, exact = hex.EncodeToString(x), blobs
		case string:
			exact = exact && isPlainText(x)
		case int64, bool:
		default:
			exact = false
		}
		if !exact {
			return false
		}
		values[i] = v
	}
	array, err := json.Marshal(values)
	b.Fail(err)
	if blobs {
		b.Write("SELECT unhex(value) FROM json_each(")
	} else {
		b.Write("SELECT +value FROM json_each(") // + lets the column's affinity decide
	}
	b.value(string(array))
	b.Write(")")
	return true
}

func isPlainText(s string) bool { return utf8.ValidString(s) && !strings.Contains(s, "\x00") }

func (g sqlite) literal(b *Builder, v any) bool {
	v, _ = g.adapt(b.Dialect, v) // it refuses none
	switch x := v.(type) {
	case int64:
		b.number(x)
	case bool:
		b.Write(strconv.FormatBool(x))
	case float64:
		g.float(b, x)
	case string:
		if isPlainText(x) {
			b.Write("'", strings.ReplaceAll(x, "'", "''"), "'")
		} else {
			b.Write("+CAST(x'", hex.EncodeToString([]byte(x)), "' AS TEXT)")
		}
	case []byte:
		b.Write("x'", hex.EncodeToString(x), "'")
	default:
		return false
	}
	return true
}

// float writes x as an integer scaled by powers of two, since SQLite may misread
// the last digit of a decimal fraction.
func (sqlite) float(b *Builder, x float64) {
	if math.IsInf(x, 0) {
		b.Write(strconv.Itoa(int(math.Copysign(9, x))), "e999")
		return
	}
	fraction, exp := math.Frexp(x)
	b.Write("(")
	b.number(int64(math.Ldexp(fraction, 53)))
	b.Write(" * 1.0")
	op := " * "
	if exp -= 53; exp < 0 {
		op, exp = " / ", -exp
	}
	for ; exp > 0; exp -= 62 {
		b.Write(op)
		b.number(1 << min(exp, 62))
	}
	b.Write(")")
}

func (sqlite) contains(b *Builder, r Ref, text string) {
	b.Write("instr(")
	b.ref(r)
	b.Write(", ")
	b.value(text)
	b.Write(") > 0")
}

func (sqlite) containsFold(b *Builder, r Ref, text string) {
	b.ref(r)
	b.Write(" GLOB ")
	b.value("*" + foldPattern(text, `*?[`, "[", "]") + "*")
}

var globEscaper = strings.NewReplacer("*", "[*]", "?", "[?]", "[", "[[]")

func (sqlite) hasPrefix(b *Builder, r Ref, text string) {
	b.ref(r)
	b.Write(" GLOB ")
	b.value(globEscaper.Replace(text) + "*")
}

// seek uses UNION ALL, whose parts SQLite merges lazily. With any other form it
// would scan every tie.
func (sqlite) seek(s *selection, parts []stretch) {
	switch {
	case s.canUnite(parts):
		var spare []Ref
		for i := range s.Order {
			if r := s.term(i); r.read != (around{}) { // a union sorts only by what it selects
				spare = append(spare, r)
			}
		}
		s.seekByUnion(parts, spare, false)
	case len(parts) > 1 && s.term(0).sort != (around{}): // the expression may have an index
		s.seekByRange(parts)
	default:
		s.seekByOr(parts)
	}
}

func (sqlite) bound(b *Builder, r Ref, op query.Op, v query.Value) {
	switch {
	case op != query.Eq:
		b.compare(r, op, v)
	case v.Arg == nil:
		// Once it has statistics, SQLite takes NULLs to be so common that it would
		// look for them by a scan of the table.
		b.Write("unlikely(")
		b.compare(r, op, v)
		b.Write(")")
	default:
		// It would plan for the value of a bare parameter, and so compile the
		// statement for each page. Unlike the value of a caller's own condition,
		// this one is not there to select a partial index.
		b.compareBy(r, op, v, true)
	}
}

func (sqlite) begin(b *Builder, _ int) { b.Write("SELECT ") }

func (sqlite) clash(b *Builder, c *clash) around { return c.onConflict(b) }

func (sqlite) admit(b *Builder, c *clash) { c.table.Where(b, c.guard) }

func (sqlite) IfAbsent(*Table) string { return doNothing }

// overflow takes the one integer that has no absolute value. A sum that is too
// large would silently become a float.
func (sqlite) overflow(b *Builder, number string) {
	b.Write("abs(-9223372036854775807 - (", number, " IS NOT NULL)) > 0")
}

func (sqlite) amount(any) around { return around{} }

func (sqlite) hasSequences(*mapping.LiveTable) bool { return false }

func (sqlite) Draw(*Table, int) (string, []any) { return "", nil }

func (sqlite) Advance(*Table, int64) (string, []any) { return "", nil }

// sqliteManyKeys is the number of generated keys from which it pays to ask
// whether they can be counted.
const sqliteManyKeys = 64

// rowidSQL finds a row if the column ?2 is the rowid of the table ?1, and no
// trigger can insert between the rows of one statement.
const rowidSQL = `SELECT 1 FROM main.sqlite_master WHERE type = 'table' AND name = ?1 COLLATE NOCASE AND rootpage > 0
AND NOT EXISTS (SELECT 1 FROM main.sqlite_master WHERE type = 'trigger' AND tbl_name = ?1 COLLATE NOCASE)
AND NOT EXISTS (SELECT 1 FROM temp.sqlite_master WHERE tbl_name = ?1 COLLATE NOCASE)
AND EXISTS (SELECT 1 FROM pragma_table_info(?1) WHERE pk = 1 AND name = ?2 COLLATE NOCASE)
AND NOT EXISTS (SELECT 1 FROM pragma_index_list(?1) WHERE origin = 'pk')`

func (sqlite) KeyStep(t *Table, n int) (int64, string, []any) {
	if n < sqliteManyKeys || t.Auto.Class != mapping.Int || strings.Contains(t.Name, ".") {
		return 0, "", nil
	}
	// Each rowid is one more than the highest, until they run out.
	key := t.columns[t.Auto]
	return 0, rowidSQL + " AND (SELECT coalesce(max(" + key.Quoted + "), 0) FROM " + t.Quoted + ") < 1 << 62", []any{t.Name, key.Stored}
}

// SeveralRows is in the error for a subquery that has more rows than the one it may.
const SeveralRows = "more than one row from a subquery"

// result casts a number, since only then is an operand converted for comparing with it.
func (sqlite) result(c *Column, e *query.Expr) around {
	switch {
	case e.Origin == nil && e.Number == query.Float:
		c.computedAs(mapping.LiveColumn{Type: "real", Kind: mapping.KindPrefersFloat, Scale: mapping.NoScale})
		return around{"CAST(", " AS REAL)"}
	case e.Origin == nil:
		c.computedAs(mapping.LiveColumn{Type: "integer", Kind: mapping.KindPrefersInteger, Bits: 64, Scale: mapping.NoScale})
	case c.Live == nil || c.Live.Kind == mapping.KindPrefersText || c.Live.Kind == mapping.KindPrefersNothing:
		return around{}
	case !c.IsNumber() && c.Live.Base != "numeric" && c.Live.Base != "decimal":
		return around{}
	}
	return around{"CAST(", " AS NUMERIC)"}
}

func (sqlite) number(_ *Column, sort query.Number, wide bool) around {
	if sort == query.Float && wide {
		return around{"CAST(", " AS REAL)"}
	}
	return around{}
}

// checked notices that SQLite has gone on with a float, and then causes a real overflow.
func (sqlite) checked(b *Builder, sort query.Number, write func()) {
	if sort == query.Integer {
		b.Write("CASE typeof(")
		write()
		b.Write(") WHEN 'real' THEN abs(-9223372036854775808) ELSE ")
		defer b.Write(" END")
	}
	write()
}

func (sqlite) average(b *Builder, write func()) {
	b.Write("avg(")
	write()
	b.Write(")")
}

func (sqlite) extreme(*Builder, Ref, bool) bool { return false }

func (sqlite) rereads(*Table) around { return around{} }

// The rest of this file reads the catalog, and pairs fields with its columns.

const sqliteColumns = CatalogMark + `SELECT c.name, c.type, NOT c."notnull" AND c.pk = 0, c.dflt_value, c.hidden > 0,
	c.pk = 1 AND upper(c.type) = 'INTEGER' AND l.type = 'table' AND NOT EXISTS (SELECT 1 FROM pragma_index_list(l.name, l.schema) WHERE origin = 'pk'),
	l.type = 'view', l.strict, l.type = 'table' AND NOT l.wr, l.wr AND c.pk = 1,
	l.schema <> 'main' OR EXISTS (SELECT 1 FROM main.sqlite_master WHERE type = 'trigger' AND tbl_name = ?2 COLLATE NOCASE
		UNION ALL SELECT 1 FROM temp.sqlite_master WHERE tbl_name = ?2 COLLATE NOCASE),
	EXISTS (SELECT 1 FROM pragma_index_list(l.name, l.schema) i, pragma_index_info(i.name, l.schema) k WHERE k.cid = c.cid)
		AND NOT EXISTS (SELECT 1 FROM pragma_index_list(l.name, l.schema) WHERE partial)
FROM (SELECT * FROM pragma_table_list(?2) WHERE ?1 = '' OR schema = ?1 COLLATE NOCASE ORDER BY schema <> 'temp', schema <> 'main' LIMIT 1) l,
	pragma_table_xinfo(l.name, l.schema) c
ORDER BY c.cid`

const sqliteUnique = CatalogMark + `SELECT '', name, pk FROM pragma_table_info(?2, nullif(?1, '')) WHERE pk > 0
UNION ALL
SELECT i.name, c.name, c.seqno FROM pragma_index_list(?2, nullif(?1, '')) i, pragma_index_info(i.name, nullif(?1, '')) c
WHERE i."unique" AND NOT i.partial AND i.origin <> 'pk' ORDER BY 1, 3`

// rowid names the key by which SQLite stores the rows of most tables.
const rowid = "_rowid_"

func (g sqlite) Describe(t *Table, ask Asker) (*mapping.LiveTable, error) {
	live := new(mapping.LiveTable)
	schema, name := t.schemaAndName()
	rows, err := ask(sqliteColumns, schema, name)
	if len(rows) == 0 {
		return live, err
	}
	live.View, live.ReadOnly, live.AfterTriggers = rows[0].bool(6), rows[0].bool(6), rows[0].bool(10)
	order := "" // that of the rows in the file
	for _, r := range rows {
		if r.bool(8) {
			order = rowid
		} else if r.bool(9) {
			order = t.Dialect.Quote(r[0])
		}
		base, _, _ := strings.Cut(strings.ToLower(r[1]), "(")
		c := &mapping.LiveColumn{Name: r[0], Type: r[1], Base: strings.TrimSpace(base), Nullable: r.bool(2),
			HasDefault: r[3] != "", Default: r[3], Computed: r.bool(4), AutoIncrement: r.bool(5), PlainlyIndexed: r.bool(11), Scale: mapping.NoScale}
		if c.Kind = g.affinity(strings.ToLower(c.Type), r.bool(7)); c.Kind == mapping.KindPrefersInteger {
			c.Bits, c.OnlyIntegers = 64, r.bool(7)
		}
		if c.Type == "" && live.View { // an expression
			c.Kind = mapping.KindUnknown
		}
		live.Columns = append(live.Columns, c)
	}
	if rows, err = ask(sqliteUnique, schema, name); err != nil {
		return nil, err
	}
	live.Unique = uniqueIndexes(rows)
	return live, g.probe(t, live, order, ask)
}

// affinity applies SQLite's rules to a declared type in lower case.
func (sqlite) affinity(declared string, strict bool) mapping.Kind {
	has := func(parts ...string) bool {
		return slices.ContainsFunc(parts, func(p string) bool { return strings.Contains(declared, p) })
	}
	switch {
	case has("int"):
		return mapping.KindPrefersInteger
	case has("char", "clob", "text"):
		return mapping.KindPrefersText
	case has("blob") || declared == "" || strict && declared == "any":
		return mapping.KindPrefersNothing
	case has("real", "floa", "doub"): //nolint:misspell // as in SQLite's rule
		return mapping.KindPrefersFloat
	}
	return mapping.KindPrefersNumber
}

// probe finds out what no pragma tells: which texts each column takes as equal, and
// in which forms it holds times. The rows are stored in the given order, if that is not "".
func (sqlite) probe(t *Table, live *mapping.LiveTable, order string, ask Asker) error {
	var (
		probes []string
		texts  []*mapping.LiveColumn
		times  []timeColumn
	)
	for _, c := range t.Columns {
		column := t.columns[c]
		l := live.Column(column.Stored, true)
		if l == nil {
			continue
		}
		if c.Class == mapping.String || c.Class == mapping.Custom {
			// A UNION removes repeats by the collation of its first part.
			texts, probes = append(texts, l), append(probes, "(SELECT 6 - count(*) FROM (SELECT "+column.Quoted+" FROM "+t.Quoted+
				" WHERE 0 UNION VALUES ('a'), ('a '), ('b'), ('B'), ('c'), ('C')))")
		}
		if layout := mapping.Pair(c, l, mapping.Times{Layout: t.Dialect.TimeLayout}).Layout; layout != "" {
			times = append(times, timeColumn{column.Quoted, l, timeFormsIn(c, l, layout), t.naming.watches[c]})
		}
	}
	if texts != nil {
		rows, err := ask(CatalogMark + "SELECT " + strings.Join(probes, ", "))
		if err != nil {
			return err
		}
		for i, fewer := range rows[0] {
			texts[i].Equality = map[string]mapping.Equality{"1": mapping.IgnoresPadding, "2": mapping.IgnoresCase, "3": mapping.IgnoresPadding | mapping.IgnoresCase}[fewer]
		}
	}
	if times == nil {
		return nil
	}
	return t.learnTimes(times, order, ask)
}

// sqliteRaw selects a column without its declared type. Given that type, the
// driver would parse a time by slow trials and make one that it cannot read zero,
// and would make any positive number in a BOOLEAN true.
var sqliteRaw = around{before: "+"}

func (sqlite) assume(c *Column) {
	if c.Class == mapping.Time {
		c.read = sqliteRaw
	}
}

func (sqlite) pair(c *Column) {
	if slices.Contains([]string{"date", "datetime", "timestamp", "boolean"}, strings.ToLower(c.Live.Type)) && (c.Class != mapping.Custom || c.IsNumber() || c.Pair.Loader() != nil) {
		c.read = sqliteRaw
	}
	switch {
	case c.Pair.Layout != "" && c.Live.MixedTimes():
		c.compareAs(asInstant(c.Live))
	case c.Pair.Mixed():
		c.compareAs(around{"CAST(", " AS BLOB)"})
	case c.Pair.Spelled:
		number := around{"CAST(", " AS NUMERIC)"}
		c.order, c.orderTo, c.sort = number, number, number
	}
}

// classes is never needed, since Go can apply each of SQLite's own collations.
func (sqlite) classes(_ *Column, texts []string, _ Asker) ([]string, error) { return texts, nil }

func (sqlite) holdsSlice(*mapping.Codec) bool { return false }
