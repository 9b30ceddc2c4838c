package filedao_test

import (
	"fmt"
	"log"
	"strings"

	"github.com/tierkit/tierkit/dao/filedao"
)

func ExampleStreamXML() {
	file := strings.NewReader(`<Stock>
		<Warehouse city="Oslo">
			<Item id="finch"><Quantity>12</Quantity></Item>
			<Item id="iguana"><Quantity>-1</Quantity></Item>
		</Warehouse>
	</Stock>`)

	_, items, err := filedao.StreamXML(file, "stock.xml", "Stock", "Item")
	if err != nil {
		log.Fatal(err)
	}
	for e, err := range items {
		var item struct{ Quantity int }
		if err == nil {
			err = e.Decode(&item)
		}
		if err == nil && item.Quantity < 0 {
			err = e.Errorf("the quantity of %s is negative", e.Attr("id"))
		}
		if err != nil {
			fmt.Println(err)
			break
		}
		fmt.Println(e.Parent.Attr("city"), e.Attr("id"), item.Quantity)
	}
	// Output:
	// Oslo finch 12
	// stock.xml:4: the quantity of iguana is negative
}
