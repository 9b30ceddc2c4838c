package sqlgen

import (
	"encoding/hex"
	"fmt"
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
		Syntax:            sqltext.Syntax{EscapeStrings: true, DollarQuotes: true, NestedComments: true, ReturnEndsLine: true, QuestionOperator: true},
		SqlxName:          "postgres",
		MaxParams:         65535,
		Numbered:          true,
		EndsFailedScripts: true,
		ReadGuard: [2]string{
			"SAVEPOINT tierkit_read; SET LOCAL transaction_read_only = on",
			"ROLLBACK TO SAVEPOINT tierkit_read; RELEASE SAVEPOINT tierkit_read",
		},
		LockWaiters: []string{"SELECT 'waiters', count(*) FROM pg_locks WHERE NOT granted AND pg_backend_pid() = ANY (pg_blocking_pids(pid))"},
		Advice:      map[string]string{"26000": pooler, "42P05": pooler},
		Inserts: Inserts{
			Returning: true,
			Step:      25, // each connection keeps a plan for each different statement, and that of a long INSERT is large
			Advance:   advanceSQL,
			noColumns: " DEFAULT VALUES",
			ownKey:    " OVERRIDING SYSTEM VALUE",
		},
		Catalog:      postgresCatalog,
		quote:        `"`,
		locksRows:    true,
		nullsLargest: true,
	}
}

func (postgres) adapt(_ *Dialect, v any) (any, error) { return v, nil }

func (postgres) selected(b *Builder, r Ref) { b.ref(r) }

// widen lets the parameter exceed the range of the column, where PostgreSQL would
// refuse it instead of finding no row.
func (postgres) widen(b *Builder, c *Column, suffix string) {
	if c != nil && c.Class == mapping.Int {
		b.Write("::bigint", suffix)
	}
}

// text returns a driver value as PostgreSQL reads it from text.
func (postgres) text(v any) (string, bool) {
	switch x := v.(type) {
	case int64:
		return strconv.FormatInt(x, 10), true
	case float64, bool:
		return fmt.Sprint(x), true
	case string:
		return x, true
	case []byte:
		return `\x` + hex.EncodeToString(x), true
	case time.Time:
		return x.Format(time.RFC3339Nano), true
	}
	return "", false
}

var (
	arrayEscaper  = strings.NewReplacer(`\`, `\\`, `"`, `\"`)
	stringEscaper = strings.NewReplacer(`\`, `\\`, `'`, `''`)
	likeEscaper   = strings.NewReplacer(`\`, `\\`, `%`, `\%`, `_`, `\_`)
)

// in sends the values as the text of one array.
func (g postgres) in(b *Builder, op string, c *Column, values []any) {
	array := []byte{'{'}
	for i, v := range values {
		if i > 0 {
			array = append(array, ',')
		}
		switch x := v.(type) {
		case nil:
			array = append(array, "NULL"...)
		case int64:
			array = strconv.AppendInt(array, x, 10)
		case string, []byte:
			s, _ := g.text(x)
			array = append(append(append(array, '"'), arrayEscaper.Replace(s)...), '"')
		default:
			s, ok := g.text(x)
			if array = append(array, s...); !ok {
				b.Fail(mapping.Invalidf("a list cannot hold a %T", v))
			}
		}
	}
	if op == "IN" {
		b.Write("= ANY (")
	} else {
		b.Write("<> ALL (")
	}
	b.value(string(append(array, '}')))
	g.widen(b, c, "[]")
	b.Write(")")
}

// literal writes a string of unknown type, which is read as a parameter would be.
func (g postgres) literal(b *Builder, v any) bool {
	s, ok := g.text(v)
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

// seek compares rows where it can, since with OR a cached plan loses the index.
func (g postgres) seek(s *selection, parts []stretch) {
	switch {
	case len(parts) > 1 && s.isRowValue():
		s.head(nil)
		g.seekRow(s)
	case s.canUnite(parts):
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

func (postgres) bound(b *Builder, r Ref, op query.Op, arg any) { b.compare(r, op, arg) }

func (postgres) Upsert(t *Table) string { return t.onConflict() }

func (postgres) KeyStep(*Table, int) (int64, string, []any) { return 0, "", nil }

// advanceSQL does what the other databases do by themselves.
const advanceSQL = `SELECT CASE WHEN has_sequence_privilege(seqrelid, 'UPDATE') AND has_sequence_privilege(seqrelid, 'SELECT, USAGE')
THEN CASE WHEN coalesce(pg_sequence_last_value(seqrelid), 0) < $3 THEN setval(seqrelid, greatest($3 + 1, nextval(seqrelid)), false) END END
FROM pg_sequence WHERE seqrelid = pg_get_serial_sequence($1, $2)::regclass AND seqincrement > 0 AND $3::bigint < seqmax`

func (postgres) CatalogArgs(t *Table) map[string]any { return map[string]any{"table": t.Quoted} }

var postgresCatalog = Catalog{`
	SELECT attname AS name, format_type(atttypid, NULL) AS type, NOT attnotnull AND NOT typnotnull AS nullable,
		atthasdef OR attidentity <> '' OR typdefault IS NOT NULL AS filled, relkind NOT IN ('r', 'p') AS is_view
	FROM pg_attribute JOIN pg_class c ON c.oid = attrelid JOIN pg_type t ON t.oid = atttypid
	WHERE attrelid = to_regclass(:table) AND attnum > 0 AND NOT attisdropped`, `
	SELECT indexrelid::text AS unique_index, coalesce(attname, '') AS name
	FROM pg_index CROSS JOIN generate_series(0, indnkeyatts - 1) n
	LEFT JOIN pg_attribute ON attrelid = indrelid AND attnum = indkey[n]
	WHERE indrelid = to_regclass(:table) AND indisunique AND indpred IS NULL`,
}
