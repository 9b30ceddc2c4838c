package httpfilter

import (
	"context"
	"net/http"
	"slices"
	"strings"

	"golang.org/x/text/language"

	"github.com/tierkit/tierkit/internal/web/httpx"
	"github.com/tierkit/tierkit/internal/web/localectx"
)

const (
	localeName      = "locale" // of the parameter and the cookie
	localeSeconds   = 365 * 24 * 60 * 60
	maxLanguageList = 256
)

// Locale returns a filter that picks one of the given locales for each request,
// and puts it where viewhelper.LocaleFrom finds it. It takes the first of these
// that names a supported language:
//
//  1. the query parameter "locale", spelled ja, ja-JP or ja_JP, which a cookie
//     then remembers for a year;
//  2. that cookie, also named "locale";
//  3. what a [PreferLocale] further in says;
//  4. the first 256 bytes of the Accept-Language header.
//
// Failing all these, it picks fallback. The response gets Content-Language and
// Vary headers.
func Locale(fallback language.Tag, others ...language.Tag) Filter {
	l := &locales{tags: append([]language.Tag{fallback}, others...)}
	l.matcher = language.NewMatcher(l.tags)
	for _, tag := range l.tags {
		l.names = append(l.names, tag.String())
	}
	return around(func(w http.ResponseWriter, r *http.Request, next http.Handler) {
		ctx := r.Context()
		i, chosen := l.chosen(w, r)
		if !chosen {
			i, _ = l.match(r.Header.Get("Accept-Language"))
			ctx = context.WithValue(ctx, guessedKey{}, l)
		}
		httpx.Vary(w.Header(), "Accept-Language")
		httpx.Vary(w.Header(), "Cookie")
		next.ServeHTTP(w, r.WithContext(l.use(ctx, w, i)))
	})
}

// guessedKey holds the *locales of a request whose reader has chosen none.
type guessedKey struct{}

// PreferLocale returns a filter that ranks the locale that preferred returns,
// such as the one in a user's profile, above the browser's and below one chosen
// on the site. It goes inside [Locale], and usually inside [Identify]. The zero
// Tag, or a language that Locale does not support, changes nothing. PreferLocale
// panics if preferred is nil.
func PreferLocale(preferred func(*http.Request) language.Tag) Filter {
	if preferred == nil {
		panic("httpfilter: nil function given to PreferLocale")
	}
	return around(func(w http.ResponseWriter, r *http.Request, next http.Handler) {
		if l, ok := r.Context().Value(guessedKey{}).(*locales); ok {
			if tag := preferred(r); tag != language.Und {
				if i, ok := l.match(tag.String()); ok {
					r = r.WithContext(l.use(r.Context(), w, i))
				}
			}
		}
		next.ServeHTTP(w, r)
	})
}

type locales struct {
	tags    []language.Tag
	names   []string
	matcher language.Matcher
}

// use declares the locale with index i, and returns a context that carries it.
func (l *locales) use(ctx context.Context, w http.ResponseWriter, i int) context.Context {
	w.Header().Set("Content-Language", l.names[i])
	return context.WithValue(ctx, localectx.Key{}, l.tags[i])
}

// chosen returns the index of the locale that the reader has chosen on the site,
// now or earlier.
func (l *locales) chosen(w http.ResponseWriter, r *http.Request) (int, bool) {
	var remembered string
	if cookie, err := r.Cookie(localeName); err == nil {
		remembered = cookie.Value
	}
	if strings.Contains(r.URL.RawQuery, localeName+"=") {
		if i, ok := l.match(r.URL.Query().Get(localeName)); ok {
			if l.names[i] != remembered {
				http.SetCookie(w, httpx.Cookie(localeName, l.names[i], localeSeconds, httpx.IsHTTPS(r)))
			}
			return i, true
		}
	}
	return l.match(remembered)
}

// match returns the index of the best locale for a list of languages, or 0 and
// false if none will do.
func (l *locales) match(list string) (int, bool) {
	if list == "" {
		return 0, false
	}
	first, _, _ := strings.Cut(list, ",")
	if i := slices.Index(l.names, first); i >= 0 {
		return i, true
	}
	if len(list) > maxLanguageList {
		list = list[:max(strings.LastIndexByte(list[:maxLanguageList], ','), 0)]
	}
	wanted, _, err := language.ParseAcceptLanguage(list)
	if err != nil {
		// One entry that is not a language spoils none of the others.
		for entry := range strings.SplitSeq(list, ",") {
			tags, _, _ := language.ParseAcceptLanguage(entry)
			wanted = append(wanted, tags...)
		}
	}
	if _, i, confidence := l.matcher.Match(wanted...); confidence != language.No {
		return i, true
	}
	return 0, false
}
