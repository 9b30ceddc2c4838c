package admin_test

import (
	"encoding/xml"
	"fmt"
	"html"
	"io"
	"net/http"
	"strings"
	"testing"

	"golang.org/x/text/encoding"
	"golang.org/x/text/encoding/japanese"
	"golang.org/x/text/encoding/unicode"

	"github.com/tierkit/tierkit/internal/testkit/assert"
	"github.com/tierkit/tierkit/internal/testkit/testdb"
)

// A reply has what is inside the Response.
type reply struct {
	XMLName xml.Name `xml:"Response"`
	Content string   `xml:",innerxml"`
	Error   string
	status  int
	header  http.Header
}

// post sends a document as curl --data-binary does, with any further headers as
// names and values in turn. Whatever happens, the reply must be a Response.
func (f fixture) post(t *testing.T, user, password, document string, header ...string) (r reply) {
	t.Helper()
	req, err := http.NewRequestWithContext(t.Context(), http.MethodPost, string(f.Store)+"/admin/xml", strings.NewReader(document))
	assert.OK(t, err)
	req.Header.Set("Content-Type", "application/x-www-form-urlencoded")
	for i := 0; i < len(header); i += 2 {
		req.Header.Set(header[i], header[i+1])
	}
	if user != "" {
		req.SetBasicAuth(user, password)
	}
	resp, err := http.DefaultClient.Do(req)
	assert.OK(t, err)
	defer resp.Body.Close()
	body, err := io.ReadAll(resp.Body)
	assert.OK(t, err)
	if err := xml.Unmarshal(body, &r); err != nil {
		t.Fatalf("%v in %s", err, body)
	}
	r.status, r.header = resp.StatusCode, resp.Header
	return r
}

func (f fixture) ask(t *testing.T, document string) reply {
	t.Helper()
	return f.post(t, "admin", password, document)
}

func (r reply) refuses(t *testing.T, status int, cause string) {
	t.Helper()
	if r.status != status || !strings.Contains(r.Error, cause) || !strings.HasSuffix(r.Content, "</Error>") {
		t.Errorf("got %d %s, want %d and only an Error with %q", r.status, r.Content, status, cause)
	}
}

func getOrders(status string) string {
	return "<Request><Type>GETORDERS</Type><Status>" + status + "</Status></Request>"
}

// update takes IDs and statuses in turn.
func update(orders ...string) string {
	document := "<Request><Type>UPDATESTATUS</Type>"
	for i := 0; i < len(orders); i += 2 {
		document += fmt.Sprintf("<Order><OrderId>%s</OrderId><OrderStatus>%s</OrderStatus></Order>", orders[i], orders[i+1])
	}
	return document + "</Request>"
}

func report(kind, start, end, more string) string {
	return fmt.Sprintf("<Request><Type>%s</Type><Start>%s</Start><End>%s</End>%s</Request>", kind, start, end, more)
}

func (f fixture) count(t *testing.T, status string) int {
	t.Helper()
	return strings.Count(f.ask(t, getOrders(status)).Content, "<Order>")
}

func TestXMLListsOrders(t *testing.T) {
	t.Parallel()
	f := start(t, "sqlite")
	f.place(t, "<b>&", "en-US", "2026-01-02 23:59:00", "PET-109", 1)
	f.place(t, "yui", "ja-JP", "2026-11-12 00:00:00", "PET-101", 11)
	assert.Equal(t, f.ask(t, getOrders("PENDING")).Content, `<Type>GETORDERS</Type><Status>PENDING</Status><TotalCount>2</TotalCount>`+
		`<Order><OrderId>1</OrderId><UserId>&lt;b&gt;&amp;</UserId><OrderDate>1/2/2026</OrderDate><OrderAmount currency="USD">520.00</OrderAmount><OrderStatus>PENDING</OrderStatus></Order>`+
		`<Order><OrderId>2</OrderId><UserId>yui</UserId><OrderDate>11/12/2026</OrderDate><OrderAmount currency="JPY">52800</OrderAmount><OrderStatus>PENDING</OrderStatus></Order>`, "pending")
	assert.Equal(t, f.ask(t, getOrders("approved")).Content, `<Type>GETORDERS</Type><Status>APPROVED</Status><TotalCount>0</TotalCount>`, "none")
}

func TestExportsHaveMoreOrdersThanAPage(t *testing.T) {
	t.Parallel()
	f := start(t, "sqlite")
	f.placePending(t, 1001)
	all := f.ask(t, getOrders("PENDING")).Content
	if !strings.Contains(all, "<TotalCount>1001<") || strings.Count(all, "<OrderId>1001<") != 1 {
		t.Errorf("the response has %d orders: %.100s", strings.Count(all, "<Order>"), all)
	}
	assert.Equal(t, strings.Count(f.admin(t).Get(t, "/admin/orders.csv").Body, "\n"), 1002, "lines of CSV")
}

func TestXMLUpdatesAllOrdersOrNone(t *testing.T) {
	t.Parallel()
	for _, dialect := range testdb.Dialects {
		t.Run(dialect, func(t *testing.T) {
			f := start(t, dialect)
			f.placePending(t, 4)
			assert.Equal(t, f.ask(t, update("4", "DENIED", " 03\n", " approved ")).Content, "<Type>UPDATESTATUS</Type><Status>SUCCESS</Status>", "reply")
			f.ask(t, update("1", "APPROVED", "99", "APPROVED")).refuses(t, http.StatusNotFound, "99")
			f.ask(t, update("1", "APPROVED", "4", "APPROVED")).refuses(t, http.StatusConflict, "order 4 is DENIED")
			f.ask(t, update("1", "APPROVED", "2", "COMPLETED")).refuses(t, http.StatusBadRequest, "order 2")
			f.ask(t, update("1", "APPROVED", "1", "DENIED")).refuses(t, http.StatusBadRequest, "twice")
			assert.Equal(t, [3]int{f.count(t, "PENDING"), f.count(t, "DENIED"), f.count(t, "COMPLETED")}, [3]int{2, 1, 1}, "pending, denied and completed")
		})
	}
}

func TestXMLReportsBothDaysAndOneCurrency(t *testing.T) {
	t.Parallel()
	for _, dialect := range testdb.Dialects {
		t.Run(dialect, func(t *testing.T) {
			f := start(t, dialect)
			f.sell(t)
			for _, c := range []struct{ kind, start, end, more, want string }{
				{"REVENUE", "1/2/2026", "1/4/2026", "", `<Currency>USD</Currency><TotalSales>120.00</TotalSales><Category name="BIRDS">97.50</Category><Category name="FISH">22.50</Category>`},
				{"REVENUE", "01/02/2026", "01/04/2026", "<ReqCategory/><Currency>jpy</Currency>", `<Currency>JPY</Currency><TotalSales>14400</TotalSales><Category name="BIRDS">14400</Category>`},
				{"REVENUE", "1/2/2026", "1/2/2026", "<ReqCategory>BIRDS</ReqCategory>", `<ReqCategory>BIRDS</ReqCategory><Currency>USD</Currency><TotalSales>68.00</TotalSales><Item name="PET-101">68.00</Item>`},
				{"REVENUE", "2/1/2026", "4/1/2026", "", `<Currency>USD</Currency><TotalSales>0.00</TotalSales>`},
				{"ORDERS", "1/2/2026", "1/4/2026", "", `<TotalSales>7</TotalSales><Category name="BIRDS">6</Category><Category name="FISH">1</Category>`},
				{"ORDERS", "1/1/1900", "12/31/9999", "<ReqCategory>BIRDS</ReqCategory>", `<ReqCategory>BIRDS</ReqCategory><TotalSales>11</TotalSales><Item name="PET-101">10</Item><Item name="PET-102">1</Item>`},
			} {
				request := report(c.kind, c.start, c.end, c.more)
				assert.Equal(t, f.ask(t, request).Content, fmt.Sprintf("<Type>%s</Type><Start>%s</Start><End>%s</End>%s", c.kind, c.start, c.end, c.want), request)
			}
		})
	}
}

func TestXMLIsReadAsPeopleSaveIt(t *testing.T) {
	t.Parallel()
	f := start(t, "sqlite")
	clean := report("ORDERS", "1/2/2026", "1/4/2026", "<ReqCategory>金魚</ReqCategory>")
	encode := func(e encoding.Encoding, s string) string {
		s, err := e.NewEncoder().String(s)
		assert.OK(t, err)
		return s
	}
	const want = "<Type>ORDERS</Type><Start>1/2/2026</Start><End>1/4/2026</End><ReqCategory>金魚</ReqCategory><TotalSales>0</TotalSales>"
	for name, c := range map[string]struct{ document, contentType string }{
		"padded":     {strings.NewReplacer(">", ">\r\n  ", "</", "\t</").Replace(clean), "text/xml"},
		"mark":       {"\uFEFF" + clean, "application/octet-stream"},
		"UTF-16":     {encode(unicode.UTF16(unicode.LittleEndian, unicode.UseBOM), clean), "application/x-www-form-urlencoded"},
		"declared":   {encode(japanese.ShiftJIS, `<?xml version="1.0" encoding="Shift_JIS"?>`+clean), "text/plain; charset=utf-8"},
		"in headers": {encode(japanese.EUCJP, clean), "application/xml; charset=EUC-JP"},
		"no type":    {clean, ""},
	} {
		assert.Equal(t, f.post(t, "admin", password, c.document, "Content-Type", c.contentType).Content, want, name)
	}
}

func TestXMLAnswersAnythingElseWithAnError(t *testing.T) {
	t.Parallel()
	f := start(t, "sqlite")
	escaped := html.EscapeString(markup)
	for _, c := range []struct{ document, cause string }{
		{"", "request"},
		{`{"Type": "ORDERS"}`, "request:1"},
		{"<Request>\n<Type>ORDERS", "request:2"},
		{"<Other/>", "<Request>"},
		{"<Request/>", "<Type>"},
		{"<Request><Type>" + escaped + "</Type></Request>", "<script>"},
		{"<Request>" + strings.Repeat("<a>", 100), "deep"},
		{`<!DOCTYPE Request [<!ENTITY e "PENDING">]>` + getOrders("&e;"), "&e;"},
		{getOrders(""), "PENDING"},
		{getOrders(escaped), "PENDING"},
		{update(), "<Order>"},
		{update(escaped, "DENIED"), "<script>"},
		{update("1", escaped), "<script>"},
		{update("1</OrderId><OrderId>2", "DENIED"), "<OrderId> is given twice"},
		{report("ORDERS", "31/1/2026", "1/1/2027", ""), `<Start> is "31/1/2026"`},
		{report("ORDERS", "1/1/2026", "2/30/2026", ""), `<End> is "2/30/2026"`},
		{report("ORDERS", "1/1/26", "1/1/2026", ""), "month/day/year"},
		{report("ORDERS", "1/2/2026", "1/1/2026", ""), "end before it starts"},
		{report("ORDERS", escaped, "", ""), "<script>"},
		{report("REVENUE", "1/1/2026", "1/1/2026", "<Currency>"+escaped+"</Currency>"), "<script>"},
		{report("REVENUE", "1/1/2026", "1/1/2026", "<Curency>JPY</Curency>"), "<Curency>"},
	} {
		f.ask(t, c.document).refuses(t, http.StatusBadRequest, c.cause)
	}
	f.ask(t, getOrders("PENDING")+strings.Repeat(" ", 1<<20)).refuses(t, http.StatusRequestEntityTooLarge, "1048576")
	if r := f.ask(t, report("ORDERS", "1/1/2026", "1/1/2026", "<ReqCategory>"+escaped+"</ReqCategory>")); !strings.Contains(r.Content, escaped) {
		t.Errorf("the category came back as %s", r.Content)
	}
}

func TestXMLIsOnlyForTheAdministrator(t *testing.T) {
	t.Parallel()
	f := start(t, "sqlite")
	f.placePending(t, 1)
	f.shopper(t)
	deny := update("1", "DENIED")

	r := f.post(t, "", "", deny, "Cookie", "session="+f.admin(t).Session())
	r.refuses(t, http.StatusUnauthorized, "basic authentication")
	if challenge := r.header.Get("WWW-Authenticate"); !strings.HasPrefix(challenge, "Basic ") {
		t.Errorf("the challenge is %q", challenge)
	}
	f.post(t, "sam", password, deny).refuses(t, http.StatusForbidden, "administrator")
	f.post(t, "admin", password, deny, "Sec-Fetch-Site", "cross-site").refuses(t, http.StatusForbidden, "another site")
	f.post(t, "admin", password, deny, "Origin", "https://other.example").refuses(t, http.StatusForbidden, "another site")
	assert.Equal(t, f.count(t, "PENDING"), 1, "pending")

	for range 10 {
		f.post(t, "admin", "a guess", deny).refuses(t, http.StatusUnauthorized, "wrong")
	}
	f.ask(t, deny).refuses(t, http.StatusTooManyRequests, "Too many")
	b := f.Browser()
	assert.Equal(t, b.Submit(t, b.Get(t, "/signon"), "/signon", "user", "admin", "password", password).Status, http.StatusTooManyRequests, "the form shares the limit")
}
