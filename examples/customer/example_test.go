package customer_test

import (
	"context"
	"errors"
	"fmt"
	"log"
	"os"

	"golang.org/x/text/language"

	"github.com/tierkit/tierkit/dao"
	"github.com/tierkit/tierkit/dao/sqldao"
	"github.com/tierkit/tierkit/dao/sqlite"
	"github.com/tierkit/tierkit/examples/catalog"
	"github.com/tierkit/tierkit/examples/customer"
	"github.com/tierkit/tierkit/transfer/fault"
)

// open returns a database in memory, and its customers, of whom there are none.
func open(ctx context.Context) (*sqldao.DB, *customer.Customers) {
	db, err := sqlite.Open(ctx, ":memory:")
	if err != nil {
		log.Fatal(err)
	}
	if err := customer.Migrate(ctx, db); err != nil {
		log.Fatal(err)
	}
	customers, err := customer.New(db)
	if err != nil {
		log.Fatal(err)
	}
	return db, customers
}

// newCustomer returns a customer as a sign-up form would give it.
func newCustomer(userID string) customer.Customer {
	return customer.Customer{
		UserID:  userID,
		Profile: &customer.Profile{Language: customer.Language{Tag: language.AmericanEnglish}, ShowBanners: true},
		Account: &customer.Account{
			Contact: &customer.ContactInfo{
				GivenName: "Ada", FamilyName: "Finch", Email: "ada@example.com",
				Address: &customer.Address{Street1: "1 Pond Road", City: "Salem", Country: "USA"},
			},
			Card: customer.NewCard("Visa", "4111 1111 1111 1234", "04/29"),
		},
	}
}

// A customer signs up, and later moves house and drops the card.
func Example() {
	ctx := context.Background()
	db, customers := open(ctx)
	defer db.Close()

	c, err := customers.Create(ctx, newCustomer("ada"))
	if err != nil {
		log.Fatal(err)
	}
	fmt.Println(c.Version, c.Account.Contact.Address.City, c.Account.Card.LastFour)

	c.Account.Contact.Address.City = "Dover"
	c.Account.Card = nil
	if _, err := customers.Update(ctx, c); err != nil {
		log.Fatal(err)
	}

	if c, err = customers.Get(ctx, "ada"); err != nil {
		log.Fatal(err)
	}
	fmt.Println(c.Version, c.Account.Contact.Address.City, c.Account.Card)
	// Output:
	// 1 Salem 1234
	// 2 Dover <nil>
}

// The account page is open in two windows. They change different tables, and the
// second to save is still told that its page is out of date.
func ExampleCustomers_Update() {
	ctx := context.Background()
	db, customers := open(ctx)
	defer db.Close()
	first, err1 := customers.Create(ctx, newCustomer("ada"))
	second, err2 := customers.Get(ctx, "ada")
	if err := errors.Join(err1, err2); err != nil {
		log.Fatal(err)
	}

	first.Account.Contact.Phone = "555-0100"
	_, err := customers.Update(ctx, first)
	fmt.Println(err)

	second.Profile.FavoriteCategory = "FISH"
	_, err = customers.Update(ctx, second)
	fmt.Println(errors.Is(err, dao.ErrStale))
	// Output:
	// <nil>
	// true
}

// A form learns of every mistake at once, each with its field.
func ExampleCustomers_Create() {
	ctx := context.Background()
	db, customers := open(ctx)
	defer db.Close()

	c := newCustomer("ada")
	c.Account.Contact.Email = "ada at home"
	c.Account.Contact.Address.City = ""
	_, err := customers.Create(ctx, c)
	if invalid, ok := errors.AsType[*fault.Error](err); ok {
		for _, v := range invalid.Violations {
			fmt.Println(v.Field, v.Message)
		}
	}
	// Output:
	// account.contact.email must be an email address, such as name@example.com
	// account.contact.address.city is required
}

// Customers are read in the catalog's one pass over a Populate file, and in its
// transaction.
func ExampleRecord() {
	ctx := context.Background()
	db, customers := open(ctx)
	defer db.Close()
	err1 := catalog.Migrate(ctx, db)
	pets, err2 := catalog.New(db)
	file, err3 := os.Open("testdata/customers.xml")
	if err := errors.Join(err1, err2, err3); err != nil {
		log.Fatal(err)
	}
	defer func() { _ = file.Close() }()

	_, err := pets.Import(ctx, file, file.Name(), catalog.Element("Customer", func(ctx context.Context, r customer.Record) error {
		c, err := customers.Create(ctx, r.Customer)
		if err == nil {
			fmt.Println(c.UserID, c.Profile.Language, c.Account.Contact.Address.City)
		}
		return err
	}))
	if err != nil {
		log.Fatal(err)
	}
	// Output:
	// zoe en-US Portland
	// ren ja-JP Niigata
}
