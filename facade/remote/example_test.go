package remote_test

import (
	"context"
	"encoding/json"
	"encoding/xml"
	"errors"
	"fmt"
	"log"
	"net/http"
	"net/http/httptest"
	"strings"

	"github.com/tierkit/tierkit/facade"
	"github.com/tierkit/tierkit/facade/remote"
	"github.com/tierkit/tierkit/transfer/fault"
)

// Both ends share the operation, its types and its errors.
type Stock struct {
	Item  string `json:"item"`
	Count int    `json:"count"`
}

var (
	GetStock      = facade.NewOp[string, Stock]("stock.get", facade.ReadOnly())
	ErrNoSuchItem = fault.New(fault.NotFound, "no_such_item", "there is no such item")
)

func newWarehouse() *facade.Facade {
	f := facade.New()
	GetStock.Handle(f, func(_ context.Context, item string) (Stock, error) {
		if item != "EST-1" {
			return Stock{}, ErrNoSuchItem
		}
		return Stock{item, 12}, nil
	})
	return f
}

func Example() {
	server := httptest.NewServer(remote.NewHandler(newWarehouse()))
	defer server.Close()
	client, err := remote.NewClient(server.URL)
	if err != nil {
		log.Fatal(err)
	}
	defer func() { _ = client.Close() }()
	ctx := context.Background()

	fmt.Println(GetStock.Call(ctx, client, "EST-1"))

	_, err = GetStock.Call(ctx, client, "EST-99")
	fmt.Println("no such item:", errors.Is(err, ErrNoSuchItem))
	// Output:
	// {EST-1 12} <nil>
	// no such item: true
}

func ExampleNewClient() {
	server := httptest.NewServer(remote.NewHandler(newWarehouse()))
	client, err := remote.NewClient(server.URL)
	if err != nil {
		log.Fatal(err)
	}
	server.Close()

	switch _, err := GetStock.Call(context.Background(), client, "EST-1"); {
	case errors.Is(err, facade.ErrNotSent):
		fmt.Println("nothing happened, so any call may be tried again")
	case errors.Is(err, facade.ErrOutcomeUnknown):
		fmt.Println("the call may have taken effect")
	}
	// Output: nothing happened, so any call may be tried again
}

// post sends a request as any HTTP client would, and prints the reply.
func post(h http.Handler, path, contentType, body string) {
	r := httptest.NewRequest(http.MethodPost, path, strings.NewReader(body))
	r.Header.Set("Content-Type", contentType)
	w := httptest.NewRecorder()
	h.ServeHTTP(w, r)
	fmt.Print(w.Code, " ", strings.TrimPrefix(w.Body.String(), xml.Header))
}

func ExampleNewHandler() {
	mux := http.NewServeMux()
	mux.Handle("/api/", http.StripPrefix("/api", remote.NewHandler(newWarehouse())))

	post(mux, "/api/stock.get", "application/json", `"EST-1"`)
	post(mux, "/api/stock.get", "application/json", `"EST-99"`)
	// Output:
	// 200 {"item":"EST-1","count":12}
	// 404 {"title":"Not Found","status":404,"detail":"there is no such item","kind":"not_found","code":"no_such_item"}
}

func ExampleSigner() {
	whoAmI := facade.NewOp[struct{}, string]("whoami", facade.Roles("customer"))
	f := facade.New()
	whoAmI.Handle(f, func(ctx context.Context, _ struct{}) (string, error) {
		p, _ := facade.PrincipalFrom(ctx)
		return p.ID, nil
	})

	// Every process makes a signer of the same secret, from its configuration.
	signer, err := remote.NewSigner("an example: use 32 or more random bytes")
	if err != nil {
		log.Fatal(err)
	}
	server := httptest.NewServer(remote.NewHandler(f, remote.WithAuthenticator(signer.Authenticate)))
	defer server.Close()
	storefront, _ := remote.NewClient(server.URL, remote.WithCredentials(signer.Sign))
	stranger, _ := remote.NewClient(server.URL)

	ctx := facade.ContextWithPrincipal(context.Background(), facade.Principal{ID: "ada", Roles: []string{"customer"}})
	fmt.Println(whoAmI.Call(ctx, storefront, struct{}{}))
	_, err = whoAmI.Call(ctx, stranger, struct{}{})
	fmt.Println(fault.KindOf(err))
	// Output:
	// ada <nil>
	// unauthenticated
}

func ExampleInProcess() {
	type Quote struct {
		Item  string
		price int // a mistake: JSON leaves unexported fields out
	}
	getQuote := facade.NewOp[string, Quote]("quotes.get", facade.ReadOnly())
	f := facade.New()
	getQuote.Handle(f, func(_ context.Context, item string) (Quote, error) { return Quote{item, 1650}, nil })

	for _, caller := range []facade.Caller{f, remote.InProcess(f)} {
		fmt.Println(getQuote.Call(context.Background(), caller, "EST-1"))
	}
	// Output:
	// {EST-1 1650} <nil>
	// {EST-1 0} <nil>
}

func ExampleNewXMLHandler() {
	// The documents of an existing client, which posts them all to one address.
	type Request struct {
		XMLName xml.Name `xml:"Request"`
		Type    string
		Item    string
	}
	type Response struct {
		Count *int   `xml:",omitempty"`
		Error string `xml:",omitempty"`
	}

	warehouse := newWarehouse()
	adapter := remote.NewXMLHandler(
		func(ctx context.Context, r Request) (Response, error) {
			if r.Type != "GETSTOCK" {
				return Response{}, fault.New(fault.Invalid, "unknown_type", "unknown type "+r.Type)
			}
			stock, err := GetStock.Call(ctx, warehouse, r.Item)
			return Response{Count: &stock.Count}, err
		},
		func(e *fault.Error) Response { return Response{Error: e.Error()} })

	post(adapter, "/xml", "text/xml", `<Request><Type>GETSTOCK</Type><Item>EST-1</Item></Request>`)
	post(adapter, "/xml", "text/xml", `<Request><Type>DANCE</Type></Request>`)
	// Output:
	// 200 <Response><Count>12</Count></Response>
	// 400 <Response><Error>unknown type DANCE</Error></Response>
}

func ExampleWithOpenAPI() {
	server := httptest.NewServer(remote.NewHandler(newWarehouse(), remote.WithOpenAPI("Warehouse", "1.0")))
	defer server.Close()

	resp, err := http.Get(server.URL + "/openapi.json")
	if err != nil {
		log.Fatal(err)
	}
	defer resp.Body.Close()
	var api struct {
		OpenAPI string
		Paths   map[string]struct{ Post struct{ Description string } }
	}
	if err := json.NewDecoder(resp.Body).Decode(&api); err != nil {
		log.Fatal(err)
	}
	fmt.Println(api.OpenAPI, api.Paths)
	// Output: 3.1.0 map[/stock.get:{{Changes nothing, and is safe to repeat.}}]
}
