package catalog_test

import (
	"context"
	"fmt"
	"log"
	"os"
	"strings"

	"golang.org/x/text/language"

	"github.com/tierkit/tierkit/dao/sqldao"
	"github.com/tierkit/tierkit/dao/sqlite"
	"github.com/tierkit/tierkit/delegate"
	"github.com/tierkit/tierkit/examples/catalog"
	"github.com/tierkit/tierkit/facade"
	"github.com/tierkit/tierkit/locator"
	"github.com/tierkit/tierkit/valuelist"
)

// open returns a catalog in memory that holds the sample file.
func open(ctx context.Context) (*sqldao.DB, *catalog.Catalog) {
	db, err := sqlite.Open(ctx, ":memory:")
	if err != nil {
		log.Fatal(err)
	}
	if err := catalog.Migrate(ctx, db); err != nil {
		log.Fatal(err)
	}
	c, err := catalog.New(db)
	if err != nil {
		log.Fatal(err)
	}
	file, err := os.Open("testdata/pets.xml")
	if err != nil {
		log.Fatal(err)
	}
	defer func() { _ = file.Close() }()
	if _, err := c.Import(ctx, file, file.Name()); err != nil {
		log.Fatal(err)
	}
	return db, c
}

// A shopper browses and searches, through every tier.
func Example() {
	ctx := context.Background()
	db, c := open(ctx)
	defer db.Close()

	// The business tier.
	f := facade.New(facade.WithTransactor(db))
	c.Register(f)
	services := locator.NewRegistry()
	locator.Provide(services, "catalog", func(context.Context, locator.Locator) (facade.Caller, error) { return f, nil })

	// The web tier.
	shop, err := catalog.NewReader(delegate.New[facade.Caller](services, "catalog"))
	if err != nil {
		log.Fatal(err)
	}
	birds, err := shop.Products(ctx, language.AmericanEnglish, "BIRDS", valuelist.Request{Count: 1, Total: true})
	if err != nil {
		log.Fatal(err)
	}
	fmt.Println(birds.Items.At(0).Name, "is the first of", *birds.Total)

	for _, locale := range catalog.Locales() {
		found, err := shop.Search(ctx, locale, "birds", valuelist.Request{})
		if err != nil {
			log.Fatal(err)
		}
		for item := range found.Items.Values() {
			fmt.Println(locale, item.ID, item.Name, item.Price)
		}
	}
	// Output:
	// Budgerigar is the first of 2
	// en-US BUDGIE-1 Budgerigar 18.00 USD
	// en-US CANARY-1 Canary 42.50 USD
	// en-US CANARY-2 Canary 39.99 USD
	// ja-JP CANARY-1 カナリア 6400 JPY
}

func ExampleWithFastLane() {
	ctx := context.Background()
	db, _ := open(ctx)
	defer db.Close()

	shop, err := catalog.NewReader(nil, catalog.WithFastLane(db))
	if err != nil {
		log.Fatal(err)
	}
	item, err := shop.Item(ctx, language.AmericanEnglish, "CANARY-1")
	fmt.Println(item.Name, item.Attributes, item.Price, err)
	_, err = shop.Item(ctx, language.MustParse("ja-JP"), "CANARY-2")
	fmt.Println(err)
	// Output:
	// Canary [Yellow Male] 42.50 USD <nil>
	// catalog: there is no item "CANARY-2" in ja-JP
}

func ExampleCatalog_Import() {
	ctx := context.Background()
	db, c := open(ctx)
	defer db.Close()

	const changes = `<Populate>
	  <Users><User id="ann"/></Users>
	  <Catalog><Items><Item id="CANARY-2" product="CANARY">
	    <ItemDetails xml:lang="en_US"><ListPrice>%s</ListPrice></ItemDetails>
	  </Item></Items></Catalog>
	</Populate>`

	_, err := c.Import(ctx, strings.NewReader(fmt.Sprintf(changes, "35,00")), "sale.xml")
	fmt.Println(err)

	type User struct {
		ID string `xml:"id,attr"`
	}
	counts, err := c.Import(ctx, strings.NewReader(fmt.Sprintf(changes, "35.00")), "sale.xml",
		catalog.Element("User", func(_ context.Context, u User) error {
			fmt.Println("user", u.ID)
			return nil
		}))
	fmt.Println(counts, err)
	// Output:
	// catalog: sale.xml:4: item "CANARY-2": <ListPrice> "35,00" is not a price; write digits with a point before any decimals, and no comma, space, sign or symbol
	// user ann
	// 0 categories, 0 products and 1 item <nil>
}
