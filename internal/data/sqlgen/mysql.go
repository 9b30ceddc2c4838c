package sqlgen

import (
	"encoding/hex"
	"math"
	"strconv"
	"strings"
	"time"

	"github.com/tierkit/tierkit/internal/data/mapping"
	"github.com/tierkit/tierkit/internal/data/query"
	"github.com/tierkit/tierkit/internal/data/sqltext"
	"github.com/tierkit/tierkit/transfer/fault"
)

// mysql is the grammar of MySQL and of MariaDB.
type mysql struct{}

func newMySQL() *Dialect {
	return &Dialect{
		grammar:    mysql{},
		System:     "mysql",
		Syntax:     sqltext.Syntax{Backticks: true, Backslashes: true, HashComments: true, CodeComments: true},
		SqlxName:   "mysql",
		MaxParams:  65535,
		FoldsNames: true,
		// An open transaction cannot be made read-only, so a write is undone instead.
		Locks: Locks{
			// MariaDB reads only the first comment, and MySQL only the second.
			Waiters: `SELECT /*M! w.trx_mysql_thread_id FROM information_schema.innodb_lock_waits
JOIN information_schema.innodb_trx w ON w.trx_id = requesting_trx_id
JOIN information_schema.innodb_trx b ON b.trx_id = blocking_trx_id WHERE b.trx_mysql_thread_id = connection_id() */
/*!80016 processlist_id FROM performance_schema.data_lock_waits JOIN performance_schema.threads ON thread_id = requesting_thread_id
WHERE blocking_engine_transaction_id IN (SELECT trx_id FROM information_schema.innodb_trx WHERE trx_mysql_thread_id = connection_id()) */`,
			Count:  "SHOW GLOBAL STATUS LIKE 'Innodb_row_lock_current_waits'",
			Self:   "SELECT connection_id()",
			Cancel: "KILL QUERY %d",
		},
		ReadGuard:      [2]string{"SAVEPOINT tierkit_read", "ROLLBACK TO SAVEPOINT tierkit_read"},
		MergesUpdates:  true,
		SkipsUnchanged: true, // without clientFoundRows
		TimeLayout:     mapping.TimeLayout,
		ZonedByDriver:  true,
		Inserts:        Inserts{ReportsKey: true, Declined: "21000"},
		quote:          "`",
		locksRows:      true,
	}
}

var errNotFinite = fault.New(fault.Invalid, "invalid_value", "NaN and infinities cannot be stored")

func (mysql) adapt(d *Dialect, v any) (any, error) {
	switch x := v.(type) {
	case time.Time: // left to itself, the driver would write it in the DSN's zone
		return mapping.FormatTime(x, d.TimeLayout), nil
	case float64:
		if math.IsNaN(x) || math.IsInf(x, 0) {
			return nil, errNotFinite
		}
	}
	return v, nil
}

func (mysql) in(b *Builder, op string, c *Column, values []any) {
	if b.Write(op, " ("); len(values) == 0 {
		b.Write("SELECT NULL FROM DUAL WHERE 0")
	}
	b.list(c, values)
	b.Write(")")
}

// literal writes v in digits, which no text can break out of.
func (g mysql) literal(b *Builder, v any) bool {
	v, _ = g.adapt(b.Dialect, v) // Param reports what fails
	switch x := v.(type) {
	case int64:
		b.number(x)
	case bool:
		b.Write(strconv.FormatBool(x))
	case float64:
		b.Write(strconv.FormatFloat(x, 'e', -1, 64))
	case string:
		b.Write("_utf8mb4 x'", hex.EncodeToString([]byte(x)), "'")
	case []byte:
		b.Write("x'", hex.EncodeToString(x), "'")
	default:
		return false
	}
	return true
}

func (mysql) contains(b *Builder, r Ref, text string) {
	b.Write("INSTR(CAST(CONVERT(")
	b.ref(r)
	b.Write(" USING utf8mb4) AS BINARY), CAST(")
	b.value(text)
	b.Write(" AS BINARY)) > 0")
}

func (mysql) containsFold(b *Builder, r Ref, text string) {
	b.Write("CONVERT(")
	b.ref(r)
	b.Write(" USING utf8mb4) COLLATE utf8mb4_bin REGEXP ")
	b.value("(?:)" + foldPattern(text, regexpSpecials, `\`, "")) // MySQL refuses an empty one
}

var mysqlLikeEscaper = strings.NewReplacer("!", "!!", "%", "!%", "_", "!_")

// hasPrefix tests under the column's collation, for the index, and then byte for byte.
func (mysql) hasPrefix(b *Builder, r Ref, text string) {
	b.Write("(")
	b.ref(r)
	b.Write(" LIKE ")
	b.value(mysqlLikeEscaper.Replace(text) + "%")
	b.Write(" ESCAPE '!' AND INSTR(CAST(CONVERT(")
	b.ref(r)
	b.Write(" USING utf8mb4) AS BINARY), CAST(")
	b.value(text)
	b.Write(" AS BINARY)) = 1)")
}

func (mysql) seek(s *selection, parts []stretch) { s.seekByOr(parts) }

func (mysql) bound(b *Builder, r Ref, op query.Op, v query.Value) { b.compare(r, op, v) }

// mysqlDecline fails when it is evaluated, and not before.
const mysqlDecline = "(SELECT 1 UNION SELECT 2)"

// clash begins with an assignment that changes nothing, but fails the statement
// unless the row is the one meant: ON DUPLICATE KEY acts on a row that shares any
// unique value. Being first, it sees the row as it was.
func (mysql) clash(b *Builder, c *clash) around {
	idle := c.table.columns[c.table.writable[0]].Quoted
	b.Write(" ON DUPLICATE KEY UPDATE ", idle, " = IF(IF(")
	for i, u := range c.Unique {
		b.separate(i, " AND ")
		name := c.table.columns[u].Quoted
		b.Write(name, " = VALUES(", name, ")")
	}
	c.table.and(b, c.guard)
	b.Write(", 1, ", mysqlDecline, "), ", idle, ", ", idle, ")")
	c.sets++
	return around{"VALUES(", ")"}
}

func (mysql) admit(*Builder, *clash) {}

// IfAbsent takes an exclusive lock on the row that is there. A plain INSERT would
// take a shared one, and two callers who went on to update the row would deadlock.
func (mysql) IfAbsent(t *Table) string {
	idle := t.columns[t.writable[0]].Quoted
	return " ON DUPLICATE KEY UPDATE " + idle + " = IF(" + mysqlDecline + ", " + idle + ", " + idle + ")"
}

func (mysql) overflow(b *Builder, number string) { b.Write("exp(abs(", number, " * 1e0) + 1000) > 0") }

// amount keeps a decimal, which is sent as text, from being added as a float.
func (mysql) amount(v any) around {
	if _, ok := v.(string); ok {
		return around{"CAST(", " AS DECIMAL(65, 30))"}
	}
	return around{}
}

func (mysql) hasSequences(t *mapping.LiveTable) bool { return t.MariaDB }

func (mysql) Draw(t *Table, n int) (string, []any) {
	next := "SELECT NEXTVAL(" + t.Sequence + ")"
	return next + strings.Repeat(" UNION ALL "+next, min(n, insertRows)-1), nil
}

// Advance relies on SETVAL never to move a sequence back. It takes no parameter.
func (mysql) Advance(t *Table, key int64) (string, []any) {
	return "SELECT SETVAL(" + t.Sequence + ", " + strconv.FormatInt(key, 10) + ")", nil
}

func (mysql) KeyStep(_ *Table, n int) (int64, string, []any) {
	if n == 1 {
		return 1, "", nil
	}
	// InnoDB reserves the keys of an INSERT … VALUES in one run.
	return 0, "SELECT @@auto_increment_increment", nil
}

// result makes a sum an integer by DIV, since a cast would hide an overflow.
func (mysql) result(c *Column, e *query.Expr) around {
	switch {
	case e.Origin != nil:
		if c.Live != nil && (c.Live.Kind == mapping.KindEnum || c.Live.Kind == mapping.KindSet) { // only a column is ordered by its labels
			text := *c.Live
			text.Kind, c.Live = mapping.KindText, &text
			return around{"CONCAT(", ")"}
		}
	case e.Number == query.Integer:
		c.computedAs(mapping.LiveColumn{Type: "bigint", Kind: mapping.KindInteger, Bits: 64})
		return around{"((", ") DIV 1)"}
	case e.Number == query.Decimal:
		c.computedAs(mapping.LiveColumn{Type: "decimal", Kind: mapping.KindDecimal, Size: 65, Scale: 30})
	default:
		c.computedAs(mapping.LiveColumn{Type: "double", Kind: mapping.KindFloat64, Scale: mapping.NoScale})
		return mysqlAsDouble
	}
	return around{"(", ")"}
}

func (mysql) number(c *Column, sort query.Number, wide bool) around {
	switch live := c.Live; {
	case live == nil:
	case live.Kind == mapping.KindClock:
		return around{"CAST(TIME_TO_SEC(", ") * 1000000000 AS SIGNED)"}
	case sort == query.Decimal && live.Kind != mapping.KindDecimal && live.Kind != mapping.KindInteger:
		return around{"CAST(", " AS DECIMAL(65, 15))"}
	case sort == query.Integer && wide && (live.Unsigned || live.Kind != mapping.KindInteger): // a difference may be negative
		return around{"CAST(", " AS DECIMAL(20))"}
	}
	return around{}
}

func (mysql) checked(_ *Builder, _ query.Number, write func()) { write() }

func (mysql) average(b *Builder, write func()) { b.meanOfSum(mysqlAsDouble, write) }

func (mysql) extreme(*Builder, Ref, bool) bool { return false }

// rereads has MySQL, which unlike MariaDB would refuse the statement, copy the table first.
func (mysql) rereads(t *Table) around {
	if t.Live != nil && t.Live.MariaDB {
		return around{}
	}
	return around{"(SELECT * FROM ", " LIMIT 18446744073709551615)"}
}
