package delegate_test

import (
	"context"
	"encoding/xml"
	"fmt"

	"github.com/tierkit/tierkit/delegate"
	"github.com/tierkit/tierkit/locator"
)

// A Supplier is a partner's service, which deals in XML documents.
type Supplier interface {
	Submit(ctx context.Context, document []byte) ([]byte, error)
}

// Purchasing is what the application would rather call.
type Purchasing struct{ supplier delegate.Delegate[Supplier] }

// Quote returns the price of an item in cents.
func (p Purchasing) Quote(ctx context.Context, item string) (int, error) {
	type inquiry struct {
		Item string `xml:"item,attr"`
	}
	request, err := xml.Marshal(inquiry{item})
	if err != nil {
		return 0, err
	}
	var reply []byte
	err = p.supplier.Do(ctx, func(ctx context.Context, s Supplier) (err error) {
		reply, err = s.Submit(ctx, request)
		return err
	}, delegate.Repeatable())
	if err != nil {
		return 0, err
	}
	var quote struct {
		Cents int `xml:"cents,attr"`
	}
	err = xml.Unmarshal(reply, &quote)
	return quote.Cents, err
}

type birdFarm struct{}

func (birdFarm) Submit(_ context.Context, document []byte) ([]byte, error) {
	fmt.Printf("the supplier got %s\n", document)
	return []byte(`<quote cents="1550"/>`), nil
}

// In the adapter strategy, the client has an interface of its own, and the
// service's stays hidden behind it.
func Example_adapter() {
	services := locator.NewRegistry()
	services.Bind("supplier", birdFarm{})
	purchasing := Purchasing{delegate.New[Supplier](services, "supplier")}

	fmt.Println(purchasing.Quote(context.Background(), "finch"))
	// Output:
	// the supplier got <inquiry item="finch"></inquiry>
	// 1550 <nil>
}
