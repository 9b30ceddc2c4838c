package locator_test

import (
	"bytes"
	"encoding/xml"
	"fmt"
	"io/fs"
	"maps"
	"os"
	"strings"
	"testing"
	"testing/fstest"

	"golang.org/x/text/encoding"
	"golang.org/x/text/encoding/charmap"
	"golang.org/x/text/encoding/unicode"

	"github.com/tierkit/tierkit/internal/testkit/assert"
	"github.com/tierkit/tierkit/internal/testkit/corpus"
	"github.com/tierkit/tierkit/locator"
	"github.com/tierkit/tierkit/transfer/fault"
)

func load(doc string) (locator.Entries, error) {
	return locator.LoadEntries(fstest.MapFS{"web.xml": {Data: []byte(doc)}}, "web.xml")
}

// webApp returns a document whose first element is on line 2.
func webApp(elements ...string) string {
	return "<web-app>\n" + strings.Join(elements, "\n") + "\n</web-app>"
}

func envEntry(name, javaType, value string) string {
	return fmt.Sprintf("<env-entry><env-entry-name>%s</env-entry-name><env-entry-type>java.lang.%s</env-entry-type><env-entry-value>%s</env-entry-value></env-entry>", name, javaType, value)
}

func wantEntries(t *testing.T, doc string, want locator.Entries) {
	t.Helper()
	if got, err := load(doc); err != nil || !maps.Equal(got, want) {
		t.Errorf("got %q, %v; want %q", got, err, want)
	}
}

func TestPetStoreWebXML(t *testing.T) {
	wantEntries(t, string(corpus.Read(t, "petstore/web.xml")), locator.Entries{
		"param/CatalogDAODatabase": "cloudscape",
		"param/CatalogDAOClass":    "com.sun.j2ee.blueprints.catalog.dao.GenericCatalogDAO",
		"param/ComponentManager":   "com.sun.j2ee.blueprints.petstore.controller.web.PetstoreComponentManager",
		"param/WebController":      "com.sun.j2ee.blueprints.petstore.controller.web.ShoppingWebController",
	})
}

func TestWebXMLEntries(t *testing.T) {
	doc := webApp(
		envEntry("java:comp/env/max", "Integer", "\n  15\n"),
		envEntry(" on ", "Boolean", "TRUE"),
		envEntry("sign", "Character", "€"),
		envEntry("query", "String", "a&amp;b<![CDATA[<c>]]><!-- d -->"),
		envEntry("empty", "String", ""),
		envEntry("class", "Class", "com.example.Thing"),
		"<env-entry><env-entry-name>unset</env-entry-name></env-entry>",
		"<!--"+envEntry("old", "String", "x")+"-->",
	)
	want := locator.Entries{"max": "15", "on": "TRUE", "sign": "€", "query": "a&b<c>", "empty": "", "class": "com.example.Thing"}
	wantEntries(t, doc, want)
	wantEntries(t, strings.Replace(doc, "<web-app>", `<web-app xmlns="https://jakarta.ee/xml/ns/jakartaee" version="6.0">`, 1), want)
	wantEntries(t, "<web-app/>", nil)
}

func TestWebXMLIsReadAsPeopleSaveIt(t *testing.T) {
	for declared, e := range map[string]encoding.Encoding{
		"UTF-8":        unicode.UTF8BOM,
		"UTF-16":       unicode.UTF16(unicode.LittleEndian, unicode.UseBOM),
		"windows-1252": charmap.Windows1252,
	} {
		doc := `<?xml version="1.0" encoding="` + declared + `"?><!DOCTYPE web-app SYSTEM "absent.dtd">` + webApp(envEntry("shop", "String", "Café"))
		saved, err := e.NewEncoder().String(strings.ReplaceAll(doc, "\n", "\r\n"))
		assert.OK(t, err)
		wantEntries(t, saved, locator.Entries{"shop": "Café"})
	}
}

var badDocuments = map[string]string{
	webApp(envEntry("a", "String", ""), envEntry("java:comp/env/a", "String", "")): `web.xml:3: the entry "a" is already given on line 2`,
	webApp(envEntry("a", "String", "1</env-entry-value>\n<env-entry-value>2")):     `web.xml:3: the entry "a" already has a value on line 2`,

	webApp(envEntry("", "String", "x")):               "env-entry-name",
	webApp(envEntry("java:comp/env/", "String", "x")): "nothing after",
	webApp(envEntry("a", "Boolean", "yes")):           `web.xml:2: the entry "a" is no java.lang.Boolean`,
	webApp(envEntry("a", "Byte", "128")):              "out of range",
	webApp(envEntry("a", "Short", "32768")):           "out of range",
	webApp(envEntry("a", "Integer", "2147483648")):    "out of range",
	webApp(envEntry("a", "Long", "1.5")):              `"1.5"`,
	webApp(envEntry("a", "Float", "1e40")):            "out of range",
	webApp(envEntry("a", "Double", "1,5")):            `"1,5"`,
	webApp(envEntry("a", "Character", "ab")):          "not one character",

	`<?xml version="1.0" encoding="klingon"?><web-app/>`: "klingon",
	webApp("<env-entry>"):                                "web.xml:3",
	"<ejb-jar/>":                                         "web-app",
	"":                                                   "web.xml",
}

func TestBadWebXMLNamesTheCause(t *testing.T) {
	for doc, words := range badDocuments {
		wantErr(t, assert.ErrOf(load(doc)), fault.Invalid, words)
	}
	wantErr(t, assert.ErrOf(load(webApp(`<env-entry roles="a"/>`))), fault.Invalid, "attribute roles")
	wantErr(t, assert.ErrOf(load(webApp(strings.Repeat(" ", 8<<20)))), fault.Invalid, "web.xml")
	wantErr(t, assert.ErrOf(locator.LoadEntries(os.DirFS(t.TempDir()), "web.xml")), fs.ErrNotExist, "web.xml")
}

// Any input is either refused as invalid, or gives entries that read the same
// when they are written out again.
func FuzzLoadEntries(f *testing.F) {
	f.Add(webApp(envEntry("java:comp/env/max", "Integer", " 15 "), envEntry("q", "String", "a&amp;b<![CDATA[<c>]]>")))
	for doc := range badDocuments {
		f.Add(doc)
	}
	escape := func(text string) string {
		var b bytes.Buffer
		_ = xml.EscapeText(&b, []byte(text))
		return b.String()
	}
	f.Fuzz(func(t *testing.T, doc string) {
		entries, err := load(doc)
		if err != nil {
			wantErr(t, err, fault.Invalid, "web.xml")
			return
		}
		var elements []string
		for name, value := range entries {
			elements = append(elements, envEntry("java:comp/env/"+escape(name), "String", escape(value)))
		}
		wantEntries(t, webApp(elements...), entries)
	})
}
