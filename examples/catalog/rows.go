package catalog

import (
	"github.com/bojanz/currency"

	"github.com/tierkit/tierkit/transfer"
	"github.com/tierkit/tierkit/transfer/attr"
)

// An idRow says that a category, product or item exists, in whatever locales.
type idRow struct {
	ID string `db:"id,key"`
}

// A key names the details of one thing in one locale.
type key struct{ ID, Locale string }

type categoryRow struct {
	ID          string `db:"category_id,key"`
	Locale      string `db:"locale,key"`
	Name        string `db:"name"`
	Description string `db:"description"`
	Image       string `db:"image"`
}

type productRow struct {
	ID          string `db:"product_id,key"`
	Locale      string `db:"locale,key"`
	CategoryID  string `db:"category_id"`
	Name        string `db:"name"`
	Description string `db:"description"`
	Image       string `db:"image"`
	SearchText  string `db:"search_text"` // see index.go
}

type itemRow struct {
	ID          string   `db:"item_id,key"`
	Locale      string   `db:"locale,key"`
	ProductID   string   `db:"product_id"`
	Description string   `db:"description"`
	Image       string   `db:"image"`
	Attributes  []string `db:"attributes,json"`
	Currency    string   `db:"currency"`
	Price       int64    `db:"price"`
	UnitCost    *int64   `db:"unit_cost"`   // not for shoppers' eyes
	SearchText  string   `db:"search_text"` // see index.go
}

// An offerRow is an item with some attributes of its product: a projection, or for
// the fast lane a row of the view catalog_offers.
type offerRow struct {
	ID          string   `db:"item_id,key"`
	Locale      string   `db:"locale,key"`
	ProductID   string   `db:"product_id"`
	CategoryID  string   `db:"category_id"`
	Name        string   `db:"name"`
	Description string   `db:"description"`
	Image       string   `db:"image"`
	Attributes  []string `db:"attributes,json"`
	Currency    string   `db:"currency"`
	Price       int64    `db:"price"`
	ProductText string   `db:"product_text"`
	SearchText  string   `db:"item_text"`
}

var (
	categoryID     = attr.Of(func(r *categoryRow) *string { return &r.ID })
	categoryLocale = attr.Of(func(r *categoryRow) *string { return &r.Locale })
	categoryName   = attr.Of(func(r *categoryRow) *string { return &r.Name })

	productID       = attr.Of(func(r *productRow) *string { return &r.ID })
	productLocale   = attr.Of(func(r *productRow) *string { return &r.Locale })
	productCategory = attr.Of(func(r *productRow) *string { return &r.CategoryID })
	productName     = attr.Of(func(r *productRow) *string { return &r.Name })
	productText     = attr.Of(func(r *productRow) *string { return &r.SearchText })

	itemID      = attr.Of(func(r *itemRow) *string { return &r.ID })
	itemLocale  = attr.Of(func(r *itemRow) *string { return &r.Locale })
	itemProduct = attr.Of(func(r *itemRow) *string { return &r.ProductID })

	offerID          = attr.Of(func(r *offerRow) *string { return &r.ID })
	offerLocale      = attr.Of(func(r *offerRow) *string { return &r.Locale })
	offerProduct     = attr.Of(func(r *offerRow) *string { return &r.ProductID })
	offerCategory    = attr.Of(func(r *offerRow) *string { return &r.CategoryID })
	offerName        = attr.Of(func(r *offerRow) *string { return &r.Name })
	offerProductText = attr.Of(func(r *offerRow) *string { return &r.ProductText })
	offerItemText    = attr.Of(func(r *offerRow) *string { return &r.SearchText })
)

func (r categoryRow) category() (Category, error) {
	return Category{ID: r.ID, Name: r.Name, Description: r.Description, Image: r.Image}, nil
}

func (r productRow) product() (Product, error) {
	return Product{ID: r.ID, CategoryID: r.CategoryID, Name: r.Name, Description: r.Description, Image: r.Image}, nil
}

func (r offerRow) item() (Item, error) {
	price, err := currency.NewAmountFromInt64(r.Price, r.Currency)
	return Item{
		ID: r.ID, ProductID: r.ProductID, CategoryID: r.CategoryID, Name: r.Name,
		Description: r.Description, Image: r.Image, Attributes: transfer.NewList(r.Attributes...), Price: price,
	}, err
}
