package xmlread_test

import (
	"errors"
	"io"
	"net/http"
	"net/http/httptest"
	"os"
	"strings"
	"sync/atomic"
	"testing"
	"testing/fstest"
	"testing/iotest"
	"unicode/utf8"

	"golang.org/x/text/encoding"
	"golang.org/x/text/encoding/charmap"
	"golang.org/x/text/encoding/japanese"
	"golang.org/x/text/encoding/unicode"

	"github.com/tierkit/tierkit/internal/testkit/corpus"
	"github.com/tierkit/tierkit/internal/testkit/race"
	"github.com/tierkit/tierkit/internal/text/xmlread"
	"github.com/tierkit/tierkit/transfer/fault"
)

func parse(doc string) (*xmlread.Element, error) {
	return xmlread.Parse(strings.NewReader(doc), "f.xml", "a", xmlread.MaxBytes)
}

func TestEveryEncodingReadsAlike(t *testing.T) {
	for name, tt := range map[string]struct {
		enc            encoding.Encoding
		declared, text string
	}{
		"UTF-8 with a mark":          {unicode.UTF8BOM, "UTF-8", "猫é"},
		"mark outranks declaration":  {unicode.UTF8BOM, "ISO-8859-1", "猫é"},
		"UTF-16LE":                   {unicode.UTF16(unicode.LittleEndian, unicode.UseBOM), "UTF-16", "猫🐈"},
		"UTF-16BE":                   {unicode.UTF16(unicode.BigEndian, unicode.UseBOM), "UTF-8", "猫🐈"},
		"UTF-16LE without a mark":    {unicode.UTF16(unicode.LittleEndian, unicode.IgnoreBOM), "UTF-16", "猫"},
		"UTF-16BE without a mark":    {unicode.UTF16(unicode.BigEndian, unicode.IgnoreBOM), "UTF-16", "猫"},
		"UTF-8 that claims to be 16": {unicode.UTF8, "utf-16", "猫"},
		"Latin-1":                    {charmap.ISO8859_1, "ISO-8859-1", "é"},
		"Shift JIS":                  {japanese.ShiftJIS, "Shift_JIS", "猫"},
	} {
		doc, err := tt.enc.NewEncoder().String(`<?xml version="1.0" encoding="` + tt.declared + `"?><a>` + tt.text + `</a>`)
		if err != nil {
			t.Fatal(err)
		}
		if e, err := parse(doc); err != nil || e.Text != tt.text {
			t.Errorf("%s: got %v, %v", name, e, err)
		}
	}
}

func TestErrorsNameFileLineAndCause(t *testing.T) {
	for doc, want := range map[string]string{
		"":                        "f.xml:1: the document has no root element",
		"\n<b/>":                  "f.xml:2: the root element is <b>, not <a>",
		"<a/>\n\njunk":            "f.xml:3: text outside the root element",
		"<a/>\n<a/>":              "f.xml:2: <a> follows the root element",
		"<a>\n<b>\n</a>":          "f.xml:3: element <b> closed by </a>",
		"<a>\n":                   "f.xml:2: unexpected EOF",
		`<a x="1" x="2"/>`:        "f.xml:1: <a> has the attribute x twice",
		"<a>\n\xe9</a>":           "f.xml:2: invalid UTF-8; save the file as UTF-8",
		strings.Repeat("<a>", 65): "f.xml:1: elements nest more than 64 deep",
		`<?xml version="1.0" encoding="klingon"?><a/>`:            `f.xml:1: unknown charset "klingon"`,
		"<?xml version='1.0' encoding='Shift_JIS'?>\n<a>\xff</a>": "f.xml:2: the text is not valid Shift_JIS",
	} {
		_, err := parse(doc)
		if !errors.Is(err, fault.Invalid) || !strings.HasPrefix(err.Error(), want) {
			t.Errorf("%q: got %v, want %s", doc, err, want)
		}
	}
	if _, err := parse(strings.Repeat("<a>", 64) + strings.Repeat("</a>", 64)); err != nil {
		t.Errorf("64 levels: %v", err)
	}
}

func TestElementsHaveLinesAndTrimmedValues(t *testing.T) {
	a, err := parse("<a>\n<b\n xml:lang=' ja '>\n x <!-- c --><![CDATA[<y>]]>\n</b>t<b/></a>")
	if err != nil {
		t.Fatal(err)
	}
	b := a.Child("b")
	if b.Line != 2 || b.Attr("lang") != "ja" || b.Text != "x <y>" || a.Children[1].Line != 5 || a.Text != "t" {
		t.Errorf("got %+v in %+v", b, a)
	}
	if _, err := b.NeedText("c"); err == nil || err.Error() != "f.xml:2: <b> needs a <c>" {
		t.Errorf("NeedText: %v", err)
	}
}

func TestNothingIsFetched(t *testing.T) {
	var hits atomic.Int32
	srv := httptest.NewServer(http.HandlerFunc(func(http.ResponseWriter, *http.Request) { hits.Add(1) }))
	defer srv.Close()
	doctype := `<!DOCTYPE a SYSTEM "` + srv.URL + `" [<!ENTITY % p SYSTEM "` + srv.URL + `"> %p; <!ENTITY e SYSTEM "` + srv.URL + `">]>`
	if _, err := parse(doctype + "<a/>"); err != nil {
		t.Error(err)
	}
	if _, err := parse(doctype + "<a>&e;</a>"); err == nil || !strings.Contains(err.Error(), "&e;") {
		t.Errorf("an entity in use: %v", err)
	}
	if hits.Load() != 0 {
		t.Error("the reader fetched something")
	}
}

func skipUnderRace(t *testing.T) {
	if race.Enabled {
		t.Skip("the race detector makes megabytes slow, and there is only one goroutine")
	}
}

func TestSizeLimits(t *testing.T) {
	skipUnderRace(t)
	full := "<a>" + strings.Repeat(" ", xmlread.MaxBytes-7) + "</a>"
	fsys := fstest.MapFS{"full": {Data: []byte(full)}, "over": {Data: []byte(full + " ")}}
	if _, err := xmlread.Load(fsys, "full", "a"); err != nil {
		t.Errorf("at the limit: %v", err)
	}
	if _, err := xmlread.Load(fsys, "over", "a"); !errors.Is(err, xmlread.ErrTooLarge) {
		t.Errorf("past the limit: %v", err)
	}
	if err := xmlread.Decode(strings.NewReader("<a>12</a>"), "f", 8, new(int)); !errors.Is(err, xmlread.ErrTooLarge) {
		t.Errorf("Decode past the limit: %v", err)
	}
}

func TestStreamBoundsARecordAndNotTheDocument(t *testing.T) {
	skipUnderRace(t)
	record := "<r>" + strings.Repeat("x", 3<<20) + "</r>"
	doc := "<a><g n='1'>" + strings.Repeat(record, 3) + "<r>" + strings.Repeat("x", 9<<20) + "</r></g></a>"
	var n int
	var last error
	for e, err := range xmlread.Stream(strings.NewReader(doc), "f", "a", "r") {
		if last = err; err == nil && e.Parent.Attr("n") == "1" {
			n++
		}
	}
	if n != 3 || !errors.Is(last, xmlread.ErrTooLarge) {
		t.Errorf("got %d records and %v", n, last)
	}
}

func TestDecodeNamesTheLineOfABadValue(t *testing.T) {
	const doc = "<a>\n<s> x </s>\n<n>many</n></a>"
	var v struct {
		S string `xml:"s"`
		N int    `xml:"n"`
	}
	e, err := parse(doc)
	if err != nil {
		t.Fatal(err)
	}
	for _, err := range []error{e.Decode(&v), xmlread.Decode(strings.NewReader(doc), "f.xml", 100, &v)} {
		if !errors.Is(err, fault.Invalid) || !strings.HasPrefix(err.Error(), "f.xml:3: <n>") || v.S != "x" {
			t.Errorf("got %+v, %v", v, err)
		}
	}
	if err := xmlread.Decode(strings.NewReader("<a/>junk"), "f", 100, &v); err == nil {
		t.Error("junk after the root was accepted")
	}
}

func TestReadErrorIsNotBlamedOnTheDocument(t *testing.T) {
	broken := errors.New("disk")
	_, err := xmlread.Parse(io.MultiReader(strings.NewReader("<a><b>"), iotest.ErrReader(broken)), "f", "", 100)
	if !errors.Is(err, broken) || errors.Is(err, fault.Invalid) {
		t.Errorf("got %v", err)
	}
}

func TestCorpusLoads(t *testing.T) {
	fsys := os.DirFS(corpus.Path(t, "petstore"))
	for _, name := range []string{"web.xml", "Populate-UTF8.xml", "CatalogDAOSQL.xml", "Inventory.xml", "mappings.xml"} {
		if e, err := xmlread.Load(fsys, name, ""); err != nil || len(e.Children) == 0 {
			t.Errorf("%s: %v", name, err)
		}
	}
}

func FuzzParse(f *testing.F) {
	f.Add("<?xml version='1.0' encoding='latin1'?><!DOCTYPE a [<!ELEMENT a ANY>]><a x='1'>t<b/></a>")
	f.Add("\xff\xfe<\x00a\x00/\x00>\x00")
	f.Fuzz(func(t *testing.T, doc string) {
		e, err := parse(doc)
		var streamErr error
		var n int
		for _, streamErr = range xmlread.Stream(strings.NewReader(doc), "f.xml", "a") {
			n++
		}
		switch {
		case (err == nil) != (streamErr == nil):
			t.Fatalf("Parse: %v; Stream: %v", err, streamErr)
		case err != nil && (!errors.Is(err, fault.Invalid) || !strings.HasPrefix(err.Error(), "f.xml:")):
			t.Fatalf("error %v", err)
		case err == nil && (n != len(e.Children) || !utf8.ValidString(e.Text)):
			t.Fatalf("%d records for %+v", n, e)
		}
	})
}
