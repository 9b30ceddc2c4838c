package view

import (
	"context"
	"fmt"
	"maps"
	"slices"
	"strings"

	"golang.org/x/text/language"

	"github.com/tierkit/tierkit/transfer/fault"
)

// ErrInvalid matches every error in a definition or a template that is found
// at load.
var ErrInvalid = fault.New(fault.Invalid, "invalid_view", "invalid view")

func invalid(format string, args ...any) error {
	return ErrInvalid.WithMessage(fmt.Sprintf(format, args...))
}

// Definitions say which screens there are and what they are made of. They are
// written in Go, or come from [LoadDefinitions] or [ReadScreens].
type Definitions struct {
	Layouts []Layout
	Screens []Screen
}

// A Layout is the outermost template of a page.
type Layout struct {
	Name     string       // "" for the default layout
	Locale   language.Tag // the zero Tag for all locales
	Template string       // the path of its file

	source string // "file:line: ", if read from a file
}

// A Screen is a page: a layout and what fills its areas.
type Screen struct {
	Name   string       // must not contain '#'
	Locale language.Tag // the zero Tag for all locales

	// Extends names a screen whose layout and areas this one inherits. A
	// screen may give its own name, to extend the version it would otherwise
	// fall back to.
	Extends string

	// Abstract marks a screen that is only there to be extended. It may leave
	// areas unfilled, and cannot be rendered.
	Abstract bool

	Layout string // "" for the inherited layout, or else the default one
	Areas  Areas

	source string
}

// Areas maps the names of areas to what fills them.
type Areas map[string]Part

// A Part fills an area with a sub-view or with text. The zero Part is empty.
//
// An optional or cached area is rendered by itself, as HTML, and must be called
// with the page's [*Data], as in {{template "name" $}}. Any other may be given
// any value.
type Part struct {
	Template string // the path of the sub-view's file
	Text     string // literal text, escaped as it is shown; not with Template
	Areas    Areas  // the sub-view's own areas

	// Optional leaves the area empty if it fails, and lets the page go on.
	Optional bool

	// CacheKey, if not nil, makes the part a cached fragment. It is rendered
	// once for each key and locale, and kept until it is too old or
	// [Set.Invalidate] is called with that key. A failure is not kept.
	//
	// So that it cannot show one reader's data to another, a fragment sees
	// nothing but its key and the locale: its Model is the key, its Request is
	// empty, its Context has the request's deadline but none of its values,
	// and it knows only its own Areas. It gets its data from helpers, whose
	// results it does not share with the rest of the page.
	CacheKey func(ctx context.Context, model any) string
}

// Key returns a [Part.CacheKey] for a fragment that is the same for all readers
// in a locale.
func Key(key string) func(context.Context, any) string {
	return func(context.Context, any) string { return key }
}

// keyIfAny is like Key for a stored definition, in which "" means not cached.
func keyIfAny(key string) func(context.Context, any) string {
	if key == "" {
		return nil
	}
	return Key(key)
}

// maxNesting is how deep parts may nest.
const maxNesting = 32

// A part is a checked, private copy of a Part. Screens that inherit one share
// it, and with it its cached fragments.
type part struct {
	template, text string
	areas          map[string]*part
	optional       bool
	cacheKey       func(context.Context, any) string
}

// indirect reports whether p is rendered by itself and then put in the page.
func (p *part) indirect() bool { return p.optional || p.cacheKey != nil }

func newParts(areas Areas, depth int) (map[string]*part, error) {
	parts := make(map[string]*part, len(areas))
	for _, name := range slices.Sorted(maps.Keys(areas)) {
		p := areas[name]
		switch {
		case depth == maxNesting:
			return nil, invalid("area %q nests deeper than %d; does it contain itself?", name, maxNesting)
		case p.Template != "" && p.Text != "":
			return nil, invalid("area %q has both a template and text; keep one", name)
		case p.Template == "" && len(p.Areas) > 0:
			return nil, invalid("area %q has areas but no template to show them", name)
		}
		inner, err := newParts(p.Areas, depth+1)
		if err != nil {
			return nil, err
		}
		parts[name] = &part{p.Template, p.Text, inner, p.Optional, p.CacheKey}
	}
	return parts, nil
}

// An id is the name and locale of a screen or layout.
type id struct {
	name   string
	locale language.Tag
}

func (i id) String() string {
	if i.locale == language.Und {
		return fmt.Sprintf("%q", i.name)
	}
	return fmt.Sprintf("%q (%s)", i.name, i.locale)
}

type screen struct {
	id
	extends, layout, source string
	abstract                bool
	areas                   map[string]*part
}

// An index holds definitions by id.
type index struct {
	layouts map[id]string
	screens map[id]*screen
	names   []string       // of the screens, in order of definition
	locales []language.Tag // the default first
}

// newIndex checks each definition by itself and reports all that are wrong.
func newIndex(defs Definitions, locales []language.Tag) (*index, []error) {
	x := &index{layouts: map[id]string{}, screens: map[id]*screen{}, locales: slices.Clone(locales)}
	if len(locales) == 0 && slices.ContainsFunc(defs.Screens, func(s Screen) bool { return s.Locale == language.Und }) {
		x.addLocale(language.Und)
	}
	var errs []error
	named := map[string]bool{}
	for _, s := range defs.Screens {
		at := id{s.Name, s.Locale}
		areas, err := newParts(s.Areas, 0)
		switch {
		case s.Name == "" || strings.Contains(s.Name, "#"):
			err = invalid("a name must not be empty or contain '#'")
		case x.screens[at] != nil:
			err = invalid("defined twice")
		}
		if err != nil {
			errs = append(errs, fmt.Errorf("view: %sscreen %s: %w", s.source, at, err))
			continue
		}
		x.screens[at] = &screen{at, s.Extends, s.Layout, s.source, s.Abstract, areas}
		if !named[s.Name] {
			named[s.Name] = true
			x.names = append(x.names, s.Name)
		}
		if s.Locale != language.Und {
			x.addLocale(s.Locale)
		}
	}
	for _, l := range defs.Layouts {
		at := id{l.Name, l.Locale}
		if old, ok := x.layouts[at]; ok && old != l.Template {
			errs = append(errs, fmt.Errorf("view: %slayout %s: %w", l.source, at, invalid("defined twice")))
			continue
		}
		x.layouts[at] = l.Template
		if l.Locale != language.Und {
			x.addLocale(l.Locale)
		}
	}
	if len(x.locales) == 0 {
		x.addLocale(language.Und)
	}
	return x, errs
}

func (x *index) addLocale(locale language.Tag) {
	if !slices.Contains(x.locales, locale) {
		x.locales = append(x.locales, locale)
	}
}

// fallbacks returns the locales to try for a reader of locale, in order.
func (x *index) fallbacks(locale language.Tag) []language.Tag {
	var chain []language.Tag
	for _, t := range []language.Tag{locale, x.locales[0]} {
		for ; !slices.Contains(chain, t); t = t.Parent() {
			chain = append(chain, t)
		}
	}
	return chain
}

// find returns the first version of the named screen in chain, or nil.
func (x *index) find(name string, chain []language.Tag) *screen {
	for _, locale := range chain {
		if s := x.screens[id{name, locale}]; s != nil {
			return s
		}
	}
	return nil
}

// flatten returns the layout of s as a part, with all that s inherits.
func (x *index) flatten(s *screen, chain []language.Tag) (*part, error) {
	root := &part{areas: map[string]*part{}}
	var layout string
	for path := []*screen{s}; ; path = append(path, s) {
		for name, p := range s.areas {
			if root.areas[name] == nil {
				root.areas[name] = p
			}
		}
		if layout == "" {
			layout = s.layout
		}
		if s.extends == "" {
			break
		}
		extends, among := s.extends, chain
		if extends == s.name {
			among = chain[slices.Index(chain, s.locale)+1:]
		}
		if s = x.find(extends, among); s == nil {
			return nil, invalid("extends unknown screen %q", extends)
		}
		if slices.Contains(path, s) {
			var names []string
			for _, p := range path {
				names = append(names, p.name)
			}
			return nil, invalid("cycle: %s extends %s", strings.Join(names, " extends "), s.name)
		}
	}
	for _, locale := range chain {
		if root.template = x.layouts[id{layout, locale}]; root.template != "" {
			return root, nil
		}
	}
	if layout == "" {
		return nil, invalid("no default layout; define one without a name")
	}
	return nil, invalid("unknown layout %q", layout)
}
