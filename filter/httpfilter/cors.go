package httpfilter

import (
	"mime"
	"net/http"
	"net/url"
	"slices"
	"strings"

	"github.com/rs/cors"

	"github.com/tierkit/tierkit/internal/web/httpx"
)

const anyOrigin = "*"

// CORS returns a filter that lets the scripts of pages at other origins call this
// site. An origin is like "https://app.example.com", or "https://*.example.com"
// for every subdomain. Its pages may send any header and the user's cookies, and so
// must be trusted as this site's own are. The origin "*" lets any page call, but
// without cookies.
//
// Put CORS outside [CrossOrigin], which then admits what CORS allows, and outside
// [Identify] and [SignOn]: it answers preflight requests, which have no
// credentials, and lets a page read a refusal. A browser sends the session cookie,
// which is SameSite=Lax, only from the same site, such as another subdomain or
// port. A page of another site needs a token.
//
// Pages can read the headers that tierkit sets, such as Location, ETag and Link. A
// handler exposes another by adding it to Access-Control-Expose-Headers. Browsers
// may keep the answer to a preflight request for 10 minutes.
func CORS(origins ...string) (Filter, error) {
	if len(origins) == 0 {
		return nil, invalid("CORS: give at least one origin")
	}
	named := slices.DeleteFunc(slices.Clone(origins), func(origin string) bool { return origin == anyOrigin })
	for _, origin := range named {
		if !isOrigin(origin) {
			return nil, invalid("CORS: %q is not an origin as browsers send it, such as https://app.example.com: in ASCII, with no path and no default port", origin)
		}
	}
	var trusted, public *cors.Cors
	if len(named) > 0 {
		trusted = newCORS(named, true)
	}
	if len(named) < len(origins) {
		public = newCORS([]string{anyOrigin}, false)
	}
	return around(func(w http.ResponseWriter, r *http.Request, next http.Handler) {
		policy, admitted := trusted, trusted != nil && trusted.OriginAllowed(r)
		if !admitted && public != nil {
			// Any page can post a form, with the user's cookies. What needs a
			// preflight request comes without them, since the answer allows none.
			policy, admitted = public, r.Header.Get("Origin") != "" && needsPreflight(r)
		}
		if admitted {
			r = httpx.AdmitOrigin(r)
		}
		policy.ServeHTTP(w, r, next.ServeHTTP)
	}), nil
}

func newCORS(origins []string, credentials bool) *cors.Cors {
	return cors.New(cors.Options{
		AllowedOrigins:   origins,
		AllowCredentials: credentials,
		AllowedMethods:   []string{http.MethodGet, http.MethodHead, http.MethodPost, http.MethodPut, http.MethodPatch, http.MethodDelete},
		AllowedHeaders:   []string{"*"},
		ExposedHeaders:   []string{"Allow", "Content-Disposition", "ETag", "Link", "Location", "Retry-After", "Tierkit-Session", "WWW-Authenticate", requestIDHeader},
		MaxAge:           600,
	})
}

// isOrigin reports whether a browser's Origin header can match origin.
func isOrigin(origin string) bool {
	origin = strings.Replace(strings.ToLower(origin), "://*.", "://any.", 1)
	u, err := url.Parse(origin)
	if err != nil || u.Hostname() == "" || origin != u.Scheme+"://"+u.Host {
		return false
	}
	defaultPort := map[string]string{"http": "80", "https": "443"}[u.Scheme]
	return !strings.HasSuffix(origin, ":"+defaultPort) && !strings.ContainsFunc(origin, func(r rune) bool { return r == '*' || r > '~' })
}

// needsPreflight reports whether a browser would have asked before it sent r, a
// request that may change something.
func needsPreflight(r *http.Request) bool {
	if r.Method != http.MethodPost || strings.HasPrefix(r.Header.Get("Authorization"), "Bearer ") {
		return true
	}
	mediaType, _, err := mime.ParseMediaType(r.Header.Get("Content-Type"))
	return err == nil && httpx.FormatOf(mediaType) == httpx.JSON
}
