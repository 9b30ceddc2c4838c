// Petstore is a shop on the web, built from the packages of tierkit.
//
// Usage:
//
//	petstore [flags]
//
// It needs no set-up and no files. When it is ready it prints
// "listening on http://HOST:PORT", which is all that goes to standard output.
// SIGINT or SIGTERM lets the requests in progress finish and ends it; a second
// signal ends it at once.
//
// The flags are:
//
//	-addr HOST:PORT
//		Where to listen; the default is 127.0.0.1:8080. Port 0 picks a free one.
//	-db PATH or URL
//		A SQLite file, which is created if need be, or a postgres:// or mysql://
//		URL. Migrations are applied at the start. Without this flag the store
//		uses a temporary database, and removes it when it ends.
//	-conns N
//		The most connections to use for work on the database; the default is 16.
//		One more checks that a server still answers.
//	-import FILE
//		A Populate file of the catalog, users and customers, or an InventoryList
//		of stock; see [github.com/tierkit/tierkit/examples/catalog] and
//		[github.com/tierkit/tierkit/examples/orders]. The flag may be repeated,
//		and the files are loaded all or not at all, the stock last. Stock for an
//		unknown item is reported and skipped. To import a file again undoes no
//		sale and no change to an account. Without this flag, an empty database
//		gets a small sample catalog, with stock.
//	-role all, storefront or orders
//		The part of the store to run; the default is all. Any number of
//		storefronts and order centers can share one -db. See docs/deployment.md.
//	-orders URL
//		With -role storefront, where an order center listens. The flag may be
//		repeated, and the storefront moves to another center when one fails.
//	-proxy NETWORK
//		Believe the X-Forwarded-For of load balancers in a network such as
//		10.0.0.0/8, so that visitors do not share one limit on failed sign-ons.
//		The flag may be repeated.
//	-origin ORIGIN
//		Let the pages of an origin such as https://app.example.com call the API,
//		as the user who is signed on. The origin * lets any page call, without
//		cookies. The flag may be repeated.
//	-smtp URL
//		Send the mail about orders through smtp://HOST:PORT or smtps://HOST:PORT,
//		with USER:PASSWORD@ before the host if need be. Without this flag the mail
//		is logged. Give it to every process but the storefronts.
//	-from ADDRESS
//		The sender of that mail, such as "Pet Store <shop@example.com>".
//	-broker URL
//		Pass the events of orders through NATS JetStream or RabbitMQ, at a nats://
//		or amqp:// URL, where other services can subscribe. Give it to every process.
//	-system NAME
//		The broker's stream or exchange; the default is petstore. Stores that
//		share a broker but no database each need their own.
//	-fastlane
//		Read the catalog straight from the database, not through the facade.
//	-v
//		Log every request.
//
// The environment variables are:
//
//	PETSTORE_ADMIN_PASSWORD
//		The password of the user admin. It replaces the one in the database. Without
//		it, the first start generates one and prints it, once, on standard error.
//	PETSTORE_SECRET
//		With -role storefront or orders, the secret that authenticates the calls
//		between them: 32 or more random characters. Further secrets, after a
//		space, are accepted but not used to sign.
//	OTEL_EXPORTER_OTLP_ENDPOINT
//		The URL of an OpenTelemetry collector, such as http://127.0.0.1:4318, to
//		which traces and metrics go over OTLP/HTTP. Without it none are recorded.
//
// The exit status is 2 for a bad flag and 1 for any other failure.
//
// # Pages
//
// The store serves /, /category/{id}, /product/{id}, /item/{id} and /search?q=,
// as HTML or, by the Accept header, as JSON or XML. Lists take start and count,
// which is at most 100. The parameter locale or the Accept-Language header picks
// en-US, ja-JP or zh-CN. /healthz answers 200 while the database does.
//
// # Shopping
//
// /signup, /signon, /account and /account/password are forms, and POST /signoff
// ends a session. A new name must differ from the others in more than case. /cart
// is changed by POST /cart/add and /cart/set, with item and quantity. It holds at
// most 100 items and 999 of each, and lasts 7 days from the last request. The form
// of /checkout makes one order however often it is sent. /orders and /orders/{id}
// show one's own orders.
//
// Within 15 minutes a user may have 10 wrong passwords from one address, and 100 in
// all. Except on loopback, the session's cookie needs HTTPS.
//
// # API
//
// /api/openapi.json describes a JSON API in OpenAPI 3.1. The catalog is under
// /api/categories, /api/products and /api/items, in the locale of the parameter
// locale. POST /api/orders places an order, and /api/orders and /api/orders/{id}
// show one's own. They take the session's cookie, or basic authentication:
//
//	curl -u USER:PASSWORD http://127.0.0.1:8080/api/orders
//
// # Administration
//
// The user admin has /admin/orders?status=, /admin/orders/{id}, /admin/stock and
// /admin/sales?from=&to=&category=, and the exports /admin/orders.csv and
// /admin/sales.csv. Days are those of UTC, and a period includes its last day.
// Sales leave out pending and denied orders. /admin/messages lists the dead
// messages, such as mail that was refused, to be retried or discarded.
//
// POST /admin/xml takes a <Request> of at most 1 MiB, with basic authentication:
//
//	curl -u admin:PASSWORD --data-binary @request.xml http://127.0.0.1:8080/admin/xml
//
// Its <Type> says what else it holds, and what the <Response> does:
//
//	GETORDERS, with Status
//		Status, TotalCount, and for each of at most 100,000 orders an Order with
//		OrderId, UserId, OrderDate, OrderAmount and OrderStatus. The amount's
//		attribute currency holds the code.
//	UPDATESTATUS, with up to 1000 Order elements of OrderId and OrderStatus
//		Status SUCCESS. If one order cannot be APPROVED or DENIED, none is changed.
//	REVENUE or ORDERS, with Start and End as month/day/year
//		TotalSales, and a <Category name="ID"> for each category or, given a
//		ReqCategory, an <Item name="ID"> for each of its items. ORDERS counts
//		units. REVENUE covers the sales in one Currency, by default USD.
//
// Any failure is a Response with an Error, under a status of 400 or more.
//
// # Reading the code
//
// Begin with internal/app, which wires the tiers together. A request passes the
// filters and the front controller in internal/web, then a business delegate that
// finds the facade through a locator, then a value list over a DAO. The transfer
// objects that come back are shown in a composite view, whose helpers fetch the
// menu along the same path.
package main

import (
	"context"
	"flag"
	"fmt"
	"net/netip"
	"os"
	"os/signal"
	"syscall"

	"github.com/tierkit/tierkit/examples/petstore/internal/app"
	"github.com/tierkit/tierkit/filter/httpfilter"
)

func main() {
	config := parseFlags()
	ctx, stop := signal.NotifyContext(context.Background(), os.Interrupt, syscall.SIGTERM)
	context.AfterFunc(ctx, stop) // so that a second signal is not caught
	if err := app.Run(ctx, config); err != nil {
		fmt.Fprintln(os.Stderr, "petstore:", err)
		os.Exit(1)
	}
}

func parseFlags() app.Config {
	c := app.Config{Secret: os.Getenv("PETSTORE_SECRET"), Stdout: os.Stdout, Stderr: os.Stderr}
	c.AdminPassword = os.Getenv("PETSTORE_ADMIN_PASSWORD")
	c.OTLP = os.Getenv("OTEL_EXPORTER_OTLP_ENDPOINT")
	flag.StringVar(&c.Addr, "addr", "127.0.0.1:8080", "listen on `host:port`; port 0 picks a free one")
	flag.StringVar(&c.DB, "db", "", "use the SQLite `file`, or the postgres:// or mysql:// URL (default a temporary database)")
	flag.IntVar(&c.Conns, "conns", 16, "use at most `n` connections for work on the database")
	flag.Func("import", "load a Populate or InventoryList `file`; may be repeated", func(name string) error {
		c.Imports = append(c.Imports, name)
		return nil
	})
	flag.StringVar(&c.Role, "role", app.RoleAll, "run this `part` of the store: all, storefront or orders")
	flag.Func("orders", "with -role storefront, call the order center at `URL`; may be repeated", func(url string) error {
		c.Orders = append(c.Orders, url)
		return nil
	})
	flag.Func("proxy", "believe X-Forwarded-For from this `network`, such as 10.0.0.0/8; may be repeated", func(s string) error {
		network, err := netip.ParsePrefix(s)
		c.Proxies = append(c.Proxies, network)
		return err
	})
	flag.Func("origin", "let the pages of this `origin` call the API, such as https://app.example.com; may be repeated", func(origin string) error {
		c.Origins = append(c.Origins, origin)
		_, err := httpfilter.CORS(origin)
		return err
	})
	flag.StringVar(&c.SMTP, "smtp", "", "send mail through the server at this smtp:// or smtps:// `URL` (default log it)")
	flag.StringVar(&c.From, "from", app.DefaultFrom, "send mail from this `address`")
	flag.StringVar(&c.Broker, "broker", "", "pass events through the broker at this nats:// or amqp:// `URL`")
	flag.StringVar(&c.System, "system", "petstore", "with -broker, use the stream or exchange of this `name`")
	flag.BoolVar(&c.FastLane, "fastlane", false, "read the catalog straight from the database, not through the facade")
	flag.BoolVar(&c.Verbose, "v", false, "log every request")
	flag.Parse()
	if flag.NArg() > 0 {
		fmt.Fprintf(os.Stderr, "petstore: unexpected argument %q; each file needs an -import of its own\n", flag.Arg(0))
		flag.Usage()
		os.Exit(2)
	}
	if err := c.Check(); err != nil {
		fmt.Fprintln(os.Stderr, "petstore:", err)
		os.Exit(2)
	}
	return c
}
