package filedao_test

import (
	"context"
	"fmt"
	"log"
	"testing/fstest"

	"github.com/tierkit/tierkit/dao"
	"github.com/tierkit/tierkit/dao/filedao"
	"github.com/tierkit/tierkit/transfer/attr"
)

func ExampleLoadXML() {
	type Stock struct {
		Item     string `db:"item,key" xml:"id,attr"`
		Quantity int    `xml:"quantity,attr"`
	}
	files := fstest.MapFS{"inventory.xml": {Data: []byte(`
		<InventoryList>
			<Inventory id="EST-1" quantity="120"/>
			<Inventory id="EST-2" quantity="3"/>
		</InventoryList>`)}}

	stock, err := filedao.LoadXML[Stock, string](files, "inventory.xml", "Inventory")
	if err != nil {
		log.Fatal(err)
	}
	ctx := context.Background()
	quantity := attr.Of(func(s *Stock) *int { return &s.Quantity })
	fmt.Println(stock.Read(ctx, "EST-1"))
	fmt.Println(dao.Collect(stock.Find(ctx, dao.Query[Stock]{Where: dao.Lt(quantity, 10)})))
	fmt.Println(stock.Delete(ctx, "EST-1"))
	// Output:
	// {EST-1 120} <nil>
	// [{EST-2 3}] <nil>
	// filedao: inventory.xml: writing is not allowed here
}

func ExampleLoadJSON() {
	type Country struct {
		Code      string   `db:"code,key" json:"code"`
		Languages []string `db:"-" json:"languages"`
	}
	files := fstest.MapFS{
		"good.json": {Data: []byte(`{"countries": [{"code": "CH", "languages": ["de", "fr", "it", "rm"]}]}`)},
		"bad.json": {Data: []byte(`{"countries": [
			{"code": "CH"},
			{"code": 81}
		]}`)},
	}

	countries, err := filedao.LoadJSON[Country, string](files, "good.json", "countries")
	if err != nil {
		log.Fatal(err)
	}
	fmt.Println(countries.Read(context.Background(), "CH"))

	_, err = filedao.LoadJSON[Country, string](files, "bad.json", "countries")
	fmt.Println(err)
	// Output:
	// {CH [de fr it rm]} <nil>
	// filedao: bad.json:3: code: a JSON number does not fit string
}
