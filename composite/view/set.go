package view

import (
	"errors"
	"fmt"
	"html/template"
	"io/fs"
	"log/slog"
	"maps"
	"slices"
	"strings"
	"sync/atomic"
	"time"

	"golang.org/x/text/language"

	"github.com/tierkit/tierkit/internal/data/loadcache"
)

// A Set renders screens. It is safe for concurrent use.
type Set struct {
	config
	fsys      fs.FS
	fragments *loadcache.Cache[fragmentKey, template.HTML]
	site      atomic.Pointer[site]
}

type config struct {
	locales   []language.Tag
	funcs     []func(language.Tag) template.FuncMap
	constants []string
	cacheSize int
	cacheAge  time.Duration
	reload    bool
	logger    *slog.Logger
}

// An Option configures a [Set].
type Option struct{ apply func(*config) }

// WithLocales names locales to render in, besides those that the definitions
// mention. The first is the default. Without this option the default is no
// locale if some screen has none, and otherwise that of the first screen.
func WithLocales(locales ...language.Tag) Option {
	return Option{func(c *config) { c.locales = append(c.locales, locales...) }}
}

// WithFuncs adds template functions, such as [viewhelper.Funcs] and helpers.
// funcs is called for each locale as templates are loaded. The option may be
// repeated; of two functions with one name, the later wins.
func WithFuncs(funcs func(locale language.Tag) template.FuncMap) Option {
	return Option{func(c *config) { c.funcs = append(c.funcs, funcs) }}
}

// WithConstants names template functions whose results, in one locale, depend on
// nothing but their arguments, as those of t and url in [viewhelper.Funcs] do while the
// messages stay as they are. An action that calls only these, and only with literals, is run
// once when it is loaded, and not for each page. If it fails, so does the loading.
func WithConstants(names ...string) Option {
	return Option{func(c *config) { c.constants = append(c.constants, names...) }}
}

// WithCache bounds the fragment cache to size fragments, each kept for at most
// maxAge. The default is 1024 fragments and one minute.
func WithCache(size int, maxAge time.Duration) Option {
	return Option{func(c *config) { c.cacheSize, c.cacheAge = size, maxAge }}
}

// WithReload reads a screen's templates anew for every Render, and caches no
// fragment, so that edits show at once. It is slow, and meant for development.
func WithReload() Option {
	return Option{func(c *config) { c.reload = true }}
}

// WithLogger logs the failures of optional areas, which nothing else reports.
// A request that was canceled is not logged.
func WithLogger(logger *slog.Logger) Option {
	return Option{func(c *config) { c.logger = logger }}
}

// New returns a set of the screens in defs, with templates from fsys. A
// template's path may start with a slash. Its file is in UTF-8, or in UTF-16 with
// a byte-order mark.
//
// The error matches [ErrInvalid] and lists each mistake once: missing files,
// areas, layouts and screens, duplicates, cycles, and templates that do not
// parse or cannot be escaped. Parts may nest 32 deep.
func New(fsys fs.FS, defs Definitions, opts ...Option) (*Set, error) {
	s := &Set{fsys: fsys, config: config{cacheSize: 1024, cacheAge: time.Minute}}
	for _, opt := range opts {
		if opt.apply != nil {
			opt.apply(&s.config)
		}
	}
	var err error
	if s.fragments, err = loadcache.New[fragmentKey, template.HTML](s.cacheSize, s.cacheAge); err != nil {
		return nil, fmt.Errorf("view: fragment cache: %w", err)
	}
	s.fragments.Name = "view"
	if err := s.Replace(defs); err != nil {
		return nil, err
	}
	return s, nil
}

// Replace loads defs and their templates as [New] does, then puts them in the
// place of the set's own and clears the fragment cache. On an error the set is
// unchanged. Pages that are being rendered finish as they began.
func (s *Set) Replace(defs Definitions) error {
	x, errs := newIndex(defs, s.locales)
	next := &site{index: x, matcher: language.NewMatcher(x.locales), pages: map[id]page{}}
	reported := map[string]bool{}
	for _, locale := range x.locales {
		l, chain := s.newLoader(locale), x.fallbacks(locale)
		for _, name := range x.names {
			sc := x.find(name, chain)
			if sc == nil || sc.abstract {
				continue
			}
			p, err := x.build(l, sc, chain)
			next.pages[id{name, locale}] = p
			for _, err := range leaves(err) {
				if !reported[err.Error()] {
					reported[err.Error()] = true
					errs = append(errs, fmt.Errorf("view: %sscreen %s: %w", sc.source, sc.id, err))
				}
			}
		}
	}
	if len(errs) > 0 {
		return errors.Join(errs...)
	}
	s.site.Store(next)
	s.Clear()
	return nil
}

// leaves undoes errors.Join.
func leaves(err error) []error {
	if err == nil {
		return nil
	}
	joined, ok := err.(interface{ Unwrap() []error })
	if !ok {
		return []error{err}
	}
	var all []error
	for _, err := range joined.Unwrap() {
		all = append(all, leaves(err)...)
	}
	return all
}

func (s *Set) newLoader(locale language.Tag) *loader {
	l := &loader{fsys: s.fsys, funcs: template.FuncMap{}, files: map[string]*file{}, constants: s.constants}
	for _, funcs := range s.funcs {
		maps.Copy(l.funcs, funcs(locale))
	}
	return l
}

func (x *index) build(l *loader, s *screen, chain []language.Tag) (page, error) {
	layout, err := x.flatten(s, chain)
	if err != nil {
		return nil, err
	}
	return link(l, s.name, layout)
}

// Has reports whether [Set.Render] knows the screen in every locale.
func (s *Set) Has(screen string) bool {
	site := s.site.Load()
	name, area, _ := strings.Cut(screen, "#")
	for _, locale := range site.locales {
		if site.pages[id{name, locale}][area] == nil {
			return false
		}
	}
	return true
}

// Invalidate drops the fragments cached under key, of every part and locale.
// One that is being rendered at the time is not kept.
func (s *Set) Invalidate(key string) {
	s.fragments.InvalidateFunc(func(k fragmentKey) bool { return k.key == key })
}

// Clear drops every cached fragment.
func (s *Set) Clear() { s.fragments.Clear() }

// A site is all that was loaded from one Definitions. It does not change.
type site struct {
	*index
	matcher language.Matcher
	pages   map[id]page
}

// match returns the site's locale that is nearest to the reader's.
func (s *site) match(reader language.Tag) language.Tag {
	if slices.Contains(s.locales, reader) {
		return reader
	}
	if len(s.locales) > 1 && reader != language.Und {
		if _, i, confidence := s.matcher.Match(reader); confidence != language.No {
			return s.locales[i]
		}
	}
	return s.locales[0]
}
