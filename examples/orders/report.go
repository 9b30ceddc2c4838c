package orders

import (
	"context"
	"maps"
	"slices"
	"strings"

	"github.com/bojanz/currency"

	"github.com/tierkit/tierkit/dao"
	"github.com/tierkit/tierkit/transfer"
	"github.com/tierkit/tierkit/transfer/attr"
)

// A salesRow is what one category or item has sold in one currency.
type salesRow struct {
	ID, Currency      string
	Quantity, Revenue int64
}

var (
	salesID       = attr.Of(func(s *salesRow) *string { return &s.ID })
	salesCurrency = attr.Of(func(s *salesRow) *string { return &s.Currency })
	salesQuantity = attr.Of(func(s *salesRow) *int64 { return &s.Quantity })
	salesRevenue  = attr.Of(func(s *salesRow) *int64 { return &s.Revenue })
)

func (c *Center) report(ctx context.Context, q ReportQuery) (r Report, err error) {
	order := dao.Relate(lineOrder, c.roots, orderID).Where(dao.And(dao.Ge(orderPlaced, q.From), dao.Lt(orderPlaced, q.Until)))
	sold, group := dao.And(dao.Has(order), dao.Ne(lineProgress, ordered)), lineCategory
	if category := strings.TrimSpace(q.CategoryID); category != "" { // MySQL would ignore some of it
		sold, group = dao.And(sold, dao.Eq(lineCategory, category)), lineItem
	}
	sales, err := dao.Project[salesRow, struct{}](c.lines, sold,
		dao.As(salesID, dao.Attr(group)),
		dao.As(salesCurrency, dao.Via(order, dao.Attr(orderCurrency))),
		dao.As(salesQuantity, dao.Sum(dao.Attr(lineQuantity))),
		dao.As(salesRevenue, dao.Sum(dao.Attr(lineQuantity).Times(dao.Attr(linePrice)))))
	if err != nil {
		return r, err
	}
	rows, err := dao.Collect(sales.Find(ctx, dao.Query[salesRow]{}))
	if err != nil {
		return r, err
	}
	groups := make(map[string][]salesRow)
	for _, row := range rows {
		groups[row.ID] = append(groups[row.ID], row)
	}
	figures := make([]Figure, len(groups))
	for i, id := range slices.Sorted(maps.Keys(groups)) {
		if figures[i], err = sum(id, groups[id]); err != nil {
			return r, err
		}
	}
	r.Figures = transfer.NewList(figures...)
	r.Total, err = sum("", rows)
	return r, err
}

// sum adds up rows, each currency by itself.
func sum(id string, rows []salesRow) (f Figure, err error) {
	revenue := make(map[string]int64)
	for _, row := range rows {
		f.Quantity += row.Quantity
		revenue[row.Currency] += row.Revenue
	}
	amounts := make([]currency.Amount, len(revenue))
	for i, code := range slices.Sorted(maps.Keys(revenue)) {
		if amounts[i], err = currency.NewAmountFromInt64(revenue[code], code); err != nil {
			return f, err
		}
	}
	f.ID, f.Revenue = id, transfer.NewList(amounts...)
	return f, nil
}
