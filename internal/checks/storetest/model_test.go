package storetest

import (
	"cmp"
	"database/sql"
	"database/sql/driver"
	"fmt"
	"math"
	"strconv"
	"testing"
	"time"

	"github.com/tierkit/tierkit/dao"
	"github.com/tierkit/tierkit/dao/memdao"
	"github.com/tierkit/tierkit/transfer/attr"
)

// Money is a number of cents, kept in a decimal column.
type Money int64

func (m Money) String() string { return strconv.FormatFloat(float64(m)/100, 'f', 2, 64) }

func (m Money) Value() (driver.Value, error) { return m.String(), nil }

func (m Money) Compare(other Money) int { return cmp.Compare(m, other) }

func (m *Money) Scan(src any) error {
	if b, isBytes := src.([]byte); isBytes {
		src = string(b)
	}
	f, err := strconv.ParseFloat(fmt.Sprint(src), 64)
	*m = Money(math.Round(f * 100))
	return err
}

type Audit struct {
	At   time.Time
	Seen *time.Time
}

type Label struct {
	Tags  []string
	Sizes map[string]int
}

// An Order has a field of each sort that a DAO can store.
type Order struct {
	ID     int64 `db:"id,key,auto"`
	Code   *string
	Parent *int64
	Group  string
	Note   sql.Null[string]
	Count  int64
	Rank   *int16
	Paid   bool
	Weight float64
	Ratio  sql.Null[float32]
	Total  Money
	Blob   []byte
	Label  Label `db:"label,json"`
	Audit
	Version int    `db:"version,version"`
	Scratch string `db:"-"`
}

func field[T any](name string) attr.Field[T] {
	f, err := attr.Named[T](name)
	if err != nil {
		panic(err)
	}
	return f
}

var of = field[Order]

// makeOrders makes a table named order, with a column named group.
func makeOrders(t testing.TB, s store) dao.DAO[Order, int64] {
	return makeTable[Order, int64](t, s, "order", `id {auto}, code {text} UNIQUE, parent BIGINT, "group" {text} NOT NULL,
		note {text}, count BIGINT NOT NULL, "rank" SMALLINT, paid BOOLEAN NOT NULL, weight {float} NOT NULL, ratio {float},
		total DECIMAL(10,2) NOT NULL, "blob" {bytes}, label {text} NOT NULL, at {time} NOT NULL, seen {time},
		version INTEGER NOT NULL, FOREIGN KEY (parent) REFERENCES "order" (id)`,
		memdao.WithUnique(of("Code")), memdao.WithReference("order", of("Parent")),
		memdao.WithIndex(of("Group"), of("Rank")), memdao.WithIndex(of("Seen")), memdao.WithIndex(of("Total")))
}

var (
	tokyo   = time.FixedZone("JST", 9*3600)
	newYork = time.FixedZone("EST", -5*3600)
	day     = time.Date(2021, 2, 1, 0, 0, 0, 0, time.UTC)
)

func text(s string) sql.Null[string] { return sql.Null[string]{V: s, Valid: true} }

var orderSamples = []Order{
	{
		Code: new("A-1"), Group: "Fish", Note: text(`100% \_ 'real'`), Count: math.MaxInt64, Rank: new(int16(-3)), Paid: true,
		Weight: 0.1, Ratio: sql.Null[float32]{V: 0.1, Valid: true}, Total: 1650, Blob: []byte{0, 255, '\\'},
		Label: Label{[]string{"a", `"b"`}, map[string]int{"xl": 2}}, Audit: Audit{day.In(tokyo), new(day.Add(1999))}, Scratch: "lost",
	},
	{Code: new("a-1"), Group: "fish", Note: text("Straße ΣΊΣΥΦΟΣ"), Count: math.MinInt64, Weight: -1e300, Total: 999, Blob: []byte{0},
		Audit: Audit{day.Add(time.Microsecond).In(newYork), new(day.Add(-time.Microsecond))}},
	{},
	{Code: new(""), Group: "fish ", Note: text(""), Rank: new(int16(0)), Ratio: sql.Null[float32]{Valid: true}, Total: -5, Blob: []byte{},
		Label: Label{Tags: []string{}}, Audit: Audit{time.Date(9999, 12, 31, 23, 59, 59, 999999999, time.UTC), new(time.Time{})}},
	{Group: "エンゼルフィッシュ 🐟", Note: text("? :name $1 -- [a-z]*"), Count: 1<<53 + 1, Rank: new(int16(-3)), Paid: true, Weight: 0.1, Total: 10000,
		Audit: Audit{At: day.Add(500 * time.Millisecond)}},
}

// A Rate has a composite key that holds a time, and no version.
type Rate struct {
	Currency string    `db:"currency,key"`
	Day      time.Time `db:"day,key"`
	Cents    uint32
}

type RateKey struct {
	Day      time.Time
	Currency string
}

func makeRates(t testing.TB, s store) dao.DAO[Rate, RateKey] {
	return makeTable[Rate, RateKey](t, s, "rates", `currency {text} NOT NULL, day {time} NOT NULL, cents BIGINT NOT NULL, PRIMARY KEY (currency, day)`)
}

var rateSamples = []Rate{{"JPY", day.In(tokyo), 1}, {"JPY", day.Add(1500), math.MaxUint32}, {"jpy", day, 0}, {"", day.AddDate(-60, 0, 0), 1}}

// A Tag is nothing but its natural key.
type Tag struct {
	Name string `db:"name,key"`
}

func makeTags(t testing.TB, s store) dao.DAO[Tag, string] {
	return makeTable[Tag, string](t, s, "tags", `name {text} NOT NULL PRIMARY KEY`)
}

var tagSamples = []Tag{{"sale"}, {"Sale"}, {""}, {"sale "}, {"50%"}}
