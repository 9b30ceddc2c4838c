package frontcontroller_test

import (
	"bytes"
	"context"
	"database/sql"
	"fmt"
	"html/template"
	"io"
	"math/big"
	"mime/multipart"
	"net/url"
	"strings"
	"testing"
	"time"

	"golang.org/x/text/language"

	"github.com/tierkit/tierkit/filter/httpfilter"
	fc "github.com/tierkit/tierkit/frontcontroller"
	"github.com/tierkit/tierkit/internal/testkit/assert"
	"github.com/tierkit/tierkit/internal/web/httpx"
	"github.com/tierkit/tierkit/transfer"
	"github.com/tierkit/tierkit/viewhelper"
)

func TestRowsStayAligned(t *testing.T) {
	type table struct {
		SKU      []string
		Quantity []int
		Price    []*int
	}
	for form, want := range map[string]table{
		"sku=a&sku=&sku=c&quantity=&quantity=2&quantity=&price=&price=&price=3": {[]string{"a", "", "c"}, []int{0, 2, 0}, []*int{nil, nil, new(3)}},
		"sku=&sku=&quantity=&quantity=":                                         {SKU: []string{"", ""}, Quantity: []int{0, 0}},
		"sku=a&quantity=&price=":                                                {[]string{"a"}, []int{0}, []*int{nil}},
		"sku=&quantity=&price=":                                                 {},
		"sku=a&sku=b&quantity=":                                                 {SKU: []string{"a", "b"}},
	} {
		assert.Equal(t, assert.Must(bind[table](httpx.FormType, form)), want, form)
	}
}

type claim struct {
	Caption string
	Scan    *multipart.FileHeader
	Photos  []*multipart.FileHeader
	Lines   []struct{ Receipt *multipart.FileHeader }
}

// upload returns a multipart form. A part is "name=text", or "name@file" for a
// file whose content is its name in upper case.
func upload(parts ...string) (contentType, body string) {
	var b bytes.Buffer
	form := multipart.NewWriter(&b)
	for _, part := range parts {
		if name, file, ok := strings.Cut(part, "@"); ok {
			fmt.Fprint(assert.Must(form.CreateFormFile(name, file)), strings.ToUpper(file))
		} else {
			name, text, _ := strings.Cut(part, "=")
			fmt.Fprint(assert.Must(form.CreateFormField(name)), text)
		}
	}
	_ = form.Close() // a buffer takes everything
	return form.FormDataContentType(), b.String()
}

func content(f *multipart.FileHeader) string {
	return f.Filename + ":" + string(assert.Must(io.ReadAll(assert.Must(f.Open()))))
}

func TestFilesBindToAnInput(t *testing.T) {
	got := assert.Must(bind[claim](upload("caption=x", "caption@ignored", "scan@s", "photos@a", "photos@", "photos@b", "lines[0].receipt@", "lines[1].receipt@r")))
	if len(got.Photos) != 2 || len(got.Lines) != 2 || got.Lines[0].Receipt != nil || got.Caption != "x" {
		t.Fatalf("got %+v", got)
	}
	assert.Equal(t, []string{content(got.Scan), content(got.Photos[0]), content(got.Photos[1]), content(got.Lines[1].Receipt)}, []string{"s:S", "a:A", "b:B", "r:R"})
	assert.Equal(t, assert.Must(bind[claim](upload("scan@", "photos@", "scan.filename=made up"))), claim{})

	assert.Says(t, assert.ErrOf(bind[claim](upload("scan@a", "scan@b"))), "scan: must be one file")
	assert.Says(t, assert.ErrOf(bind[claim](httpx.FormType, "scan=a.txt&photos=b.txt")), "scan: must be a file", "photos: must be a file")
	assert.Says(t, assert.ErrOf(bind[claim](jsonType, `{"scan":{},"lines":[{},{"receipt":{"Size":9}}]}`)), "Scan: must be a file", "Lines[1].Receipt: must be a file")
	assert.OK(t, assert.ErrOf(bind[claim](jsonType, `{"caption":"x","scan":null}`)))
}

func TestARouteHasItsOwnLimitForUploads(t *testing.T) {
	size := fc.Do(func(_ context.Context, in claim) (int64, error) { return in.Scan.Size, nil })
	c := fc.New(fc.WithMaxBytes(100))
	c.Handle("POST /small", size, fc.Data())
	c.Handle("POST /large", size, fc.Data(), fc.MaxBytes(1000))
	site := serve(t, c)
	contentType, body := upload("scan@" + strings.Repeat("a", 200))
	site.Post("/small", contentType, body).Want(413, "100 bytes")
	site.Post("/large", contentType, body).Want(200, "200")
}

// shown returns what a template function writes for a value, escaped for a form.
func shown(locale language.Tag, function string, value any) string {
	var b strings.Builder
	if err := template.Must(template.New("").Funcs(viewhelper.Funcs(locale, nil)).Parse("{{"+function+" .}}")).Execute(&b, value); err != nil {
		panic(err)
	}
	return url.QueryEscape(b.String())
}

func TestAStoredTimeComesBackFromAnInput(t *testing.T) {
	type times struct {
		Plain    time.Time
		Pointer  *time.Time
		Null     sql.NullTime
		Optional transfer.Optional[time.Time]
	}
	tokyo := time.FixedZone("", 9*60*60)
	roundTrip := func(function string, stored, want time.Time) {
		t.Helper()
		text := shown(language.German, function, sql.NullTime{Time: stored, Valid: true})
		got := assert.Must(bind[times](httpx.FormType, fmt.Sprintf("plain=%s&pointer=%[1]s&null=%[1]s&optional=%[1]s", text)))
		for _, back := range []time.Time{got.Plain, *got.Pointer, got.Null.Time, got.Optional.Or(time.Time{})} {
			if !back.Equal(want) {
				t.Errorf("%s of %v is %s, and comes back as %v", function, stored, text, back)
			}
		}
	}
	for _, stored := range []time.Time{
		time.Date(2024, 2, 29, 13, 5, 0, 0, time.UTC), time.Date(2024, 1, 1, 0, 0, 59, 0, tokyo), time.Date(987, 6, 5, 4, 3, 0, 120e6, time.UTC),
	} {
		roundTrip("inputDateTime", stored, stored)
		roundTrip("inputDateTime", stored.Add(999*time.Microsecond), stored)
	}
	day := time.Date(2024, 2, 29, 0, 0, 0, 0, time.UTC)
	roundTrip("inputDate", day, day)
	roundTrip("inputDate", time.Date(2024, 2, 29, 0, 0, 0, 0, tokyo), day)
	assert.Equal(t, shown(language.German, "inputDateTime", time.Time{})+shown(language.German, "inputDate", (*time.Time)(nil)), "")
}

func TestNumbersAsTheLocaleWritesThem(t *testing.T) {
	type prices struct {
		Price float64                `json:"price" number:"locale"`
		Count transfer.Optional[int] `json:"count,omitzero" number:"locale"`
		Rows  []float64              `json:"rows,omitempty" number:"locale"`
		Exact *big.Rat               `json:"exact,omitempty" number:"locale"`
		Plain float64                `json:"plain,omitempty"`
	}
	c := fc.New()
	c.Handle("POST /", fc.Do(same[prices]), fc.Data(), fc.Filters(httpfilter.Locale(language.English, language.German, language.French)))
	site := serve(t, c)
	const german = "Accept-Language: de"
	site.Post("/", httpx.FormType, "price=1.234,5&count=1.000&rows=0,5&rows=&exact=0,1&plain=1.5", german).
		Want(200, `{"price":1234.5,"count":1000,"rows":[0.5,0],"exact":"1/10","plain":1.5}`)
	site.Post("/", httpx.FormType, "price=1,234.5&count=").Want(200, `{"price":1234.5,"count":null}`)
	site.Post("/", httpx.FormType, "price="+shown(language.French, "number", -12345.75), "Accept-Language: fr").Want(200, `{"price":-12345.75}`)
	site.Post("/", httpx.FormType, "price=1.5", german).Want(400, "must be a number such as 1.234,5")
	site.Post("/", httpx.FormType, "count=1,5", german).Want(400, `"field":"count"`)
	site.Post("/", jsonType, `{"price":1.5}`, german).Want(200, `{"price":1.5}`)

	c = fc.New()
	c.Handle("POST /", fc.Do(same[struct {
		A int  `number:"local"`
		B item `number:"locale"`
	}]), fc.Data())
	assert.Says(t, c.Check(), `A is tagged number:"local"`, `B is tagged number:"locale"`)
}
