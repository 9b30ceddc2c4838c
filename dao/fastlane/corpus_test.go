package fastlane_test

import (
	"database/sql"
	"encoding/xml"
	"errors"
	"fmt"
	"os"
	"slices"
	"strings"
	"testing"

	"github.com/tierkit/tierkit/dao"
	"github.com/tierkit/tierkit/dao/fastlane"
	"github.com/tierkit/tierkit/dao/sqldao"
	"github.com/tierkit/tierkit/internal/testkit/assert"
	"github.com/tierkit/tierkit/internal/testkit/corpus"
	"github.com/tierkit/tierkit/internal/testkit/testdb"
)

// petStore returns the Java Pet Store's data in the tables that its SQL expects.
func petStore(t *testing.T) *sqldao.DB {
	type record struct {
		ID       string `xml:"id,attr"`
		Category string `xml:"category,attr"`
		Product  string `xml:"product,attr"`
		Details  []struct {
			Lang                                          string `xml:"lang,attr"`
			Name, Image, Description, ListPrice, UnitCost *string
		} `xml:",any"`
	}
	var file struct {
		Categories []record `xml:"Catalog>Categories>Category"`
		Products   []record `xml:"Catalog>Products>Product"`
		Items      []record `xml:"Catalog>Items>Item"`
	}
	if err := xml.Unmarshal(corpus.Read(t, "petstore/Populate-UTF8.xml"), &file); err != nil {
		t.Fatal(err)
	}
	db := testdb.Open(t, "sqlite")
	testdb.Exec(t, db, `
		CREATE TABLE category (catid);
		CREATE TABLE category_details (catid, name, image, descn, locale);
		CREATE TABLE product (productid, catid);
		CREATE TABLE product_details (productid, locale, name, image, descn);
		CREATE TABLE item (itemid, productid);
		CREATE TABLE item_details (itemid, listprice, unitcost, locale, image, descn, attr1, attr2, attr3, attr4, attr5)`)
	insert := func(table string, values ...any) {
		assert.Must(db.Exec(t.Context(), "INSERT INTO "+table+" VALUES (?"+strings.Repeat(", ?", len(values)-1)+")", values...))
	}
	for _, r := range slices.Concat(file.Categories, file.Products, file.Items) {
		switch {
		case r.Product != "":
			insert("item", r.ID, r.Product)
		case r.Category != "":
			insert("product", r.ID, r.Category)
		default:
			insert("category", r.ID)
		}
		for _, d := range r.Details {
			switch locale := strings.ReplaceAll(d.Lang, "-", "_"); {
			case r.Product != "":
				insert("item_details", r.ID, d.ListPrice, d.UnitCost, locale, d.Image, d.Description, nil, nil, nil, nil, nil)
			case r.Category != "":
				insert("product_details", r.ID, locale, d.Name, d.Image, d.Description)
			default:
				insert("category_details", r.ID, d.Name, d.Image, d.Description, locale)
			}
		}
	}
	return db
}

func TestPetStoreStatementsRunUnchanged(t *testing.T) {
	type named struct {
		Name  string
		Descn sql.Null[string]
	}
	type priced struct{ Name, ListPrice string }
	type found struct{ ItemID string }

	db, ctx := petStore(t), t.Context()
	for _, database := range []string{"cloudscape", "oracle"} {
		s := assert.Must(fastlane.LoadStatements(os.DirFS(corpus.Path(t, "petstore")), "CatalogDAOSQL.xml", database))
		expect := func(got any, want string) {
			t.Helper()
			if fmt.Sprint(got) != want {
				t.Errorf("%s: got %v, want %s", database, got, want)
			}
		}
		names := func(statement string, args ...any) (all []string, described int) {
			for _, row := range assert.Must(dao.Collect(assert.Must(fastlane.Named[named](db, s, statement)).Rows(ctx, args...))) {
				if all = append(all, row.Name); row.Descn.Valid {
					described++
				}
			}
			return all, described
		}
		expect(fmt.Sprint(names("GET_CATEGORIES", "en_US")), "[Birds Cats Dogs Fish Reptiles] 0")
		expect(fmt.Sprint(names("GET_PRODUCTS", "en_US", "DOGS")), "[Bulldog Chihuahua Dalmation Golden Retriever Labrador Retriever Poodle] 6") //nolint:misspell // as the data has it
		expect(fmt.Sprint(names("GET_CATEGORY", "ja_JP", "DOGS")), "[犬] 0")
		expect(fmt.Sprint(names("GET_PRODUCT", "zh_CN", "FI-SW-01")), "[天使鱼] 1")
		expect(fmt.Sprint(names("GET_ITEMS", "en_US", "FI-SW-01")), "[Angelfish Angelfish] 2")

		item := assert.Must(fastlane.Named[priced](db, s, "GET_ITEM"))
		expect(assert.Must(item.One(ctx, "ja_JP", "EST-1")), "{エンゼルフィッシュ 1951}")
		expect(assert.Must(item.One(ctx, "en_US", "EST-1")), "{Angelfish 16.50}")
		_, err := item.One(ctx, "ja_JP", "EST-15")
		expect(errors.Is(err, dao.ErrNotFound), "true")

		search := assert.Must(fastlane.Named[found](db, s, "SEARCH_ITEMS"))
		matches := func(words ...string) (ids []string) {
			args := []any{"en_US"}
			for _, w := range words {
				args = append(args, w, w, w)
			}
			for _, row := range assert.Must(dao.Collect(search.Rows(ctx, args...))) {
				ids = append(ids, fmt.Sprintf("%02s", strings.TrimPrefix(row.ItemID, "EST-")))
			}
			slices.Sort(ids)
			return ids
		}
		expect(matches("%fish%"), "[01 02 03 04 05 20 21]")
		expect(matches("%bulldog%", "%manx%", "%finch%"), "[06 07 14 15 19]")
		_, err = dao.Collect(search.Rows(ctx, "en_US", "a", "b", "c", "d"))
		failsWith(t, err, `"SEARCH_ITEMS"`, "4 plus 3")
	}
}
