package orders

import (
	"context"
	"maps"
	"slices"

	"github.com/bojanz/currency"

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

func (c *Center) revenue(ctx context.Context, q revenueQuery) (Report[currency.Amount], error) {
	return report(ctx, c, q.ReportQuery,
		func(row salesRow) (int64, bool) { return row.Revenue, row.Currency == q.Currency },
		func(n int64) (currency.Amount, error) { return currency.NewAmountFromInt64(n, q.Currency) })
}

func (c *Center) quantities(ctx context.Context, q ReportQuery) (Report[int64], error) {
	return report(ctx, c, q,
		func(row salesRow) (int64, bool) { return row.Quantity, true },
		func(n int64) (int64, error) { return n, nil })
}

// report adds up what measure takes from the sales, and has value convert the sums.
func report[V any](ctx context.Context, c *Center, q ReportQuery, measure func(salesRow) (int64, bool), value func(int64) (V, error)) (Report[V], error) {
	sums, sum := make(map[string]int64), int64(0)
	for row, err := range c.sales.Rows(ctx, map[string]any{"category": q.CategoryID, "from": q.From, "until": q.Until}) {
		if err != nil {
			return Report[V]{}, err
		}
		if n, ok := measure(row); ok {
			sums[row.ID] += n
			sum += n
		}
	}
	var figures []Figure[V]
	for _, id := range slices.Sorted(maps.Keys(sums)) {
		v, err := value(sums[id])
		if err != nil {
			return Report[V]{}, err
		}
		figures = append(figures, Figure[V]{id, v})
	}
	total, err := value(sum)
	return Report[V]{transfer.NewList(figures...), total}, err
}
