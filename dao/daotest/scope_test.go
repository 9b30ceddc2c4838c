package daotest_test

import (
	"context"
	"iter"
	"slices"
	"strings"
	"testing"

	"github.com/tierkit/tierkit/dao"
	"github.com/tierkit/tierkit/dao/daotest"
	"github.com/tierkit/tierkit/dao/memdao"
	"github.com/tierkit/tierkit/internal/testkit/assert"
)

type outsiderKey struct{}

// An embedder sends the five methods through a scope, and inherits the table's others.
type embedder struct {
	*memdao.Table[Order, string]
	scoped dao.DAO[Order, string]
}

func (e embedder) Read(ctx context.Context, id string) (Order, error) { return e.scoped.Read(ctx, id) }
func (e embedder) Update(ctx context.Context, o *Order) error         { return e.scoped.Update(ctx, o) }
func (e embedder) Delete(ctx context.Context, id string) error        { return e.scoped.Delete(ctx, id) }

func (e embedder) Find(ctx context.Context, q dao.Query[Order]) iter.Seq2[Order, error] {
	return e.scoped.Find(ctx, q)
}

func TestAWrapperThatLeaksIsCaught(t *testing.T) {
	table := assert.Must(memdao.NewTable[Order, string](memdao.New(), "orders"))
	scoped := assert.Must(dao.Wrap(table, dao.Scope(func(ctx context.Context) (dao.Cond[Order], error) {
		if ctx.Value(outsiderKey{}) != nil {
			return dao.Or[Order](), nil
		}
		return dao.Cond[Order]{}, nil
	})))
	config := daotest.Config[Order]{
		Samples:  orderSamples,
		Outsider: func(ctx context.Context) context.Context { return context.WithValue(ctx, outsiderKey{}, true) },
	}
	assert.OK(t, daotest.TestDAO(t.Context(), scoped, config))

	caught := func(d dao.DAO[Order, string]) (names []string) {
		for line := range strings.Lines(daotest.TestDAO(t.Context(), d, config).Error()) {
			if name, ok := strings.CutPrefix(line, "daotest: "); ok {
				names = append(names, name[:strings.Index(name, ":")])
			}
		}
		return names
	}
	assert.Equal(t, caught(embedder{table, scoped}), []string{"Scope/ReadAll", "Scope/Count", "Scope/Patch", "Scope/Upsert", "Scope/DeleteWhere"})
	assert.Equal(t, caught(table), slices.DeleteFunc(daotest.CheckNames(), func(name string) bool { return !strings.HasPrefix(name, "Scope/") }))
}
