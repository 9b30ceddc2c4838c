package orders_test

import (
	"context"
	"crypto/rand"
	"errors"
	"fmt"
	"log"
	"strings"
	"time"

	"golang.org/x/text/language"

	"github.com/tierkit/tierkit/dao/sqldao"
	"github.com/tierkit/tierkit/dao/sqlite"
	"github.com/tierkit/tierkit/delegate"
	"github.com/tierkit/tierkit/examples/catalog"
	"github.com/tierkit/tierkit/examples/orders"
	"github.com/tierkit/tierkit/facade"
	"github.com/tierkit/tierkit/locator"
	"github.com/tierkit/tierkit/valuelist"
)

const populate = `<Populate><Catalog>
<Categories>
  <Category id="BIRDS"><CategoryDetails xml:lang="en-US"><Name>Birds</Name></CategoryDetails></Category>
  <Category id="FISH"><CategoryDetails xml:lang="en-US"><Name>Fish</Name></CategoryDetails></Category>
</Categories>
<Products>
  <Product id="PARROTS" category="BIRDS"><ProductDetails xml:lang="en-US"><Name>Parrot</Name></ProductDetails></Product>
  <Product id="CARP" category="FISH">
    <ProductDetails xml:lang="en-US"><Name>Carp</Name></ProductDetails>
    <ProductDetails xml:lang="ja-JP"><Name>コイ</Name></ProductDetails>
    <ProductDetails xml:lang="zh-CN"><Name>鲤鱼</Name></ProductDetails>
  </Product>
</Products>
<Items>
  <Item id="MACAW" product="PARROTS"><ItemDetails xml:lang="en-US"><ListPrice>499.99</ListPrice></ItemDetails></Item>
  <Item id="FRY" product="CARP">
    <ItemDetails xml:lang="en-US"><ListPrice>0.01</ListPrice></ItemDetails>
    <ItemDetails xml:lang="ja-JP"><ListPrice>1</ListPrice></ItemDetails>
  </Item>
  <Item id="KOI" product="CARP">
    <ItemDetails xml:lang="en-US"><ListPrice>18.10</ListPrice></ItemDetails>
    <ItemDetails xml:lang="ja-JP"><ListPrice>2500</ListPrice></ItemDetails>
    <ItemDetails xml:lang="zh-CN"><ListPrice>120</ListPrice></ItemDetails>
  </Item>
</Items>
</Catalog></Populate>`

var (
	english  = language.MustParse("en-US")
	japanese = language.MustParse("ja-JP")
	home     = orders.Address{Name: "Ada Lovelace", Street1: "12 St James's Square", City: "London", Country: "UK"}

	ada  = facade.ContextWithPrincipal(context.Background(), facade.Principal{ID: "ada"})
	boss = facade.ContextWithPrincipal(context.Background(), facade.Principal{ID: "boss", Roles: []string{orders.AdminRole}})
)

func check(err error) {
	if err != nil {
		log.Panic(err)
	}
}

func must[T any](v T, err error) T {
	check(err)
	return v
}

// businessTier sets db up with the catalog above, and returns its order center
// and the facade that serves it.
func businessTier(db *sqldao.DB) (*orders.Center, *facade.Facade) {
	ctx := context.Background()
	check(catalog.Migrate(ctx, db))
	check(orders.Migrate(ctx, db))
	for _, statement := range must(facade.Schema(db.Dialect().Name)) {
		must(db.Exec(ctx, statement))
	}
	cat := must(catalog.New(db))
	must(cat.Import(ctx, strings.NewReader(populate), "populate.xml"))

	keys := must(sqldao.NewTable[facade.DedupRow, string](db, "facade_dedup"))
	f := facade.New(facade.WithTransactor(db), facade.WithDeduplication(keys, 24*time.Hour))
	center := must(orders.New(db, cat))
	center.Register(f)
	return center, f
}

// clients returns the two sides of the order center that c calls.
func clients(c facade.Caller) (*orders.Client, *orders.Admin) {
	services := locator.NewRegistry()
	services.Bind("orders", c)
	d := delegate.New[facade.Caller](services, "orders")
	return orders.NewClient(d), orders.NewAdmin(d)
}

// open returns the clients of a new store that has 10 koi and 2 macaws.
func open() (client *orders.Client, admin *orders.Admin, closeStore func() error) {
	db := must(sqlite.Open(context.Background(), ":memory:"))
	center, f := businessTier(db)
	must(center.Import(context.Background(), orders.Inventory{"KOI": 10, "MACAW": 2}))
	client, admin = clients(f)
	return client, admin, db.Close
}

func buy(locale language.Tag, lots ...orders.Lot) orders.Purchase {
	return orders.Purchase{Reference: rand.Text(), Locale: locale, ShipTo: home, Lots: lots}
}

func ExampleClient_Place() {
	client, _, closeStore := open()
	defer func() { check(closeStore()) }()

	for range 2 { // a double click
		order := must(client.Place(ada, orders.Purchase{
			Reference: "checkout-7Q2M",
			Locale:    english,
			ShipTo:    home,
			Lots:      []orders.Lot{{ItemID: "KOI", Quantity: 3}},
		}))
		fmt.Println(order.ID, order.Total, order.Status)
	}
	fmt.Println(must(client.Orders(ada, valuelist.Request{})).Items.Len(), "order")
	// Output:
	// 1 54.30 USD COMPLETED
	// 1 54.30 USD COMPLETED
	// 1 order
}

func ExampleAdmin_Decide() {
	client, admin, closeStore := open()
	defer func() { check(closeStore()) }()
	must(client.Place(ada, buy(english, orders.Lot{ItemID: "MACAW", Quantity: 2})))

	for o := range must(admin.Orders(boss, orders.Pending, valuelist.Request{})).Items.Values() {
		fmt.Println(o.ID, o.UserID, o.Total, o.Status)
	}
	check(admin.Decide(boss, orders.Decision{OrderID: 1, Status: orders.Approved}))
	fmt.Println(must(client.Order(ada, 1)).Status)

	err := admin.Decide(boss, orders.Decision{OrderID: 1, Status: orders.Denied})
	fmt.Println(errors.Is(err, orders.ErrNotPending), err)
	// Output:
	// 1 ada 999.98 USD PENDING
	// COMPLETED
	// true orders: order 1 is COMPLETED, and only a pending order can be approved or denied
}

// An order ships in parts: each line as soon as all of it is in stock.
func ExampleAdmin_Restock() {
	client, admin, closeStore := open()
	defer func() { check(closeStore()) }()

	order := must(client.Place(ada, buy(english,
		orders.Lot{ItemID: "KOI", Quantity: 1},
		orders.Lot{ItemID: "FRY", Quantity: 50})))
	fmt.Println(order.Status)
	for line := range order.Lines.Values() {
		fmt.Println(" ", line.Quantity, line.ItemID, "shipped:", line.Shipped)
	}
	for range 2 {
		stock := must(admin.Restock(boss, orders.Lot{ItemID: "FRY", Quantity: 30}))
		fmt.Printf("%s %+v\n", must(client.Order(ada, order.ID)).Status, stock)
	}
	// Output:
	// SHIPPED_PART
	//   1 KOI shipped: true
	//   50 FRY shipped: false
	// SHIPPED_PART {ItemID:FRY OnHand:30 Waiting:50}
	// COMPLETED {ItemID:FRY OnHand:10 Waiting:0}
}

func ExampleAdmin_Sales() {
	client, admin, closeStore := open()
	defer func() { check(closeStore()) }()
	must(client.Place(ada, buy(english, orders.Lot{ItemID: "MACAW", Quantity: 1})))
	must(client.Place(ada, buy(english, orders.Lot{ItemID: "KOI", Quantity: 3})))
	must(client.Place(ada, buy(japanese, orders.Lot{ItemID: "KOI", Quantity: 2})))

	q := orders.ReportQuery{From: time.Now().AddDate(0, -1, 0), Until: time.Now().Add(time.Hour)}
	all := must(admin.Sales(boss, q))
	fmt.Println(all.Figures)
	fmt.Println(all.Total.Quantity, "units, for", all.Total.RevenueIn("USD"), "and", all.Total.RevenueIn("JPY"))
	q.CategoryID = "FISH"
	fmt.Println(must(admin.Sales(boss, q)).Figures)
	// Output:
	// [{BIRDS 1 [499.99 USD]} {FISH 5 [5000 JPY 54.30 USD]}]
	// 6 units, for 554.29 USD and 5000 JPY
	// [{KOI 5 [5000 JPY 54.30 USD]}]
}

func ExampleCenter_Import() {
	ctx := context.Background()
	db := must(sqlite.Open(ctx, ":memory:"))
	defer db.Close()
	center, f := businessTier(db)
	client, admin := clients(f)

	inventory := must(orders.ReadInventory(strings.NewReader(`<InventoryList>
		<Inventory id="KOI" quantity="10"/>
		<Inventory id="DODO" quantity="1"/>
	</InventoryList>`), "stock.xml"))
	fmt.Println("skipped", must(center.Import(ctx, inventory)))

	must(client.Place(ada, buy(english, orders.Lot{ItemID: "KOI", Quantity: 3})))
	must(center.Import(ctx, inventory)) // as at the next start
	fmt.Printf("%+v\n", must(admin.Stock(boss, valuelist.Request{})).Items)
	// Output:
	// skipped [DODO]
	// [{ItemID:KOI OnHand:7 Waiting:0}]
}
