package browser

import (
	"fmt"
	"net/http"
	"net/http/httptest"
	"testing"

	"github.com/chromedp/chromedp"

	"github.com/tierkit/tierkit/internal/testkit/assert"
)

// otherOrigin serves an empty page on a port of its own.
func otherOrigin(t *testing.T) string {
	s := httptest.NewServer(http.HandlerFunc(func(w http.ResponseWriter, _ *http.Request) {
		fmt.Fprint(w, "<!DOCTYPE html><title>Another origin</title><link rel=icon href=data:,>")
	}))
	t.Cleanup(s.Close)
	return s.URL
}

// call has a script of the page at origin fetch a path of the store. It returns
// the status and the Location that the script sees, or the name of its error.
func (v *visitor) call(origin, path, options string) string {
	v.Helper()
	v.complaints() // the console reports each call that has failed
	v.load("open "+origin, http.StatusOK, chromedp.Navigate(origin+"/"))
	run(v, "fetch "+path, chromedp.Evaluate[bool](fmt.Sprintf(`(fetch(%q, %s)
		.then(r => r.status + " " + r.headers.get("Location"), e => e.name)
		.then(text => document.body.innerHTML = "<output>" + text + "</output>"), true)`, v.store+path, options)))
	run(v, "wait for "+path, chromedp.WaitVisible(chromedp.CSS("output")))
	return v.text("output")
}

func TestAPageOfAnotherOriginCallsTheAPI(t *testing.T) {
	partner, stranger := otherOrigin(t), otherOrigin(t)
	v := newVisitor(t, startStore(t, "-origin", partner), "en")
	order := func(reference string) string {
		return fmt.Sprintf(`{method: "POST", credentials: "include", headers: {"Content-Type": "application/json"}, body: JSON.stringify({
			reference: %q, locale: "en-US", lots: [{itemId: "PET-109", quantity: 1}],
			shipTo: {name: "Ada", street1: "1 High Street", city: "Springfield", country: "US"}})}`, reference)
	}
	assert.Equal(t, v.call(partner, "/api/categories", "{}"), "200 null", "the catalog")
	assert.Equal(t, v.call(partner, "/api/orders", order("a")), "401 null", "an order before sign-on")

	v.complaints()
	v.open("/signon", http.StatusOK)
	v.fill("main", "user", "admin", "password", adminPassword)
	v.click("main button")

	assert.Equal(t, v.call(stranger, "/api/orders", order("b")), "TypeError", "a stranger's order")
	assert.Equal(t, v.call(stranger, "/api/orders", `{credentials: "include"}`), "TypeError", "a stranger's look at the orders")
	assert.Equal(t, v.call(partner, "/api/orders", order("c")), "201 /api/orders/1", "the first order to be placed")
}
