package locator_test

import (
	"context"
	"fmt"
	"log"
	"net"
	"net/url"
	"os"
	"testing/fstest"
	"time"

	"github.com/tierkit/tierkit/locator"
)

type Queue struct{ Name string }

func (q *Queue) Close() { fmt.Println("closed the queue") }

type Mailer struct{ Outbox *Queue }

func (m *Mailer) Close() { fmt.Println("closed the mailer") }

// Services are built when they are first needed, and closed before those that
// they depend on.
func Example() {
	ctx := context.Background()
	services := locator.NewRegistry()
	services.Bind("queue/name", "outbox")
	locator.Provide(services, "mailer", func(ctx context.Context, l locator.Locator) (*Mailer, error) {
		queue, err := locator.Get[*Queue](ctx, l, "queue")
		return &Mailer{queue}, err
	})
	locator.Provide(services, "queue", func(ctx context.Context, l locator.Locator) (*Queue, error) {
		name, err := locator.Get[string](ctx, l, "queue/name")
		return &Queue{name}, err
	})

	mailer, err := locator.Get[*Mailer](ctx, services, "mailer")
	if err != nil {
		log.Fatal(err)
	}
	fmt.Println("mail goes to", mailer.Outbox.Name)

	if err := services.Close(ctx); err != nil {
		log.Fatal(err)
	}
	// Output:
	// mail goes to outbox
	// closed the mailer
	// closed the queue
}

func ExampleGet() {
	ctx := context.Background()
	services := locator.NewRegistry()
	services.Bind("queue", &Queue{"orders"})

	queue, err := locator.Get[*Queue](ctx, services, "queue")
	fmt.Println(queue.Name, err)
	_, err = locator.Get[*Mailer](ctx, services, "queue")
	fmt.Println(err)
	// Output:
	// orders <nil>
	// locator: "queue": wrong type: found *locator_test.Queue, want *locator_test.Mailer
}

func ExampleRegistry_Check() {
	services := locator.NewRegistry()
	locator.Provide(services, "mailer", func(ctx context.Context, l locator.Locator) (*Mailer, error) {
		queue, err := locator.Get[*Queue](ctx, l, "queue") // which nothing provides
		return &Mailer{queue}, err
	})
	fmt.Println(services.Check(context.Background()))
	// Output:
	// locator: "mailer": locator: "queue": nothing is bound to the name
}

// The environment overrides the defaults.
func ExampleChain() {
	ctx := context.Background()
	if err := os.Setenv("EXAMPLE_SHOP_DB_MAX_CONNS", "50"); err != nil {
		log.Fatal(err)
	}
	settings := locator.Chain(locator.Env("EXAMPLE_SHOP_"), locator.Entries{
		"db/max-conns": "10",
		"db/timeout":   "1m30s",
		"supplier":     "https://supplier.example/orders",
	})

	fmt.Println(locator.Get[int](ctx, settings, "db/max-conns"))
	fmt.Println(locator.Get[time.Duration](ctx, settings, "db/timeout"))
	fmt.Println(locator.Get[*url.URL](ctx, settings, "supplier"))
	fmt.Println(locator.Get[bool](ctx, settings, "debug"))
	// Output:
	// 50 <nil>
	// 1m30s <nil>
	// https://supplier.example/orders <nil>
	// false locator: "debug": nothing is bound to the name; set EXAMPLE_SHOP_DEBUG
}

func ExampleLoadEntries() {
	files := fstest.MapFS{"WEB-INF/web.xml": {Data: []byte(`
		<web-app>
			<env-entry>
				<env-entry-name>param/PageSize</env-entry-name>
				<env-entry-type>java.lang.Integer</env-entry-type>
				<env-entry-value>25</env-entry-value>
			</env-entry>
		</web-app>`)}}

	settings, err := locator.LoadEntries(files, "WEB-INF/web.xml")
	if err != nil {
		log.Fatal(err)
	}
	fmt.Println(locator.Get[int](context.Background(), settings, "param/PageSize"))
	// Output: 25 <nil>
}

func ExampleNewCache() {
	ctx := context.Background()
	directory := locator.Func(func(_ context.Context, name string) (any, error) {
		fmt.Println("asking the directory for", name)
		return &Queue{name}, nil
	})
	cache, err := locator.NewCache(directory, 100, time.Minute)
	if err != nil {
		log.Fatal(err)
	}
	use := func() {
		queue, err := locator.Get[*Queue](ctx, cache, "orders")
		if err != nil {
			log.Fatal(err)
		}
		fmt.Println("using", queue.Name)
	}

	use()
	use()
	cache.Invalidate("orders")
	use()
	// Output:
	// asking the directory for orders
	// using orders
	// using orders
	// asking the directory for orders
	// using orders
}

func ExampleDiscover() {
	// The client here is only a URL. It might be a remote.Client or a gRPC stub.
	services := locator.Discover("orders", locator.Fixed("https://a.example", "https://b.example"), url.Parse)

	endpoints, err := locator.Endpoints[*url.URL](context.Background(), services, "orders")
	if err != nil {
		log.Fatal(err)
	}
	for _, e := range endpoints {
		fmt.Println(e.Service.Host)
	}
	// Unordered output:
	// a.example
	// b.example
}

func ExampleSRV() {
	// This example has a DNS server of its own. In a cluster, pass a nil resolver.
	dns, err := startDNS(
		net.SRV{Target: "standby.shop.test.", Port: 8080, Priority: 20},
		net.SRV{Target: "main.shop.test.", Port: 8080, Priority: 10},
	)
	if err != nil {
		log.Fatal(err)
	}
	defer dns.stop()

	source := locator.SRV(dns.resolver(), "_http._tcp.orders.shop.test.")
	services := locator.Discover("orders", source, func(addr string) (*url.URL, error) {
		return url.Parse("http://" + addr)
	})
	fmt.Println(locator.Get[*url.URL](context.Background(), services, "orders"))
	// Output: http://main.shop.test:8080 <nil>
}

func ExampleSetDefault() {
	locator.SetDefault(locator.Entries{"shop/name": "Pet Store"})
	defer locator.SetDefault(nil)

	fmt.Println(locator.Get[string](context.Background(), locator.Default(), "shop/name"))
	// Output: Pet Store <nil>
}
