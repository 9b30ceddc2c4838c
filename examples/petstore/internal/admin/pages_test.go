package admin_test

import (
	"fmt"
	"net/http"
	"net/http/httptest"
	"net/http/httputil"
	"net/url"
	"strings"
	"testing"

	"github.com/tierkit/tierkit/examples/petstore/internal/app"
	"github.com/tierkit/tierkit/examples/petstore/internal/storetest"
	"github.com/tierkit/tierkit/internal/testkit/assert"
	"github.com/tierkit/tierkit/internal/testkit/pagetest"
	"github.com/tierkit/tierkit/internal/testkit/testdb"
)

var approve = url.Values{"status": {"APPROVED"}}

func TestPagesAreOnlyForTheAdministrator(t *testing.T) {
	t.Parallel()
	f := start(t, "sqlite")
	f.placePending(t, 1)
	shopper, admin := f.shopper(t), f.admin(t)
	for _, path := range []string{"/admin", "/admin/", "/admin/orders", "/admin/orders.csv", "/admin/orders/1", "/admin/stock", "/admin/sales", "/admin/sales.csv", "//admin/./sales"} {
		assert.Equal(t, shopper.Get(t, path).Status, http.StatusForbidden, "a shopper at "+path)
		assert.Equal(t, f.Get(t, path, "Accept", "application/json").Status, http.StatusUnauthorized, "a program at "+path)
		assert.Equal(t, f.Browser().Get(t, path).Text("h1"), "Sign on", "a stranger at "+path)
		assert.Equal(t, admin.Get(t, path).Status, http.StatusOK, "the administrator at "+path)
	}
	assert.Equal(t, shopper.Post(t, "/admin/orders/1", approve).Status, http.StatusForbidden, "a shopper approves")
	assert.Equal(t, shopper.Post(t, "/admin/stock", url.Values{"itemId": {"PET-101"}, "quantity": {"1"}}).Status, http.StatusForbidden, "a shopper restocks")
	assert.Equal(t, admin.Post(t, "/admin/orders/1", approve, "Sec-Fetch-Site", "cross-site").Status, http.StatusForbidden, "another site approves")
	assert.Equal(t, f.count(t, "PENDING"), 1, "pending")
}

func TestOrdersArePagedAndDecided(t *testing.T) {
	t.Parallel()
	f := start(t, "sqlite")
	f.placePending(t, 5)
	b := f.admin(t)
	first := b.Get(t, "/admin/orders?count=2")
	assert.Equal(t, first.Text("tbody th"), "#1|#2", "the first page")
	assert.Equal(t, strings.Join(first.Texts("tbody td")[:3], "|"), "ann|1/2/2026 12:00 PM|$520.00", "a row")
	second := b.Get(t, first.Attrs(".pager a", "href")[0])
	assert.Equal(t, second.Text("tbody th")+" "+second.Text(".pager span"), "#3|#4 3–4 of 5", "the second page")

	action, _ := second.Form("/admin/orders/3")
	for range 2 { // a double click
		p := b.Post(t, action, approve)
		assert.Equal(t, p.Text(".notice")+" "+p.Text("tbody th"), "Order 3 has been approved. #4|#5", "after approval")
	}
	assert.Equal(t, b.Post(t, "/admin/orders/1", url.Values{"status": {"DENIED"}}).Text("tbody th"), "#2|#4|#5", "after denial")
	late := b.Post(t, "/admin/orders/1", approve)
	assert.Equal(t, late.Text(".notice")+" "+late.Text("tbody th"), "Order 1 had already been decided, and has not been changed. #2|#4|#5", "approving a denied order")
	assert.Equal(t, b.Post(t, "/admin/orders/1", approve, "Accept", "application/json").Status, http.StatusConflict, "a program does so")
	assert.Equal(t, b.Post(t, "/admin/orders/2", url.Values{"status": {"COMPLETED"}}).Status, http.StatusBadRequest, "any other status")
	assert.Equal(t, b.Post(t, "/admin/orders/99", approve).Status, http.StatusNotFound, "a missing order")
	action, _ = b.Get(t, "/admin/orders?start=2&count=2").Form("/admin/orders/5")
	assert.Equal(t, b.Post(t, action, approve).Text("tbody th"), "#2|#4", "after the last of a page")
	assert.Equal(t, b.Get(t, "/admin/orders?status=COMPLETED").Text("tbody th"), "#5|#3", "completed")
	assert.Equal(t, b.Get(t, "/admin/orders?status=DENIED").Text("tbody th"), "#1", "denied")
	assert.Equal(t, b.Get(t, "/admin/orders/2").Text("main button"), "Approve|Deny", "buttons of a pending order")
	assert.Equal(t, b.Get(t, "/admin/orders/1").Text("main button"), "", "buttons of a decided order")
}

func TestADeliveryCountsOnceAndCompletesOrders(t *testing.T) {
	t.Parallel()
	f := start(t, "sqlite")
	f.place(t, "ann", "en-US", "2026-01-02 12:00:00", "PET-101", 103)
	b := f.admin(t)
	b.Post(t, "/admin/orders/1", approve)
	assert.Equal(t, f.count(t, "SHIPPED_PART"), 1, "waiting for stock")
	form := b.Get(t, "/admin/stock?count=1")
	assert.Equal(t, form.Text("tbody td"), "PET-101 Budgerigar|100|103", "before")
	for _, notice := range []string{"The delivery has been added.", "This delivery was already recorded, and has not been added again."} {
		p := b.Submit(t, form, "/admin/stock", "itemId", " PET-101 ", "quantity", " 10 ")
		assert.Equal(t, p.Text(".notice")+p.Text("tbody td"), notice+"PET-101 Budgerigar|7|0", "after")
	}
	assert.Equal(t, b.Submit(t, form, "/admin/stock", "itemId", "PET-102", "quantity", "10").Text(".notice"), "The delivery has been added.", "another item")
	assert.Equal(t, f.count(t, "COMPLETED"), 1, "completed")

	for _, quantity := range []string{"", "0", "-5", "1.5", "1000001"} {
		p := b.Submit(t, b.Get(t, form.Path), "/admin/stock", "itemId", "PET-101", "quantity", quantity)
		if p.Status != http.StatusBadRequest || p.Errors()["quantity"] == "" || p.Text("tbody td") != "PET-101 Budgerigar|7|0" {
			t.Errorf("the quantity %q gave %d: %s", quantity, p.Status, p.Text("main"))
		}
	}
	unknown := b.Submit(t, b.Get(t, form.Path), "/admin/stock", "itemId", "DODO", "quantity", "1")
	assert.Equal(t, unknown.Errors()["itemId"], "is not in the catalog", "an unknown item")
	next := b.Get(t, form.Path+"&item=PET-101")
	assert.Equal(t, b.Submit(t, next, "/admin/stock", "quantity", "10").Text("tbody td"), "PET-101 Budgerigar|17|0", "the next delivery")
}

func TestSalesKeepCurrenciesApart(t *testing.T) {
	t.Parallel()
	f := start(t, "sqlite")
	f.sell(t)
	b := f.admin(t)
	p := b.Get(t, "/admin/sales?from=2026-01-02&to=2026-01-04")
	assert.Equal(t, p.Text("th")+" "+p.Text("td"), "Category|Units sold|JPY|USD Birds|6|¥14,400|$97.50|Fish|1|¥0|$22.50|Total|7|¥14,400|$120.00", "the table")
	assert.Equal(t, p.Text("figcaption"), "Revenue in JPY ¥14,400|Revenue in USD $120.00|Units sold 7", "the charts")
	assert.Equal(t, p.Text(".chart text"), "Birds|¥14,400|Birds|$97.50|Fish|$22.50|Birds|6|Fish|1", "their text")
	assert.Equal(t, strings.Join(p.Attrs(".bar", "width"), " "), "100.0% 100.0% 23.1% 100.0% 16.7%", "their bars")

	_, period := p.Form("/admin/sales")
	csv := b.Get(t, p.Attrs(".toolbar .quiet", "formaction")[0]+"?"+period.Encode())
	assert.Equal(t, csv.Header.Get("Content-Disposition"), `attachment; filename="sales-2026-01-02-to-2026-01-04.csv"`, "the file")
	assert.Equal(t, csv.Body, "\uFEFFid,name,quantity,revenue USD,revenue JPY,revenue CNY\nBIRDS,Birds,6,97.50,14400,0.00\nFISH,Fish,1,22.50,0,0.00\n", "the export")

	birds := b.Get(t, p.Attrs("tbody a", "href")[0])
	assert.Equal(t, birds.Text("tbody td"), "PET-101 Budgerigar|5|¥14,400|$68.00|PET-102 Budgerigar|1|¥0|$29.50", "by item")
	assert.Equal(t, b.Get(t, "/admin/sales?to=2025-12-31").Text("main .lead"), "Nothing was sold in this period.", "no sales")

	backwards := b.Get(t, "/admin/sales?from=2026-01-02&to=2026-01-01")
	_, typed := backwards.Form("/admin/sales")
	assert.Equal(t, backwards.Text(".notice")+typed.Encode(), "The period must not end before it starts.category=&from=2026-01-02&to=2026-01-01", "backwards")
}

func TestAChartHasTheLargestFiguresAndTheTableAll(t *testing.T) {
	t.Parallel()
	f := start(t, "sqlite")
	for i := range 12 {
		f.place(t, "ann", "en-US", "2026-01-02 12:00:00", fmt.Sprint("PET-", 101+i), 1+i)
	}
	f.ask(t, update("4", "APPROVED", "5", "APPROVED", "6", "APPROVED", "7", "APPROVED", "8", "APPROVED", "9", "APPROVED", "10", "APPROVED", "11", "APPROVED", "12", "APPROVED"))
	testdb.Exec(t, f.db, "UPDATE orders_lines SET category_id = 'ALL'")
	p := f.admin(t).Get(t, "/admin/sales?from=2026-01-02&to=2026-01-02&category=ALL")
	assert.Equal(t, p.Texts("figcaption")[1], "Units sold · the largest 10 78", "the caption")
	assert.Equal(t, strings.Join(p.Texts(".value")[10:], " "), "12 11 10 9 8 7 6 5 4 3", "the bars")
	assert.Equal(t, len(p.Texts("tbody tr")), 12, "the rows")
}

func TestTextStaysTextInASpreadsheet(t *testing.T) {
	t.Parallel()
	f := start(t, "sqlite")
	for _, user := range []string{"=1+1", "007", `a,"b"`} {
		f.place(t, user, "en-US", "2026-01-02 03:04:05.678", "PET-109", 1)
	}
	const rest = ",2026-01-02 03:04:05,520.00,USD,PENDING\n"
	assert.Equal(t, f.admin(t).Get(t, "/admin/orders.csv").Body,
		"\uFEFForder,user,placed,total,currency,status\n1,'=1+1"+rest+"2,'007"+rest+`3,"a,""b"""`+rest, "the export")
}

func TestMarkupInEveryInputComesBackAsText(t *testing.T) {
	t.Parallel()
	f := start(t, "sqlite")
	f.place(t, markup, "en-US", "2026-01-02 12:00:00", "PET-109", 1)
	b := f.admin(t)
	harmless := func(p pagetest.Page, status int) pagetest.Page {
		t.Helper()
		if p.Status != status || strings.Contains(p.Body, "<script") {
			t.Errorf("%s has status %d, want %d and no script:\n%s", p.Path, p.Status, status, p.Body)
		}
		return p
	}
	assert.Equal(t, harmless(b.Get(t, "/admin/orders"), http.StatusOK).Text(".user"), markup, "the user in the list")
	assert.Equal(t, harmless(b.Get(t, "/admin/orders/1"), http.StatusOK).Text(".user"), markup, "the user of the order")
	for prefix, status := range map[string]int{
		"/admin/orders?status=": 400, "/admin/orders.csv?status=": 400, "/admin/orders?cursor=": 400, "/admin/orders?other=": 200,
		"/admin/stock?start=": 400, "/admin/stock?item=": 200, "/admin/orders/": 400,
		"/admin/sales?from=": 400, "/admin/sales?to=": 400, "/admin/sales.csv?to=": 400, "/admin/sales?category=": 200,
	} {
		harmless(b.Get(t, prefix+url.QueryEscape(markup)), status)
	}
	harmless(b.Post(t, "/admin/orders/1", url.Values{"status": {markup}}), http.StatusBadRequest)
	assert.Equal(t, b.Post(t, "/admin/orders/1", url.Values{"status": {"DENIED"}, "next": {markup}}).Path, "/admin/orders", "a return address")
	for _, quantity := range []string{"1", markup} {
		p := harmless(b.Submit(t, b.Get(t, "/admin/stock"), "/admin/stock", "itemId", markup, "quantity", quantity), http.StatusBadRequest)
		_, typed := p.Form("/admin/stock")
		assert.Equal(t, typed.Get("itemId")+typed.Get("quantity"), markup+quantity, "what was typed")
	}
}

func TestTheOrderCenterMayBeElsewhereOrDown(t *testing.T) {
	t.Parallel()
	f := start(t, "sqlite")
	f.sell(t)
	c := app.Config{DB: f.address, Role: app.RoleOrders, Secret: strings.Repeat("secret", 6)}
	center, err := url.Parse(string(storetest.Start(t, c)))
	assert.OK(t, err)
	network := httptest.NewServer(httputil.NewSingleHostReverseProxy(center))
	defer network.Close()
	c.Role, c.Orders = app.RoleStorefront, []string{network.URL}
	f.Store = storetest.Start(t, c)

	b := f.admin(t)
	assert.Equal(t, b.Post(t, "/admin/orders/5", approve).Text(".notice"), "Order 5 has been approved.", "approval")
	assert.Equal(t, b.Submit(t, b.Get(t, "/admin/stock?count=1"), "/admin/stock", "itemId", "PET-101", "quantity", "5").Text("tbody td"), "PET-101 Budgerigar|95|0", "stock")
	assert.Equal(t, b.Get(t, "/admin/sales?from=2026-01-02&to=2026-01-04").Text("tfoot td"), "Total|8|¥14,400|$640.00", "sales")
	f.ask(t, update("5", "DENIED")).refuses(t, http.StatusConflict, "order 5 is COMPLETED")

	network.Close()
	for _, path := range []string{"/admin/orders", "/admin/orders.csv", "/admin/sales"} {
		assert.Equal(t, b.Get(t, path).Status, http.StatusServiceUnavailable, path)
	}
	f.ask(t, getOrders("PENDING")).refuses(t, http.StatusServiceUnavailable, "")
}
