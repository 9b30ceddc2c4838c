package app_test

import (
	"encoding/xml"
	"fmt"
	"net/http"
	"slices"
	"strconv"
	"strings"
	"testing"

	"github.com/tierkit/tierkit/examples/petstore/internal/app"
	"github.com/tierkit/tierkit/examples/petstore/internal/storetest"
	"github.com/tierkit/tierkit/internal/testkit/corpus"
	"github.com/tierkit/tierkit/internal/testkit/pagetest"
	"github.com/tierkit/tierkit/internal/testkit/testdb"
)

// populate is a Populate file as encoding/xml reads it, apart from the importer.
type populate struct {
	Products []struct {
		ID      string    `xml:"id,attr"`
		Details []details `xml:"ProductDetails"`
	} `xml:"Catalog>Products>Product"`
	Items []struct {
		ID      string    `xml:"id,attr"`
		Product string    `xml:"product,attr"`
		Details []details `xml:"ItemDetails"`
	} `xml:"Catalog>Items>Item"`
}

type details struct {
	Locale    string `xml:"lang,attr"`
	Name      string
	ListPrice string
}

var priceFormats = map[string]string{"en-US": "$%.2f", "ja-JP": "￥%.0f", "zh-CN": "¥%.2f"}

func TestEveryItemOfTheCorpusIsServedWithItsNameAndPrice(t *testing.T) {
	const file = "petstore/Populate-UTF8.xml"
	var want populate
	if err := xml.Unmarshal(corpus.Read(t, file), &want); err != nil || len(want.Items) != 28 {
		t.Fatalf("the file has %d items (%v)", len(want.Items), err)
	}
	for _, dialect := range testdb.Dialects {
		t.Run(dialect, func(t *testing.T) {
			db := testdb.URL(t, dialect)
			for _, fastLane := range []bool{false, true} { // the second import repeats the first
				checkItems(t, storetest.Start(t, app.Config{DB: db, Imports: []string{corpus.Path(t, file)}, FastLane: fastLane}), want)
			}
		})
	}
}

func checkItems(t *testing.T, store pagetest.Store, want populate) {
	names := map[string]string{}
	for _, product := range want.Products {
		for _, d := range product.Details {
			names[product.ID+d.Locale] = strings.Join(strings.Fields(d.Name), " ")
		}
	}
	for _, item := range want.Items {
		for _, d := range item.Details {
			amount, err := strconv.ParseFloat(strings.TrimSpace(d.ListPrice), 64)
			if err != nil {
				t.Fatal(err)
			}
			page := store.Get(t, "/item/"+item.ID+"?locale="+d.Locale)
			got := page.Text("h1") + " " + strings.ReplaceAll(page.Text(".detail .price"), ",", "")
			if want := names[item.Product+d.Locale] + " " + fmt.Sprintf(priceFormats[d.Locale], amount); got != want {
				t.Errorf("%s in %s is %q, want %q", item.ID, d.Locale, got, want)
			}
		}
	}
	if status := store.Get(t, "/item/EST-15?locale=ja-JP").Status; status != http.StatusNotFound {
		t.Errorf("EST-15 has no Japanese details, yet status %d", status)
	}
	found := store.Get(t, "/search?q=FiSh").Attrs(".card", "href")
	slices.Sort(found)
	if got := strings.ReplaceAll(strings.Join(found, " "), "/item/EST-", ""); got != "1 2 20 21 3 4 5" {
		t.Errorf("a search for fish links to %q", found)
	}
}
