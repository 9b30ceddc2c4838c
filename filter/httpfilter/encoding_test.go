package httpfilter_test

import (
	"errors"
	"fmt"
	"io"
	"net/http"
	"strings"
	"testing"

	"golang.org/x/text/language"

	"github.com/tierkit/tierkit/filter/httpfilter"
	"github.com/tierkit/tierkit/internal/testkit/assert"
	"github.com/tierkit/tierkit/internal/web/httpx"
	"github.com/tierkit/tierkit/transfer/fault"
	"github.com/tierkit/tierkit/viewhelper"
)

func echo(w http.ResponseWriter, r *http.Request) {
	body := assert.Must(io.ReadAll(r.Body))
	fmt.Fprintf(w, "[%s|%s|%s|%t]", r.URL.Query().Get("q"), r.Header.Get("Content-Type"), body, r.ContentLength == int64(len(body)))
}

func TestDeclaredCharsetArrivesAsUTF8(t *testing.T) {
	site := serve(t, echo, assert.Must(httpfilter.Encoding("")))
	for _, tt := range []struct{ mediaType, charset, body, want string }{
		{httpx.FormType, "Shift_JIS", "n=%94L&%94L=a+b&flag", "n=%E7%8C%AB&%E7%8C%AB=a+b&flag"},
		{httpx.FormType, "ISO-8859-1", "n=caf\xe9%26", "n=caf%C3%A9%26"},
		{"application/json", `"latin1"`, "\"caf\xe9\"", `"café"`},
		{"application/json", "utf-16", "\xfe\xff\x001", "1"},
		{"text/plain", "gbk", "\xc3\xa8", "猫"},
		{"text/xml", "EUC-JP", "<?xml version='1.0' encoding='EUC-JP'?><a>\xc7\xad</a>", "<?xml version='1.0' encoding='UTF-8'?><a>猫</a>"},
	} {
		site.Post("/", tt.mediaType+"; charset="+tt.charset, tt.body).Want(200, "|"+tt.mediaType+"; charset=utf-8|"+tt.want+"|true]")
	}
}

func TestFallbackCharsetAppliesWhereNoneIsDeclared(t *testing.T) {
	site := serve(t, echo, assert.Must(httpfilter.Encoding("Shift_JIS")))
	site.Submit("/?q=%94L", "n=%94L").Want(200, "[猫|", "|n=%E7%8C%AB|")
	for _, untouched := range []string{"application/json", "application/xml", "image/png", "text/plain; charset=UTF-8"} {
		site.Post("/", untouched, "猫").Want(200, "|"+untouched+"|猫|")
	}
	site.Post("/", "text/plain", "\x94L", "Content-Encoding: gzip").Want(200, "|\x94L|")
}

func TestMultipartTextIsConvertedAndFilesAreNot(t *testing.T) {
	upload := strings.Repeat("\x94L\xff\r\n", 20_000)
	site := serve(t, func(w http.ResponseWriter, r *http.Request) {
		f, header, err := r.FormFile("f")
		if err != nil {
			fmt.Fprint(w, err)
			return
		}
		fmt.Fprint(w, r.PostForm, " ", header.Filename, " ", string(assert.Must(io.ReadAll(f))) == upload)
	}, assert.Must(httpfilter.Encoding("")))
	const contentType, part = "multipart/form-data; boundary=b; charset=Shift_JIS", "--b\r\nContent-Disposition: form-data; name="
	form := part + "\"\x94L\"\r\n\r\n\x94L\r\n" +
		part + "f; filename=\"\x95\x5c.png\"\r\n\r\n" + upload + "\r\n" +
		part + "own\r\nContent-Type: text/plain; charset=utf-8\r\n\r\né\ufffd\r\n--b--\r\n"
	site.Post("/", contentType, form).Want(200, "map[own:[é\ufffd] 猫:[猫]] 表.png true")
	site.Post("/", contentType, part+"a\r\n\r\n\xff\r\n"+form).Want(200, "not valid shift_jis")
	for _, cut := range []int{len(form) / 2, len(form) - 10} {
		site.Post("/", contentType, form[:cut]).Want(200, "unexpected EOF")
	}
}

func TestUnreadableTextIsRefusedByName(t *testing.T) {
	site := serve(t, echo, assert.Must(httpfilter.Encoding("")))
	site.Post("/", "text/plain; charset=klingon", "a").Want(415, "klingon")
	site.Post("/", httpx.FormType+"; charset=Shift_JIS", "a=%FF").Want(400, "not valid shift_jis")
	site.Post("/", "text/plain; charset=latin1", strings.Repeat("a", 10<<20+1)).Want(413)
	if _, err := httpfilter.Encoding("klingon"); !errors.Is(err, fault.Invalid) || !strings.Contains(err.Error(), "klingon") {
		t.Errorf("got %v", err)
	}
}

func TestResponsesStateTheirCharset(t *testing.T) {
	site := serve(t, func(w http.ResponseWriter, r *http.Request) {
		w.Header().Set("Content-Type", r.Header.Get("Want"))
		if r.Method == http.MethodGet {
			fmt.Fprint(w, "x")
		}
	}, assert.Must(httpfilter.Encoding("")))
	for set, added := range map[string]string{"text/html": "; charset=utf-8", "image/svg+xml": "; charset=utf-8", "text/csv; Charset=sjis": "", "application/json": "", "image/png": ""} {
		for _, method := range []string{http.MethodGet, http.MethodHead} {
			site.Do(method, "/", nil, "Want: "+set).WantHeader("Content-Type", set+added)
		}
	}
}

func localeFilter() httpfilter.Filter {
	return httpfilter.Locale(language.AmericanEnglish, language.MustParse("ja-JP"), language.MustParse("zh-CN"))
}

func sayLocale(w http.ResponseWriter, r *http.Request) {
	fmt.Fprint(w, viewhelper.LocaleFrom(r.Context()))
}

func TestLocaleIsNegotiated(t *testing.T) {
	site := serve(t, sayLocale, localeFilter())
	for accept, want := range map[string]string{
		"": "en-US", "ja": "ja-JP", "JA-jp": "ja-JP", "zh-Hans": "zh-CN", "en-GB": "en-US", "fr": "en-US", "*": "en-US",
		"fr, ja;q=0.8, en;q=0.5": "ja-JP", "en;q=0.1, zh": "zh-CN", "ja;q=0": "en-US", "!!, ja": "ja-JP",
		"ja," + strings.Repeat("de-DE,", 5000): "ja-JP", strings.Repeat("a_", 5000): "en-US",
	} {
		site.Get("/", "Accept-Language: "+accept).Want(200, want).
			WantHeader("Content-Language", want).WantHeader("Vary", "Accept-Language, Cookie").WantHeader("Set-Cookie", "")
	}
}

func TestChosenLocaleIsRemembered(t *testing.T) {
	site := serve(t, sayLocale, localeFilter())
	site.Get("/?locale=ja_JP", "Accept-Language: zh").Want(200, "ja-JP")
	site.Get("/", "Accept-Language: zh").Want(200, "ja-JP")
	site.Get("/?locale=ja").Want(200, "ja-JP").WantHeader("Set-Cookie", "")
	site.Get("/?locale=%3Cb%3E").Want(200, "ja-JP")
	site.Get("/?locale=EN-us").Want(200, "en-US")
	site.Get("/").Want(200, "en-US")
}

func TestAPreferredLocaleRanksBetweenTheBrowsersAndAChosenOne(t *testing.T) {
	profile := httpfilter.PreferLocale(func(r *http.Request) language.Tag { return language.Make(r.Header.Get("X-Profile")) })
	site := serve(t, sayLocale, localeFilter(), profile)
	for preferred, want := range map[string]string{"ja": "ja-JP", "en-US": "en-US", "fr": "zh-CN", "": "zh-CN"} {
		site.Get("/", "Accept-Language: zh", "X-Profile: "+preferred).Want(200, want).WantHeader("Content-Language", want)
	}
	site.Get("/?locale=fr", "X-Profile: ja").Want(200, "ja-JP")
	site.Get("/?locale=en", "X-Profile: ja").Want(200, "en-US")
	site.Get("/", "X-Profile: ja").Want(200, "en-US")
}
