package dao_test

import (
	"context"
	"fmt"
	"log"
	"testing/fstest"

	"github.com/tierkit/tierkit/dao"
	"github.com/tierkit/tierkit/dao/filedao"
	"github.com/tierkit/tierkit/dao/memdao"
	"github.com/tierkit/tierkit/dao/postgres"
	"github.com/tierkit/tierkit/dao/sqldao"
)

func ExampleFactory() {
	type Country struct {
		Code string `db:"code,key"`
		Name string
	}
	type Store struct {
		Countries dao.DAO[Country, string]
		Close     func() error
	}
	files := fstest.MapFS{"countries.json": {Data: []byte(`[{"code": "JP", "name": "Japan"}]`)}}
	nothing := func() error { return nil }

	factory := dao.Factory[Store]{
		"memory": func(context.Context, string) (Store, error) {
			countries, err := memdao.NewTable[Country, string](memdao.New(), "countries")
			return Store{countries, nothing}, err
		},
		"json": func(_ context.Context, name string) (Store, error) {
			countries, err := filedao.LoadJSON[Country, string](files, name, "")
			return Store{countries, nothing}, err
		},
		"postgres": func(ctx context.Context, url string) (Store, error) {
			db, err := postgres.Open(ctx, url)
			if err != nil {
				return Store{}, err
			}
			countries, err := sqldao.NewTable[Country, string](db, "countries")
			if err != nil {
				db.Close()
			}
			return Store{countries, db.Close}, err
		},
	}

	ctx := context.Background()
	store, err := factory.Open(ctx, "json:countries.json") // from a flag, say
	if err != nil {
		log.Fatal(err)
	}
	fmt.Println(store.Countries.Read(ctx, "JP"))
	if err := store.Close(); err != nil {
		log.Fatal(err)
	}

	_, err = factory.Open(ctx, "oracle://db/shop")
	fmt.Println(err)
	// Output:
	// {JP Japan} <nil>
	// dao: unknown store "oracle"; the known ones are ["json" "memory" "postgres"]
}
