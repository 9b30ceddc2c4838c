package frontcontroller_test

import (
	"context"
	"fmt"
	"net/http"
	"net/http/httptest"
	"net/url"
	"strings"
	"time"

	"github.com/tierkit/tierkit/dao/memdao"
	"github.com/tierkit/tierkit/facade"
	fc "github.com/tierkit/tierkit/frontcontroller"
)

func ExampleOnce() {
	type delivery struct{ Units int }
	restock := facade.NewOp[delivery, struct{}]("stock.add", facade.Deduplicated())
	store := memdao.New()
	keys, err := memdao.NewTable[facade.DedupRow, string](store, "keys")
	if err != nil {
		panic(err)
	}
	f, stock := facade.New(facade.WithTransactor(store), facade.WithDeduplication(keys, time.Hour)), 0
	restock.Handle(f, func(_ context.Context, d delivery) (struct{}, error) {
		stock += d.Units
		return struct{}{}, nil
	})
	c := fc.New()
	c.Handle("POST /stock", fc.Call(restock, f), fc.Redirect("/stock"), fc.Once())

	as := func(user string) context.Context {
		return facade.ContextWithPrincipal(context.Background(), facade.Principal{ID: user})
	}
	send := func(what, user, token, units string) {
		form := url.Values{"_form": {token}, "units": {units}}
		r := httptest.NewRequestWithContext(as(user), http.MethodPost, "/stock", strings.NewReader(form.Encode()))
		r.Header.Set("Content-Type", "application/x-www-form-urlencoded")
		r.Header.Set("Accept", "text/html")
		w := httptest.NewRecorder()
		c.ServeHTTP(w, r)
		fmt.Printf("%s: status %d, stock %d\n", what, w.Code, stock)
	}
	token := fc.FormToken(as("ann"))
	send("a click", "ann", token, "5")
	send("a second click", "ann", token, "5")
	send("back, and another number", "ann", token, "2")
	send("a new form", "ann", fc.FormToken(as("ann")), "2")
	send("another user", "bob", token, "1")
	send("a form from before the sign-on", "bob", fc.FormToken(context.Background()), "1")
	// Output:
	// a click: status 303, stock 5
	// a second click: status 303, stock 5
	// back, and another number: status 303, stock 7
	// a new form: status 303, stock 9
	// another user: status 403, stock 9
	// a form from before the sign-on: status 303, stock 10
}
