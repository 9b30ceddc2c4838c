package browser

import (
	"io"
	"net/http"
	"net/http/httptest"
	"strings"
	"testing"

	"github.com/chromedp/chromedp"
)

func TestStore(t *testing.T) {
	store := startStore(t)
	shopper := newVisitor(t, store, "ja")
	browseInJapanese(shopper)
	search(shopper)
}

func browseInJapanese(v *visitor) {
	v.open("/missing", http.StatusNotFound)
	v.look("not-found")
	v.open("/", http.StatusOK)
	v.look("home")
	v.click(`.sidebar [href="/category/DOGS"]`)
	v.sees("h1", "犬")
	v.look("category")
	v.click(`main [href="/product/beagle"]`)
	v.look("product")
	v.click(`main [href="/item/PET-109"]`)
	v.sees("h1", "ビーグル")
	v.sees(".detail .price", "￥")
	v.look("item")
}

func search(v *visitor) {
	v.fill(".search", "q", "<b>ドラゴンの卵</b>")
	v.click(".search button")
	v.sees("h1", "<b>ドラゴンの卵</b>")
	v.look("search-empty")
	v.fill(".search", "q", "インコ")
	v.click(".search button")
	v.sees(".card h3", "オカメインコ|セキセイインコ|セキセイインコ")
	v.look("search")
}

func TestFlawsAreNoticed(t *testing.T) {
	server := httptest.NewServer(http.HandlerFunc(func(w http.ResponseWriter, _ *http.Request) {
		w.Header().Set("Content-Security-Policy", "style-src 'none'")
		_, _ = io.WriteString(w, `<!doctype html><p style="color: red"><img src="data:,"><hr width="500">`)
	}))
	defer server.Close()
	v := newVisitor(t, server.URL, "en")
	run(v, "open", chromedp.Steps(phone.emulate(), chromedp.Navigate(server.URL)))
	flaws := strings.Join(v.flaws(), "\n")
	for _, want := range []string{"broken picture", "px wide", "Content Security Policy"} {
		if !strings.Contains(flaws, want) {
			t.Errorf("%q is not among the flaws:\n%s", want, flaws)
		}
	}
}
