package view

import (
	"fmt"
	"io/fs"
	"path"
	"regexp"
	"strconv"
	"strings"

	"golang.org/x/text/language"

	"github.com/tierkit/tierkit/internal/text/textfile"
	"github.com/tierkit/tierkit/internal/text/xmlread"
	"github.com/tierkit/tierkit/transfer/fault"
)

// LoadDefinitions reads the screen definition files in fsys that match pattern,
// such as "screendefinitions*.xml". The pattern is as for [fs.Glob], and must
// match at least one file. Each may hold 8 MiB.
//
//	<screen-definitions>
//	  <default-template>/layout.html</default-template>
//	  <template name="print"><url>/print.html</url></template>
//	  <screen name="cart">
//	    <parameter key="title" value="Your cart" direct="true"/>
//	    <parameter key="body" value="/cart.html"/>
//	    <parameter key="menu" value="/menu.html" cache-key="menu"/>
//	    <parameter key="advice" value="/advice.html" optional="true"/>
//	  </screen>
//	  <screen name="receipt" extends="cart" template="print"/>
//	</screen-definitions>
//
// A template is a [Layout] and a parameter is a [Part], whose value is literal
// text if it is direct. A screen may be marked abstract="true". A file name
// that ends in a locale, as screendefinitions_ja_JP.xml does, gives that locale
// to all in the file.
//
// An unknown element or attribute is an error. An error in a file matches
// [ErrInvalid] and names the file and line, as do those of [New] about its screens.
func LoadDefinitions(fsys fs.FS, pattern string) (Definitions, error) {
	names, err := textfile.Glob(fsys, pattern)
	if err != nil {
		return Definitions{}, fmt.Errorf("view: screen definitions %s: %w", pattern, err)
	}
	var defs Definitions
	for _, name := range names {
		if err := defs.load(fsys, name); err != nil {
			if fault.KindOf(err) == fault.Invalid {
				err = invalid("%v", err)
			}
			return Definitions{}, fmt.Errorf("view: %w", err)
		}
	}
	return defs, nil
}

func (d *Definitions) load(fsys fs.FS, name string) error {
	root, err := xmlread.Load(fsys, name, "screen-definitions")
	if err != nil {
		return err
	}
	locale := fileLocale(name)
	for _, e := range root.Children {
		source := fmt.Sprintf("%s:%d: ", e.File, e.Line)
		switch e.Name {
		case "default-template":
			if e.Text == "" {
				return e.Errorf("<default-template> is empty")
			}
			d.Layouts = append(d.Layouts, Layout{Locale: locale, Template: e.Text, source: source})
		case "template":
			l := Layout{Locale: locale, source: source}
			if l.Name, err = e.NeedAttr("name"); err != nil {
				return err
			}
			if l.Template, err = e.NeedText("url"); err != nil {
				return err
			}
			d.Layouts = append(d.Layouts, l)
		case "screen":
			s, err := readScreen(e)
			if err != nil {
				return err
			}
			s.Locale, s.source = locale, source
			d.Screens = append(d.Screens, s)
		default:
			return e.Errorf("unknown element <%s>; want <screen>, <template> or <default-template>", e.Name)
		}
	}
	return root.NoAccessRules("remove it, and protect the screen's addresses with httpfilter.SignOn")
}

func readScreen(e *xmlread.Element) (s Screen, err error) {
	s = Screen{Extends: e.Attr("extends"), Layout: e.Attr("template"), Areas: Areas{}}
	if err = e.OnlyAttrs("name", "extends", "template", "abstract"); err != nil {
		return s, err
	}
	if s.Name, err = e.NeedAttr("name"); err != nil {
		return s, err
	}
	if s.Abstract, err = flag(e, "abstract"); err != nil {
		return s, err
	}
	for _, p := range e.Children {
		if p.Name != "parameter" {
			return s, p.Errorf("unknown element <%s>; want <parameter>", p.Name)
		}
		area, err := p.NeedAttr("key")
		if err != nil {
			return s, err
		}
		if _, ok := s.Areas[area]; ok {
			return s, p.Errorf("screen %q fills %q twice", s.Name, area)
		}
		if s.Areas[area], err = readPart(p); err != nil {
			return s, err
		}
	}
	return s, nil
}

func readPart(e *xmlread.Element) (p Part, err error) {
	if err = e.OnlyAttrs("key", "value", "direct", "optional", "cache-key"); err != nil {
		return p, err
	}
	if len(e.Children) > 0 {
		return p, e.Children[0].Errorf("<parameter> takes no <%s>; make the areas of a sub-view parameters of its screen", e.Children[0].Name)
	}
	if p.Optional, err = flag(e, "optional"); err != nil {
		return p, err
	}
	p.CacheKey = keyIfAny(e.Attr("cache-key"))
	direct, err := flag(e, "direct")
	if err != nil {
		return p, err
	}
	if text, ok := e.LookupAttr("value"); ok && direct {
		p.Text = text
		return p, nil
	}
	p.Template, err = e.NeedAttr("value")
	return p, err
}

func flag(e *xmlread.Element, name string) (bool, error) {
	text := e.Attr(name)
	if text == "" {
		return false, nil
	}
	on, err := strconv.ParseBool(text)
	if err != nil {
		return false, e.Errorf("%s is %q; want true or false", name, text)
	}
	return on, nil
}

// localeSuffix takes a three-letter language only with a region, because so
// many words are one: "new", "old", "web".
var localeSuffix = regexp.MustCompile(`(?i)^([a-z]{2}([_-](Hans|Hant|Latn|Cyrl|Arab))?|[a-z]{2,3}([_-][a-z]{4})?[_-]([a-z]{2}|\d{3}))$`)

// fileLocale returns the locale at the end of a file's name, or language.Und.
func fileLocale(name string) language.Tag {
	rest := strings.TrimSuffix(path.Base(name), path.Ext(name))
	for {
		i := strings.IndexAny(rest, "_-.")
		if i < 0 {
			return language.Und
		}
		rest = rest[i+1:]
		if localeSuffix.MatchString(rest) {
			if locale, err := language.Parse(rest); err == nil {
				return locale
			}
		}
	}
}
