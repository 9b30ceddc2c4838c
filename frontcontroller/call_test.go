package frontcontroller_test

import (
	"context"
	"fmt"
	"net/http"
	"sync/atomic"
	"testing"
	"time"

	"github.com/tierkit/tierkit/dao/memdao"
	"github.com/tierkit/tierkit/delegate"
	"github.com/tierkit/tierkit/facade"
	"github.com/tierkit/tierkit/filter/httpfilter"
	fc "github.com/tierkit/tierkit/frontcontroller"
	"github.com/tierkit/tierkit/internal/testkit/assert"
	"github.com/tierkit/tierkit/internal/testkit/webtest"
	"github.com/tierkit/tierkit/locator"
	"github.com/tierkit/tierkit/transfer/attr"
	"github.com/tierkit/tierkit/transfer/rule"
)

type purchase struct {
	Shop     string `path:"shop"`
	Quantity int    `json:"quantity"`
}

var (
	opBuy = facade.NewOp[purchase, int64]("buy", facade.Deduplicated(), facade.Roles("buyer"),
		facade.Rules(rule.Field(attr.Of(func(p *purchase) *int { return &p.Quantity }), rule.Min(1), rule.Max(9))))
	opRing = facade.NewOp[none, none]("ring")
)

func newSales() *facade.Facade {
	store := memdao.New()
	keys := assert.Must(memdao.NewTable[facade.DedupRow, string](store, "facade_dedup"))
	f := facade.New(facade.WithTransactor(store), facade.WithDeduplication(keys, time.Hour))
	var sales atomic.Int64
	opBuy.Handle(f, func(context.Context, purchase) (int64, error) { return sales.Add(1), nil })
	opRing.Handle(f, same)
	return f
}

// identified serves c to callers whose header Role is both their name and their role.
func identified(t *testing.T, c *fc.Controller) *webtest.Site {
	assert.OK(t, c.Check())
	return webtest.Serve(t, httpfilter.Identify(func(r *http.Request) (facade.Principal, error) {
		return facade.Principal{ID: r.Header.Get("Role"), Roles: r.Header["Role"]}, nil
	})(c))
}

// losesFirstReply carries out every call, and loses the reply to the first that succeeds.
type losesFirstReply struct {
	facade.Caller
	lost atomic.Bool
}

func (l *losesFirstReply) Call(ctx context.Context, op facade.Info, in, out any) error {
	err := l.Caller.Call(ctx, op, in, out)
	if err == nil && !l.lost.Swap(true) {
		return facade.ErrOutcomeUnknown
	}
	return err
}

func TestAnOperationBringsItsDeclaration(t *testing.T) {
	services := locator.NewRegistry()
	services.Bind("shop", &losesFirstReply{Caller: newSales()})
	for name, caller := range map[string]facade.Caller{"facade": newSales(), "delegate": delegate.Caller(delegate.New[facade.Caller](services, "shop"))} {
		t.Run(name, func(t *testing.T) {
			c := fc.New(fc.WithAPI(), fc.WithChallenge("Bearer", "Cookie"))
			c.Handle("POST /{shop}/sales", fc.Call(opBuy, caller), fc.Created(func(n int64) string { return fmt.Sprint("/sales/", n) }))
			c.Handle("POST /ring", fc.Call(opRing, caller), fc.Data())
			site := identified(t, c)
			const buyer, one = "Role: buyer", `{"quantity":1}`

			assert.Equal(t, write(site, "POST", "/a/sales", "{").Want(401).Header["Www-Authenticate"], []string{"Bearer", "Cookie"})
			write(site, "POST", "/a/sales", "{", "Role: guest").Want(403)
			write(site, "POST", "/a/sales", one, buyer).Want(400, "idempotency_key_required")
			write(site, "POST", "/a/sales", `{"quantity":10}`, buyer, "Idempotency-Key: k").Want(400, `"field":"quantity"`)
			write(site, "POST", "/a/sales", one, buyer, "Idempotency-Key: k").Want(201, "1").WantHeader("Location", "/sales/1")
			write(site, "POST", "/a/sales", one, buyer, `Idempotency-Key: "k"`).Want(201).WantHeader("Location", "/sales/1")
			write(site, "POST", "/b/sales", one, buyer, "Idempotency-Key: k").Want(409, "idempotency_key_reused")
			write(site, "POST", "/a/sales", one, buyer, "Idempotency-Key: l").Want(201).WantHeader("Location", "/sales/2")
			write(site, "POST", "/ring", "{}").Want(204)
			write(site, "POST", "/ring", "", "Idempotency-Key: k").Want(400, "idempotency_key_unsupported")
		})
	}
}

func TestAParameterThatARepeatWouldNotCompareIsAMistake(t *testing.T) {
	type hidden struct {
		ID int `path:"id" json:"-"`
	}
	c := fc.New(fc.WithAPI())
	c.Handle("POST /{id}", fc.Call(facade.NewOp[hidden, none]("op", facade.Deduplicated()), newSales()), fc.Data())
	assert.Says(t, c.Check(), "sent or compared as JSON")
}

func TestAuthenticatedGuardsPagesToo(t *testing.T) {
	c := newController()
	c.Handle("GET /any", nil, fc.Screen("home"), fc.Authenticated())
	c.Handle("POST /admin", returns(1), fc.Created(func(int) string { return "/any" }), fc.Authenticated("admin", "root"))
	site := identified(t, c)
	site.Get("/any").Want(401).Without("screen=home")
	site.Get("/any", "Role: guest").Want(200, "screen=home")
	site.Submit("/admin", "", "Role: guest").Want(403)
	site.Submit("/admin", "", "Role: root").Want(303).WantHeader("Location", "/any")
	write(site, "POST", "/admin", "", "Role: root").Want(201).WantHeader("Location", "/any")
}

func TestAScriptIsNotAskedForAPassword(t *testing.T) {
	c := fc.New(fc.WithAPI(), fc.WithChallenge(`Basic realm="x"`, "Cookie"))
	c.Handle("GET /", nil, fc.Data(), fc.Authenticated())
	site := serve(t, c)
	assert.Equal(t, site.Get("/").Header["Www-Authenticate"], []string{`Basic realm="x"`, "Cookie"})
	assert.Equal(t, site.Get("/", "Sec-Fetch-Dest: empty").Header["Www-Authenticate"], []string{"Cookie"})
}
