package storetest

import (
	"context"
	"database/sql"
	"encoding/json"
	"errors"
	"reflect"
	"testing"
	"testing/fstest"
	"time"

	"github.com/tierkit/tierkit/dao"
	"github.com/tierkit/tierkit/dao/filedao"
	"github.com/tierkit/tierkit/dao/memdao"
	"github.com/tierkit/tierkit/dao/sqlite"
	"github.com/tierkit/tierkit/internal/testkit/assert"
	"github.com/tierkit/tierkit/internal/testkit/corpus"
	"github.com/tierkit/tierkit/transfer/attr"
)

type (
	Employee struct {
		ID        int64      `db:"EmployeeId,key,auto"`
		FirstName string     `db:"FirstName"`
		LastName  string     `db:"LastName"`
		ReportsTo *int64     `db:"ReportsTo"`
		BirthDate *time.Time `db:"BirthDate"`
	}
	Customer struct {
		ID         int64            `db:"CustomerId,key,auto"`
		FirstName  string           `db:"FirstName"`
		LastName   string           `db:"LastName"`
		Company    sql.Null[string] `db:"Company"`
		Email      string           `db:"Email"`
		SupportRep *int64           `db:"SupportRepId"`
	}
	Track struct {
		ID           int64   `db:"TrackId,key,auto"`
		Name         string  `db:"Name"`
		MediaType    int     `db:"MediaTypeId"`
		Composer     *string `db:"Composer"`
		Milliseconds int     `db:"Milliseconds"`
		UnitPrice    Money   `db:"UnitPrice"`
	}
	Invoice struct {
		ID       int64     `db:"InvoiceId,key,auto"`
		Customer int64     `db:"CustomerId"`
		Date     time.Time `db:"InvoiceDate"`
		Total    Money     `db:"Total"`
	}
	InvoiceLine struct {
		ID        int64 `db:"InvoiceLineId,key,auto"`
		Invoice   int64 `db:"InvoiceId"`
		Track     int64 `db:"TrackId"`
		UnitPrice Money `db:"UnitPrice"`
		Quantity  int   `db:"Quantity"`
	}
	PlaylistTrack struct {
		Playlist int64 `db:"PlaylistId,key"`
		Track    int64 `db:"TrackId,key"`
	}
)

var (
	reportsTo       = attr.Of(func(e *Employee) **int64 { return &e.ReportsTo })
	trackName       = attr.Of(func(t *Track) *string { return &t.Name })
	composer        = attr.Of(func(t *Track) **string { return &t.Composer })
	invoiceDate     = attr.Of(func(i *Invoice) *time.Time { return &i.Date })
	invoiceCustomer = attr.Of(func(i *Invoice) *int64 { return &i.Customer })
	lineInvoice     = attr.Of(func(l *InvoiceLine) *int64 { return &l.Invoice })
)

// chinook is the part of the Chinook sample database that has known answers.
type chinook struct {
	employees dao.DAO[Employee, int64]
	customers dao.DAO[Customer, int64]
	tracks    dao.DAO[Track, int64]
	invoices  dao.DAO[Invoice, int64]
	lines     dao.DAO[InvoiceLine, int64]
	playlists dao.DAO[PlaylistTrack, PlaylistTrack]
}

func openChinook(t *testing.T) chinook {
	db, err := sqlite.Open(t.Context(), corpus.Copy(t, "chinook/chinook.sqlite"))
	assert.OK(t, err)
	t.Cleanup(func() { db.Close() })
	return chinook{
		checked[Employee, int64](t, db, "Employee"),
		checked[Customer, int64](t, db, "Customer"),
		checked[Track, int64](t, db, "Track"),
		checked[Invoice, int64](t, db, "Invoice"),
		checked[InvoiceLine, int64](t, db, "InvoiceLine"),
		checked[PlaylistTrack, PlaylistTrack](t, db, "PlaylistTrack"),
	}
}

func emptyChinook(t *testing.T, s store) chinook {
	return chinook{
		makeTable[Employee, int64](t, s, "Employee", `"EmployeeId" {auto}, "FirstName" {text} NOT NULL, "LastName" {text} NOT NULL,
			"ReportsTo" BIGINT, "BirthDate" {time}, FOREIGN KEY ("ReportsTo") REFERENCES "Employee" ("EmployeeId")`,
			memdao.WithReference("Employee", reportsTo)),
		makeTable[Customer, int64](t, s, "Customer", `"CustomerId" {auto}, "FirstName" {text} NOT NULL, "LastName" {text} NOT NULL,
			"Company" {text}, "Email" {text} NOT NULL, "SupportRepId" BIGINT`),
		makeTable[Track, int64](t, s, "Track", `"TrackId" {auto}, "Name" {text} NOT NULL, "MediaTypeId" INTEGER NOT NULL,
			"Composer" {text}, "Milliseconds" INTEGER NOT NULL, "UnitPrice" DECIMAL(10,2) NOT NULL`),
		makeTable[Invoice, int64](t, s, "Invoice", `"InvoiceId" {auto}, "CustomerId" BIGINT NOT NULL, "InvoiceDate" {time} NOT NULL,
			"Total" DECIMAL(10,2) NOT NULL, FOREIGN KEY ("CustomerId") REFERENCES "Customer" ("CustomerId")`,
			memdao.WithReference("Customer", invoiceCustomer)),
		makeTable[InvoiceLine, int64](t, s, "InvoiceLine", `"InvoiceLineId" {auto}, "InvoiceId" BIGINT NOT NULL, "TrackId" BIGINT NOT NULL,
			"UnitPrice" DECIMAL(10,2) NOT NULL, "Quantity" INTEGER NOT NULL, FOREIGN KEY ("InvoiceId") REFERENCES "Invoice" ("InvoiceId")`,
			memdao.WithReference("Invoice", lineInvoice)),
		makeTable[PlaylistTrack, PlaylistTrack](t, s, "PlaylistTrack", `"PlaylistId" BIGINT NOT NULL, "TrackId" BIGINT NOT NULL,
			PRIMARY KEY ("PlaylistId", "TrackId")`),
	}
}

func where[T any, ID comparable](t *testing.T, d dao.DAO[T, ID], c dao.Cond[T]) []T {
	t.Helper()
	rows, err := dao.Collect(d.Find(t.Context(), dao.Query[T]{Where: c}))
	assert.OK(t, err)
	return rows
}

func all[T any, ID comparable](t *testing.T, d dao.DAO[T, ID]) []T { return where(t, d, dao.Cond[T]{}) }

// copyTable copies every row, and checks that the copy reads the same.
func copyTable[T any, ID comparable](ctx context.Context, t *testing.T, to, from dao.DAO[T, ID]) {
	t.Helper()
	rows := all(t, from)
	assert.OK(t, dao.CreateAll(ctx, to, rows))
	copied, err := dao.Collect(to.Find(ctx, dao.Query[T]{}))
	if assert.OK(t, err); !reflect.DeepEqual(copied, all(t, from)) {
		t.Errorf("the copy of %T differs", rows)
	}
}

func (c chinook) checkAnswers(t *testing.T) {
	var sum, lineSum Money
	for _, invoice := range all(t, c.invoices) {
		sum += invoice.Total
	}
	for _, line := range all(t, c.lines) {
		lineSum += line.UnitPrice * Money(line.Quantity)
	}
	var ofCustomer1 []int64
	for _, invoice := range where(t, c.invoices, dao.Eq(invoiceCustomer, 1)) {
		ofCustomer1 = append(ofCustomer1, invoice.ID)
	}
	entries := all(t, c.playlists)
	byKey, err := dao.ReadAll(t.Context(), c.playlists, append(entries[:500:500], PlaylistTrack{1, -1}))
	assert.OK(t, err)
	year := time.Date(2022, 1, 1, 0, 0, 0, 0, time.UTC)

	for _, a := range []struct {
		question  string
		got, want int
	}{
		{"tracks", count(t, c.tracks, dao.Cond[Track]{}), 3503},
		{"customers", count(t, c.customers, dao.Cond[Customer]{}), 59},
		{"invoices", count(t, c.invoices, dao.Cond[Invoice]{}), 412},
		{"invoice lines", count(t, c.lines, dao.Cond[InvoiceLine]{}), 2240},
		{"playlist entries", len(entries), 8715},
		{"playlist entries read by key", len(byKey), 500},
		{"tracks without a composer", count(t, c.tracks, dao.IsNull(composer)), 977},
		{"tracks with one", count(t, c.tracks, dao.Ne(composer, nil)), 3503 - 977},
		{"track names with %", count(t, c.tracks, dao.Contains(trackName, "%")), 2},
		{"cents invoiced", int(sum), 232860},
		{"cents on invoice lines", int(lineSum), 232860},
		{"invoices of 2022", count(t, c.invoices, dao.And(dao.Ge(invoiceDate, year), dao.Lt(invoiceDate, year.AddDate(1, 0, 0)))), 83},
		{"invoices of 2021-02-01", count(t, c.invoices, dao.Eq(invoiceDate, day)), 2},
		{"the same, asked in Tokyo", count(t, c.invoices, dao.Eq(invoiceDate, day.In(tokyo))), 2},
		{"invoices of customer 1", len(ofCustomer1), 7},
		{"their lines", count(t, c.lines, dao.In(lineInvoice, ofCustomer1...)), 38},
		{"lines of invoice 5", len(where(t, c.lines, dao.Eq(lineInvoice, 5))), 14},
		{"employees who report to nobody", count(t, c.employees, dao.IsNull(reportsTo)), 1},
	} {
		if a.got != a.want {
			t.Errorf("%s: got %d, want %d", a.question, a.got, a.want)
		}
	}
}

// checkWrites shows that the database can go on being used.
func (c chinook) checkWrites(t *testing.T) {
	ctx := t.Context()
	id, err := c.invoices.Create(ctx, &Invoice{Customer: 2, Date: day.In(newYork), Total: 99})
	if n := count(t, c.invoices, dao.Eq(invoiceDate, day)); err != nil || id != 413 || n != 3 {
		t.Errorf("a new invoice has the key %d, %v, and makes %d of its day; want 413 and 3", id, err, n)
	}
	for _, err := range []error{c.invoices.Delete(ctx, 5), c.employees.Delete(ctx, 1)} {
		if !errors.Is(err, dao.ErrReference) {
			t.Errorf("deleting a row that others refer to: got %v", err)
		}
	}
}

func TestChinookAsItIs(t *testing.T) {
	c := openChinook(t)
	c.checkAnswers(t)
	c.checkWrites(t)
}

func TestChinookCopiedIntoEachStore(t *testing.T) {
	from := openChinook(t)
	eachStore(t, func(t *testing.T, s store) {
		to := emptyChinook(t, s)
		assert.OK(t, s.InTx(t.Context(), func(ctx context.Context) error {
			copyTable(ctx, t, to.employees, from.employees)
			copyTable(ctx, t, to.customers, from.customers)
			copyTable(ctx, t, to.tracks, from.tracks)
			copyTable(ctx, t, to.invoices, from.invoices)
			copyTable(ctx, t, to.lines, from.lines)
			copyTable(ctx, t, to.playlists, from.playlists)
			return nil
		}))
		to.checkAnswers(t)
		to.checkWrites(t)
	})
}

func asFile[T any, ID comparable](t *testing.T, d dao.DAO[T, ID]) dao.DAO[T, ID] {
	data, err := json.Marshal(all(t, d))
	assert.OK(t, err)
	table, err := filedao.LoadJSON[T, ID](fstest.MapFS{"rows.json": {Data: data}}, "rows.json", "")
	assert.OK(t, err)
	return table
}

func TestChinookCopiedIntoFiles(t *testing.T) {
	c := openChinook(t)
	chinook{
		asFile(t, c.employees), asFile(t, c.customers), asFile(t, c.tracks),
		asFile(t, c.invoices), asFile(t, c.lines), asFile(t, c.playlists),
	}.checkAnswers(t)
}
