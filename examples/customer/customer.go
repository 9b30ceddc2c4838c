// Package customer is the pet store's customer, and an example of a Composite
// Entity: six tables that its users load, check and save as one struct.
//
//	Customer
//	├── Profile
//	└── Account
//	    ├── ContactInfo
//	    │   └── Address
//	    └── Card
//
// Every row has the user's ID as its key, and only the customer has a version.
// A form shows what [Customers.Get] returns, keeps the version in a hidden field,
// and hands the edited value to [Customers.Update]. That writes the rows that
// differ, or fails with dao.ErrStale if someone else has saved in between.
package customer

import (
	"database/sql/driver"
	"fmt"
	"strings"

	"golang.org/x/text/language"
	"golang.org/x/text/unicode/norm"
)

// A Customer is what the store knows about a user. All but the card is required.
type Customer struct {
	UserID  string   `db:"user_id,key" json:"userId"`
	Version int64    `db:"version,version" json:"version"`
	Profile *Profile `db:"-" json:"profile"`
	Account *Account `db:"-" json:"account"`
}

// A Profile holds a customer's preferences. Its UserID, like that of every other
// dependent, is filled in when it is saved.
type Profile struct {
	UserID           string   `db:"user_id,key" json:"-"`
	Language         Language `db:"language" json:"language"`
	FavoriteCategory string   `db:"favorite_category" json:"favoriteCategory"` // a category's ID, or empty
	ShowMyList       bool     `db:"show_my_list" json:"showMyList"`
	ShowBanners      bool     `db:"show_banners" json:"showBanners"`
}

// An Account holds what an order needs.
type Account struct {
	UserID  string       `db:"user_id,key" json:"-"`
	Contact *ContactInfo `db:"-" json:"contact"`
	Card    *Card        `db:"-" json:"card"` // nil if there is none
}

// ContactInfo says how to reach a customer. The phone number may be empty.
type ContactInfo struct {
	UserID     string   `db:"user_id,key" json:"-"`
	GivenName  string   `db:"given_name" json:"givenName"`
	FamilyName string   `db:"family_name" json:"familyName"`
	Email      string   `db:"email" json:"email"`
	Phone      string   `db:"phone" json:"phone"`
	Address    *Address `db:"-" json:"address"`
}

// An Address is a postal address. Street2, State and PostalCode may be empty,
// as they are in some countries.
type Address struct {
	UserID     string `db:"user_id,key" json:"-"`
	Street1    string `db:"street1" json:"street1"`
	Street2    string `db:"street2" json:"street2"`
	City       string `db:"city" json:"city"`
	State      string `db:"state" json:"state"`
	PostalCode string `db:"postal_code" json:"postalCode"`
	Country    string `db:"country" json:"country"`
}

// A Card is enough of a payment card for its owner to recognize it, and never
// the number. It may have expired.
type Card struct {
	UserID   string `db:"user_id,key" json:"-"`
	Type     string `db:"card_type" json:"type"`
	Expiry   string `db:"expiry" json:"expiry"` // month and year, as in 04/29
	LastFour string `db:"last_four" json:"lastFour"`
}

// NewCard returns the card with the given number, of which it keeps the last
// four digits. The number is 4 to 19 digits, of either width, with any spaces and
// hyphens. Any other gives a card that [Valid] refuses, and that holds nothing of
// the number.
func NewCard(cardType, number, expiry string) *Card {
	c := &Card{Type: cardType, Expiry: expiry}
	digits := strings.NewReplacer(" ", "", "-", "", "ー", "", "−", "").Replace(norm.NFKC.String(number))
	if n := len(digits); 4 <= n && n <= 19 && strings.Trim(digits, "0123456789") == "" {
		c.LastFour = strings.Clone(digits[n-4:]) // so that the rest can be freed
	}
	return c
}

// A Language is a language tag that a column can hold. It is stored, and travels
// in JSON and forms, as text such as "ja-JP".
type Language struct{ language.Tag }

// Value implements [driver.Valuer].
func (l Language) Value() (driver.Value, error) { return l.String(), nil }

// Scan implements [database/sql.Scanner].
func (l *Language) Scan(src any) error {
	switch s := src.(type) {
	case string:
		return l.UnmarshalText([]byte(s))
	case []byte:
		return l.UnmarshalText(s)
	}
	return fmt.Errorf("customer: a language is text, not %T", src)
}
