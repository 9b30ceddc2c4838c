package sqlgen

import (
	"slices"
	"strings"

	"github.com/tierkit/tierkit/internal/data/mapping"
)

const sqliteColumns = CatalogMark + `SELECT c.name, c.type, NOT c."notnull" AND c.pk = 0, c.dflt_value, c.hidden > 0,
	c.pk = 1 AND upper(c.type) = 'INTEGER' AND l.type = 'table' AND NOT EXISTS (SELECT 1 FROM pragma_index_list(l.name, l.schema) WHERE origin = 'pk'),
	l.type = 'view', l.strict, c.pk
FROM (SELECT * FROM pragma_table_list(?2) WHERE ?1 = '' OR schema = ?1 COLLATE NOCASE ORDER BY schema <> 'temp', schema <> 'main' LIMIT 1) l,
	pragma_table_xinfo(l.name, l.schema) c
ORDER BY c.cid`

const sqliteUnique = CatalogMark + `SELECT '', name, pk FROM pragma_table_info(?2, nullif(?1, '')) WHERE pk > 0
UNION ALL
SELECT i.name, c.name, c.seqno FROM pragma_index_list(?2, nullif(?1, '')) i, pragma_index_info(i.name, nullif(?1, '')) c
WHERE i."unique" AND NOT i.partial AND i.origin <> 'pk' ORDER BY 1, 3`

func (g sqlite) Describe(t *Table, ask Asker) (*mapping.LiveTable, error) {
	live := new(mapping.LiveTable)
	schema, name := t.schemaAndName()
	rows, err := ask(sqliteColumns, schema, name)
	if len(rows) == 0 {
		return live, err
	}
	live.View, live.ReadOnly = rows[0].bool(6), rows[0].bool(6)
	for _, r := range rows {
		base, _, _ := strings.Cut(strings.ToLower(r[1]), "(")
		c := &mapping.LiveColumn{Name: r[0], Type: r[1], Base: strings.TrimSpace(base), Nullable: r.bool(2),
			HasDefault: r[3] != "", Default: r[3], Computed: r.bool(4), AutoIncrement: r.bool(5), Scale: mapping.NoScale}
		if c.Kind = g.affinity(strings.ToLower(c.Type), r.bool(7)); c.Kind == mapping.KindPrefersInteger {
			c.Bits = 64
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
	return live, g.collations(t, live, ask)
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

// collations finds out which texts each column takes as equal, which no pragma
// tells. A UNION removes repeats by the collation of its first part.
func (sqlite) collations(t *Table, live *mapping.LiveTable, ask Asker) error {
	var (
		columns []*mapping.LiveColumn
		probes  []string
	)
	for _, c := range t.Columns {
		if l := live.Column(t.columns[c].Stored, true); l != nil && (c.Class == mapping.String || c.Class == mapping.Custom) {
			columns = append(columns, l)
			probes = append(probes, "(SELECT 6 - count(*) FROM (SELECT "+t.columns[c].Quoted+" FROM "+t.Quoted+
				" WHERE 0 UNION VALUES ('a'), ('a '), ('b'), ('B'), ('c'), ('C')))")
		}
	}
	if probes == nil {
		return nil
	}
	rows, err := ask(CatalogMark + "SELECT " + strings.Join(probes, ", "))
	if err != nil {
		return err
	}
	for i, c := range columns {
		c.Equality = map[int]mapping.Equality{1: mapping.IgnoresPadding, 2: mapping.IgnoresCase, 3: mapping.IgnoresPadding | mapping.IgnoresCase}[rows[0].int(i)]
	}
	return nil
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
