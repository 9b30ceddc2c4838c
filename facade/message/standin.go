package message

import (
	"context"

	"github.com/tierkit/tierkit/dao"
	"github.com/tierkit/tierkit/transfer/attr"
)

type daoChange[T any] func(*T)

func daoSet[T, V any](k attr.Key[T, V], v V) daoChange[T] { return func(r *T) { k.Set(r, v) } }
func daoAdd[T any](k attr.Key[T, int], n int) daoChange[T] {
	return func(r *T) { k.Set(r, k.Get(r)+n) }
}

func daoUpdateWhere(ctx context.Context, d dao.DAO[Row, int64], where dao.Cond[Row], changes ...daoChange[Row]) (int, error) {
	rows, err := daoClaim(ctx, d, dao.Query[Row]{Where: where})
	for i := 0; err == nil && i < len(rows); i++ {
		for _, change := range changes {
			change(&rows[i])
		}
		err = d.Update(ctx, &rows[i])
	}
	return len(rows), err
}

func daoClaim(ctx context.Context, d dao.DAO[Row, int64], q dao.Query[Row]) ([]Row, error) {
	q.ForUpdate = true
	return dao.Collect(d.Find(ctx, q))
}

func daoFirst(ctx context.Context, d dao.DAO[Row, int64], q dao.Query[Row]) (Row, error) {
	q.Limit = 1
	for r, err := range d.Find(ctx, q) {
		return r, err
	}
	return Row{}, dao.ErrNotFound
}
