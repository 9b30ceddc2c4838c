// Client shops at the pet store whose address and administrator's password it is
// given. The rest of its package is generated from the store's OpenAPI document.
package main

import (
	"context"
	"fmt"
	"log"
	"net/http"
	"os"
	"slices"
)

func must[T any](v T, err error) T {
	if err != nil {
		log.Fatal(err)
	}
	return v
}

func main() {
	ctx, c := context.Background(), must(NewClientWithResponses(os.Args[1]))
	order(ctx, c, browse(ctx, c))
}

func browse(ctx context.Context, c *ClientWithResponses) Item {
	var ids []string
	for params := (ListCategoriesParams{Count: new(int64(2))}); ; {
		page := must(c.ListCategoriesWithResponse(ctx, &params)).JSON200
		for _, category := range page.Items {
			ids = append(ids, category.Id)
		}
		if params.Cursor = page.Next; page.Next == nil {
			break
		}
	}
	slices.Sort(ids)
	fmt.Println("categories:", ids)
	fmt.Println("in Japanese:", must(c.GetCategoryWithResponse(ctx, "DOGS", &GetCategoryParams{Locale: new("ja-JP")})).JSON200.Name)

	listed := must(c.ListProductsWithResponse(ctx, "BIRDS", &ListProductsParams{Total: new(true)})).JSON200.Items[0]
	product := must(c.GetProductWithResponse(ctx, listed.Id, nil)).JSON200
	item := must(c.ListItemsWithResponse(ctx, product.Id, nil)).JSON200.Items[0]
	found := must(c.SearchItemsWithResponse(ctx, &SearchItemsParams{Q: &product.Name})).JSON200.Items
	fmt.Println("the item that was listed is found and read:",
		slices.ContainsFunc(found, func(i Item) bool { return i.Id == item.Id }),
		must(c.GetItemWithResponse(ctx, item.Id, nil)).JSON200.Price == item.Price)

	missing := must(c.GetItemWithResponse(ctx, "dragon", nil)).ApplicationproblemJSON404
	fmt.Println("no such item:", missing.Status, *missing.Code)
	return item
}

func order(ctx context.Context, c *ClientWithResponses, item Item) {
	signOn := func(_ context.Context, r *http.Request) error {
		r.SetBasicAuth("admin", os.Args[2])
		return nil
	}
	purchase := Purchase{
		Reference: "first",
		Locale:    "en-US",
		ShipTo:    AddressInput{Name: "Ada", Street1: "1 High Street", City: "Springfield", Country: "US"},
		Lots:      []Lot{{ItemId: item.Id, Quantity: 2}},
	}
	anonymous := must(c.PlaceOrderWithResponse(ctx, purchase)).ApplicationproblemJSON401
	fmt.Println("anonymous:", anonymous.Status, *anonymous.Code)

	placed := must(c.PlaceOrderWithResponse(ctx, purchase, signOn))
	fmt.Println("placed:", placed.StatusCode(), placed.HTTPResponse.Header.Get("Location"), placed.JSON201.Status, placed.JSON201.Total.Currency)
	fmt.Println("again: order", must(c.PlaceOrderWithResponse(ctx, purchase, signOn)).JSON201.Id)

	purchase.Reference, purchase.Lots[0].Quantity = "second", 0
	refused := must(c.PlaceOrderWithResponse(ctx, purchase, signOn)).ApplicationproblemJSON400
	fmt.Println("refused:", refused.Status, (*refused.Violations)[0].Field)

	read := must(c.GetOrderWithResponse(ctx, placed.JSON201.Id, signOn)).JSON200
	fmt.Println("read:", read.Lines[0].Quantity, "for", read.ShipTo.Name)
	fmt.Println("listed:", len(must(c.ListOrdersWithResponse(ctx, nil, signOn)).JSON200.Items))
	missing := must(c.GetOrderWithResponse(ctx, 99, signOn)).ApplicationproblemJSON404
	fmt.Println("no such order:", missing.Status, *missing.Code)
}
