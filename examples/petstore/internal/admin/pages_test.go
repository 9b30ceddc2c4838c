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
	"github.com/tierkit/tierkit/internal/testkit/testdb"
)

var approve = url.Values{"status": {"APPROVED"}}

func TestPagesAreOnlyForTheAdministrator(t *testing.T) {
	t.Parallel()
	f := start(t, "sqlite")
	f.placePending(t, 1)
	shopper, admin := f.shopper(t), f.admin(t)
	for _, path := range []string{"/admin", "/admin/", "/admin/orders", "/admin/orders.csv", "/admin/orders/1", "/admin/stock", "/admin/sales", "/admin/sales.csv", "//admin/./sales"} {
		equal(t, "a shopper at "+path, shopper.Get(t, path).Status, http.StatusForbidden)
		equal(t, "a program at "+path, f.Get(t, path, "Accept", "application/json").Status, http.StatusUnauthorized)
		equal(t, "a stranger at "+path, f.Browser().Get(t, path).Text("h1"), "Sign on")
		equal(t, "the administrator at "+path, admin.Get(t, path).Status, http.StatusOK)
	}
	equal(t, "a shopper approves", shopper.Post(t, "/admin/orders/1", approve).Status, http.StatusForbidden)
	equal(t, "a shopper restocks", shopper.Post(t, "/admin/stock", url.Values{"itemId": {"PET-101"}, "quantity": {"1"}}).Status, http.StatusForbidden)
	equal(t, "another site approves", admin.Post(t, "/admin/orders/1", approve, "Sec-Fetch-Site", "cross-site").Status, http.StatusForbidden)
	equal(t, "pending", f.count(t, "PENDING"), 1)
}

func TestOrdersArePagedAndDecided(t *testing.T) {
	t.Parallel()
	f := start(t, "sqlite")
	f.placePending(t, 5)
	b := f.admin(t)
	first := b.Get(t, "/admin/orders?count=2")
	equal(t, "the first page", first.Text("tbody th"), "#1|#2")
	equal(t, "a row", strings.Join(first.Texts("tbody td")[:3], "|"), "ann|1/2/2026 12:00 PM|$520.00")
	second := b.Get(t, first.Attrs(".pager a", "href")[0])
	equal(t, "the second page", second.Text("tbody th")+" "+second.Text(".pager span"), "#3|#4 3–4 of 5")

	action, _ := second.Form("/admin/orders/3")
	for range 2 { // a double click
		p := b.Post(t, action, approve)
		equal(t, "after approval", p.Text(".notice")+" "+p.Text("tbody th"), "The order has been approved. #4|#5")
	}
	equal(t, "after denial", b.Post(t, "/admin/orders/1", url.Values{"status": {"DENIED"}}).Text("tbody th"), "#2|#4|#5")
	equal(t, "approving a denied order", b.Post(t, "/admin/orders/1", approve).Status, http.StatusConflict)
	equal(t, "any other status", b.Post(t, "/admin/orders/2", url.Values{"status": {"COMPLETED"}}).Status, http.StatusBadRequest)
	equal(t, "a missing order", b.Post(t, "/admin/orders/99", approve).Status, http.StatusNotFound)
	b.Post(t, "/admin/orders/5", approve)
	equal(t, "completed", b.Get(t, "/admin/orders?status=COMPLETED").Text("tbody th"), "#5|#3")
	equal(t, "denied", b.Get(t, "/admin/orders?status=DENIED").Text("tbody th"), "#1")
	equal(t, "buttons of a pending order", b.Get(t, "/admin/orders/2").Text("main button"), "Approve|Deny")
	equal(t, "buttons of a decided order", b.Get(t, "/admin/orders/1").Text("main button"), "")
}

func TestADeliveryCountsOnceAndCompletesOrders(t *testing.T) {
	t.Parallel()
	f := start(t, "sqlite")
	f.place(t, "ann", "en-US", "2026-01-02 12:00:00", "PET-101", 103)
	b := f.admin(t)
	b.Post(t, "/admin/orders/1", approve)
	equal(t, "waiting for stock", f.count(t, "SHIPPED_PART"), 1)
	form := b.Get(t, "/admin/stock?count=1")
	equal(t, "before", form.Text("tbody td"), "PET-101 Budgerigar|100|103")
	for range 2 {
		equal(t, "after", b.Submit(t, form, "/admin/stock", "itemId", " PET-101 ", "quantity", " 10 ").Text("tbody td"), "PET-101 Budgerigar|7|0")
	}
	equal(t, "completed", f.count(t, "COMPLETED"), 1)

	for _, quantity := range []string{"", "0", "-5", "1.5", "1000001"} {
		p := b.Submit(t, b.Get(t, form.Path), "/admin/stock", "itemId", "PET-101", "quantity", quantity)
		if p.Status != http.StatusBadRequest || p.Errors()["quantity"] == "" || p.Text("tbody td") != "PET-101 Budgerigar|7|0" {
			t.Errorf("the quantity %q gave %d: %s", quantity, p.Status, p.Text("main"))
		}
	}
	unknown := b.Submit(t, b.Get(t, form.Path), "/admin/stock", "itemId", "DODO", "quantity", "1")
	equal(t, "an unknown item", unknown.Errors()["itemId"], "is not in the catalog")
	next := b.Get(t, form.Path+"&item=PET-101")
	equal(t, "the next delivery", b.Submit(t, next, "/admin/stock", "quantity", "10").Text("tbody td"), "PET-101 Budgerigar|17|0")
}

func TestSalesKeepCurrenciesApart(t *testing.T) {
	t.Parallel()
	f := start(t, "sqlite")
	f.sell(t)
	b := f.admin(t)
	p := b.Get(t, "/admin/sales?from=2026-01-02&to=2026-01-04")
	equal(t, "the table", p.Text("th")+" "+p.Text("td"), "Category|Units sold|JPY|USD Birds|6|¥14,400|$97.50|Fish|1|¥0|$22.50|Total|7|¥14,400|$120.00")
	equal(t, "the charts", p.Text("figcaption"), "Revenue in JPY ¥14,400|Revenue in USD $120.00|Units sold 7")
	equal(t, "their text", p.Text(".chart text"), "Birds|¥14,400|Birds|$97.50|Fish|$22.50|Birds|6|Fish|1")
	equal(t, "their bars", strings.Join(p.Attrs(".bar", "width"), " "), "100.0% 100.0% 23.1% 100.0% 16.7%")

	csv := b.Get(t, p.Attrs(".heading a", "href")[0])
	equal(t, "the file", csv.Header.Get("Content-Disposition"), `attachment; filename="sales-2026-01-02-to-2026-01-04.csv"`)
	equal(t, "the export", csv.Body, "\uFEFFid,name,quantity,revenue USD,revenue JPY,revenue CNY\nBIRDS,Birds,6,97.50,14400,0.00\nFISH,Fish,1,22.50,0,0.00\n")

	birds := b.Get(t, p.Attrs("tbody a", "href")[0])
	equal(t, "by item", birds.Text("tbody td"), "PET-101 Budgerigar|5|¥14,400|$68.00|PET-102 Budgerigar|1|¥0|$29.50")
	equal(t, "no sales", b.Get(t, "/admin/sales?to=2025-12-31").Text("main .lead"), "Nothing was sold in this period.")

	backwards := b.Get(t, "/admin/sales?from=2026-01-02&to=2026-01-01")
	_, typed := backwards.Form("/admin/sales")
	equal(t, "backwards", backwards.Text(".notice")+typed.Encode(), "The period must not end before it starts.category=&from=2026-01-02&to=2026-01-01")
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
	equal(t, "the caption", p.Texts("figcaption")[1], "Units sold · the largest 10 78")
	equal(t, "the bars", strings.Join(p.Texts(".value")[10:], " "), "12 11 10 9 8 7 6 5 4 3")
	equal(t, "the rows", len(p.Texts("tbody tr")), 12)
}

func TestTextStaysTextInASpreadsheet(t *testing.T) {
	t.Parallel()
	f := start(t, "sqlite")
	for _, user := range []string{"=1+1", "007", `a,"b"`} {
		f.place(t, user, "en-US", "2026-01-02 03:04:05.678", "PET-109", 1)
	}
	const rest = ",2026-01-02 03:04:05,520.00,USD,PENDING\n"
	equal(t, "the export", f.admin(t).Get(t, "/admin/orders.csv").Body,
		"\uFEFForder,user,placed,total,currency,status\n1,'=1+1"+rest+"2,'007"+rest+`3,"a,""b"""`+rest)
}

func TestMarkupInEveryInputComesBackAsText(t *testing.T) {
	t.Parallel()
	f := start(t, "sqlite")
	f.place(t, markup, "en-US", "2026-01-02 12:00:00", "PET-109", 1)
	b := f.admin(t)
	harmless := func(p storetest.Page, status int) storetest.Page {
		t.Helper()
		if p.Status != status || strings.Contains(p.Body, "<script") {
			t.Errorf("%s has status %d, want %d and no script:\n%s", p.Path, p.Status, status, p.Body)
		}
		return p
	}
	equal(t, "the user in the list", harmless(b.Get(t, "/admin/orders"), http.StatusOK).Text(".user"), markup)
	equal(t, "the user of the order", harmless(b.Get(t, "/admin/orders/1"), http.StatusOK).Text(".user"), markup)
	for prefix, status := range map[string]int{
		"/admin/orders?status=": 400, "/admin/orders.csv?status=": 400, "/admin/orders?cursor=": 400, "/admin/orders?other=": 200,
		"/admin/stock?start=": 400, "/admin/stock?item=": 200, "/admin/orders/": 400,
		"/admin/sales?from=": 400, "/admin/sales?to=": 400, "/admin/sales.csv?to=": 400, "/admin/sales?category=": 200,
	} {
		harmless(b.Get(t, prefix+url.QueryEscape(markup)), status)
	}
	harmless(b.Post(t, "/admin/orders/1", url.Values{"status": {markup}}), http.StatusBadRequest)
	equal(t, "a return address", b.Post(t, "/admin/orders/1", url.Values{"status": {"DENIED"}, "next": {markup}}).Path, "/admin/orders")
	for _, quantity := range []string{"1", markup} {
		p := harmless(b.Submit(t, b.Get(t, "/admin/stock"), "/admin/stock", "itemId", markup, "quantity", quantity), http.StatusBadRequest)
		_, typed := p.Form("/admin/stock")
		equal(t, "what was typed", typed.Get("itemId")+typed.Get("quantity"), markup+quantity)
	}
}

func TestTheOrderCenterMayBeElsewhereOrDown(t *testing.T) {
	t.Parallel()
	f := start(t, "sqlite")
	f.sell(t)
	c := app.Config{DB: f.address, Role: app.RoleOrders, Secret: strings.Repeat("secret", 6)}
	center, err := url.Parse(string(storetest.Start(t, c)))
	check(t, err)
	network := httptest.NewServer(httputil.NewSingleHostReverseProxy(center))
	defer network.Close()
	c.Role, c.Orders = app.RoleStorefront, []string{network.URL}
	f.Store = storetest.Start(t, c)

	b := f.admin(t)
	equal(t, "approval", b.Post(t, "/admin/orders/5", approve).Text(".notice"), "The order has been approved.")
	equal(t, "stock", b.Submit(t, b.Get(t, "/admin/stock?count=1"), "/admin/stock", "itemId", "PET-101", "quantity", "5").Text("tbody td"), "PET-101 Budgerigar|95|0")
	equal(t, "sales", b.Get(t, "/admin/sales?from=2026-01-02&to=2026-01-04").Text("tfoot td"), "Total|8|¥14,400|$640.00")
	f.ask(t, update("5", "DENIED")).refuses(t, http.StatusConflict, "order 5 is COMPLETED")

	network.Close()
	for _, path := range []string{"/admin/orders", "/admin/orders.csv", "/admin/sales"} {
		equal(t, path, b.Get(t, path).Status, http.StatusServiceUnavailable)
	}
	f.ask(t, getOrders("PENDING")).refuses(t, http.StatusServiceUnavailable, "")
}
