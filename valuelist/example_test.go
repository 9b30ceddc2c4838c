package valuelist_test

import (
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"log"
	"net/url"
	"strings"
	"time"

	"github.com/tierkit/tierkit/dao"
	"github.com/tierkit/tierkit/dao/memdao"
	"github.com/tierkit/tierkit/transfer/attr"
	"github.com/tierkit/tierkit/valuelist"
)

type Pet struct {
	ID    int64  `db:"id,key,auto" json:"id"`
	Name  string `db:"name" json:"name"`
	Price int    `db:"price" json:"price"`
}

func (p Pet) String() string { return p.Name }

var price = attr.Of(func(p *Pet) *int { return &p.Price })

func openPets() dao.DAO[Pet, int64] {
	pets, err := memdao.NewTable[Pet, int64](memdao.New(), "pets")
	if err == nil {
		err = dao.CreateAll(context.Background(), pets, []Pet{
			{Name: "Koi", Price: 18}, {Name: "Finch", Price: 15}, {Name: "Manx", Price: 58},
			{Name: "Iguana", Price: 18}, {Name: "Goldfish", Price: 5},
		})
	}
	if err != nil {
		log.Fatal(err)
	}
	return pets
}

func ExampleKeyset() {
	ctx, pets := context.Background(), openPets()
	cheapest, err := valuelist.Keyset(pets, dao.Query[Pet]{OrderBy: []dao.Order[Pet]{dao.Asc(price)}})
	if err != nil {
		log.Fatal(err)
	}

	page, err := cheapest.Fetch(ctx, valuelist.Request{Count: 3})
	fmt.Println(page.Items, err)

	// Selling the last pet on the page does not shift the next page.
	if err := pets.Delete(ctx, page.Items.At(2).ID); err != nil {
		log.Fatal(err)
	}
	page, err = cheapest.Fetch(ctx, valuelist.Request{Count: 3, Cursor: page.Next})
	fmt.Println(page.Items, err)
	fmt.Println("more:", page.Next != "")
	// Output:
	// [Goldfish Finch Koi] <nil>
	// [Iguana Manx] <nil>
	// more: false
}

func ExampleOffset() {
	all, err := valuelist.Offset(openPets(), dao.Query[Pet]{})
	if err != nil {
		log.Fatal(err)
	}
	page, err := all.Fetch(context.Background(), valuelist.Request{Start: 2, Count: 2, Total: true})
	if err != nil {
		log.Fatal(err)
	}
	fmt.Printf("%d to %d of %d: %v\n", page.Start+1, page.Start+page.Items.Len(), *page.Total, page.Items)
	// Output: 3 to 4 of 5: [Manx Iguana]
}

func ExampleParseRequest() {
	sortable := []string{"name", "price"}
	pets, err := valuelist.Keyset(openPets(), dao.Query[Pet]{}, valuelist.WithSortable(sortable...))
	if err != nil {
		log.Fatal(err)
	}
	for _, query := range []url.Values{
		{"sort": {"-price,name"}, "count": {"3"}},
		{"sort": {"cost"}, "count": {"500"}},
	} {
		r, err := valuelist.ParseRequest(query, 100, sortable...)
		if err != nil {
			fmt.Println(err)
			continue
		}
		page, err := pets.Fetch(context.Background(), r)
		fmt.Println(page.Items, err)
	}
	// Output:
	// [Manx Iguana Koi] <nil>
	// valuelist: the request for a page is not valid: count: must be a whole number from 1 to 100; sort: "cost" is not one of name, price
}

func ExampleWithSigningKey() {
	ctx, pets := context.Background(), openPets()
	key := []byte("32 random bytes from your config")
	signed, err := valuelist.Keyset(pets, dao.Query[Pet]{}, valuelist.WithSigningKey(key))
	if err != nil {
		log.Fatal(err)
	}
	page, err := signed.Fetch(ctx, valuelist.Request{Count: 2})
	if err != nil {
		log.Fatal(err)
	}
	_, err = signed.Fetch(ctx, valuelist.Request{Cursor: strings.ToLower(page.Next)})
	fmt.Println(errors.Is(err, valuelist.ErrCursor))
	// Output: true
}

func ExampleSlice() {
	pets := []Pet{{Name: "Koi", Price: 18}, {Name: "Finch", Price: 15}, {Name: "Manx", Price: 58}}
	source, err := valuelist.Slice(pets, valuelist.WithSortable("price"))
	if err != nil {
		log.Fatal(err)
	}
	page, err := source.Fetch(context.Background(), valuelist.Request{Count: 2, Sort: "-price"})
	fmt.Println(page.Items, err)
	// Output: [Manx Koi] <nil>
}

func ExampleFunc() {
	squares, err := valuelist.Func("squares", func(_ context.Context, w valuelist.Window) ([]int, error) {
		items := make([]int, w.Limit)
		for i := range items {
			items[i] = (w.Offset + i) * (w.Offset + i)
		}
		return items, nil
	}, nil)
	if err != nil {
		log.Fatal(err)
	}
	page, err := squares.Fetch(context.Background(), valuelist.Request{Start: 10, Count: 3})
	fmt.Println(page.Items, err)
	// Output: [100 121 144] <nil>
}

func ExampleMap() {
	pets, err := valuelist.Slice([]Pet{{Name: "Koi"}, {Name: "Manx"}})
	if err != nil {
		log.Fatal(err)
	}
	page, err := pets.Fetch(context.Background(), valuelist.Request{Total: true})
	if err != nil {
		log.Fatal(err)
	}
	names, err := valuelist.Map(page, func(p Pet) (string, error) { return p.Name, nil })
	if err != nil {
		log.Fatal(err)
	}
	reply, err := json.Marshal(names)
	fmt.Println(string(reply), err)
	// Output: {"items":["Koi","Manx"],"start":0,"total":2} <nil>
}

func ExampleHandler() {
	ctx := context.Background()
	letters, err := valuelist.Slice(strings.Split("abcdefg", ""))
	if err != nil {
		log.Fatal(err)
	}
	show := func(page valuelist.Page[string], err error) { fmt.Println(page.Items, err) }

	h := valuelist.NewHandler(letters, valuelist.Request{Count: 3})
	for h.HasNext() {
		show(h.Next(ctx))
	}
	show(h.Jump(ctx, 4))
	saved := h.Position()

	// Later, perhaps in another process.
	h = valuelist.NewHandler(letters, valuelist.Request{})
	if err := h.Restore(saved); err != nil {
		log.Fatal(err)
	}
	show(h.Prev(ctx))
	// Output:
	// [a b c] <nil>
	// [d e f] <nil>
	// [g] <nil>
	// [e f g] <nil>
	// [b c d] <nil>
}

func ExampleHandler_All() {
	pets, err := valuelist.Keyset(openPets(), dao.Query[Pet]{Where: dao.Gt(price, 15)})
	if err != nil {
		log.Fatal(err)
	}
	for pet, err := range valuelist.NewHandler(pets, valuelist.Request{Count: 2}).All(context.Background()) {
		if err != nil {
			log.Fatal(err)
		}
		fmt.Println(pet)
	}
	// Output:
	// Koi
	// Manx
	// Iguana
}

func ExampleCache() {
	ctx, pets := context.Background(), openPets()
	cache, err := valuelist.NewCache[Pet](1000, time.Minute)
	if err != nil {
		log.Fatal(err)
	}
	showUnder := func(limit int) {
		source, err := valuelist.Keyset(pets, dao.Query[Pet]{Where: dao.Lt(price, limit)})
		if err != nil {
			log.Fatal(err)
		}
		page, err := cache.Source(fmt.Sprint("under ", limit), source).Fetch(ctx, valuelist.Request{})
		fmt.Println(page.Items, err)
	}

	showUnder(10)
	if _, err := pets.Create(ctx, &Pet{Name: "Guppy", Price: 2}); err != nil {
		log.Fatal(err)
	}
	showUnder(10)
	cache.Invalidate("under 10")
	showUnder(10)
	// Output:
	// [Goldfish] <nil>
	// [Goldfish] <nil>
	// [Goldfish Guppy] <nil>
}
