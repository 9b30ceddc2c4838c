package shop_test

import (
	"net/url"
	"testing"

	"github.com/tierkit/tierkit/internal/testkit/assert"
	"github.com/tierkit/tierkit/internal/testkit/pagetest"
)

const city = "account.contact.address.city"

func field(p pagetest.Page, name string) string {
	_, values := p.Form("/account")
	return values.Get(name)
}

func staleEditIsAConflict(t *testing.T, s site) {
	b := s.customer(t, "editor")
	first, second := b.Get(t, "/account"), b.Get(t, "/account")
	first = b.Submit(t, first, "/account", city, "")
	assert.Equal(t, first.Errors(), map[string]string{city: "is required"}, "errors")
	want(t, b.Submit(t, first, "/account", city, "Akron"), 200, ".notice", "Your account has been saved.")

	for range 2 { // sending it again does not force it through
		second = s.elsewhere(b).Submit(t, second, "/account", city, "Toledo")
		want(t, second, 409, ".notice", "Your account was changed elsewhere, so this was not saved. Load the latest version")
		assert.Equal(t, field(second, city), "Toledo", "what was typed")
	}
	assert.Equal(t, field(b.Get(t, second.Attrs(".notice a", "href")[0]), city), "Akron", "what is stored")
}

func editReachesOnlyOwnAccount(t *testing.T, s site) {
	victim, b := s.customer(t, "victim"), s.customer(t, "meddler")
	_, form := b.Get(t, "/account").Form("/account")
	form.Set(city, "Nowhere")
	form.Set("userId", "victim")
	form.Set("account.userId", "victim")
	assert.Equal(t, field(b.Post(t, "/account", form), city), "Nowhere", "the sender's city")
	assert.Equal(t, field(victim.Get(t, "/account"), city), "Dayton", "the other's city")

	form.Set("version", "0")
	want(t, b.Post(t, "/account", form), 409)
	want(t, b.Post(t, "/account", url.Values{"version": {"2"}}), 400)
	want(t, s.Browser().Post(t, "/account", form), 200, "h1", "Sign on")
}

func profileShapesThePages(t *testing.T, s site) {
	b := s.Browser()
	want(t, signOn(t, b, "hana", "inu"), 200, "h1", "hanaさん、おかえりなさい", ".mine h3", "秋田犬")
	want(t, b.Get(t, "/?locale=en-US"), 200, ".mine h3", "Akita")
	want(t, b.Get(t, "/"), 200, ".mine h3", "Akita") // the choice outranks the profile

	b = s.customer(t, "chooser")
	want(t, b.Get(t, "/"), 200, "h1", "Find your new best friend", ".mine h3", "")
	want(t, b.Submit(t, b.Get(t, "/account"), "/account", "profile.language", "ja-JP", "profile.favoriteCategory", "DOGS", "profile.showBanners", "off"), 200, "h1", "アカウント情報")
	want(t, b.Get(t, "/"), 200, "h1", "chooserさん、おかえりなさい", ".mine h3", "秋田犬")
}
