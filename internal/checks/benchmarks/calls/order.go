package calls

import "context"

// An order is the input of every call, and a receipt is its result.
type (
	order struct {
		Customer string `json:"customer"`
		Lines    []line `json:"lines"`
	}
	line struct {
		Item     string `json:"item"`
		Quantity int    `json:"quantity"`
		Cents    int64  `json:"cents"`
	}
	receipt struct {
		Customer string `json:"customer"`
		Cents    int64  `json:"cents"`
	}
)

var sample = order{"ada", []line{{"EST-1", 2, 1650}, {"EST-20", 1, 550}}}

// A till is a service that does almost nothing, so that what is timed is the way
// to it.
type till struct{ Shipping int64 }

func (t *till) Price(_ context.Context, o order) (receipt, error) {
	r := receipt{o.Customer, t.Shipping}
	for _, l := range o.Lines {
		r.Cents += int64(l.Quantity) * l.Cents
	}
	return r, nil
}
