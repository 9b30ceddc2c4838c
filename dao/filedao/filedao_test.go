package filedao_test

import (
	"database/sql"
	"errors"
	"fmt"
	"io/fs"
	"math"
	"os"
	"reflect"
	"strings"
	"testing"
	"testing/fstest"
	"time"

	"golang.org/x/text/encoding"
	"golang.org/x/text/encoding/unicode"
	"golang.org/x/text/encoding/unicode/utf32"

	"github.com/tierkit/tierkit/dao"
	"github.com/tierkit/tierkit/dao/daotest"
	"github.com/tierkit/tierkit/dao/filedao"
	"github.com/tierkit/tierkit/internal/testkit/corpus"
	"github.com/tierkit/tierkit/transfer/attr"
	"github.com/tierkit/tierkit/transfer/fault"
)

type Pet struct {
	ID      int64     `db:"id,key,auto" xml:"id,attr" json:"id"`
	Name    string    `xml:"name" json:"name"`
	Age     *uint8    `xml:"age" json:"age"`
	Born    time.Time `xml:"born" json:"born"`
	Toys    []string  `db:"-" xml:"toy" json:"toys"`
	Version int       `db:"version,version" xml:"v,attr" json:"v"`
}

var (
	pets = []Pet{
		{0, "Zoë 🐟", new(uint8(0)), time.Date(2021, 2, 1, 0, 0, 0, 1000, time.UTC), []string{"ball", "rope"}, 7},
		{2, "100%", nil, time.Time{}, nil, 0},
		{math.MaxInt64, "zoË", new(uint8(9)), time.Time{}, nil, 1},
	}
	documents = map[string]string{
		"pets.xml": `<shop><owner>nobody</owner><pets>
			<pet id="9223372036854775807" v="1"><name>zoË</name><age> 9 </age></pet>
			<pet id="0" v="7"><name>Zoë 🐟</name><age>0</age><born>2021-02-01T09:00:00.000001999+09:00</born><toy>ball</toy><toy>rope</toy></pet>
			<pet id="2" colour="" v="0"><name>100%</name></pet>
		</pets></shop>`,
		"pets.json": ` {"owner": {"pets": 1}, "pets": {"pet": [
			{"id": 9223372036854775807, "v": 1, "name": "zoË", "age": 9},
			{"id": 0, "v": 7, "name": "Zoë 🐟", "age": 0, "born": "2021-02-01T09:00:00.000001999+09:00", "toys": ["ball", "rope"]},
			{"id": 2, "colour": "red", "name": "100%", "age": null}
		]}}`,
	}
)

func load(name, text, path string, opts ...filedao.Option) (*filedao.Table[Pet, int64], error) {
	fsys := fstest.MapFS{name: {Data: []byte(text)}}
	if strings.HasSuffix(name, ".xml") {
		return filedao.LoadXML[Pet, int64](fsys, name, path, opts...)
	}
	return filedao.LoadJSON[Pet, int64](fsys, name, path, opts...)
}

func rows(t *testing.T, name, text, path string) []Pet {
	t.Helper()
	table, err := load(name, text, path)
	if err != nil {
		t.Fatal(err)
	}
	all, err := dao.Collect(table.Find(t.Context(), dao.Query[Pet]{}))
	if err != nil {
		t.Fatal(err)
	}
	return all
}

func TestBothFormatsKeepTheContract(t *testing.T) {
	for name, text := range documents {
		table, err := load(name, text, "pets/pet")
		if err != nil {
			t.Fatal(err)
		}
		cache, err := dao.NewCache(table, 2, time.Hour)
		if err != nil {
			t.Fatal(err)
		}
		for _, d := range []dao.DAO[Pet, int64]{table, cache} {
			if err := daotest.TestDAO(t.Context(), d, daotest.Config[Pet]{Samples: pets, ReadOnly: true}); err != nil {
				t.Errorf("%s, %T: %v", name, d, err)
			}
		}
	}
}

func TestNestedDataIsReturnedAndNotShared(t *testing.T) {
	table, err := load("pets.xml", documents["pets.xml"], "pet")
	if err != nil {
		t.Fatal(err)
	}
	for range 2 {
		read, err1 := table.Read(t.Context(), 0)
		found, err2 := dao.Collect(table.Find(t.Context(), dao.Query[Pet]{}))
		if err1 != nil || err2 != nil || !reflect.DeepEqual(read, pets[0]) || !reflect.DeepEqual(found, pets) {
			t.Fatalf("got %v, %v and %v, %v", read, err1, found, err2)
		}
		read.Toys[0], found[0].Toys[1] = "", ""
	}
}

func TestFilesAsPeopleSaveThem(t *testing.T) {
	for label, enc := range map[string]encoding.Encoding{
		"UTF-8":             unicode.UTF8,
		"UTF-8 with BOM":    unicode.UTF8BOM,
		"UTF-16LE with BOM": unicode.UTF16(unicode.LittleEndian, unicode.UseBOM),
		"UTF-16BE with BOM": unicode.UTF16(unicode.BigEndian, unicode.UseBOM),
		"UTF-16LE":          unicode.UTF16(unicode.LittleEndian, unicode.IgnoreBOM),
		"UTF-16BE":          unicode.UTF16(unicode.BigEndian, unicode.IgnoreBOM),
		"UTF-32LE with BOM": utf32.UTF32(utf32.LittleEndian, utf32.UseBOM),
	} {
		for name, text := range documents {
			saved, err := enc.NewEncoder().String(strings.ReplaceAll(text+"\n\n", "\n", "\r\n"))
			if err != nil {
				t.Fatal(err)
			}
			if got := rows(t, name, saved, "pets/pet"); !reflect.DeepEqual(got, pets) {
				t.Errorf("%s in %s: got %v", name, label, got)
			}
		}
	}
	legacy := "<?xml version='1.0' encoding='windows-1252'?><pets><pet id='1'><name>Zo\xeb</name></pet></pets>"
	if got := rows(t, "p.xml", legacy, ""); got[0].Name != "Zoë" {
		t.Errorf("in windows-1252: got %v", got)
	}
}

func TestBlankNumberIsNull(t *testing.T) {
	for _, age := range []string{"<age/>", "<age> </age>", `<age xmlns:xsi="urn:xsi" xsi:nil="true"/>`} {
		got := rows(t, "p.xml", "<pets><pet id='1' colour=''>"+age+"<toy/><toy>ball</toy></pet></pets>", "")
		if want := []Pet{{ID: 1, Toys: []string{"", "ball"}}}; !reflect.DeepEqual(got, want) {
			t.Errorf("%s: got %v", age, got)
		}
	}
}

func TestPathsPickTheRecords(t *testing.T) {
	const shop = `<shop xmlns:p="urn:p"><pet id="1"><pet id="9"/></pet><sold><p:pet id="2"/></sold><sold><pet id="3"/></sold><lost/></shop>`
	for _, c := range []struct{ name, text, path, want string }{
		{"p.xml", shop, "pet", "[1 2 3]"},
		{"p.xml", shop, "shop/pet", "[1]"},
		{"p.xml", shop, "sold/pet", "[2 3]"},
		{"p.xml", shop, "lost/pet", "[]"},
		{"p.xml", `<pets><dog id="1"/><cat id="2"/></pets>`, "", "[1 2]"},
		{"p.xml", `<pets/>`, "", "[]"},
		{"p.xml", `<pets> </pets>`, "pet", "[]"},
		{"p.xml", `<pets/>`, "pets/pet", "[]"},
		{"p.json", `[{"id": 2}, {"id": 1}]`, "", "[1 2]"},
		{"p.json", `[]`, "", "[]"},
		{"p.json", `{"pets": null} `, "pets", "[]"},
	} {
		var ids []int64
		for _, p := range rows(t, c.name, c.text, c.path) {
			ids = append(ids, p.ID)
		}
		if got := fmt.Sprint(ids); got != c.want {
			t.Errorf("%q in %s: got %s, want %s", c.path, c.text, got, c.want)
		}
	}
}

func TestErrorsNameTheFileAndTheLine(t *testing.T) {
	for _, c := range []struct{ text, path, want string }{
		{"", "", "p.xml:1: "},
		{"<pets>\n<pet id='1'>\n</pets>", "", "p.xml:3: "},
		{"<pets>\n<pet id='1'>\n<age>old</age></pet></pets>", "", `p.xml:3: <age>: `},
		{"<pets>\n<pet id='1'>\n<age>256</age></pet></pets>", "", `p.xml:3: <age>: `},
		{"<pets>\n<pet id='1'/>\n<pet id='01'/></pets>", "", `p.xml:3: the key "1" is that of the record at line 2 too`},
		{"<pets>\n<pet ID='1'/></pets>", "", "p.xml:2: the record has no value for the key field ID"},
		{"<pets>\n<pet id=''/></pets>", "", "p.xml:2: the record has no value for the key field ID"},
		{"\n<pets><pet id='1'/></pets>", "Pet", `p.xml:2: <pets> holds no element "Pet"`},
		{"<pets>\n<pet id='1' v=''/></pets>", "", "p.xml:2: Version is null or blank; give it a value, or make the field a *int"},
		{"[\n{\"id\": 1, \"V\": null}]", "", "p.json:2: Version is null or blank"},
		{"<pets/>", "dogs/pet", `p.xml:1: <pets> holds no element "dogs/pet"`},
		{"<?xml version='1.0' encoding='klingon'?><pets/>", "", `p.xml:1: unknown charset "klingon"`},
		{" \n", "", "p.json:1: the document is empty"},
		{"[\n{\"id\": 1},\n]", "", "p.json:3: not valid JSON"},
		{"[\r{\"id\": 1}\r{}]", "", "p.json:3: not valid JSON"},
		{"[\r\n{\"id\": 1},\r\n{\"id\": 2", "", "p.json:3: not valid JSON: unexpected end"},
		{"{\"id\": 1}\n{\"id\": 2}", "", "p.json:2: not valid JSON"},
		{"[\n{\"id\": 1, \"name\": \"Zo\xeb\"}]", "", "p.json:2: the text is not valid UTF-8"},
		{"[{\"id\": 1},\n{\"id\": 2,\n\"age\": 256\n}]", "", "p.json:3: age: a JSON number 256 does not fit uint8"},
		{"[\n{\"id\": 1,\n\"born\": \"01/02/2021\"}]", "", `p.json:3: "01/02/2021" is not a time as RFC 3339 writes them`},
		{"[\n{\"id\": 1, \"born\": \"0000-01-01T00:00:00Z\"}]", "", "p.json:2: the value of born cannot be stored"},
		{"[\n{\"id\": 1},\n\n{\"id\": 1}]", "", `p.json:4: the key "1" is that of the record at line 2 too`},
		{"[\n{\"id\": null}]", "", "p.json:2: the record has no value for the key field ID"},
		{"[{\"id\": 1},\nnull]", "", "p.json:2: found null where a record should be"},
		{"\n{\"pets\": []}", "", "p.json:2: found an object where the array of records should be"},
		{"{\"pets\":\n\"none\"}", "pets", "p.json:2: found a string where the array"},
		{"[]", "pets", `p.json:1: found an array where the path needs an object with the member "pets"`},
		{`{"Pets": [], "x": 1}`, "pets", `p.json:1: the object has no member "pets"; among those it has are ["Pets" "x"]`},
		{"{\"pets\": [],\n\"pets\": []}", "pets", `p.json:2: the member "pets" appears twice`},
		{strings.Repeat("[", 1<<20), "", "p.json:1: not valid JSON"},
	} {
		name, _, _ := strings.Cut(c.want, ":")
		table, err := load(name, c.text, c.path)
		if table != nil || !errors.Is(err, fault.Invalid) || !strings.HasPrefix(err.Error(), "filedao: "+c.want) {
			t.Errorf("%.80q: got %v, want %s", c.text, err, c.want)
		}
	}
}

// endless is a file that never ends, and does not know it.
type endless struct {
	fs.File
	read int
}

func (e *endless) Open(string) (fs.File, error) { return e, nil }
func (*endless) Stat() (fs.FileInfo, error)     { return nil, errors.ErrUnsupported }
func (*endless) Close() error                   { return nil }
func (e *endless) Read(p []byte) (int, error)   { e.read += len(p); return len(p), nil }

func TestFilePastTheLimitIsRefused(t *testing.T) {
	for name, text := range documents {
		for _, limit := range []int64{int64(len(text)), math.MaxInt64} {
			if _, err := load(name, text, "pets/pet", filedao.WithMaxBytes(limit)); err != nil {
				t.Errorf("%s within %d bytes: %v", name, limit, err)
			}
		}
		_, err := load(name, text, "pets/pet", filedao.WithMaxBytes(int64(len(text)-1)))
		if !errors.Is(err, fault.Invalid) || !strings.Contains(err.Error(), name+": the file is larger than") {
			t.Errorf("%s past the limit: got %v", name, err)
		}
	}
	file := new(endless)
	if _, err := filedao.LoadJSON[Pet, int64](file, "p.json", ""); !errors.Is(err, fault.Invalid) || file.read != 16<<20+1 {
		t.Errorf("an endless file: got %v after %d bytes", err, file.read)
	}
}

func TestMistakesOfTheCallerAreNamed(t *testing.T) {
	type keyless struct{ Name string }
	type nullable struct {
		ID   int `db:"id,key"`
		Name sql.NullString
	}
	none := fstest.MapFS{}
	_, errKey := filedao.LoadJSON[keyless, int](none, "p.json", "")
	_, errNull := filedao.LoadXML[nullable, int](none, "p.xml", "")
	_, errPath := load("p.json", "[]", "/pets")
	_, errSize := load("p.json", "[]", "", filedao.WithMaxBytes(0))
	for want, err := range map[string]error{"no key field": errKey, "make it a pointer": errNull, "empty step": errPath, "positive size": errSize} {
		if err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("got %v, want %q", err, want)
		}
	}
	if _, err := filedao.LoadXML[Pet, int64](none, "p.xml", ""); !errors.Is(err, fs.ErrNotExist) {
		t.Errorf("a missing file: got %v", err)
	}
}

func TestPetStoreFiles(t *testing.T) {
	type details struct {
		Locale string `xml:"lang,attr"`
		Price  string `xml:"ListPrice"`
	}
	type item struct {
		ID       string    `db:"id,key" xml:"id,attr"`
		Product  string    `xml:"product,attr"`
		Quantity int       `xml:"quantity,attr"`
		Details  []details `db:"-" xml:"ItemDetails"`
	}
	fsys, ctx := os.DirFS(corpus.Path(t, "petstore")), t.Context()
	items, err1 := filedao.LoadXML[item, string](fsys, "Populate-UTF8.xml", "Items/Item")
	stock, err2 := filedao.LoadXML[item, string](fsys, "Inventory.xml", "")
	if err := errors.Join(err1, err2); err != nil {
		t.Fatal(err)
	}
	listed, err1 := dao.Count(ctx, items, dao.Cond[item]{})
	stocked, err2 := dao.Count(ctx, stock, dao.Gt(attr.Of(func(i *item) *int { return &i.Quantity }), 0))
	if err := errors.Join(err1, err2); err != nil || listed != 28 || stocked != 29 {
		t.Errorf("%d items and %d in stock, %v; want 28 and 29", listed, stocked, err)
	}
	if got, err := items.Read(ctx, "EST-1"); err != nil || got.Details[1] != (details{"ja-JP", "1951"}) {
		t.Errorf("EST-1 is %v, %v", got, err)
	}
}

func FuzzLoad(f *testing.F) {
	for name, text := range documents {
		f.Add(name == "pets.xml", text, "pets/pet")
	}
	f.Add(false, "\xff\xfe[\x00]\x00", "")
	f.Fuzz(func(t *testing.T, isXML bool, text, path string) {
		name := map[bool]string{true: "p.xml", false: "p.json"}[isXML]
		if _, err := load(name, text, path); err != nil && !strings.HasPrefix(err.Error(), "filedao: "+name+":") {
			t.Errorf("the error does not name the file: %v", err)
		}
	})
}
