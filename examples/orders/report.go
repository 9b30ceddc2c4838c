package orders

import (
	"context"
	"maps"
	"slices"
	"strings"

	"github.com/bojanz/currency"

	"github.com/tierkit/tierkit/dao"
	"github.com/tierkit/tierkit/transfer"
)

const salesSQL = `
SELECT CASE WHEN :category = '' THEN l.category_id ELSE l.item_id END AS group_id, o.currency,
       SUM(l.quantity) AS quantity, SUM(l.quantity * l.price) AS revenue
FROM orders_orders o
JOIN orders_lines l ON l.order_id = o.id
WHERE o.placed_at >= :from AND o.placed_at < :until AND l.state <> 'ORDERED'
  AND (:category = '' OR l.category_id = :category)
GROUP BY 1, 2`

// A salesRow is what one category or item has sold in one currency.
type salesRow struct {
	ID       string `db:"group_id"`
	Currency string `db:"currency"`
	Quantity int64  `db:"quantity"`
	Revenue  int64  `db:"revenue"`
}

func (c *Center) report(ctx context.Context, q ReportQuery) (r Report, err error) {
	category := strings.TrimSpace(q.CategoryID) // MySQL would ignore some of it
	rows, err := dao.Collect(c.sales.Rows(ctx, map[string]any{"category": category, "from": q.From, "until": q.Until}))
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
