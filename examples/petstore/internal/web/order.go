package web

import (
	"context"
	"fmt"
	"strconv"

	"github.com/tierkit/tierkit/composite/view"
	"github.com/tierkit/tierkit/examples/orders"
	"github.com/tierkit/tierkit/examples/petstore/internal/shop"
	fc "github.com/tierkit/tierkit/frontcontroller"
	"github.com/tierkit/tierkit/valuelist"
	"github.com/tierkit/tierkit/viewhelper"
)

// orderPages is the part of the site in which customers check out, and see their
// own orders.
type orderPages struct {
	shop   *shop.Client
	orders *orders.Client
}

func (p orderPages) route(c *fc.Controller) {
	quote := fc.Do(p.quote)
	toOrder := fc.RedirectFunc(func(r shop.Receipt) string { return fmt.Sprint("/orders/", r.OrderID) })
	c.Handle("GET /checkout", quote, fc.Screen("checkout"))
	c.Handle("POST /checkout", fc.Do(p.checkOut), toOrder.WithFlash("Thank you. We have your order."), fc.Form("checkout"), fc.FormModel(quote))
	c.Handle("GET /orders", fc.Do(p.list), fc.Screen("orders"))
	c.Handle("GET /orders/{id}", fc.Do(p.order), fc.Screen("order"))
}

func orderScreens() []view.Screen {
	return []view.Screen{screen("checkout", "order/checkout.html"), screen("orders", "order/list.html"), screen("order", "order/order.html")}
}

type (
	checkoutInput struct {
		Token string `json:"token"`
	}
	ordersModel struct {
		Page valuelist.Page[orders.Summary] `json:"page"`
	}
)

func (p orderPages) quote(ctx context.Context, _ none) (shop.Quote, error) {
	return p.shop.Quote(ctx, viewhelper.LocaleFrom(ctx))
}

func (p orderPages) checkOut(ctx context.Context, in checkoutInput) (shop.Receipt, error) {
	receipt, err := p.shop.CheckOut(ctx, shop.Acceptance{Token: in.Token, Locale: viewhelper.LocaleFrom(ctx)})
	if receipt.Earlier {
		fc.SetFlash(ctx, "You had already placed this order. Anything that is not in it is still in your cart.")
	}
	return receipt, err
}

func (p orderPages) list(ctx context.Context, _ none) (m ordersModel, err error) {
	page, err := requestedPage(ctx)
	if err != nil {
		return m, err
	}
	m.Page, err = p.orders.Orders(ctx, page)
	return m, err
}

func (p orderPages) order(ctx context.Context, id string) (orders.Order, error) {
	number, err := strconv.ParseInt(id, 10, 64)
	if err != nil {
		return orders.Order{}, orders.ErrNoOrder
	}
	return p.orders.Order(ctx, number)
}
