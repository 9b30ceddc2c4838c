package entity_test

import (
	"testing"

	"github.com/tierkit/tierkit/composite/entity"
	"github.com/tierkit/tierkit/dao"
	"github.com/tierkit/tierkit/dao/memdao"
	"github.com/tierkit/tierkit/internal/testkit/assert"
	"github.com/tierkit/tierkit/transfer/attr"
)

func TestNewNamesTheMistake(t *testing.T) {
	s := newStore(t, "memory")
	purchases, items := tableOf[purchase, int64](t, s, "purchases"), tableOf[item, int64](t, s, "items")
	options, marks := tableOf[option, optionID](t, s, "options"), tableOf[mark, int64](t, s, "marks")
	good := entity.Many(purchaseItems, items, itemPurchase)
	for text, deps := range map[string][]entity.Dependent[purchase]{
		"dependent 1 of purchase is zero":    {good, {}},
		"was given a zero attr.Key":          {entity.Many(purchaseItems, items, attr.Key[item, int64]{})},
		"purchase.Items: is declared twice":  {good, good},
		"purchase.Items: the DAO is nil":     {entity.Many(purchaseItems, (*memdao.Table[item, int64])(nil), itemPurchase)},
		"item.SKU is of type string":         {entity.Many(purchaseItems, items, itemSKU)},
		"item.ID has another use":            {entity.Many(purchaseItems, items, attr.Of(func(i *item) *int64 { return &i.ID }))},
		"item needs a stored field Options":  {entity.Many(purchaseItems, items, itemOptions)},
		"OrderBy belongs among the deps":     {entity.OrderBy[purchase]()},
		"Options is not a stored field":      {entity.Many(purchaseItems, items, itemPurchase, entity.OrderBy(dao.Asc(itemOptions)))},
		"option.Marks: mark.ItemID has anot": {entity.Many(purchaseItems, items, itemPurchase, entity.Many(itemOptions, options, optionItem, entity.Many(optionMarks, marks, markItem)))},
	} {
		wantText(t, assert.ErrOf(entity.New(s, purchases, deps...)), text)
	}
	wantText(t, assert.ErrOf(entity.New(nil, purchases)), "the Transactor is nil")
	wantText(t, assert.ErrOf(entity.New[purchase, int64](s, nil)), "the DAO is nil")

	type basket struct {
		ID    int64  `db:"id,key"`
		Items []item `db:"items,json"`
	}
	wantText(t, assert.ErrOf(entity.New(s, tableOf[basket, int64](t, s, "baskets"),
		entity.Many(attr.Of(func(b *basket) *[]item { return &b.Items }), items, itemPurchase))), `tag it db:"-"`)
}

func TestEntityOfAnotherRepositoryIsRefused(t *testing.T) {
	ctx, s := t.Context(), newShop(t, "memory")
	for _, e := range []*entity.Entity[purchase]{nil, {Value: sample("a")}, newShop(t, "memory").loaded(t, "b")} {
		for _, err := range []error{s.Store(ctx, e), s.Reload(ctx, e), assert.ErrOf(s.Changes(ctx, e)), assert.ErrOf(s.Snapshot(ctx, e))} {
			wantText(t, err, "did not come from this repository")
		}
	}
}

type country struct {
	Code    string `db:"code,key"`
	Capital *city  `db:"-"`
}

type city struct {
	ID      int64  `db:"id,key,auto"`
	Country string `db:"country"`
}

func TestRowsThatDoNotFitTheDeclarationAreAnError(t *testing.T) {
	ctx := t.Context()
	s := newStore(t, "sqlite", `CREATE TABLE countries (code TEXT PRIMARY KEY)`,
		`CREATE TABLE cities (id {auto}, country TEXT NOT NULL)`,
		`INSERT INTO countries VALUES ('za')`,
		`INSERT INTO cities (country) VALUES ('za'), ('za')`)
	repo := assert.Value(entity.New(s, tableOf[country, string](t, s, "countries"), entity.One(
		attr.Of(func(c *country) **city { return &c.Capital }), tableOf[city, int64](t, s, "cities"),
		attr.Of(func(c *city) *string { return &c.Country }))))(t)
	wantText(t, assert.ErrOf(repo.Load(ctx, "za")), "2 rows belong to country za")
}
