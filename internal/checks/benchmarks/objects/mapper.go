package objects

import (
	"fmt"
	"testing"
	"time"

	"github.com/jinzhu/copier"

	"github.com/tierkit/tierkit/internal/checks/benchmarks/bench"
	"github.com/tierkit/tierkit/transfer"
)

const jinzhu = "jinzhu/copier"

type invoice struct {
	ID, Customer                          int64
	Name, Street, City, Country, Currency string
	Total, Tax, Cost                      float64
	Paid                                  bool
	Version                               int
	Issued                                time.Time
	Lines                                 []line
}

type line struct {
	ID, InvoiceID int64
	Product       string
	Quantity      int
	Price         float64
}

type invoiceData struct {
	Lines                                 []lineData
	Issued                                time.Time
	Name, Street, City, Country, Currency string
	ID, Customer                          int64
	Total, Tax                            float64
	Version                               int
	Paid                                  bool
}

type lineData struct {
	ID       int64
	Product  string
	Quantity int
	Price    float64
}

func mapInvoice(testing.TB) []bench.Contender[invoiceData] {
	v := invoice{
		ID: 1, Customer: 2, Name: "Ann Berg", Street: "Storgata 1", City: "Oslo", Country: "NO", Currency: "NOK",
		Total: 907.5, Tax: 181.5, Cost: 500, Paid: true, Version: 3, Issued: time.Unix(1e9, 0).UTC(),
	}
	for i := range 10 {
		v.Lines = append(v.Lines, line{int64(i + 1), v.ID, fmt.Sprint("EST-", i+1), i + 1, 16.5})
	}
	mapper := bench.Must(transfer.NewMapper[invoice, invoiceData]())
	return []bench.Contender[invoiceData]{
		{Name: bench.Tierkit, Run: func() (invoiceData, error) { return mapper.Map(v) }},
		{Name: bench.Hand, Run: func() (invoiceData, error) { return mapByHand(&v), nil }},
		// Its option DeepCopy would only slow it: lines of another type are copied anyway.
		{Name: jinzhu, Run: func() (data invoiceData, err error) {
			err = copier.Copy(&data, &v)
			return data, err
		}},
	}
}

func mapByHand(v *invoice) invoiceData {
	lines := make([]lineData, len(v.Lines))
	for i, l := range v.Lines {
		lines[i] = lineData{ID: l.ID, Product: l.Product, Quantity: l.Quantity, Price: l.Price}
	}
	return invoiceData{
		ID: v.ID, Customer: v.Customer, Name: v.Name, Street: v.Street, City: v.City, Country: v.Country, Currency: v.Currency,
		Total: v.Total, Tax: v.Tax, Paid: v.Paid, Version: v.Version, Issued: v.Issued, Lines: lines,
	}
}
