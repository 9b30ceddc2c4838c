package admin

import (
	"encoding/xml"
	"fmt"

	"github.com/tierkit/tierkit/examples/orders"
)

// A request is what an XML client posts. Its Type says which other fields count.
type request struct {
	XMLName xml.Name `xml:"Request"`
	Type    text

	Status text // GETORDERS

	Orders []struct { // UPDATESTATUS
		ID     text `xml:"OrderId"`
		Status text `xml:"OrderStatus"`
	} `xml:"Order"`

	Start, End, ReqCategory, Currency text // REVENUE and ORDERS

	Unknown []xml.Name `xml:",any"`
}

// A text is an element that may appear once. Of several, a string would keep the
// last and drop the others without a word.
type text string

func (t *text) UnmarshalXML(d *xml.Decoder, start xml.StartElement) error {
	if *t != "" {
		return fmt.Errorf("<%s> is given twice", start.Name.Local)
	}
	return d.DecodeElement((*string)(t), &start)
}

// A response has either an Error, or the Type of the request and its result.
type response struct {
	XMLName xml.Name `xml:"Response"`
	Error   string   `xml:",omitempty"`
	Type    string   `xml:",omitempty"`

	Status     string  `xml:",omitempty"`
	TotalCount string  `xml:",omitempty"`
	Orders     []order `xml:"Order"`

	Start       string   `xml:",omitempty"`
	End         string   `xml:",omitempty"`
	ReqCategory string   `xml:",omitempty"`
	Currency    string   `xml:",omitempty"`
	TotalSales  string   `xml:",omitempty"`
	Categories  []figure `xml:"Category"`
	Items       []figure `xml:"Item"`
}

type order struct {
	ID     int64         `xml:"OrderId"`
	User   string        `xml:"UserId"`
	Date   string        `xml:"OrderDate"`
	Amount amount        `xml:"OrderAmount"`
	Status orders.Status `xml:"OrderStatus"`
}

type amount struct {
	Currency string `xml:"currency,attr"`
	Number   string `xml:",chardata"`
}

type figure struct {
	Name  string `xml:"name,attr"`
	Value string `xml:",chardata"`
}
