package mapping

import "strings"

// A LiveTable is a table or a view as the database's catalog describes it. It is
// not changed once made.
type LiveTable struct {
	Columns []*LiveColumn // none if there is no such table

	// Unique holds the columns of the primary key and of each unique index that
	// covers all rows. An expression, or a prefix of a column, is "".
	Unique [][]string

	View     bool
	ReadOnly bool // a view that cannot be written

	Engine         string // MySQL's storage engine
	NoTransactions bool   // a rollback does not undo its writes
	MariaDB        bool

	// On PostgreSQL: whether a rule rewrites an INSERT or an UPDATE, and whether a
	// trigger runs before each row is inserted.
	InsertRules, UpdateRules, InsertTriggers bool
	// UpdateTriggers says, on PostgreSQL, that an UPDATE may run a trigger of any sort.
	UpdateTriggers bool
	// AfterTriggers says that a trigger runs after an INSERT or an UPDATE, and may
	// change a row once the statement has returned it. On SQLite any trigger counts.
	AfterTriggers bool
	// InsteadTriggers says that triggers do the writes of a view.
	InsteadTriggers bool
	// Diverts says that a rule or a trigger may put a new row in another table, so
	// that an INSERT cannot return it.
	Diverts bool
	// Deferrable says that some unique constraint may be checked after the write.
	Deferrable bool
	Deferred   [][]string // those of Unique that may be
}

// Column returns the column with the given name, in any case if fold is set, or nil.
func (t *LiveTable) Column(name string, fold bool) *LiveColumn {
	for _, c := range t.Columns {
		if c.Name == name || fold && strings.EqualFold(c.Name, name) {
			return c
		}
	}
	return nil
}

// A LiveColumn is a column as the database's catalog describes it.
type LiveColumn struct {
	Name     string
	Type     string // as declared, such as "varchar(20)"
	Base     string // the type's bare name; for a domain, that of the type beneath
	Nullable bool

	HasDefault    bool
	Default       string // in SQL
	Computed      bool   // from other columns, so that it cannot be written
	AutoIncrement bool   // or an identity, or SQLite's rowid
	Sequence      string // the quoted name of the one that it owns, or that its default draws on

	Kind     Kind
	Elem     Kind // of an array
	Bits     int  // of an integer or a string of bits
	Unsigned bool
	Size     int  // the most characters, bytes or decimal digits; 0 for any number
	Scale    int  // the digits after the point, of a decimal or of seconds; NoScale for any number
	Fixed    bool // a shorter value is padded to Size

	Labels             []string // of MySQL's ENUM or SET, in order
	Charset, Collation string
	Equality           Equality // of its text
	OnlyJSON           bool     // a constraint has its text be JSON, as in MariaDB's type of that name

	// PlainlyIndexed says, on SQLite, that an index has the column and none of the table's is partial.
	PlainlyIndexed bool

	// OnlyIntegers says, on SQLite, that the column is an integer in a STRICT table.
	OnlyIntegers bool

	// On SQLite, for a field that is a time: the forms that the column is known to hold,
	// whether all rows were searched for them, and if they are mixed its first value, in SQL.
	Times         TimeForms
	TimesSearched bool
	FirstTime     string
}

// NoScale is the Scale of a column that does not round.
const NoScale = 1 << 20

// Filled reports whether an INSERT that leaves the column out gives it a value.
func (c *LiveColumn) Filled() bool { return c.HasDefault || c.Computed || c.AutoIncrement }

// A Kind is a group of column types that treat values alike.
type Kind uint8

// The kinds.
const (
	KindUnknown Kind = iota // left to the driver
	KindInteger
	KindYear
	KindDecimal
	KindFloat32
	KindFloat64
	KindBool
	KindBits // MySQL's BIT, which is read as bytes and compared as a number
	KindText
	KindEnum
	KindSet
	KindBytes
	KindDate
	KindTimestamp // with no zone
	KindInstant
	KindClock
	KindInterval
	KindUUID
	KindNetwork // an address, with or without a mask
	KindAddress
	KindMAC
	KindJSON
	KindArray
	KindSpelled // any other type that is read and written as text

	// SQLite's columns hold any value, but convert it to the sort that they prefer.
	KindPrefersInteger
	KindPrefersNumber
	KindPrefersFloat
	KindPrefersText
	KindPrefersNothing
)

// IsNumber reports whether columns of kind k are for numbers.
func (k Kind) IsNumber() bool {
	return KindInteger <= k && k <= KindFloat64 || KindPrefersInteger <= k && k <= KindPrefersFloat
}

// An Equality says which different texts a column takes as equal.
type Equality uint8

// The parts of an Equality. Zero compares bytes.
const (
	IgnoresPadding Equality = 1 << iota // spaces at the end
	IgnoresCase                         // of ASCII letters
	AskBeyondASCII                      // only the database can tell, unless the texts are printable ASCII
	AskAlways                           // only the database can tell
)
