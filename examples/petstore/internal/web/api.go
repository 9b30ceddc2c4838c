package web

import (
	"context"
	"encoding/json"
	"fmt"
	"net/http"

	"github.com/bojanz/currency"
	"golang.org/x/text/language"

	"github.com/tierkit/tierkit/examples/orders"
	"github.com/tierkit/tierkit/examples/petstore/internal/shop"
	"github.com/tierkit/tierkit/facade"
	"github.com/tierkit/tierkit/filter"
	"github.com/tierkit/tierkit/filter/httpfilter"
	fc "github.com/tierkit/tierkit/frontcontroller"
	"github.com/tierkit/tierkit/transfer/attr"
	"github.com/tierkit/tierkit/transfer/rule"
)

// money has the JSON form of a currency.Amount.
type money struct {
	Number   string `json:"number"`
	Currency string `json:"currency"`
}

// newAPI returns the JSON API, which is the part of the site under /api/.
func newAPI(c Config) (http.Handler, error) {
	controller := fc.New(
		fc.WithAPI(),
		fc.WithChallenge(`Basic realm="petstore", charset="UTF-8"`, "Cookie"),
		fc.WithSchema[currency.Amount, money](),
		fc.WithLogger(c.Logger),
		fc.WithErrorStatus(shop.ErrTooManyAttempts, http.StatusTooManyRequests),
	)
	catalogAPI{c.Catalog}.route(controller)
	routeOrderAPI(controller, c)
	doc, err := controller.OpenAPI("Pet Store", "1")
	if err != nil {
		return nil, err
	}
	controller.Handle("GET /api/openapi.json", fc.Do(func(context.Context, none) (json.RawMessage, error) { return doc, nil }), fc.Data())

	var filters filter.Chain[http.Handler]
	if len(c.Origins) > 0 {
		cors, err := httpfilter.CORS(c.Origins...)
		if err != nil {
			return nil, err
		}
		filters = filter.New(cors)
	}
	sameOrigin, err := httpfilter.CrossOrigin()
	if err != nil {
		return nil, err
	}
	return filters.Append(
		httpfilter.ErrorPages(controller.ServeError),
		httpfilter.Recover(c.Logger),
		sameOrigin,
		fc.SessionCookie(),
		httpfilter.Timeout(pageTimeout),
	).Then(controller), nil
}

// routeOrderAPI serves the order center's own operations, which bring their rules
// and their need for a customer.
func routeOrderAPI(controller *fc.Controller, c Config) {
	identify := fc.Filters(httpfilter.Identify(func(r *http.Request) (facade.Principal, error) {
		if user, password, ok := r.BasicAuth(); ok {
			return c.Shop.Authenticate(r.Context(), shop.Credentials{User: user, Password: password, Client: clientOf(r)})
		}
		v, err := c.Shop.Visitor(r.Context(), none{})
		return v.Principal, err
	}))
	hasLocale := rule.Field(attr.Of(func(p *orders.Purchase) *language.Tag { return &p.Locale }), rule.Required[language.Tag]())
	toOrder := fc.Created(func(o orders.Order) string { return fmt.Sprint("/api/orders/", o.ID) })

	controller.Handle("POST /api/orders", fc.Call(orders.OpPlace, c.Center, hasLocale), toOrder, identify,
		fc.Describe("placeOrder", "Places an order. A repeat with the same reference gets the first order, whatever else it says."))
	controller.Handle("GET /api/orders", fc.Call(orders.OpOrders, c.Center), fc.Data(), identify,
		fc.Describe("listOrders", "Lists the caller's orders, the newest first."))
	controller.Handle("GET /api/orders/{id}", fc.Call(orders.OpOrder, c.Center), fc.Data(), identify,
		fc.Describe("getOrder", "Reads one of the caller's orders."))
}
