package web

import (
	"context"

	"github.com/tierkit/tierkit/composite/view"
	"github.com/tierkit/tierkit/examples/petstore/internal/shop"
	fc "github.com/tierkit/tierkit/frontcontroller"
	"github.com/tierkit/tierkit/transfer/attr"
	"github.com/tierkit/tierkit/transfer/rule"
	"github.com/tierkit/tierkit/viewhelper"
)

// cartPages is the part of the site in which people fill their carts.
type cartPages struct{ shop *shop.Client }

func (p cartPages) route(c *fc.Controller) {
	cart := fc.Do(p.cart)
	c.Handle("GET /cart", cart, fc.Screen("cart"))
	c.Handle("POST /cart/add", fc.Do(p.add), fc.Redirect("/cart"), fc.Form("cart"), fc.FormModel(cart))
	c.Handle("POST /cart/set", fc.Do(p.set, hasQuantity), fc.Redirect("/cart"), fc.Form("cart"), fc.FormModel(cart))
	// The links to other languages lead here from a form that was refused.
	c.Handle("GET /cart/add", nil, fc.Redirect("/cart"))
	c.Handle("GET /cart/set", nil, fc.Redirect("/cart"))
}

func cartScreens() []view.Screen { return []view.Screen{screen("cart", "cart/cart.html")} }

type cartInput struct {
	Item     string `json:"item"`
	Quantity *int   `json:"quantity"`
}

var hasQuantity = rule.Field(attr.Of(func(in *cartInput) **int { return &in.Quantity }), rule.Required[*int]())

// change returns what in asks for. Without a quantity, that is one.
func (in cartInput) change(ctx context.Context) shop.Change {
	c := shop.Change{Item: in.Item, Quantity: 1, Locale: viewhelper.LocaleFrom(ctx)}
	if in.Quantity != nil {
		c.Quantity = *in.Quantity
	}
	return c
}

func (p cartPages) cart(ctx context.Context, _ none) (shop.Cart, error) {
	return p.shop.Cart(ctx, viewhelper.LocaleFrom(ctx))
}

func (p cartPages) add(ctx context.Context, in cartInput) (none, error) {
	return p.shop.Add(ctx, in.change(ctx))
}

func (p cartPages) set(ctx context.Context, in cartInput) (none, error) {
	return p.shop.Set(ctx, in.change(ctx))
}
