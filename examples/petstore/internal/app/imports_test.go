package app_test

import (
	"net/url"
	"strings"
	"sync"
	"testing"
	"time"

	"github.com/tierkit/tierkit/dao"
	"github.com/tierkit/tierkit/dao/sqldao"
	"github.com/tierkit/tierkit/examples/petstore/internal/app"
	"github.com/tierkit/tierkit/examples/petstore/internal/storetest"
	"github.com/tierkit/tierkit/facade"
	"github.com/tierkit/tierkit/internal/testkit/pagetest"
	"github.com/tierkit/tierkit/internal/testkit/testdb"
)

const (
	mice = `<Populate>
<Users><User id="pied"><Password>piper of hamelin</Password></User></Users>
<Customers><Customer id="pied"><Account><ContactInfo>
  <GivenName>Pied</GivenName><FamilyName>Piper</FamilyName><Email>pied@example.com</Email>
  <Address><StreetName>Osterstraße 28</StreetName><City>Hameln</City><Country>Germany</Country></Address>
</ContactInfo></Account><Profile><PreferredLanguage>en_US</PreferredLanguage></Profile></Customer></Customers>
<Catalog>
<Categories><Category id="MICE"><CategoryDetails xml:lang="en-US"><Name>Mice</Name></CategoryDetails></Category></Categories>
<Products><Product id="M" category="MICE"><ProductDetails xml:lang="en-US"><Name>Mouse</Name></ProductDetails></Product></Products>
<Items><Item id="M-1" product="M"><ItemDetails xml:lang="en-US"><ListPrice>2.50</ListPrice></ItemDetails></Item></Items>
</Catalog></Populate>`

	firstCount  = `<InventoryList><Inventory id="M-1" quantity="5"/><Inventory id="DODO" quantity="1"/></InventoryList>`
	secondCount = `<InventoryList><Inventory id="M-1" quantity="20"/></InventoryList>`
)

func column(t *testing.T, db *sqldao.DB, query string) string {
	t.Helper()
	values, err := dao.Collect(sqldao.Select[string](t.Context(), db, query))
	if err != nil {
		t.Fatal(err)
	}
	return strings.Join(values, " ")
}

func TestImportsInAnyOrderAndAtOnceUndoNoSale(t *testing.T) {
	for _, dialect := range testdb.Dialects {
		t.Run(dialect, func(t *testing.T) {
			t.Parallel()
			c := app.Config{DB: testdb.URL(t, dialect), Imports: []string{
				pagetest.File(t, "first.xml", firstCount), pagetest.File(t, "mice.xml", mice), pagetest.File(t, "second.xml", secondCount),
			}}
			var wg sync.WaitGroup
			for range 3 {
				wg.Go(func() {
					t.Run("store", func(t *testing.T) {
						b := storetest.Start(t, c).Browser()
						b.Post(t, "/signon", url.Values{"user": {"pied"}, "password": {"piper of hamelin"}})
						wantJSON(t, b, buy(t, b, "M-1", "2").Path, `"status":"COMPLETED"`, "Hameln")
					})
				})
			}
			wg.Wait()
			storetest.Start(t, c)
			if got := column(t, testdb.Connect(t, c.DB), "SELECT on_hand FROM orders_stock"); got != "14" {
				t.Errorf("the stock is %q, want 14 of one item", got)
			}
		})
	}
}

func TestABadFileUndoesTheUsersAndStockOfTheOthers(t *testing.T) {
	for bad, say := range map[string]string{
		"<InventoryList>\n<Inventory id='M-1' quantity='many'/></InventoryList>": `bad.xml:2: the quantity of "M-1" is "many"`,
		"\n<Stock/>": "bad.xml:2: the root element is <Stock>, not <Populate> or <InventoryList>",
		"":           "bad.xml:1: ",
	} {
		var said strings.Builder
		c := app.Config{Addr: "127.0.0.1:0", DB: testdb.URL(t, "sqlite"), Stdout: &said, Stderr: &said, Imports: []string{
			pagetest.File(t, "mice.xml", mice), pagetest.File(t, "first.xml", firstCount), pagetest.File(t, "bad.xml", bad),
		}}
		if err := app.Run(t.Context(), c); err == nil || !strings.Contains(err.Error(), say) || said.Len() > 0 {
			t.Errorf("got %v after %q, want %s", err, &said, say)
		}
		const all = "SELECT id FROM shop_users UNION SELECT id FROM catalog_items UNION SELECT item_id FROM orders_stock"
		if got := column(t, testdb.Connect(t, c.DB), all); got != "" {
			t.Errorf("it left %s", got)
		}
	}
}

func TestExpiredSessionsAndKeysAreSwept(t *testing.T) {
	c := app.Config{DB: testdb.URL(t, "sqlite")}
	storetest.Start(t, c)
	db := testdb.Connect(t, c.DB)
	for id, expiry := range map[string]time.Time{"old": time.Now().Add(-time.Hour), "new": time.Now().Add(time.Hour)} {
		_, err := testdb.Table[facade.SessionRow, string](t, db, "shop_sessions").Create(t.Context(), &facade.SessionRow{ID: id, State: []byte("{}"), ExpiresAt: expiry})
		if err == nil {
			_, err = testdb.Table[facade.DedupRow, string](t, db, "facade_dedup").Create(t.Context(), &facade.DedupRow{ID: id, Result: []byte("{}"), ExpiresAt: expiry})
		}
		if err != nil {
			t.Fatal(err)
		}
	}
	storetest.Start(t, c)
	for deadline := time.Now().Add(time.Minute); ; time.Sleep(10 * time.Millisecond) {
		left := column(t, db, "SELECT id FROM shop_sessions UNION ALL SELECT id FROM facade_dedup")
		if left == "new new" {
			return
		}
		if time.Now().After(deadline) {
			t.Fatalf("the rows %q are left", left)
		}
	}
}
