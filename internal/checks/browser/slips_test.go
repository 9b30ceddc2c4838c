package browser

import (
	"fmt"
	"net/http"
	"testing"

	"github.com/chromedp/chromedp"

	"github.com/tierkit/tierkit/internal/testkit/assert"
)

// TestSlips does what people do by mistake or in haste.
func TestSlips(t *testing.T) {
	v := newVisitor(t, startStore(t), "en")
	v.open("/signon?next=/account", http.StatusOK)
	v.fill("main", "user", "admin", "password", adminPassword)
	v.click("main button")
	v.fill("main", "account.contact.givenName", "Ada", "account.contact.familyName", "Keeper",
		"account.contact.email", "ada@example.com", "account.contact.address.street1", "1 High Street",
		"account.contact.address.city", "Springfield", "account.contact.address.country", "US")
	v.click("main button")

	changeTheCart(v)
	decideInHaste(v)
	restockAfterGoingBack(v)
	keepAStaleEdit(v)
	downloadAnotherPeriod(v)
}

// sitsOut checks that the page has just begun to keep the pointer from a button,
// for as long as a double click takes, and then stops. It winds the page's clock
// by hand, since a busy machine may take longer than that to look.
func (v *visitor) sitsOut(selector string) {
	v.Helper()
	hits := run(v, "aim at "+selector, chromedp.Evaluate[[]bool](fmt.Sprintf(`(() => {
		const button = document.querySelector(%q)
		button.scrollIntoView()
		button.style.animationName = "none"
		const box = button.getBoundingClientRect()
		button.style.animationName = ""
		return [0, 500, 1000].map(ms => {
			button.getAnimations().forEach(a => a.currentTime = ms)
			return document.elementFromPoint(box.x + box.width / 2, box.y + box.height / 2) === button
		})
	})()`, selector)))
	assert.Equal(v.T, hits, []bool{false, false, true}, "clicks on "+selector+" after 0, 0.5 and 1 s")
}

func changeTheCart(v *visitor) {
	for _, item := range []string{"PET-101", "PET-102", "PET-119"} {
		addToCart(v, item, "1")
	}
	v.click(`[name="remove"]`)
	v.sees(".notice", "Item PET-101 has been removed.")
	v.sitsOut(`[name="remove"]`)
	for button, total := range map[string]int{".change .quiet": 2, `[value="/checkout"]`: 4} {
		v.open("/cart", http.StatusOK)
		v.fill(".lines li:nth-child(1)", "quantity", fmt.Sprint(total))
		v.fill(".lines li:nth-child(2)", "quantity", fmt.Sprint(total+1))
		v.click(button)
		v.sees(".visitor .count", fmt.Sprint(2*total+1))
	}
}

func decideInHaste(v *visitor) {
	for range 2 {
		addToCart(v, "PET-119", "1")
		v.click(`main [value="/checkout"]`)
		v.click(`[action="/checkout"] button`)
	}
	v.open("/admin/orders", http.StatusOK)
	v.click(`.queue [value="DENIED"]`)
	v.sees(".notice", "Order 1 has been denied.")
	v.sitsOut(`.queue [value="DENIED"]`)
	v.sitsOut(`.queue [value="APPROVED"]`)
}

func restockAfterGoingBack(v *visitor) {
	v.open("/admin/stock", http.StatusOK)
	token := v.value("_form")
	for _, step := range [][2]string{{"PET-101", "has been added"}, {"PET-101", "already recorded"}, {"PET-102", "has been added"}} {
		v.setValue("_form", token) // as in the page that Back shows
		v.fill("main", "itemId", step[0], "quantity", "5")
		v.click("main button")
		v.sees(".notice", step[1])
	}
	v.sees(".figures td", "PET-101 Budgerigar|105|0|PET-102 Budgerigar|105|0")
}

func keepAStaleEdit(v *visitor) {
	const city = "account.contact.address.city"
	v.open("/account", http.StatusOK)
	version := v.value("version")
	v.fill("main", city, "Akron")
	v.click("main button")
	v.setValue("version", version) // as in a second tab
	v.fill("main", city, "Toledo")
	v.press("main button", http.StatusConflict)
	v.sees(".saved", "Now saved: Akron")
	v.look("account-stale")
	v.click("main button")
	v.sees(".notice", "has been saved")
	assert.Equal(v.T, v.value(city), "Toledo")
	v.click(`[href="/account/password"]`)
	v.look("password")
}

func downloadAnotherPeriod(v *visitor) {
	v.open("/admin/sales", http.StatusOK)
	v.setValue("from", "2020-01-02")
	v.setValue("to", "2020-03-04")
	// The request is the button's, but is made here so that no file is saved.
	name := run(v, "download", chromedp.Evaluate[string](`(() => {
		const button = document.querySelector("main [formaction]"), request = new XMLHttpRequest()
		request.open("GET", button.formAction + "?" + new URLSearchParams(new FormData(button.form)), false)
		request.send()
		return request.getResponseHeader("Content-Disposition")
	})()`))
	assert.Equal(v.T, name, `attachment; filename="sales-2020-01-02-to-2020-03-04.csv"`)
}

func (v *visitor) value(field string) string {
	v.Helper()
	return run(v, "read "+field, chromedp.Evaluate[string](fmt.Sprintf(`document.querySelector('main [name=%q]').value`, field)))
}

func (v *visitor) setValue(field, value string) {
	v.Helper()
	run(v, "set "+field, chromedp.Evaluate[string](fmt.Sprintf(`document.querySelector('main [name=%q]').value = %q`, field, value)))
}
