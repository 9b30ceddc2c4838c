package view_test

import (
	"errors"
	"io"
	"io/fs"
	"os"
	"strings"
	"testing"
	"testing/fstest"

	"github.com/tierkit/tierkit/composite/view"
	"github.com/tierkit/tierkit/internal/testkit/corpus"
	"github.com/tierkit/tierkit/transfer/fault"
)

const sampleXML = `<screen-definitions>
  <default-template>/layout</default-template>
  <template name="print"><url> /print </url></template>
  <screen name="base" abstract="true">
    <parameter key="title" value="Fish &amp; chips" direct="true"/>
  </screen>
  <screen name="cart" extends="base">
    <parameter key="body" value="/broken" optional="true"/>
  </screen>
  <screen name="receipt" extends="cart" template="print">
    <parameter key="title" value="" direct="true"/>
  </screen>
</screen-definitions>`

func sampleFiles(xml string) fstest.MapFS {
	return files("s.xml", xml, "layout", `{{template "title"}}|{{template "body" .}}`, "print", `print:{{template "title"}}`, "broken", "{{.Nope}}")
}

func TestDefinitionsLoadFromXML(t *testing.T) {
	fsys := sampleFiles(sampleXML)
	defs, err := view.LoadDefinitions(fsys, "*.xml")
	if err != nil {
		t.Fatal(err)
	}
	s := newSet(t, fsys, defs)
	expect(t, t.Context(), s, "cart", nil, "Fish &amp; chips|")
	expect(t, t.Context(), s, "receipt", nil, "print:")
}

func TestStoredDefinitionsCanCacheAFragment(t *testing.T) {
	fsys := files("layout", `{{template "x" .}}`, "x", "{{.Model}}", "s.xml",
		`<screen-definitions><screen name="xml"><parameter key="x" value="x" cache-key="k1"/></screen></screen-definitions>`)
	defs, err := view.LoadDefinitions(fsys, "s.xml")
	if err != nil {
		t.Fatal(err)
	}
	stored, err := view.ReadScreens(rows(nil, view.Row{Screen: "row", Area: "x", Template: "x", CacheKey: "k2"}))
	if err != nil {
		t.Fatal(err)
	}
	s := newSet(t, fsys, screens(defs.Screens[0], stored[0]))
	expect(t, t.Context(), s, "xml", "model", "k1") // the model of a fragment is its key
	expect(t, t.Context(), s, "row", "model", "k2")
}

func TestCorpusScreensLoadUnchanged(t *testing.T) {
	defs, err := view.LoadDefinitions(os.DirFS(corpus.Path(t, "petstore")), "screendefinitions*.xml")
	if err != nil || len(defs.Screens) != 3*19 {
		t.Fatalf("got %d screens, %v", len(defs.Screens), err)
	}
	var standIns []string
	for _, l := range defs.Layouts {
		standIns = append(standIns, l.Template[1:], l.Template+` {{template "title"}} {{template "body"}}{{block "mylist" .}}{{end}}`)
	}
	for _, s := range defs.Screens {
		for _, p := range s.Areas {
			if p.Template != "" {
				standIns = append(standIns, strings.TrimPrefix(p.Template, "/"), "("+p.Template+")")
			}
		}
	}
	s := newSet(t, files(standIns...), defs)
	expect(t, in("ja"), s, "main", nil, "/ja/template.jsp ようこそ (/main.jsp)(/ja/mylist.jsp)")
	expect(t, in("fr"), s, "signon", nil, "/template.jsp Sign On (/signon.jsp)")
	if !s.Has("general_error") || s.Has("error") {
		t.Error("want general_error and no screen named error")
	}
}

func TestTheLocaleComesFromTheFileName(t *testing.T) {
	for name, want := range map[string]string{
		"s_ja_JP.xml": "ja-JP", "my_screens_en_us.xml": "en-US", "s.zh-Hant-TW.xml": "zh-Hant-TW", "s_de.xml": "de",
		"s_fil_PH.xml": "fil-PH", "s.xml": "und", "s_new.xml": "und", "s_my_shop.xml": "und",
	} {
		defs, err := view.LoadDefinitions(files(name, sampleXML), name)
		if err != nil || defs.Screens[0].Locale.String() != want {
			t.Errorf("%s: got %v, %v; want %s", name, defs.Screens, err, want)
		}
	}
}

func TestErrorsInXMLNameFileAndLine(t *testing.T) {
	for line, want := range map[string]string{
		`<screen/>`:                          "name",
		`<screan name="a"/>`:                 "unknown element <screan>",
		`<screen name="a"><param/></screen>`: "unknown element <param>",
		`<screen name="a" abstract="yes"/>`:  "want true or false",
		`<screen name="a" extend="b"/>`:      "unknown attribute extend;",
		`<screen name="a"><parameter key="k" value="v" cachekey="k"/></screen>`:           "unknown attribute cachekey;",
		`<screen name="a"><parameter key="k" value="v"><parameter/></parameter></screen>`: "takes no <parameter>",
		`<screen name="a" id="s" xmlns:x="urn:x" x:note="n" extends="c"/>`:                `unknown screen "c"`,
		`<template name="x" roles="a"><url>u</url></template>`:                            "attribute roles",
		`<screen name="a" xmlns:x="urn:x" x:requiresSignin="true"/>`:                      "attribute requiresSignin",
		`<template name="x"/>`:                           "url",
		`<default-template> </default-template>`:         "is empty",
		`<screen name="a"></scream>`:                     "scream",
		`<screen name="a" extends="b"/>`:                 `unknown screen "b"`,
		`<screen name="a"/><screen name="a"/>`:           "defined twice",
		`<screen name="a"><parameter key="k"/></screen>`: "value",
		`<screen name="a"><parameter key="k" value="v"/><parameter key="k" value="v"/></screen>`: `fills "k" twice`,
	} {
		fsys := files("s.xml", "<screen-definitions>\n"+line+"\n</screen-definitions>")
		defs, err := view.LoadDefinitions(fsys, "s.xml")
		if err == nil {
			_, err = view.New(fsys, defs)
		}
		if !errors.Is(err, view.ErrInvalid) || !strings.HasPrefix(err.Error(), "view: s.xml:2: ") || !strings.Contains(err.Error(), want) {
			t.Errorf("%s: got %v, want line 2 and %q", line, err, want)
		}
	}
	if _, err := view.LoadDefinitions(files(), "*.xml"); !errors.Is(err, fs.ErrNotExist) {
		t.Errorf("no files: %v", err)
	}
	if _, err := view.LoadDefinitions(sampleFiles(sampleXML+strings.Repeat(" ", 8<<20)), "s.xml"); !errors.Is(err, fault.Invalid) {
		t.Errorf("more than 8 MiB: %v", err)
	}
}

// Whatever loads must render without a panic, and whatever does not is the
// file's fault.
func FuzzLoadDefinitions(f *testing.F) {
	f.Add(sampleXML)
	f.Add(`<screen-definitions><default-template>layout</default-template><screen name="a" extends="a">` +
		`<parameter key="title" value="layout"/><parameter key="body" value="../print" optional="1"/></screen></screen-definitions>`)
	f.Fuzz(func(t *testing.T, xml string) {
		fsys := sampleFiles(xml)
		defs, err := view.LoadDefinitions(fsys, "s.xml")
		var s *view.Set
		if err == nil {
			s, err = view.New(fsys, defs)
		}
		if err != nil {
			if fault.KindOf(err) != fault.Invalid || !strings.Contains(err.Error(), "s.xml") {
				t.Fatalf("got %v, want an invalid error that names the file", err)
			}
			return
		}
		for _, screen := range defs.Screens {
			if s.Has(screen.Name) == screen.Abstract {
				t.Fatalf("Has(%q) = %v", screen.Name, screen.Abstract)
			}
			_ = s.Render(t.Context(), io.Discard, screen.Name, nil) // the file "broken" may fail
		}
	})
}
