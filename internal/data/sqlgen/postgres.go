package sqlgen

import (
	"cmp"
	"fmt"
	"reflect"
	"slices"
	"strconv"
	"strings"
	"time"

	"github.com/tierkit/tierkit/internal/data/mapping"
	"github.com/tierkit/tierkit/internal/data/query"
	"github.com/tierkit/tierkit/internal/data/sqltext"
)

type postgres struct{}

func newPostgres() *Dialect {
	const pooler = "behind a pooler that does not track prepared statements, add default_query_exec_mode=cache_describe to the DSN"
	return &Dialect{
		grammar:           postgres{},
		System:            "postgresql",
		Syntax:            sqltext.Syntax{EscapeStrings: true, DollarQuotes: true, NestedComments: true, ReturnEndsLine: true, QuestionOperator: true},
		SqlxName:          "postgres",
		MaxParams:         65535,
		Numbered:          true,
		EndsFailedScripts: true,
		ReadGuard: [2]string{
			"SAVEPOINT tierkit_read; SET LOCAL transaction_read_only = on",
			"ROLLBACK TO SAVEPOINT tierkit_read; RELEASE SAVEPOINT tierkit_read",
		},
		Locks: Locks{
			// One that is not first in the queue for a row waits for the one before it.
			Waiters: `WITH RECURSIVE waiter (pid) AS (SELECT pg_backend_pid() UNION
SELECT l.pid FROM waiter w JOIN pg_locks l ON NOT l.granted AND w.pid = ANY (pg_blocking_pids(l.pid)))
SELECT pid FROM waiter WHERE pid <> pg_backend_pid()`,
			Cancel: "SELECT pg_cancel_backend(%d)",
		},
		Advice: map[string]string{"26000": pooler, "42P05": pooler},
		Inserts: Inserts{
			Returning: true,
			Step:      25, // each connection keeps a plan for each different statement, and that of a long INSERT is large
			Drawn:     "SELECT currval($1::text::regclass)",
			alias:     "stored",
			noColumns: " DEFAULT VALUES",
			ownKey:    " OVERRIDING SYSTEM VALUE",
			arrays:    postgresElements,
		},
		quote:        `"`,
		updateLock:   " FOR NO KEY UPDATE",
		locksRows:    true,
		nullsLargest: true,
	}
}

func (postgres) adapt(_ *Dialect, v any) (any, error) {
	if n, ok := v.(uint64); ok { // which not every driver takes
		return strconv.FormatUint(n, 10), nil
	}
	return v, nil
}

var (
	stringEscaper = strings.NewReplacer(`\`, `\\`, `'`, `''`)
	likeEscaper   = strings.NewReplacer(`\`, `\\`, `%`, `\%`, `_`, `\_`)
)

// in sends the values as the text of one array.
func (g postgres) in(b *Builder, op string, c *Column, values []any) {
	var cast string
	if c != nil {
		cast = c.equalTo.after
	}
	switch array := g.array(b, values); {
	case strings.Contains(cast, "[]") || strings.Count(cast, "::") > 1: // there is no array of such
		b.Write(op, " (SELECT unnest(")
		b.value(array)
		b.Write("::text[])", cast, ")")
	default:
		if op == "IN" {
			b.Write("= ANY (")
		} else {
			b.Write("<> ALL (")
		}
		if b.value(array); cast != "" {
			b.Write(cast, "[]")
		}
		b.Write(")")
	}
}

// array returns the text of an array of driver values.
func (postgres) array(b *Builder, values []any) string {
	array := []byte{'{'}
	for i, v := range values {
		if i > 0 {
			array = append(array, ',')
		}
		var ok bool
		if array, ok = mapping.AppendElement(array, v); !ok {
			b.Fail(mapping.Invalidf("a list cannot hold a %T", v))
		}
	}
	return string(append(array, '}'))
}

// literal writes a string of unknown type, which is read as a parameter would be.
func (postgres) literal(b *Builder, v any) bool {
	s, ok := mapping.Text(v)
	if ok = ok && isPlainText(s); ok {
		b.Write("E'", stringEscaper.Replace(s), "'")
	}
	return ok
}

// postgresElements has only types whose cast from text reads as a parameter would be read,
// and cuts nothing off.
var postgresElements = map[string]element{
	"smallint": {"bigint", is[int64]}, "integer": {"bigint", is[int64]}, "bigint": {"bigint", is[int64]},
	"double precision":            {"float8", is[float64]},
	"boolean":                     {"boolean", is[bool]},
	"bytea":                       {"bytea", is[[]byte]},
	"timestamp with time zone":    {"timestamptz", is[time.Time]},
	"timestamp without time zone": {"timestamp", is[time.Time]},
	"date":                        {"date", is[time.Time]},
	"text":                        {}, "character varying": {}, "bpchar": {}, "numeric": {}, "uuid": {}, "json": {}, "jsonb": {},
}

func (postgres) contains(b *Builder, r Ref, text string) {
	b.ref(r)
	b.Write(`::text COLLATE "C" LIKE `)
	b.value("%" + likeEscaper.Replace(text) + "%")
}

func (postgres) containsFold(b *Builder, r Ref, text string) {
	b.ref(r)
	b.Write(`::text COLLATE "C" ~ `)
	b.value(foldPattern(text, regexpSpecials, `\`, ""))
}

// hasPrefix can use an index that has the collation "C", or text_pattern_ops.
func (postgres) hasPrefix(b *Builder, r Ref, text string) {
	b.ref(r)
	b.Write(`::text COLLATE "C" LIKE `)
	b.value(likeEscaper.Replace(text) + "%")
}

// seek compares rows where it can, since with OR a cached plan loses the index.
func (g postgres) seek(s *selection, parts []stretch) {
	switch {
	case len(parts) > 1 && s.isRowValue():
		s.head(nil)
		g.seekRow(s)
	case s.canUnite(parts) && !s.any(func(r Ref) bool { return r.read != (around{}) }):
		s.seekByUnion(parts, nil, s.Limit > 0 && s.Offset+s.Limit > 0) // it does not stop a part early by itself
	default:
		s.seekByOr(parts)
	}
}

// seekRow writes the comparisons of rows. PostgreSQL estimates them by the first
// column alone, so among the last ties it expects nothing of >, and plans for
// that. Where only one row can equal the place, >= says the same with a sound
// estimate.
func (postgres) seekRow(s *selection) {
	past, from := query.Gt, query.Ge
	if s.Order[0].Desc {
		past, from = query.Lt, query.Le
	}
	if len(s.After) < len(s.Order) {
		s.compareRow(past)
		return
	}
	s.compareRow(from)
	s.Write(" AND ")
	s.compareRow(query.Ne)
}

func (postgres) bound(b *Builder, r Ref, op query.Op, v query.Value) { b.compare(r, op, v) }

func (postgres) begin(b *Builder, _ int) { b.Write("SELECT ") }

func (postgres) clash(b *Builder, c *clash) around { return c.onConflict(b) }

// admit gives the guard a row of its own to name. Beside the new row, a bare name
// would be ambiguous.
func (postgres) admit(b *Builder, c *clash) {
	if !c.guard.All() {
		b.Write(" WHERE EXISTS (SELECT FROM (SELECT ", c.stored, "*) AS guarded WHERE ")
		c.table.Cond(b, c.guard)
		b.Write(")")
	}
}

func (postgres) IfAbsent(*Table) string { return doNothing }

func (postgres) overflow(b *Builder, number string) {
	b.Write("exp(abs(", number, "::float8) + 1000) > 0")
}

// amount lets the value exceed the range of the column.
func (postgres) amount(v any) around {
	switch v.(type) {
	case int64:
		return around{"", "::bigint"}
	case float64:
		return around{"", "::float8"}
	}
	return around{"", "::numeric"}
}

func (postgres) hasSequences(*mapping.LiveTable) bool { return true }

// Draw evaluates the column's default if there is no sequence.
func (postgres) Draw(t *Table, n int) (string, []any) {
	if t.Sequence == "" {
		return "SELECT " + cmp.Or(t.columns[t.Auto].Live.Default, "NULL") + " FROM generate_series(1, $1::bigint)", []any{int64(n)}
	}
	return "SELECT nextval($1::text::regclass) FROM generate_series(1, $2::bigint)", []any{t.Sequence, int64(n)}
}

func (postgres) KeyStep(*Table, int) (int64, string, []any) { return 0, "", nil }

// advanceSQL does what the other databases do by themselves.
const advanceSQL = `SELECT CASE WHEN has_sequence_privilege(seqrelid, 'UPDATE') AND has_sequence_privilege(seqrelid, 'SELECT, USAGE')
THEN CASE WHEN coalesce(pg_sequence_last_value(seqrelid), 0) < $3 THEN setval(seqrelid, greatest($3 + 1, nextval(seqrelid)), false) END END
FROM pg_sequence WHERE seqrelid = %s::regclass AND seqincrement > 0 AND $3::bigint < seqmax`

var (
	advanceIdentity = fmt.Sprintf(advanceSQL, "pg_get_serial_sequence($1, $2)")
	advanceNamed    = strings.ReplaceAll(fmt.Sprintf(advanceSQL, "$1::text"), "$3", "$2")
)

func (postgres) Advance(t *Table, key int64) (string, []any) {
	if auto := t.columns[t.Auto]; !t.Draws && auto.Live.AutoIncrement {
		return advanceIdentity, []any{t.Quoted, auto.Stored, key}
	}
	return advanceNamed, []any{t.Sequence, key}
}

func (postgres) result(c *Column, e *query.Expr) around {
	switch {
	case e.Origin != nil:
		return around{"(", ")"}
	case e.Class == mapping.Bool:
		c.computedAs(mapping.LiveColumn{Type: "boolean", Kind: mapping.KindBool})
	case e.Number == query.Integer:
		c.computedAs(mapping.LiveColumn{Type: "bigint", Kind: mapping.KindInteger, Bits: 64})
	case e.Number == query.Decimal:
		c.computedAs(mapping.LiveColumn{Type: "numeric", Kind: mapping.KindDecimal, Scale: mapping.NoScale})
	default:
		c.computedAs(mapping.LiveColumn{Type: "float8", Kind: mapping.KindFloat64})
	}
	return around{"CAST(", " AS " + c.Live.Type + ")"}
}

func (postgres) number(c *Column, sort query.Number, wide bool) around {
	switch {
	case c.Live != nil && c.Live.Kind == mapping.KindInterval:
		return around{"(extract(epoch FROM ", ") * 1000000000)::bigint"}
	case sort == query.Decimal, c.Live != nil && c.Live.Base == "money":
		return around{"(", ")::numeric"}
	case sort == query.Integer && wide:
		return around{"(", ")::bigint"}
	case c.Live != nil && c.Live.Kind == mapping.KindFloat32:
		return around{"(", ")::float8"}
	}
	return around{}
}

func (postgres) checked(_ *Builder, _ query.Number, write func()) { write() }

func (postgres) average(b *Builder, write func()) { b.meanOfSum(around{after: "::float8"}, write) }

// extreme sorts the values of a type that has no min and max, such as uuid.
func (postgres) extreme(b *Builder, r Ref, greatest bool) bool {
	if r.Live == nil || r.sort == (around{}) && slices.Contains(postgresExtremes, r.Live.Kind) {
		return false
	}
	b.Write("(array_agg(")
	b.ref(r)
	b.Write(" ORDER BY ")
	if b.refAs(r, r.sort); greatest {
		b.Write(" DESC NULLS LAST")
	}
	b.Write("))[1]")
	return true
}

// postgresExtremes are the kinds of column that have min and max.
var postgresExtremes = []mapping.Kind{mapping.KindInteger, mapping.KindDecimal, mapping.KindFloat32, mapping.KindFloat64,
	mapping.KindText, mapping.KindDate, mapping.KindTimestamp, mapping.KindInstant, mapping.KindClock, mapping.KindInterval, mapping.KindArray}

func (postgres) rereads(*Table) around { return around{} }

// The rest of this file reads the catalog, and pairs fields with its columns.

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
// No subquery refers to that row. The planner, which expects a thousand of them, would
// find the query so costly in a large catalog that it would compile it each time.
const postgresTable = CatalogMark + `SELECT indexrelid::text, attname, relkind NOT IN ('r', 'p'),
	CASE WHEN relkind IN ('v', 'm') THEN pg_relation_is_updatable(c.oid, true) = 0 ELSE false END,
	EXISTS (SELECT FROM pg_rewrite WHERE ev_class = to_regclass($1) AND ev_type = '3' AND ev_enabled <> 'D'),
	EXISTS (SELECT FROM pg_rewrite WHERE ev_class = to_regclass($1) AND ev_type = '2' AND ev_enabled <> 'D'),
	EXISTS (SELECT FROM pg_trigger WHERE tgrelid = to_regclass($1) AND tgtype & 7 = 7 AND tgenabled <> 'D'),
	(SELECT bool_or(is_instead) AND NOT bool_or(pg_get_ruledef(oid) LIKE '%RETURNING%') FROM pg_rewrite
		WHERE ev_class = to_regclass($1) AND ev_type = '3' AND ev_enabled <> 'D'),
	relkind = 'r' AND relhassubclass, EXISTS (SELECT FROM pg_index WHERE indrelid = to_regclass($1) AND NOT indimmediate),
	EXISTS (SELECT FROM pg_trigger WHERE tgrelid = ANY (ARRAY(SELECT inhrelid FROM pg_inherits WHERE inhparent = to_regclass($1)) || to_regclass($1)::oid)
		AND tgtype & 66 = 0 AND tgtype & 20 <> 0 AND NOT tgisinternal AND tgenabled <> 'D'),
	EXISTS (SELECT FROM pg_trigger WHERE tgrelid = to_regclass($1) AND tgtype & 64 <> 0), NOT indimmediate,
	relhassubclass OR EXISTS (SELECT FROM pg_trigger WHERE tgrelid = to_regclass($1) AND tgtype & 16 <> 0 AND NOT tgisinternal)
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
	live.Diverts, live.Deferrable, live.AfterTriggers = r.bool(7) || live.InsertTriggers && r.bool(8), r.bool(9), r.bool(10)
	if live.InsteadTriggers, live.UpdateTriggers = r.bool(11), r.bool(13); r[0] != "" {
		live.Unique = uniqueIndexes(rows)
		live.Deferred = uniqueIndexes(slices.DeleteFunc(rows, func(r Answer) bool { return !r.bool(12) }))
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
			c.pairAsSpelled()
		}
	case kind == mapping.KindUnknown && (c.Class == mapping.Bytes || c.Class == mapping.Bool || c.Class == mapping.Time):
		c.pairAsSpelled() // the type of an extension, which does not read the driver's text for these
	case kind == mapping.KindDecimal && c.Class == mapping.Int && reflect.Zero(c.Base).CanUint():
		c.operandsAs(around{after: "::numeric"})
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

// pairAsSpelled pairs c as if its type were one that is known only by its text.
func (c *Column) pairAsSpelled() {
	text := *c.Live
	text.Kind, text.Equality = mapping.KindSpelled, mapping.AskAlways
	c.Pair = mapping.Pair(c.Column, &text, mapping.Times{})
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
