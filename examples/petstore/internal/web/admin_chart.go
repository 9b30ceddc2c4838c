package web

import (
	"cmp"
	"slices"

	"github.com/tierkit/tierkit/examples/orders"
)

const (
	maxBars   = 10
	barHeight = 46 // pixels, with the label
)

// A chart is what admin/chart.html draws: the largest figures of one measure.
// Lengths are percentages, so that on a phone the bars shrink and the text does not.
type chart struct {
	Currency string // empty for quantities
	Total    orders.Figure
	Bars     []bar
	Height   int
	Partial  bool // there are smaller figures too
}

type bar struct {
	orders.Figure
	Label   string
	Y       int
	Percent float64
}

// Charts returns a chart of the revenue in each currency, and one of the quantities.
func (m salesModel) Charts() (charts []chart) {
	for total := range m.Report.Total.Revenue.Values() {
		code := total.CurrencyCode()
		charts = append(charts, m.chart(code, func(f orders.Figure) int64 { return f.RevenueIn(code).BigInt().Int64() }))
	}
	return append(charts, m.chart("", func(f orders.Figure) int64 { return f.Quantity }))
}

func (m salesModel) chart(currencyCode string, size func(orders.Figure) int64) chart {
	figures := slices.DeleteFunc(m.Report.Figures.Slice(), func(f orders.Figure) bool { return size(f) == 0 })
	slices.SortStableFunc(figures, func(a, b orders.Figure) int { return cmp.Compare(size(b), size(a)) })
	c := chart{Currency: currencyCode, Total: m.Report.Total, Partial: len(figures) > maxBars}
	for _, f := range figures[:min(len(figures), maxBars)] {
		c.Bars = append(c.Bars, bar{f, m.label(f.ID), c.Height, 100 * float64(size(f)) / float64(size(figures[0]))})
		c.Height += barHeight
	}
	return c
}

func (m salesModel) label(id string) string {
	if m.Category != "" { // the items of a product share its name
		return id + " " + m.Names[id]
	}
	return cmp.Or(m.Names[id], id)
}
