package sqlgen

import (
	"cmp"
	"fmt"
	"slices"
	"strings"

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
		},
		quote:        `"`,
		updateLock:   " FOR NO KEY UPDATE",
		locksRows:    true,
		nullsLargest: true,
	}
}

func (postgres) adapt(_ *Dialect, v any) (any, error) { return v, nil }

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
