package customer

import (
	"cmp"
	"encoding/xml"
	"fmt"
	"strconv"
	"strings"

	"golang.org/x/text/language"

	"github.com/tierkit/tierkit/transfer/fault"
)

// A Record is a Customer element of the Java Pet Store's Populate file, for
// encoding/xml to decode into. It keeps only the last four digits of the card.
// Street lines after the second are joined to it, and a preference that is left
// out is false. Whether the customer is [Valid] is for [Customers.Create] to say.
type Record struct{ Customer Customer }

// UnmarshalXML implements [xml.Unmarshaler].
func (r *Record) UnmarshalXML(d *xml.Decoder, start xml.StartElement) error {
	var x struct {
		ID      text `xml:"id,attr"`
		Contact struct {
			GivenName, FamilyName, Email, Phone text
			Address                             struct {
				StreetName                    []text
				City, State, ZipCode, Country text
			}
		} `xml:"Account>ContactInfo"`
		Card    *struct{ CardNumber, CardType, ExpiryDate text } `xml:"Account>CreditCard"`
		Profile struct{ PreferredLanguage, FavoriteCategory, MyListPreference, BannerPreference text }
	}
	if err := d.DecodeElement(&x, &start); err != nil {
		return err
	}

	bad := func(element string, got text, want string) error {
		return wrap(fault.New(fault.Invalid, "invalid_customer", fmt.Sprintf("the %s of %.70q is %.40q, not %s", element, x.ID, got, want)))
	}
	in, p := x.Profile, &Profile{FavoriteCategory: string(x.Profile.FavoriteCategory)}
	var err error
	if p.Language.Tag, err = language.Parse(string(in.PreferredLanguage)); err != nil {
		return bad("PreferredLanguage", in.PreferredLanguage, "a language such as en_US")
	}
	if p.ShowMyList, err = in.MyListPreference.bool(); err != nil {
		return bad("MyListPreference", in.MyListPreference, "true or false")
	}
	if p.ShowBanners, err = in.BannerPreference.bool(); err != nil {
		return bad("BannerPreference", in.BannerPreference, "true or false")
	}

	c, at := x.Contact, x.Contact.Address
	addr := &Address{City: string(at.City), State: string(at.State), PostalCode: string(at.ZipCode), Country: string(at.Country)}
	var lines []string
	for _, line := range at.StreetName {
		if line != "" {
			lines = append(lines, string(line))
		}
	}
	if len(lines) > 0 {
		addr.Street1, addr.Street2 = lines[0], strings.Join(lines[1:], ", ")
	}
	a := &Account{Contact: &ContactInfo{
		GivenName: string(c.GivenName), FamilyName: string(c.FamilyName),
		Email: string(c.Email), Phone: string(c.Phone), Address: addr,
	}}
	if k := x.Card; k != nil {
		a.Card = NewCard(string(k.CardType), string(k.CardNumber), string(k.ExpiryDate))
	}
	r.Customer = Customer{UserID: string(x.ID), Profile: p, Account: a}
	return nil
}

// A text is the content of an element, without the white space around it.
type text string

func (t *text) UnmarshalText(b []byte) error {
	*t = text(strings.TrimSpace(string(b)))
	return nil
}

func (t text) bool() (bool, error) { return strconv.ParseBool(string(cmp.Or(t, "false"))) }
