package sqldao

import (
	"time"

	"github.com/tierkit/tierkit/internal/data/mapping"
)

// A Dialect describes a database and its driver. The packages sqlite, postgres
// and mysql each supply one. Write your own for another driver, or for a
// database that speaks the SQL of one of the three.
type Dialect struct {
	// Name is the database's short name: "sqlite", "postgres" or "mysql" for
	// the dialects of this module.
	Name string

	// Family is the SQL that the database speaks.
	Family Family

	// State finds the driver's error in err's tree. It returns the SQLSTATE
	// that PostgreSQL gives for the same trouble, or "" if there is none, and
	// the name of the constraint, if any. These states have a meaning here:
	//
	//	23505         dao.ErrDuplicate
	//	23503, 23001  dao.ErrReference
	//	22…, 23…      a value that the column refuses: fault.Invalid
	//	40001, 40P01  dao.ErrSerialization
	//	25006         dao.ErrReadOnly
	//	57014         the server's time limit: fault.Timeout
	//	55P03         a lock wait ran out: fault.Unavailable
	//	08001, 53…    the server refused the connection or the work: fault.Unavailable
	//	08…, 57P…     the connection broke: fault.Unavailable, or dao.ErrCommitUnknown
	//	40003         dao.ErrCommitUnknown
	//	F0000         a setting of the server forbids the statement: fault.Unsupported
	//	0A000         a cached plan is stale: tried once more outside a transaction
	State func(err error) (sqlstate, constraint string)
}

// A Family is a group of databases that speak the same SQL.
type Family uint8

// The families.
const (
	SQLite Family = iota + 1
	PostgreSQL
	MySQL // and MariaDB
)

// readsBack reports whether a time written in layout can be read again.
func readsBack(layout string) bool {
	day := time.Date(2021, 11, 23, 0, 0, 0, 0, time.UTC)
	t, ok := mapping.ParseTime(day.Format(layout))
	return ok && t.Equal(day)
}
