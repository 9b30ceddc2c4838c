package sakila_test

import (
	"testing"

	"github.com/tierkit/tierkit/dao/sqldao"
	"github.com/tierkit/tierkit/internal/testkit/sakila"
)

func TestEveryRowIsLoaded(t *testing.T) {
	sakila.Each(t, func(t *testing.T, db *sqldao.DB) {
		for query, want := range map[string]string{
			"SELECT count(*) FROM film":                                                      "1000",
			"SELECT count(*) FROM film_actor":                                                "5462",
			"SELECT count(*) FROM rental":                                                    "16044",
			"SELECT count(*) FROM customer_list":                                             "599",
			"SELECT sum(amount) FROM payment":                                                "67416.51",
			"SELECT count(*) FROM film WHERE rating = 'NC-17'":                               "210",
			"SELECT count(*) FROM film WHERE concat(special_features, '') LIKE '%Trailers%'": "535",
		} {
			var got string
			if err := db.SQL().QueryRow(query).Scan(&got); err != nil || got != want {
				t.Errorf("%s: got %s, %v; want %s", query, got, err, want)
			}
		}
	})
}
