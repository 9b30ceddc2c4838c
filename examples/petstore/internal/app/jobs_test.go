package app_test

import (
	"net/http"
	"net/url"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/tierkit/tierkit/dao"
	"github.com/tierkit/tierkit/examples/petstore/internal/app"
	"github.com/tierkit/tierkit/examples/petstore/internal/storetest"
	"github.com/tierkit/tierkit/facade/message"
	"github.com/tierkit/tierkit/internal/testkit/assert"
	"github.com/tierkit/tierkit/internal/testkit/pagetest"
	"github.com/tierkit/tierkit/internal/testkit/testbroker"
	"github.com/tierkit/tierkit/internal/testkit/testdb"
)

const adminPassword = "keeper of the store"

func signOn(t *testing.T, store pagetest.Store, user, password string) pagetest.Browser {
	t.Helper()
	b := store.Browser()
	assert.Equal(t, b.Post(t, "/signon", url.Values{"user": {user}, "password": {password}}).Status, http.StatusOK, "signing on as "+user)
	return b
}

func TestWithTheMailServerDownCheckoutWorksAndTheMailFollows(t *testing.T) {
	t.Parallel()
	for _, dialect := range testdb.Dialects {
		t.Run(dialect, func(t *testing.T) {
			t.Parallel()
			mail := startMailServer(t)
			mail.down.Store(true)
			ann := newCustomer(t, storetest.Start(t, app.Config{DB: testdb.URL(t, dialect), SMTP: mail.url}), "ann")
			wantJSON(t, ann, buy(t, ann, "PET-101", "2").Path, `"status":"COMPLETED"`)
			assert.Eventually(t, "the store has tried to send", func() bool { return mail.hangUps.Load() > 0 })

			mail.down.Store(false)
			placed := mail.expect(t, "We have your order #1", "Dear Ann Lee,", "Budgerigar × 2  $68.00")
			if shipped := mail.expect(t, "Your order #1 has shipped"); shipped.id == placed.id {
				t.Errorf("both mails have the ID %s", placed.id)
			}
		})
	}
}

func TestEachStepOfAnOrderIsMailedInItsLanguage(t *testing.T) {
	t.Parallel()
	steps := func(t *testing.T, c app.Config) {
		mail := startMailServer(t)
		c.DB, c.Secret, c.AdminPassword = testdb.URL(t, "sqlite"), strings.Repeat("s", 32), adminPassword
		center := c
		center.Role, center.SMTP = app.RoleOrders, mail.url
		c.Role, c.Orders = app.RoleStorefront, []string{string(storetest.Start(t, center))}
		store := storetest.Start(t, c)
		ann, admin := newCustomer(t, store, "ann"), signOn(t, store, "admin", adminPassword)

		ann.Get(t, "/?locale=ja-JP")
		ann.Post(t, "/cart/add", url.Values{"item": {"PET-109"}})
		buy(t, ann, "PET-101", "101")
		mail.expect(t, "ご注文（注文番号 1）を承りました", "承認待ち", "セキセイインコ × 101  ￥484,800")
		admin.Post(t, "/admin/orders/1", url.Values{"status": {"APPROVED"}})
		mail.expect(t, "ご注文（注文番号 1）が承認されました")
		mail.expect(t, "ご注文（注文番号 1）の一部を発送しました", "ビーグル")
		admin.Submit(t, admin.Get(t, "/admin/stock"), "/admin/stock", "itemId", "PET-101", "quantity", "1")
		mail.expect(t, "ご注文（注文番号 1）を発送しました", "セキセイインコ")

		ann.Get(t, "/?locale=zh-CN")
		buy(t, ann, "PET-119", "1")
		mail.expect(t, "我们已收到您的订单 2", "红白锦鲤")
		admin.Post(t, "/admin/orders/2", url.Values{"status": {"DENIED"}})
		mail.expect(t, "您的订单 2 已被拒绝")
	}
	t.Run("database", func(t *testing.T) { steps(t, app.Config{}) })
	testbroker.Each(t, func(t *testing.T, s testbroker.System) { steps(t, app.Config{Broker: s.URL, System: s.Name}) }, "store")
}

func TestRefusedMailIsDeadUntilTheAdministratorRetriesOrDiscardsIt(t *testing.T) {
	t.Parallel()
	mail := startMailServer(t)
	mail.refuses.Store(true)
	store := storetest.Start(t, app.Config{SMTP: mail.url, AdminPassword: adminPassword})
	ann, admin := newCustomer(t, store, "ann"), signOn(t, store, "admin", adminPassword)
	buy(t, ann, "PET-101", "1")
	dead := func(name string) (page pagetest.Page, retry string) {
		assert.Eventually(t, name+" is dead", func() bool {
			page = admin.Get(t, "/admin/messages")
			return page.Text("tbody th") == name+" order/1"
		})
		retry, _ = page.Form("/admin/messages/")
		return page, retry
	}
	page, retry := dead("mail.placed")
	if !strings.Contains(page.Text("tbody"), "no such <mailbox>") {
		t.Errorf("the page lacks the cause: %s", page.Text("tbody"))
	}
	assert.Equal(t, ann.Get(t, "/admin/messages").Status, http.StatusForbidden, "a customer looks")
	assert.Equal(t, ann.Post(t, retry, nil).Status, http.StatusForbidden, "a customer retries")
	assert.Equal(t, admin.Post(t, page.Attrs(".danger", "formaction")[0], nil).Text(".notice"), "The message has been discarded.")
	assert.Equal(t, admin.Post(t, retry, nil).Text(".notice"), "The message had already been retried or discarded.")

	_, retry = dead("mail.shipped")
	mail.refuses.Store(false)
	assert.Equal(t, admin.Post(t, retry, nil).Text(".notice"), "The message will be tried again.")
	mail.expect(t, "Your order #1 has shipped")
}

func TestSweepingIsScheduled(t *testing.T) {
	t.Parallel()
	address := testdb.URL(t, "sqlite")
	storetest.Start(t, app.Config{DB: address})
	rows := testdb.Table[message.Row, int64](t, testdb.Connect(t, address), "facade_messages")
	assert.Eventually(t, "a sweep is due within five minutes", func() bool {
		return slices.ContainsFunc(assert.Value(dao.Collect(rows.Find(t.Context(), dao.Query[message.Row]{})))(t), func(r message.Row) bool {
			return r.Operation == "store.sweep" && time.Until(r.NextAt) <= 5*time.Minute
		})
	})
}

func TestBadMailAndBrokerFlagsAreRefusedWithoutTheirPasswords(t *testing.T) {
	for flag, configs := range map[string][]app.Config{
		"-smtp":   {{SMTP: "127.0.0.1:25"}, {SMTP: "http://u:hidden@127.0.0.1"}, {SMTP: "smtp://u:hidden@127.0.0.1:99999"}, {SMTP: "smtp://127.0.0.1", From: "nobody"}},
		"-broker": {{Broker: "kafka://u:hidden@127.0.0.1"}, {Broker: "nats://127.0.0.1", System: "two words"}},
	} {
		for _, c := range configs {
			if err := c.Check(); err == nil || !strings.HasPrefix(err.Error(), flag) || strings.Contains(err.Error(), "hidden") {
				t.Errorf("%+v: %v", c, err)
			}
		}
	}
}
