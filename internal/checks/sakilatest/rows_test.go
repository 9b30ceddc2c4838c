package sakilatest_test

import (
	"time"

	"github.com/shopspring/decimal"
)

// A field with no db tag is named as its column is.

type stamped struct {
	LastUpdate time.Time `db:"last_update,default"`
}

type person struct {
	FirstName string `db:"first_name"`
	LastName  string `db:"last_name"`
}

type actor struct {
	ID int `db:"actor_id,key,auto"`
	person
	stamped
}

type address struct {
	ID         int `db:"address_id,key,auto"`
	Address    string
	Address2   *string
	District   string
	City       int     `db:"city_id"`
	PostalCode *string `db:"postal_code"`
	Phone      string
	stamped
}

type category struct {
	ID   int `db:"category_id,key,auto"`
	Name string
	stamped
}

type city struct {
	ID      int `db:"city_id,key,auto"`
	City    string
	Country int `db:"country_id"`
	stamped
}

type country struct {
	ID      int `db:"country_id,key,auto"`
	Country string
	stamped
}

type customer struct {
	ID    int `db:"customer_id,key,auto"`
	Store int `db:"store_id"`
	person
	Email      *string
	Address    int `db:"address_id"`
	Active     *bool
	Created    time.Time  `db:"create_date"`
	LastUpdate *time.Time `db:"last_update,default"`
}

type postgresCustomer struct {
	customer
	ActiveBool bool
}

type film struct {
	ID               int `db:"film_id,key,auto"`
	Title            string
	Description      *string
	Year             *int            `db:"release_year"`
	Language         int             `db:"language_id"`
	OriginalLanguage *int            `db:"original_language_id"`
	RentalDays       uint8           `db:"rental_duration"`
	Rate             decimal.Decimal `db:"rental_rate"`
	Length           *int16
	Cost             float32 `db:"replacement_cost"`
	Rating           *string
	Features         []string `db:"special_features"`
	stamped
}

type postgresFilm struct {
	film
	Words string `db:"fulltext,readonly"`
}

type filmActor struct {
	Actor int `db:"actor_id,key"`
	Film  int `db:"film_id,key"`
	stamped
}

type filmCategory struct {
	Film     int `db:"film_id,key"`
	Category int `db:"category_id,key"`
	stamped
}

type filmText struct {
	ID          int `db:"film_id,key"`
	Title       string
	Description *string
}

type inventory struct {
	ID    int `db:"inventory_id,key,auto"`
	Film  int `db:"film_id"`
	Store int `db:"store_id"`
	stamped
}

type language struct {
	ID   int `db:"language_id,key,auto"`
	Name string
	stamped
}

type payment struct {
	ID       int  `db:"payment_id,key,auto"`
	Customer int  `db:"customer_id"`
	Staff    int  `db:"staff_id"`
	Rental   *int `db:"rental_id"`
	Amount   decimal.Decimal
	Paid     time.Time `db:"payment_date"`
}

type mysqlPayment struct {
	payment
	LastUpdate *time.Time `db:"last_update,default"`
}

type rental struct {
	ID        int        `db:"rental_id,key,auto"`
	Rented    time.Time  `db:"rental_date"`
	Inventory int        `db:"inventory_id"`
	Customer  int        `db:"customer_id"`
	Returned  *time.Time `db:"return_date"`
	Staff     int        `db:"staff_id"`
	stamped
}

type staff struct {
	ID int `db:"staff_id,key,auto"`
	person
	Address  int `db:"address_id"`
	Picture  []byte
	Email    *string
	Store    int `db:"store_id"`
	Active   bool
	Username string
	Password *string
	stamped
}

type store struct {
	ID      int `db:"store_id,key,auto"`
	Manager int `db:"manager_staff_id"`
	Address int `db:"address_id"`
	stamped
}
