package sqlgen

import (
	"reflect"
	"slices"
	"strings"

	"github.com/tierkit/tierkit/internal/data/mapping"
)

// postgresColumns follows each domain down to the type beneath it. It reads only
// what every user may.
const postgresColumns = CatalogMark + `WITH RECURSIVE typed (num, type, mod, required, fallback) AS (
	SELECT attnum, atttypid, atttypmod, attnotnull, NULL::text COLLATE "C" FROM pg_attribute
	WHERE attrelid = to_regclass($1) AND attnum > 0 AND NOT attisdropped
	UNION ALL
	SELECT num, typbasetype, typtypmod, required OR typnotnull, coalesce(fallback, typdefault)
	FROM typed JOIN pg_type t ON t.oid = type WHERE typtype = 'd')
SELECT attname, format_type(atttypid, atttypmod), format_type(type, -1), NOT required,
	coalesce(pg_get_expr(adbin, adrelid), fallback), attgenerated <> '', attidentity <> '',
	(SELECT s.oid::regclass::text FROM pg_class s JOIN (
		SELECT refobjid, 1 FROM pg_depend WHERE classid = 'pg_attrdef'::regclass AND objid = d.oid AND refclassid = 'pg_class'::regclass
		UNION ALL
		SELECT objid, 2 FROM pg_depend WHERE refclassid = 'pg_class'::regclass AND refobjid = attrelid AND refobjsubid = attnum
			AND classid = 'pg_class'::regclass) tied (oid, choice) USING (oid) WHERE relkind = 'S' ORDER BY choice LIMIT 1),
	mod, typtype <> 'b' OR typcategory = 'A' OR typnamespace = 'pg_catalog'::regnamespace, typcategory::text,
	(SELECT oid::regcollation::text FROM pg_collation WHERE oid = attcollation AND NOT collisdeterministic),
	CASE WHEN type = 'money'::regtype AND 1.5::money::text ~ '1[.]5' THEN scale(1::money::numeric) END
FROM typed JOIN pg_type t ON t.oid = type AND typtype <> 'd'
JOIN pg_attribute ON attrelid = to_regclass($1) AND attnum = num
LEFT JOIN pg_attrdef d ON adrelid = attrelid AND adnum = attnum
ORDER BY num`

// postgresTable has a row for each column of each unique index, or else one row.
const postgresTable = CatalogMark + `SELECT indexrelid::text, attname, relkind NOT IN ('r', 'p'),
	CASE WHEN relkind IN ('v', 'm') THEN pg_relation_is_updatable(c.oid, true) = 0 ELSE false END,
	EXISTS (SELECT FROM pg_rewrite WHERE ev_class = c.oid AND ev_type = '3' AND ev_enabled <> 'D'),
	EXISTS (SELECT FROM pg_rewrite WHERE ev_class = c.oid AND ev_type = '2' AND ev_enabled <> 'D'),
	EXISTS (SELECT FROM pg_trigger WHERE tgrelid = c.oid AND tgtype & 7 = 7 AND tgenabled <> 'D'),
	(SELECT bool_or(is_instead) AND NOT bool_or(pg_get_ruledef(oid) LIKE '%RETURNING%') FROM pg_rewrite
		WHERE ev_class = c.oid AND ev_type = '3' AND ev_enabled <> 'D'),
	relkind = 'r' AND relhassubclass, EXISTS (SELECT FROM pg_index WHERE indrelid = c.oid AND NOT indimmediate)
FROM pg_class c
LEFT JOIN (pg_index CROSS JOIN generate_series(0, indnkeyatts - 1) n
	LEFT JOIN pg_attribute ON attrelid = indrelid AND attnum = indkey[n])
	ON indrelid = to_regclass($1) AND indisunique AND indisvalid AND indpred IS NULL
WHERE c.oid = to_regclass($1) ORDER BY NOT indisprimary, indexrelid, n`

var postgresKinds = kindsOf(map[mapping.Kind]string{
	mapping.KindInteger:   "smallint, integer, bigint, oid, xid, cid",
	mapping.KindDecimal:   "numeric",
	mapping.KindFloat32:   "real",
	mapping.KindFloat64:   "double precision",
	mapping.KindBool:      "boolean",
	mapping.KindText:      `text, character varying, bpchar, name, "char"`,
	mapping.KindBytes:     "bytea",
	mapping.KindDate:      "date",
	mapping.KindTimestamp: "timestamp without time zone",
	mapping.KindInstant:   "timestamp with time zone",
	mapping.KindClock:     "time without time zone",
	mapping.KindInterval:  "interval",
	mapping.KindUUID:      "uuid",
	mapping.KindNetwork:   "inet, cidr",
	mapping.KindMAC:       "macaddr, macaddr8",
	mapping.KindJSON:      "json, jsonb",
})

// postgresUnordered lists the types that have no order, and so no equality that
// can be trusted: two boxes are equal if they have the same area.
var postgresUnordered = strings.Fields("json jsonpath xml point line lseg box path polygon circle xid cid txid_snapshot pg_snapshot aclitem refcursor")

func (g postgres) Describe(t *Table, ask Asker) (*mapping.LiveTable, error) {
	live := new(mapping.LiveTable)
	rows, err := ask(postgresColumns, t.Quoted)
	if len(rows) == 0 {
		return live, err
	}
	for _, r := range rows {
		live.Columns = append(live.Columns, g.column(r))
	}
	if rows, err = ask(postgresTable, t.Quoted); len(rows) == 0 {
		return live, err
	}
	r := rows[0]
	live.View, live.ReadOnly, live.InsertRules, live.UpdateRules, live.InsertTriggers = r.bool(2), r.bool(3), r.bool(4), r.bool(5), r.bool(6)
	live.Diverts, live.Deferrable = r.bool(7) || live.InsertTriggers && r.bool(8), r.bool(9)
	if r[0] != "" {
		live.Unique = uniqueIndexes(rows)
	}
	return live, err
}

// column reads a row of postgresColumns.
func (postgres) column(r Answer) *mapping.LiveColumn {
	c := &mapping.LiveColumn{Name: r[0], Type: r[1], Base: r[2], Nullable: r.bool(3), Computed: r.bool(5), AutoIncrement: r.bool(6),
		Sequence: r[7], Kind: postgresKinds[r[2]], Scale: mapping.NoScale, Collation: r[11]}
	if !c.Computed {
		c.HasDefault, c.Default = r[4] != "", r[4]
	}
	mod, known, category := r.int(8), r.bool(9), r[10]
	elem, isArray := strings.CutSuffix(c.Base, "[]")
	switch {
	case c.Kind != mapping.KindUnknown:
	case isArray:
		c.Kind, c.Elem, c.Equality = mapping.KindArray, postgresKinds[elem], mapping.AskAlways
	case category == "S": // such as citext
		c.Kind, c.Equality = mapping.KindText, mapping.AskAlways
	case r[12] != "": // money, in a locale that reads a number as Go writes it
		c.Kind, c.Size, c.Scale = mapping.KindDecimal, 19, r.int(12)
	case known:
		c.Kind = mapping.KindSpelled
	}
	switch c.Base {
	case "smallint", "integer", "bigint":
		c.Bits = map[string]int{"smallint": 16, "integer": 32, "bigint": 64}[c.Base]
	case "numeric":
		if mod -= 4; mod >= 0 { // the precision, and the scale in 11 bits with a sign
			c.Size, c.Scale = mod>>16, (mod&0x7ff^1024)-1024
		}
	case "bpchar":
		c.Size, c.Fixed, c.Equality = max(0, mod-4), true, mapping.IgnoresPadding
	case "character varying":
		c.Size = max(0, mod-4)
	case `"char"`:
		c.Size = 1
	case `"bit"`:
		c.Bits = max(0, mod)
	}
	if c.Unsigned = c.Kind == mapping.KindClock; c.Kind >= mapping.KindTimestamp && c.Kind <= mapping.KindClock && mod >= 0 {
		c.Scale = mod
	}
	if c.Collation != "" || c.Kind >= mapping.KindDate && c.Kind != mapping.KindUUID && category != "E" {
		c.Equality |= mapping.AskAlways
	}
	return c
}

func (postgres) assume(c *Column) {
	if c.Class == mapping.Int {
		c.operandsAs(postgresWiden)
	}
}

func (postgres) pair(c *Column) {
	live := c.Live
	cast := around{after: "::" + live.Base}
	c.operandsAs(around{})
	switch kind := live.Kind; {
	case kind == mapping.KindInteger:
		if c.operandsAs(postgresWiden); slices.Contains(postgresUnordered, live.Base) {
			c.compareAs(around{after: "::text::bigint"})
		}
	case live.Base == "money" && kind == mapping.KindDecimal:
		if c.IsNumber() {
			c.read = around{after: "::numeric"}
			c.compareAs(c.read)
		} else { // text with the sign of the currency
			text := *live
			text.Kind, text.Equality = mapping.KindSpelled, mapping.AskAlways
			c.Pair = mapping.Pair(c.Column, &text, mapping.Times{})
		}
	case kind == mapping.KindDecimal && c.Class == mapping.Int, kind == mapping.KindUnknown && c.Class == mapping.Int:
		c.operandsAs(postgresWiden)
	case kind == mapping.KindInterval && c.Class == mapping.Int:
		c.read = postgresSeconds
	case kind == mapping.KindBytes && c.Pair.Spelled:
		c.Pair.Refuse("make the field bytes")
	case live.Fixed && c.Class == mapping.Bytes && c.Base.Kind() == reflect.Array && c.Base.Len() != live.Size:
		c.Pair.Refuse("it would pad the field")
	case live.Base == "name" || live.Base == `"char"`: // each cuts what is too long, without a word
		most := map[string]int{"name": 63, `"char"`: 1}[live.Base]
		c.Pair.OnlyIf(func(x any) bool { s, _ := x.(string); return len(s) <= most })
		c.operandsAs(around{after: "::text"})
		if most == 1 {
			c.compareAs(postgresAsText)
		}
	case slices.Contains(postgresUnordered, strings.TrimSuffix(live.Base, "[]")):
		c.compareAs(postgresAsText)
		c.operandsAs(around{after: cast.after + "::text"})
	case kind == mapping.KindSpelled || kind == mapping.KindArray:
		// The type of a parameter is not inferred for a composite, nor for a domain over an enum.
		if c.operandsAs(cast); live.Type != live.Base && !strings.Contains(live.Type, "(") {
			c.equal, c.order = cast, cast
		}
	}
	if c.Pair.Spelled {
		c.order, c.orderTo = around{after: "::text::numeric"}, around{after: "::numeric"}
		c.sort = c.order
	}
	if c.readsRounded() {
		c.compareAs(around{after: "::float8"})
		c.operandsAs(around{})
	}
}

var (
	// postgresWiden lets an operand exceed the range of its column, where PostgreSQL
	// would refuse it instead of finding no row.
	postgresWiden  = around{after: "::bigint"}
	postgresAsText = around{after: `::text COLLATE "C"`}

	// postgresSeconds selects an interval as its seconds, unless it has months or days.
	postgresSeconds = around{"(SELECT CASE WHEN date_trunc('month', i) = '0' AND extract(day FROM i) = 0 " +
		"THEN extract(epoch FROM i)::text ELSE i::text END FROM (SELECT ", " AS i) span)"}
)

func (g postgres) classes(c *Column, texts []string, ask Asker) ([]string, error) {
	value, array := "v", c.Live.Base+"[]"
	if c.Live.Kind == mapping.KindArray || c.equal == postgresAsText {
		value, array = "v::"+c.Live.Base, "text[]"
	}
	if c.Live.Collation != "" {
		value += " COLLATE " + c.Live.Collation
	}
	values := make([]any, len(texts))
	for i, s := range texts {
		values[i] = s
	}
	rows, err := ask(CatalogMark+"SELECT dense_rank() OVER (ORDER BY "+value+c.equal.after+") FROM (SELECT unnest(a) v, generate_subscripts(a, 1) n FROM (SELECT $1::"+array+" a) a) u ORDER BY n", g.array(nil, values))
	classes := make([]string, len(rows))
	for i, r := range rows {
		classes[i] = r[0]
	}
	return classes, err
}

func (postgres) holdsSlice(*mapping.Codec) bool { return true }
