package remote_test

import (
	"context"
	"encoding/xml"
	"errors"
	"net/http"
	"net/http/httptest"
	"strings"
	"testing"
	"time"

	"golang.org/x/text/encoding"
	"golang.org/x/text/encoding/japanese"
	"golang.org/x/text/encoding/unicode"

	"github.com/tierkit/tierkit/facade"
	"github.com/tierkit/tierkit/facade/remote"
	"github.com/tierkit/tierkit/transfer/fault"
)

type xmlRequest struct {
	XMLName xml.Name `xml:"Request"`
	Text    string
	N       int
}

type xmlResponse struct {
	XMLName xml.Name `xml:"Response"`
	Text    string   `xml:",omitempty"`
	Error   string   `xml:",omitempty"`
}

func serveXML(ctx context.Context, r xmlRequest) (xmlResponse, error) {
	switch r.Text {
	case "bug":
		return xmlResponse{}, errors.New("secret")
	case "busy":
		return xmlResponse{}, &fault.Error{Kind: fault.Unavailable, Message: "busy", RetryAfter: time.Second, Err: errors.New("secret")}
	case "context":
		p, _ := facade.PrincipalFrom(ctx)
		key, _ := facade.IdempotencyKeyFrom(ctx)
		s, _ := facade.SessionFrom(ctx)
		if _, ok := ctx.Deadline(); ok {
			r.Text = p.ID + " " + key + " " + s.Handle()
		}
	}
	return xmlResponse{Text: r.Text}, nil
}

func xmlFailure(e *fault.Error) xmlResponse { return xmlResponse{Error: e.Error()} }

func document(text string) string { return "<Request><Text>" + text + "</Text></Request>" }

func TestXMLIsReadAsClientsSendIt(t *testing.T) {
	const text = "<Request>\r\n  <Text>\r\n金魚 &amp; &lt;\r\n</Text>\r\n</Request>\r\n"
	in := func(e encoding.Encoding, s string) string {
		s, err := e.NewEncoder().String(s)
		if err != nil {
			t.Fatal(err)
		}
		return s
	}
	for name, tt := range map[string][2]string{
		"UTF-8":               {"application/xml", text},
		"curl's default type": {"application/x-www-form-urlencoded", text},
		"no type":             {"", text},
		"byte-order mark":     {"text/xml; charset=iso-8859-1", "\ufeff" + text},
		"UTF-16":              {"text/xml; charset=utf-16", in(unicode.UTF16(unicode.LittleEndian, unicode.UseBOM), text)},
		"declared":            {"text/xml; charset=utf-8", in(japanese.ShiftJIS, `<?xml version="1.0" encoding="Shift_JIS"?>`+text)},
		"labelled":            {"text/xml; charset=Shift_JIS", in(japanese.ShiftJIS, text)},
		"labelled, declared":  {"text/xml; charset=EUC-JP", in(japanese.EUCJP, `<?xml version="1.0"?>`+text)},
		"labelled UTF-8":      {"text/xml; charset=UTF-8", "\n" + text},
		"DOCTYPE":             {"text/xml", `<!DOCTYPE Request SYSTEM "missing.dtd">` + text},
	} {
		t.Run(name, func(t *testing.T) {
			w := send(remote.NewXMLHandler(serveXML, xmlFailure), request("/", tt[1], "Content-Type", tt[0]))
			wantReply(t, w, 200, xml.Header+"<Response><Text>金魚 &amp; &lt;</Text></Response>")
		})
	}
}

func TestEveryXMLErrorIsTheClientsOwnDocument(t *testing.T) {
	h := remote.NewXMLHandler(serveXML, xmlFailure, remote.WithMaxBytes(200), remote.WithChallenge(`Basic realm="admin"`),
		remote.WithAuthenticator(func(r *http.Request) (facade.Principal, error) {
			if r.Header.Get("Authorization") != "" {
				return facade.Principal{}, fault.Unauthenticated
			}
			return facade.Principal{ID: "ada"}, nil
		}))
	for name, tt := range map[string]struct {
		r            *http.Request
		status       int
		want, header string
	}{
		"GET":        {httptest.NewRequest(http.MethodGet, "/", nil), 405, "POST", "Allow"},
		"password":   {request("/", document(""), "Authorization", "x"), 401, "unauthenticated", "Www-Authenticate"},
		"other site": {request("/", document(""), "Sec-Fetch-Site", "cross-site"), 403, "another site", ""},
		"empty":      {request("/", ""), 400, "request", ""},
		"unclosed":   {request("/", "<Request>\n<Text>"), 400, "request:2", ""},
		"other root": {request("/", "<Other/>"), 400, "Other", ""},
		"bad number": {request("/", "<Request><N>x</N></Request>"), 400, "x", ""},
		"entity":     {request("/", `<!DOCTYPE Request [<!ENTITY e SYSTEM "xml_test.go">]>`+document("&e;")), 400, "entity", ""},
		"charset":    {request("/", document(""), "Content-Type", "text/xml; charset=klingon"), 415, "klingon", ""},
		"too large":  {request("/", document(strings.Repeat("x", 200))), 413, "200 bytes", ""},
		"long reply": {request("/", document(strings.Repeat("x", 160))), 501, "200 bytes", ""},
		"bug":        {request("/", document("bug")), 500, "<Error>internal error</Error>", ""},
		"busy":       {request("/", document("busy")), 503, "<Error>busy</Error>", "Retry-After"},
	} {
		t.Run(name, func(t *testing.T) {
			w := send(h, tt.r)
			wantReply(t, w, tt.status, tt.want)
			var got xmlResponse
			if err := xml.Unmarshal(w.Body.Bytes(), &got); err != nil || got.Error == "" || tt.header != "" && w.Header().Get(tt.header) == "" {
				t.Errorf("got %v %s (%v)", w.Header(), w.Body, err)
			}
		})
	}
	r := request("/", document("context"), "Idempotency-Key", "k", "Tierkit-Session", "s1_X", "Tierkit-Timeout", "60000")
	wantReply(t, send(h, r), 200, "<Text>ada k s1_X</Text>")
}

func TestXMLErrorsAreProblemDetailsByDefault(t *testing.T) {
	unwritable := func(context.Context, xmlRequest) (map[int]int, error) { return map[int]int{}, nil }
	for _, h := range []http.Handler{
		remote.NewXMLHandler(serveXML, nil),
		remote.NewXMLHandler(unwritable, func(*fault.Error) map[int]int { return map[int]int{} }),
	} {
		w := send(h, request("/", document("bug")))
		wantReply(t, w, 500, `<problem xmlns="urn:ietf:rfc:7807"><title>Internal Server Error</title>`)
		if got := w.Header().Get("Content-Type"); got != "application/problem+xml" {
			t.Errorf("Content-Type is %q", got)
		}
	}
}
