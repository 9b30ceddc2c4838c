package view_test

import (
	"iter"
	"os"
	"regexp"
	"strings"
	"testing"

	"github.com/tierkit/tierkit/composite/view"
	"github.com/tierkit/tierkit/dao"
	"github.com/tierkit/tierkit/dao/sqldao"
	"github.com/tierkit/tierkit/internal/testkit/testdb"
	"github.com/tierkit/tierkit/transfer/fault"
)

func TestScreensComeFromTheDocumentedTable(t *testing.T) {
	source, err := os.ReadFile("rows.go")
	if err != nil {
		t.Fatal(err)
	}
	create := regexp.MustCompile(`(?s)CREATE TABLE.*?//\t\)`).FindString(string(source))
	testdb.Each(t, func(t *testing.T, db *sqldao.DB) {
		testdb.Exec(t, db, strings.ReplaceAll(create, "//", ""),
			`INSERT INTO screens (screen, area, text, abstract) VALUES ('base', 'x', 'Hello', TRUE)`,
			`INSERT INTO screens (screen, extends) VALUES ('home', 'base')`,
			`INSERT INTO screens (screen, locale, area, text) VALUES ('home', 'ja_JP', 'x', 'ようこそ')`)
		table := testdb.Table[view.Row, struct{ Screen, Locale, Area string }](t, db, "screens")
		stored, err := view.ReadScreens(table.Find(t.Context(), dao.Query[view.Row]{}))
		if err != nil {
			t.Fatal(err)
		}
		s := newSet(t, files("layout", `{{template "x"}}`), screens(stored...))
		expect(t, in("en"), s, "home", nil, "Hello")
		expect(t, in("ja"), s, "home", nil, "ようこそ")
		if s.Has("base") {
			t.Error("an abstract screen can be rendered")
		}
	})
}

func rows(last error, rs ...view.Row) iter.Seq2[view.Row, error] {
	return func(yield func(view.Row, error) bool) {
		for _, r := range rs {
			if !yield(r, nil) {
				return
			}
		}
		if last != nil {
			yield(view.Row{}, last)
		}
	}
}

func TestBadRowsAreRefusedByName(t *testing.T) {
	for want, rs := range map[string][]view.Row{
		"not a locale":   {{Screen: "a", Locale: "japanese!"}},
		`fills "x"`:      {{Screen: "a", Locale: "ja_JP", Area: "x"}, {Screen: "a", Locale: "ja-JP", Area: "x"}},
		"extends both":   {{Screen: "a", Extends: "b"}, {Screen: "a", Extends: "c"}},
		"has both":       {{Screen: "a", Layout: "b"}, {Screen: "a", Layout: "c"}},
		"text but no ar": {{Screen: "a", Text: "x"}},
	} {
		_, err := view.ReadScreens(rows(nil, rs...))
		expectInvalid(t, err, `screen "a"`, want)
	}
	if _, err := view.ReadScreens(rows(fault.Unavailable, view.Row{Screen: "a"})); fault.KindOf(err) != fault.Unavailable {
		t.Errorf("a failed read gave %v", err)
	}
}
