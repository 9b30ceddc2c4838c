package entity_test

import (
	"context"
	"encoding/json"
	"errors"
	"iter"
	"strings"
	"sync/atomic"
	"testing"

	"github.com/tierkit/tierkit/composite/entity"
	"github.com/tierkit/tierkit/dao"
	"github.com/tierkit/tierkit/dao/memdao"
	"github.com/tierkit/tierkit/dao/sqldao"
	"github.com/tierkit/tierkit/internal/testkit/assert"
	"github.com/tierkit/tierkit/internal/testkit/testdb"
	"github.com/tierkit/tierkit/transfer/attr"
	"github.com/tierkit/tierkit/transfer/fault"
)

// A purchase has one dependent of every sort.
type purchase struct {
	ID       int64                 `db:"id,key,auto" json:"id"`
	Version  int                   `db:"version,version" json:"version"`
	Name     string                `db:"name" json:"name"`
	Items    []item                `db:"-" json:"items"`
	Shipping *shipping             `db:"-" json:"shipping"`
	Parts    entity.Lazy[[]part]   `db:"-" json:"parts,omitzero"`
	Receipt  entity.Lazy[*receipt] `db:"-" json:"receipt,omitzero"`
}

// An item has a generated key, a unique value, a reference and a hidden column.
type item struct {
	ID         int64    `db:"id,key,auto" json:"id"`
	PurchaseID int64    `db:"purchase_id" json:"-"`
	SKU        string   `db:"sku" json:"sku"`
	Quantity   int      `db:"quantity" json:"quantity"`
	ProductID  *int64   `db:"product_id" json:"productId"`
	Cost       int      `db:"cost" json:"-"`
	Options    []option `db:"-" json:"options"`
}

// An option has its parent's key in its own, and dependents under that key.
type option struct {
	ItemID int64  `db:"item_id,key" json:"itemId"`
	Name   string `db:"name,key" json:"name"`
	N      int    `db:"n" json:"n"`
	Marks  []mark `db:"-" json:"marks"`
}

type optionID struct {
	ItemID int64
	Name   string
}

type mark struct {
	ID     int64  `db:"id,key,auto" json:"id"`
	ItemID int64  `db:"item_id" json:"-"`
	Option string `db:"option_name" json:"-"`
	N      int    `db:"n" json:"n"`
}

type shipping struct {
	PurchaseID int64  `db:"purchase_id,key" json:"purchaseId"`
	City       string `db:"city" json:"city"`
}

// A part belongs to a purchase or to another part.
type part struct {
	ID         int64               `db:"id,key,auto" json:"id"`
	PurchaseID *int64              `db:"purchase_id" json:"purchaseId"`
	ParentID   *int64              `db:"parent_id" json:"parentId"`
	N          int                 `db:"n" json:"n"`
	Parts      entity.Lazy[[]part] `db:"-" json:"parts"`
}

// A receipt has a key that its user chooses.
type receipt struct {
	Number     string `db:"number,key" json:"number"`
	PurchaseID int32  `db:"purchase_id" json:"-"`
}

type product struct {
	ID int64 `db:"id,key"`
}

// A review refers to an item from outside its purchase.
type review struct {
	ItemID int64 `db:"item_id,key"`
}

var (
	purchaseItems    = attr.Of(func(p *purchase) *[]item { return &p.Items })
	purchaseShipping = attr.Of(func(p *purchase) **shipping { return &p.Shipping })
	purchaseParts    = attr.Of(func(p *purchase) *entity.Lazy[[]part] { return &p.Parts })
	purchaseReceipt  = attr.Of(func(p *purchase) *entity.Lazy[*receipt] { return &p.Receipt })
	itemPurchase     = attr.Of(func(i *item) *int64 { return &i.PurchaseID })
	itemSKU          = attr.Of(func(i *item) *string { return &i.SKU })
	itemProduct      = attr.Of(func(i *item) **int64 { return &i.ProductID })
	itemOptions      = attr.Of(func(i *item) *[]option { return &i.Options })
	optionItem       = attr.Of(func(o *option) *int64 { return &o.ItemID })
	optionMarks      = attr.Of(func(o *option) *[]mark { return &o.Marks })
	markItem         = attr.Of(func(m *mark) *int64 { return &m.ItemID })
	markOption       = attr.Of(func(m *mark) *string { return &m.Option })
	shippingPurchase = attr.Of(func(s *shipping) *int64 { return &s.PurchaseID })
	partPurchase     = attr.Of(func(p *part) **int64 { return &p.PurchaseID })
	partParent       = attr.Of(func(p *part) **int64 { return &p.ParentID })
	partParts        = attr.Of(func(p *part) *entity.Lazy[[]part] { return &p.Parts })
	receiptPurchase  = attr.Of(func(r *receipt) *int32 { return &r.PurchaseID })
)

var shopSchema = []string{
	`CREATE TABLE products (id BIGINT PRIMARY KEY)`,
	`CREATE TABLE purchases (id {auto}, version INT NOT NULL, name {text} NOT NULL)`,
	`CREATE TABLE items (id {auto}, purchase_id BIGINT NOT NULL, sku {text} NOT NULL, quantity INT NOT NULL,
		product_id BIGINT, cost INT NOT NULL, UNIQUE (purchase_id, sku),
		FOREIGN KEY (purchase_id) REFERENCES purchases (id), FOREIGN KEY (product_id) REFERENCES products (id))`,
	`CREATE TABLE options (item_id BIGINT NOT NULL, name {text} NOT NULL, n INT NOT NULL,
		PRIMARY KEY (item_id, name), FOREIGN KEY (item_id) REFERENCES items (id))`,
	`CREATE TABLE marks (id {auto}, item_id BIGINT NOT NULL, option_name {text} NOT NULL, n INT NOT NULL,
		FOREIGN KEY (item_id, option_name) REFERENCES options (item_id, name))`,
	`CREATE TABLE reviews (item_id BIGINT PRIMARY KEY, FOREIGN KEY (item_id) REFERENCES items (id))`,
	`CREATE TABLE shippings (purchase_id BIGINT PRIMARY KEY, city {text} NOT NULL,
		FOREIGN KEY (purchase_id) REFERENCES purchases (id))`,
	`CREATE TABLE parts (id {auto}, purchase_id BIGINT, parent_id BIGINT, n INT NOT NULL,
		FOREIGN KEY (purchase_id) REFERENCES purchases (id), FOREIGN KEY (parent_id) REFERENCES parts (id))`,
	`CREATE TABLE receipts (number {text} PRIMARY KEY, purchase_id BIGINT NOT NULL UNIQUE,
		FOREIGN KEY (purchase_id) REFERENCES purchases (id))`,
}

// A store is a place for tables, and counts what is done to them.
type store struct {
	dao.Transactor
	mem   *memdao.Store
	db    *sqldao.DB
	plain bool // its DAOs have the five required methods and no more

	queries, written atomic.Int64
	onFind           func(table string) error // called before each query
}

var storeNames = append([]string{"memory", "plain"}, testdb.Dialects...)

func newStore(t testing.TB, name string, schema ...string) *store {
	if name == "memory" || name == "plain" {
		mem := memdao.New()
		return &store{Transactor: mem, mem: mem, plain: name == "plain"}
	}
	db := testdb.Open(t, name)
	for _, statement := range schema {
		if name == "sqlite" { // which would otherwise use a key again
			statement = strings.ReplaceAll(statement, "{auto}", "{auto} AUTOINCREMENT")
		}
		testdb.Exec(t, db, statement)
	}
	return &store{Transactor: db, db: db}
}

// cost returns the number of queries that fn made, and of rows that it wrote.
func (s *store) cost(fn func()) (queries, written int) {
	q, w := s.queries.Load(), s.written.Load()
	fn()
	return int(s.queries.Load() - q), int(s.written.Load() - w)
}

func (s *store) wantCost(t testing.TB, queries, written int, fn func()) {
	t.Helper()
	if q, w := s.cost(fn); q != queries || w != written {
		t.Errorf("made %d queries and wrote %d rows, want %d and %d", q, w, queries, written)
	}
}

// tableOf returns a table of s. The options apply in memory only.
func tableOf[T any, ID comparable](t testing.TB, s *store, name string, opts ...memdao.TableOption[T]) dao.DAO[T, ID] {
	c := &counted[T, ID]{store: s, name: name}
	if s.db != nil {
		c.DAO = testdb.Table[T, ID](t, s.db, name)
	} else {
		c.DAO = assert.Value(memdao.NewTable[T, ID](s.mem, name, opts...))(t)
	}
	if s.plain {
		return &struct{ dao.DAO[T, ID] }{c}
	}
	return c
}

type counted[T any, ID comparable] struct {
	dao.DAO[T, ID]
	store *store
	name  string
}

func (c *counted[T, ID]) wrote(n int, err error) error {
	if err == nil {
		c.store.written.Add(int64(n))
	}
	return err
}

func (c *counted[T, ID]) Read(ctx context.Context, id ID) (T, error) {
	c.store.queries.Add(1)
	return c.DAO.Read(ctx, id)
}

func (c *counted[T, ID]) Find(ctx context.Context, q dao.Query[T]) iter.Seq2[T, error] {
	c.store.queries.Add(1)
	if c.store.onFind != nil {
		if err := c.store.onFind(c.name); err != nil {
			return func(yield func(T, error) bool) { yield(*new(T), err) }
		}
	}
	return c.DAO.Find(ctx, q)
}

func (c *counted[T, ID]) Create(ctx context.Context, v *T) (ID, error) {
	id, err := c.DAO.Create(ctx, v)
	return id, c.wrote(1, err)
}

func (c *counted[T, ID]) Update(ctx context.Context, v *T) error {
	return c.wrote(1, c.DAO.Update(ctx, v))
}

func (c *counted[T, ID]) Delete(ctx context.Context, id ID) error {
	return c.wrote(1, c.DAO.Delete(ctx, id))
}

func (c *counted[T, ID]) CreateAll(ctx context.Context, vs []T) error {
	return c.wrote(len(vs), dao.CreateAll(ctx, c.DAO, vs))
}

func (c *counted[T, ID]) Patch(ctx context.Context, v *T, fields ...attr.Field[T]) error {
	return c.wrote(1, dao.Patch(ctx, c.DAO, v, fields...))
}

func (c *counted[T, ID]) DeleteWhere(ctx context.Context, where dao.Cond[T]) (int, error) {
	n, err := dao.DeleteWhere(ctx, c.DAO, where)
	return n, c.wrote(n, err)
}

// A shop is the repository of purchases, and the tables under it.
type shop struct {
	*store
	*entity.Repository[purchase, int64]
	products dao.DAO[product, int64]
	items    dao.DAO[item, int64]
	parts    dao.DAO[part, int64]
	reviews  dao.DAO[review, int64]
	rows     func(testing.TB) int // in all tables but products and reviews
}

func newShop(t testing.TB, name string) *shop {
	s := &shop{store: newStore(t, name, shopSchema...)}
	s.products = tableOf[product, int64](t, s.store, "products")
	purchases := tableOf[purchase, int64](t, s.store, "purchases")
	s.items = tableOf[item, int64](t, s.store, "items", memdao.WithUnique(itemPurchase, itemSKU),
		memdao.WithReference("purchases", itemPurchase), memdao.WithReference("products", itemProduct))
	s.reviews = tableOf[review, int64](t, s.store, "reviews",
		memdao.WithReference("items", attr.Of(func(r *review) *int64 { return &r.ItemID })))
	options := tableOf[option, optionID](t, s.store, "options", memdao.WithReference("items", optionItem))
	marks := tableOf[mark, int64](t, s.store, "marks", memdao.WithReference("options", markItem, markOption))
	shippings := tableOf[shipping, int64](t, s.store, "shippings", memdao.WithReference("purchases", shippingPurchase))
	s.parts = tableOf[part, int64](t, s.store, "parts",
		memdao.WithReference("purchases", partPurchase), memdao.WithReference("parts", partParent))
	receipts := tableOf[receipt, string](t, s.store, "receipts", memdao.WithUnique(receiptPurchase))

	s.Repository = assert.Value(entity.New(s.Transactor, purchases,
		entity.Many(purchaseItems, s.items, itemPurchase,
			entity.Many(itemOptions, options, optionItem,
				entity.Many(optionMarks, marks, markOption))),
		entity.One(purchaseShipping, shippings, shippingPurchase),
		entity.LazyMany(purchaseParts, s.parts, partPurchase,
			entity.LazyMany(partParts, s.parts, partParent)),
		entity.LazyOne(purchaseReceipt, receipts, receiptPurchase)))(t)
	s.rows = func(t testing.TB) int {
		return count(t, purchases) + count(t, s.items) + count(t, options) + count(t, marks) +
			count(t, shippings) + count(t, s.parts) + count(t, receipts)
	}
	return s
}

func eachShop(t *testing.T, fn func(*testing.T, *shop)) {
	for _, name := range storeNames {
		t.Run(name, func(t *testing.T) {
			t.Parallel()
			fn(t, newShop(t, name))
		})
	}
}

const sampleRows = 13

// sample returns a new purchase of sampleRows rows.
func sample(name string) purchase {
	return purchase{
		Name: name,
		Items: []item{
			{SKU: "a", Quantity: 1, Cost: 7, Options: []option{{Name: "red", Marks: []mark{{N: 1}}}, {Name: "tall"}}},
			{SKU: "b", Quantity: 2, Cost: 8},
			{SKU: "c", Quantity: 3, Cost: 9},
		},
		Shipping: &shipping{City: "Oslo"},
		Parts:    parts(part{N: 1, Parts: parts(part{N: 2, Parts: parts(part{N: 3})})}, part{N: 4}),
		Receipt:  entity.NewLazy(&receipt{Number: name}),
	}
}

func parts(ps ...part) entity.Lazy[[]part] { return entity.NewLazy(ps) }

// loaded stores a sample, and loads it again.
func (s *shop) loaded(t testing.TB, name string) *entity.Entity[purchase] {
	t.Helper()
	created := assert.Value(s.Create(t.Context(), sample(name)))(t)
	return assert.Value(s.Load(t.Context(), created.Value.ID))(t)
}

// stored returns the whole tree with the given key.
func (s *shop) stored(t testing.TB, id int64) purchase {
	t.Helper()
	return assert.Value(s.Snapshot(t.Context(), assert.Value(s.Load(t.Context(), id))(t)))(t)
}

// wantStored checks that e has no pending change, and is what a new load gives.
func (s *shop) wantStored(t testing.TB, e *entity.Entity[purchase]) {
	t.Helper()
	if changes := assert.Value(s.Changes(t.Context(), e))(t); len(changes) > 0 {
		t.Errorf("pending changes: %v", changes)
	}
	wantSame(t, s.stored(t, e.Value.ID), assert.Value(s.Snapshot(t.Context(), e))(t))
}

// wantViolation checks that err is invalid input with the given code and place.
func wantViolation(t testing.TB, err error, code, field string) {
	t.Helper()
	f, ok := errors.AsType[*fault.Error](err)
	if !ok || f.Kind != fault.Invalid || f.Code != code || len(f.Violations) != 1 || f.Violations[0].Field != field {
		t.Fatalf("got error %v, want %s at %s", err, code, field)
	}
}

func count[T any, ID comparable](t testing.TB, d dao.DAO[T, ID]) int {
	t.Helper()
	return assert.Value(dao.Count(t.Context(), d, dao.Cond[T]{}))(t)
}

// roundTrip returns v as it comes back from a client that has not edited it.
func roundTrip[T any](t testing.TB, v T) (back T) {
	t.Helper()
	assert.OK(t, json.Unmarshal(assert.Value(json.Marshal(v))(t), &back))
	return back
}
