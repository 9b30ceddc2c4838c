package transfer_test

import (
	"slices"
	"testing"
	"time"

	"github.com/tierkit/tierkit/internal/testkit/assert"
	"github.com/tierkit/tierkit/internal/testkit/race"
	"github.com/tierkit/tierkit/transfer"
)

type (
	invoiceLine struct {
		ID, InvoiceID int64
		Product       string
		Quantity      int
		Price         float64
	}
	invoice struct {
		ID, Customer                          int64
		Name, Street, City, Country, Currency string
		Total, Tax                            float64
		Paid                                  bool
		Version                               int
		Issued                                time.Time
		Lines                                 []invoiceLine
	}
	lineData struct {
		ID       int64
		Product  string
		Quantity int
		Price    float64
	}
	invoiceData struct {
		ID, Customer                          int64
		Name, Street, City, Country, Currency string
		Total, Tax                            float64
		Paid                                  bool
		Version                               int
		Issued                                time.Time
		Lines                                 []lineData
	}
)

var (
	anInvoice = invoice{1, 2, "Ann", "High St", "Oslo", "NO", "NOK", 10, 2.5, true, 3, time.Unix(1e9, 0),
		slices.Repeat([]invoiceLine{{1, 1, "Angelfish", 2, 16.5}}, 10)}
	sink invoiceData
)

func mapByHand(v invoice) invoiceData {
	lines := make([]lineData, len(v.Lines))
	for i, l := range v.Lines {
		lines[i] = lineData{l.ID, l.Product, l.Quantity, l.Price}
	}
	return invoiceData{v.ID, v.Customer, v.Name, v.Street, v.City, v.Country, v.Currency, v.Total, v.Tax, v.Paid, v.Version, v.Issued, lines}
}

func TestMapAllocatesAsHandWrittenCodeDoes(t *testing.T) {
	if race.Enabled {
		t.Skip("the race detector allocates")
	}
	m, copier := assert.Must(transfer.NewMapper[invoice, invoiceData]()), assert.Must(transfer.NewMapper[invoiceData, invoiceData]())
	assert.Equal(t, assert.Must(m.Map(anInvoice)), mapByHand(anInvoice))
	want := testing.AllocsPerRun(100, func() { sink = mapByHand(anInvoice) })
	assert.Equal(t, testing.AllocsPerRun(100, func() { sink = assert.Must(m.Map(anInvoice)) }), want)
	assert.Equal(t, testing.AllocsPerRun(100, func() { sink = assert.Must(copier.Map(sink)) }), want)
}

func BenchmarkMap(b *testing.B) {
	m := assert.Must(transfer.NewMapper[invoice, invoiceData]())
	b.Run("hand", func(b *testing.B) {
		for b.Loop() {
			sink = mapByHand(anInvoice)
		}
	})
	b.Run("mapper", func(b *testing.B) {
		for b.Loop() {
			sink = assert.Must(m.Map(anInvoice))
		}
	})
}
