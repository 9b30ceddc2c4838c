package httpx

import (
	"errors"
	"io"
	"net/http"
	"net/http/httptest"
	"net/url"
	"strings"
	"testing"
	"testing/iotest"
)

func TestNegotiate(t *testing.T) {
	const browser = "text/html,application/xhtml+xml,application/xml;q=0.9,*/*;q=0.8"
	for _, tt := range []struct {
		accept, sent string
		offers, want Format
	}{
		{"", "", AnyFormat, HTML},
		{"", "", JSON | XML, JSON},
		{"*/*", "text/xml; charset=utf-8", AnyFormat, XML},
		{"*/*", "text/xml", HTML, HTML},
		{" ", "application/json", AnyFormat, JSON},
		{browser, "application/json", AnyFormat, HTML},
		{browser, "", JSON, JSON},
		{"application/json, text/plain, */*", "", AnyFormat, JSON},
		{"APPLICATION/JSON; charset=utf-8", "", AnyFormat, JSON},
		{"text/html;q=0.4, application/xml; q=0.5", "", AnyFormat, XML},
		{"*/*, text/html;q=0", "", AnyFormat, JSON},
		{"application/*", "", AnyFormat, JSON},
		{"text/html, *; q=.2", "", JSON, JSON},
		{"application/json;q=NaN", "", AnyFormat, JSON},
		{"image/svg+xml", "", AnyFormat, 0},
		{"*/*;q=0", "", AnyFormat, 0},
	} {
		r := &http.Request{Header: http.Header{"Content-Type": {tt.sent}}}
		if tt.accept != "" {
			r.Header.Set("Accept", tt.accept)
		}
		if got := Negotiate(r, tt.offers); got != tt.want {
			t.Errorf("%+v: got %d", tt, got)
		}
	}
}

// FuzzLocalAddress reads an address as the URL Standard has browsers do.
func FuzzLocalAddress(f *testing.F) {
	for _, s := range []string{"/", "/a?b=//c", "//other.test", `/\other.test`, "/\t/other.test", " //other.test", "https://other.test", "javascript:x", "/猫 x", "/.//x"} {
		f.Add(s)
	}
	site := &url.URL{Scheme: "https", Host: "shop.test", Path: "/signon"}
	f.Fuzz(func(t *testing.T, target string) {
		if !IsLocal(target) {
			return
		}
		h := http.Header{}
		SetLocation(h, target)
		sent := h.Get("Location")
		seen := strings.NewReplacer("\t", "", "\r", "", "\n", "", `\`, "/").Replace(strings.TrimSpace(sent))
		u, err := site.Parse(seen)
		if err != nil || u.Host != site.Host || strings.HasPrefix(seen, "//") || strings.ContainsFunc(sent, func(r rune) bool { return r <= ' ' || r > '~' }) {
			t.Fatalf("%q is sent as %q and leads to %v, %v", target, sent, u, err)
		}
	})
}

func TestWriterBeginsOnceAndOnlyWhenSomethingIsSent(t *testing.T) {
	calls := 0
	w := &Writer{ResponseWriter: httptest.NewRecorder(), Before: func() { calls++ }}
	if _, err := w.ReadFrom(iotest.ErrReader(io.ErrUnexpectedEOF)); err == nil || w.Status != 0 {
		t.Errorf("after a failed copy: %v, status %d", err, w.Status)
	}
	if _, _, err := w.Hijack(); !errors.Is(err, http.ErrNotSupported) || w.Status != 0 {
		t.Errorf("after a failed hijack: %v, status %d", err, w.Status)
	}
	for range 2 {
		if _, err := w.ReadFrom(strings.NewReader("abc")); err != nil {
			t.Fatal(err)
		}
	}
	if calls != 1 || w.Status != http.StatusOK || w.Bytes != 6 {
		t.Errorf("%d calls, status %d, %d bytes", calls, w.Status, w.Bytes)
	}
}
