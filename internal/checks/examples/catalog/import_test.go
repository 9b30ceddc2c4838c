package catalog_test

import (
	"context"
	"errors"
	"io"
	"regexp"
	"slices"
	"strings"
	"sync/atomic"
	"testing"
	"testing/iotest"

	"golang.org/x/text/encoding/japanese"
	"golang.org/x/text/encoding/unicode"

	"github.com/tierkit/tierkit/dao"
	"github.com/tierkit/tierkit/dao/sqldao"
	"github.com/tierkit/tierkit/examples/catalog"
	"github.com/tierkit/tierkit/internal/testkit/assert"
	"github.com/tierkit/tierkit/internal/testkit/bulk"
	"github.com/tierkit/tierkit/internal/testkit/testdb"
	"github.com/tierkit/tierkit/transfer/fault"
)

// edited returns the sample file with the first of each text replaced.
func edited(t *testing.T, pairs ...string) string {
	t.Helper()
	file := pets
	for pair := range slices.Chunk(pairs, 2) {
		if !strings.Contains(file, pair[0]) {
			t.Fatalf("the sample has no %q", pair[0])
		}
		file = strings.Replace(file, pair[0], pair[1], 1)
	}
	return file
}

func sqliteShop(t *testing.T) shop { return newShop(t, testdb.Open(t, "sqlite")) }

func (s shop) contents(t *testing.T) string { return dump(t.Context(), s.readers["facade"]) }

func TestImportCanBeRepeatedAndReplacesWholeRecords(t *testing.T) {
	eachShop(t, func(t *testing.T, s shop) {
		ctx, r := t.Context(), s.readers["facade"]
		if !assert.Must(s.Empty(ctx)) {
			t.Error("a new catalog is not empty")
		}
		counts, before := s.load(t, pets), s.contents(t)
		if again := s.load(t, pets); again != counts || s.contents(t) != before || assert.Must(s.Empty(ctx)) {
			t.Errorf("a second import of %v changed the catalog", again)
		}
		counts = s.load(t, `<Populate><Catalog>
			<Products><Product id="BUDGIE" category="RODENTS"><ProductDetails xml:lang="en-US"><Name>Gerbil</Name></ProductDetails></Product></Products>
			<Items><Item id="CANARY-1" product="DEGU"><ItemDetails xml:lang="en-US"><ListPrice>7</ListPrice></ItemDetails></Item></Items>
		</Catalog></Populate>`)
		if got := counts.String(); got != "0 categories, 1 product and 1 item" {
			t.Errorf("imported %s", got)
		}
		if got := itemIDs(r.Search(ctx, inUS, "rodents", all)); got != "CANARY-1 DEGU-1 BUDGIE-1" {
			t.Errorf("the rodents are %s", got)
		}
		if got := itemIDs(r.Search(ctx, inJapan, "birds", all)); got != "" {
			t.Errorf("details that the file dropped are still there: %s", got)
		}
	})
}

func TestImportIsAllOrNothing(t *testing.T) {
	// The fault comes after a batch has been written.
	long := strings.Replace(bulk.Catalog(600), "</Items>", `<Item id="LAST" product="P1"/></Items>`, 1)
	eachShop(t, func(t *testing.T, s shop) {
		s.load(t, pets)
		before := s.contents(t)
		if counts, err := s.Import(t.Context(), strings.NewReader(long), "long.xml"); !errors.Is(err, fault.Invalid) || counts != (catalog.Counts{}) {
			t.Errorf("got %v, %v", counts, err)
		}
		if s.contents(t) != before || len(assert.Must(s.UnknownItems(t.Context(), []string{"I1"}))) != 1 {
			t.Error("the failed import left something behind")
		}
	})
}

func TestBadFilesNameFileLineAndCause(t *testing.T) {
	s := sqliteShop(t)
	for want, file := range map[string]string{
		`:31: item "CANARY-1": <ListPrice> "16,50" is not a price`:           edited(t, "42.50", "16,50"),
		`:32: item "CANARY-1": <UnitCost> "n/a" is not a price`:              edited(t, "20.00", "n/a"),
		`:39: item "CANARY-1": <ListPrice> "6400.5" has too many decimals`:   edited(t, "6400", "6400.5"),
		`:39: item "CANARY-1": <ListPrice> "6.400" may have its point`:       edited(t, "6400", "6.400"),
		`:30: item "CANARY-1": the details for en-US have no <ListPrice>`:    edited(t, "42.50", " "),
		`:32: item "CANARY-1": <ListPrice> was already given on line 31`:     edited(t, "<UnitCost>20.00</UnitCost>", "<ListPrice>1</ListPrice>"),
		`:33: item "CANARY-1": there are more than 20 attributes`:            edited(t, "Yellow", strings.Repeat("a</Attribute><Attribute>", 21)),
		`:44: item "CANARY-1": the id was already used on line 29`:           edited(t, "CANARY-2", "CANARY-1"),
		`:44: item: the attribute id is missing`:                             edited(t, `id="CANARY-2"`, ""),
		`:44: item: the attribute id is longer than 64 characters`:           edited(t, "CANARY-2", strings.Repeat("x", 65)),
		`:44: item: the attribute id cannot be part of a URL`:                edited(t, "CANARY-2", ".."),
		`:51: item "DEGU-1": the attribute product is missing`:               edited(t, ` product="DEGU"`, ""),
		`:51: item "DEGU-1": the product "degu" is neither in the file`:      edited(t, `product="DEGU"`, `product="degu"`),
		`:24: product "DEGU": the category "RATS" is neither in the file`:    edited(t, `category="RODENTS"`, `category="RATS"`),
		`:19: product "CANARY": the details for en-US were already given`:    edited(t, `"ja-JP"><Name>カ`, `"EN_us"><Name>カ`),
		`:10: category "BIRDS": xml:lang "fr-FR" is not one of en-US, ja-JP`: edited(t, "ja-JP", "fr-FR"),
		`:10: category "BIRDS": xml:lang "" is not one of`:                   edited(t, ` xml:lang="ja-JP"`, ""),
		`:10: category "BIRDS": the details for ja-JP have no <Name>`:        edited(t, "<Name>鳥</Name>", ""),
		`:10: category "BIRDS": <Name> is longer than 200 characters`:        edited(t, "鳥", strings.Repeat("鳥", 201)),
		`:13: category "RODENTS": <Description> holds the element <b>`:       edited(t, "busy", "<b>busy</b>"),
		`:12: category "X": there is no <CategoryDetails>`:                   edited(t, `<Category id="RODENTS">`, `<Category id="X"/><Category id="RODENTS">`),
		`:8: category "BIRDS": it is inside <Kinds>, not <Categories>`:       edited(t, "<Categories>", "<Kinds>", "</Categories>", "</Kinds>"),
		`:30: <ItemDetails> is inside <Itme>, not <Item>`:                    edited(t, "<Item ", "<Itme ", "</Item>", "</Itme>"),
		`:30: item "CANARY-1": <ItemDetail> should be <ItemDetails>`:         edited(t, "<ItemDetails ", "<ItemDetail ", "</ItemDetails>", "</ItemDetail>"),
		`:4: elements nest more than 64 deep`:                                edited(t, ">guest<", ">"+strings.Repeat("<a>", 64)+"<"),
		`:56: unexpected EOF`:                                                edited(t, "</Populate>\n", ""),
		`:1: the root element is <InventoryList>, not <Populate>`:            "<InventoryList/>",
		`:1: the file has nothing to import`:                                 "<Populate/>",
		`:1: the document has no root element`:                               "",
	} {
		_, err := s.Import(t.Context(), strings.NewReader(file), "pets.xml")
		if !errors.Is(err, fault.Invalid) || !strings.HasPrefix(err.Error(), "catalog: pets.xml"+want) {
			t.Errorf("got  %v\nwant catalog: pets.xml%s", err, want)
		}
	}
	if !assert.Must(s.Empty(t.Context())) {
		t.Error("a bad file left something behind")
	}
}

func TestAPriceIsReadExactlyOrRefused(t *testing.T) {
	s := sqliteShop(t)
	for text, want := range map[string]string{
		"16.5": "16.50", "16": "16.00", "0": "0.00", ".99": "0.99", "+016.50": "16.50", "16.5000": "16.50", "0.100": "0.10",
		"1234.500": "1234.50", "999999999999.99": "999999999999.99", "\n 16.50\u00a0": "16.50",

		"16,50": "", "1,650": "", "1,650.00": "", "1.650,00": "", "1.650": "", "1 650": "", "16.": "", ".": "", "+": "", "16.5051": "",
		"-1": "", "$16.50": "", "16.50 USD": "", "1e3": "", "NaN": "", "0x10": "", "１６": "", "1000000000000": "",
	} {
		_, err := s.Import(t.Context(), strings.NewReader(edited(t, "42.50", text)), "pets.xml")
		if want == "" {
			if !errors.Is(err, fault.Invalid) || !strings.Contains(err.Error(), `<ListPrice> "`+text+`"`) {
				t.Errorf("%q: got %v, want it refused by name", text, err)
			}
		} else if got := assert.Must(s.ItemsByID(t.Context(), inUS, []string{"CANARY-1"}))["CANARY-1"].Price; err != nil || got.Number() != want {
			t.Errorf("%q: got %v, %v; want %s", text, got, err, want)
		}
	}
}

func TestAFileAsPeopleSaveItReadsAsTheCleanOneDoes(t *testing.T) {
	clean := edited(t, "Dègue", "Degu", "ß", "ss", "ß", "ss", "İ", "I") // all in Shift JIS
	declared := func(charset string) string { return strings.Replace(clean, "UTF-8", charset, 1) }
	section := func(name string) string {
		return regexp.MustCompile(`(?s)<` + name + `>.*</` + name + `>`).FindString(clean)
	}
	read := func(file string) string {
		s := sqliteShop(t)
		s.load(t, file)
		return s.contents(t)
	}
	want := read(clean)
	for name, file := range map[string]string{
		"byte-order mark": "\ufeff" + clean,
		"UTF-16":          assert.Must(unicode.UTF16(unicode.LittleEndian, unicode.UseBOM).NewEncoder().String(declared("UTF-16"))),
		"Shift JIS":       assert.Must(japanese.ShiftJIS.NewEncoder().String(declared("Shift_JIS"))),
		"CRLF":            strings.ReplaceAll(clean, "\n", "\r\n"),
		"padded values":   strings.NewReplacer("<Name>", "<Name>\n\t ", "</", " \n</", `id="`, `id=" `, `product="`, `product=" `, `lang="`, `lang=" `).Replace(clean),
		"a wrapped name":  strings.Replace(clean, "du Chili", "du\n      Chili", 1),
		"locales":         strings.NewReplacer("en-US", "EN-us", "ja-JP", "ja_JP").Replace(clean),
		"extra elements":  strings.ReplaceAll(clean, "</ListPrice>", "</ListPrice><Weight>2</Weight><Attribute/>"),
		"items first":     "<Populate><Catalog>" + section("Items") + section("Products") + section("Categories") + "</Catalog></Populate>",
	} {
		if got := read(file); got != want {
			t.Errorf("%s:\n%s\nwant:\n%s", name, got, want)
		}
	}
}

func TestItemsMayComeBatchesBeforeTheirProducts(t *testing.T) {
	parts := regexp.MustCompile(`(?s)(<Products>.*</Products>)(<Items>.*</Items>)`)
	s := sqliteShop(t)
	s.load(t, parts.ReplaceAllString(bulk.Catalog(1100), "$2$1"))
	if got := itemIDs(s.readers["facade"].Search(t.Context(), inChina, "t0x t1099x", all)); got != "I0 I1099" {
		t.Errorf("got %q", got)
	}
}

type user struct {
	ID       string `xml:"id,attr" db:"id,key"`
	Password string `db:"password"`
}

func TestOtherElementsShareThePassAndTheTransaction(t *testing.T) {
	s, ctx := sqliteShop(t), t.Context()
	testdb.Exec(t, s.db, "CREATE TABLE users (id TEXT PRIMARY KEY, password TEXT)")
	users := testdb.Table[user, string](t, s.db, "users")
	addUser := catalog.Element("User", func(ctx context.Context, u user) error {
		_, err := users.Create(ctx, &u)
		return err
	})
	if _, err := s.Import(ctx, strings.NewReader(edited(t, "42.50", "free")), "pets.xml", addUser); err == nil || assert.Must(dao.Exists(ctx, users, dao.Cond[user]{})) {
		t.Errorf("a user outlived the failed import: %v", err)
	}
	s.load(t, pets, addUser)
	if got := assert.Must(users.Read(ctx, "guest")); got.Password != "guest" {
		t.Errorf("got %v", got)
	}
	_, err := s.Import(ctx, strings.NewReader(pets), "pets.xml", addUser)
	if !errors.Is(err, dao.ErrDuplicate) || !strings.HasPrefix(err.Error(), "catalog: pets.xml:4: ") {
		t.Errorf("got %v", err)
	}
}

func TestImportStreamsInBatchesAndReportsProgress(t *testing.T) {
	var statements atomic.Int64
	s := newShop(t, testdb.Open(t, "sqlite", sqldao.WithObserver(func(context.Context, sqldao.Statement) { statements.Add(1) })))
	file := strings.NewReader(bulk.Catalog(2000))
	var seen []int
	counts, err := s.Import(t.Context(), file, "many.xml", catalog.Progress(func(c catalog.Counts) {
		if seen = append(seen, c.Items); len(seen) == 1 && (file.Len() < int(file.Size())/3 || statements.Load() < 3) {
			t.Errorf("after %v, %d bytes are unread and %d statements have run", c, file.Len(), statements.Load())
		}
	}))
	if err != nil || counts.Items != 2000 || !slices.Equal(seen, []int{795, 1795}) {
		t.Errorf("got %v, %v, with progress at %v", counts, err, seen)
	}
	if n := statements.Load(); n > 150 {
		t.Errorf("2205 records took %d statements", n)
	}
}

func TestImportEndsWithItsReaderOrItsContext(t *testing.T) {
	s, broken := sqliteShop(t), errors.New("the disk is gone")
	if _, err := s.Import(t.Context(), io.MultiReader(strings.NewReader(pets[:900]), iotest.ErrReader(broken)), "pets.xml"); !errors.Is(err, broken) {
		t.Errorf("got %v", err)
	}
	ctx, cancel := context.WithCancel(t.Context())
	defer cancel()
	file := strings.NewReader(bulk.Catalog(3000))
	_, err := s.Import(ctx, file, "many.xml", catalog.Progress(func(catalog.Counts) { cancel() }))
	if !errors.Is(err, context.Canceled) || file.Len() == 0 || !assert.Must(s.Empty(t.Context())) {
		t.Errorf("got %v, with %d bytes unread", err, file.Len())
	}
}
