package entity_test

import (
	"context"
	"math"
	"testing"
	"time"

	"github.com/tierkit/tierkit/composite/entity"
	"github.com/tierkit/tierkit/dao"
	"github.com/tierkit/tierkit/dao/sqldao"
	"github.com/tierkit/tierkit/internal/testkit/assert"
	"github.com/tierkit/tierkit/internal/testkit/corpus"
	"github.com/tierkit/tierkit/internal/testkit/testdb"
	"github.com/tierkit/tierkit/transfer/attr"
)

type chinookCustomer struct {
	ID           int64 `db:"CustomerId,key,auto"`
	LastName     string
	Company      *string
	SupportRepID *int64
	Invoices     []chinookInvoice `db:"-"`
}

type chinookInvoice struct {
	ID           int64 `db:"InvoiceId,key,auto"`
	CustomerID   int64
	InvoiceDate  time.Time
	BillingState *string
	Total        float64
	Lines        []chinookLine `db:"-"`
}

type chinookLine struct {
	ID        int64 `db:"InvoiceLineId,key,auto"`
	InvoiceID int64
	TrackID   int64
	UnitPrice float64
	Quantity  int
}

// A tally counts statements as the database gets them.
type tally struct{ Reads, Writes, Controls, Written int }

func (c *tally) observe(_ context.Context, st sqldao.Statement) {
	switch st.Kind {
	case sqldao.KindRead:
		c.Reads++
	case sqldao.KindWrite:
		c.Writes++
		c.Written += int(st.Rows)
	default:
		c.Controls++
	}
}

// want checks the statements since the last call.
func (c *tally) want(t *testing.T, want tally) {
	t.Helper()
	assert.Equal(t, *c, want)
	*c = tally{}
}

func TestChinookLoadsInThreeQueriesAndWritesOnlyTheChangedLine(t *testing.T) {
	ctx, seen := t.Context(), new(tally)
	db := testdb.Connect(t, corpus.Copy(t, "chinook/chinook.sqlite"), testdb.Observer(seen.observe))
	repo := assert.Value(entity.New(db, testdb.Table[chinookCustomer, int64](t, db, "Customer"),
		entity.Many(attr.Of(func(c *chinookCustomer) *[]chinookInvoice { return &c.Invoices }),
			testdb.Table[chinookInvoice, int64](t, db, "Invoice"),
			attr.Of(func(i *chinookInvoice) *int64 { return &i.CustomerID }),
			entity.Many(attr.Of(func(i *chinookInvoice) *[]chinookLine { return &i.Lines }),
				testdb.Table[chinookLine, int64](t, db, "InvoiceLine"),
				attr.Of(func(l *chinookLine) *int64 { return &l.InvoiceID })))))(t)
	size := func(customers ...*entity.Entity[chinookCustomer]) (n [3]int) {
		for _, c := range customers {
			for _, i := range c.Value.Invoices {
				n = [3]int{n[0] + 1, n[1] + len(i.Lines), n[2] + int(math.Round(i.Total*100))}
			}
		}
		return n
	}

	*seen = tally{}
	all := assert.Value(repo.Find(ctx, dao.Query[chinookCustomer]{}))(t)
	seen.want(t, tally{Reads: 3, Controls: 2})
	assert.Equal(t, len(all), 59)
	assert.Equal(t, size(all...), [3]int{412, 2240, 232860})

	for _, c := range all {
		assert.OK(t, repo.Store(ctx, c))
	}
	seen.want(t, tally{})

	first := all[0]
	first.Value.Invoices[3].Lines[0].Quantity = 2
	assert.OK(t, repo.Store(ctx, first))
	seen.want(t, tally{Writes: 1, Written: 1, Controls: 2})
	assert.Equal(t, assert.Value(repo.Load(ctx, 1))(t).Value, first.Value)

	*seen = tally{}
	assert.Value(repo.Merge(ctx, roundTrip(t, first.Value)))(t)
	seen.want(t, tally{Reads: 3, Controls: 2})

	assert.OK(t, repo.Remove(ctx, 1))
	seen.want(t, tally{Reads: 2, Writes: 3, Written: 1 + 7 + 38, Controls: 2})
}
