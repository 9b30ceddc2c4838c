package reltest

import (
	"context"
	"errors"
	"fmt"
	"go/ast"
	"go/parser"
	"go/token"
	"go/types"
	"path/filepath"
	"strings"
	"testing"
	"time"

	"github.com/tierkit/tierkit/composite/entity"
	"github.com/tierkit/tierkit/dao"
	"github.com/tierkit/tierkit/dao/memdao"
	"github.com/tierkit/tierkit/internal/testkit/assert"
	"github.com/tierkit/tierkit/transfer/attr"
	"github.com/tierkit/tierkit/transfer/fault"
	"github.com/tierkit/tierkit/valuelist"
)

type (
	Ticket struct {
		ID      int64 `db:"id,key"`
		Tenant  int
		Code    string
		Title   string
		Votes   int
		Version int     `db:"version,version"`
		Replies []Reply `db:"-"`
	}
	Reply struct {
		ID     int64 `db:"id,key"`
		Ticket int64
		Body   string
	}
	tickets = dao.DAO[Ticket, int64]
)

var (
	ticketID      = attr.Of(func(t *Ticket) *int64 { return &t.ID })
	ticketTenant  = attr.Of(func(t *Ticket) *int { return &t.Tenant })
	ticketCode    = attr.Of(func(t *Ticket) *string { return &t.Code })
	ticketTitle   = attr.Of(func(t *Ticket) *string { return &t.Title })
	ticketVotes   = attr.Of(func(t *Ticket) *int { return &t.Votes })
	ticketReplies = attr.Of(func(t *Ticket) *[]Reply { return &t.Replies })
	replyTicket   = attr.Of(func(r *Reply) *int64 { return &r.Ticket })
)

// A desk has the ticket 1 of tenant 1 and the ticket 2 of tenant 2, each with a reply.
type desk struct {
	*layout
	tickets tickets // under the policy
	replies dao.DAO[Reply, int64]
	pages   *valuelist.Cache[Ticket]
}

// An attempt tries to reach the ticket 2, or to make one of tenant 2. It returns what it
// saw, which must not hold a secret, and an error.
type attempt func(ctx context.Context, d desk) (any, error)

func theirs() *Ticket { return &Ticket{ID: 2, Tenant: 2, Code: "b", Title: "taken", Version: 1} }
func posing() *Ticket { return &Ticket{ID: 2, Tenant: 1, Code: "b", Title: "taken", Version: 1} }
func moved() *Ticket  { return &Ticket{ID: 1, Tenant: 2, Code: "a", Title: "mine", Version: 1} }

// secretIf returns a secret if n shows that their row was counted.
func secretIf(n int, err error) (any, error) { return strings.Repeat("secret", n), err }

func truthOf(b bool, err error) (any, error) { return map[bool]string{true: "secret"}[b], err }

// writing tries write with each of vs, and returns them with the errors.
func writing(write func(context.Context, tickets, *Ticket) error, vs ...func() *Ticket) attempt {
	return func(ctx context.Context, d desk) (any, error) {
		var (
			seen []Ticket
			errs []error
		)
		for _, fresh := range vs {
			v := fresh()
			if errs = append(errs, write(ctx, d.tickets, v)); errs[len(errs)-1] == nil {
				return "secret: the write succeeded", nil
			}
			seen = append(seen, *v)
		}
		return seen, errors.Join(errs...)
	}
}

func pageOf[S valuelist.Source[Ticket]](list S, err error) func(context.Context, desk) (any, error) {
	return func(ctx context.Context, d desk) (any, error) {
		if err != nil {
			return nil, err
		}
		return d.pages.Source(fmt.Sprintf("%T", list), list).Fetch(ctx, valuelist.Request{})
	}
}

func (d desk) aggregates() *entity.Repository[Ticket, int64] {
	return assert.Must(entity.New(d.Transactor, d.tickets, entity.Many(ticketReplies, d.replies, replyTicket)))
}

var (
	isTheirs = dao.Eq(ticketID, 2)
	newOne   = func() *Ticket { return &Ticket{ID: 3, Tenant: 2, Code: "c"} }
	byCode   = func() *Ticket { return &Ticket{ID: 4, Code: "b", Title: "taken"} }
)

// reads and writes hold an attempt for each exported way to a row, by its name.
var reads = map[string]attempt{
	"Read": func(ctx context.Context, d desk) (any, error) { return d.tickets.Read(ctx, 2) },
	"Find": func(ctx context.Context, d desk) (any, error) {
		return dao.Collect(d.tickets.Find(ctx, dao.Query[Ticket]{}))
	},
	"ReadAll": func(ctx context.Context, d desk) (any, error) { return dao.ReadAll(ctx, d.tickets, []int64{1, 2}) },
	"Count":   func(ctx context.Context, d desk) (any, error) { return secretIf(dao.Count(ctx, d.tickets, isTheirs)) },
	"Exists": func(ctx context.Context, d desk) (any, error) {
		return truthOf(dao.Exists(ctx, d.tickets, dao.Or(isTheirs, dao.Eq(ticketTenant, 2))))
	},
	"First": func(ctx context.Context, d desk) (any, error) {
		return dao.First(ctx, d.tickets, dao.Query[Ticket]{OrderBy: []dao.Order[Ticket]{dao.Desc(ticketID)}})
	},
	"Claim": func(ctx context.Context, d desk) (rows any, err error) {
		err = d.InTx(ctx, func(ctx context.Context) (err error) {
			rows, err = dao.Claim(ctx, d.tickets, dao.Query[Ticket]{})
			return err
		})
		return rows, err
	},
	"Relate": func(ctx context.Context, d desk) (any, error) {
		return secretIf(dao.Count(ctx, d.replies, dao.Has(dao.Relate(replyTicket, d.tickets, ticketID).Where(isTheirs))))
	},
	"Related": func(ctx context.Context, d desk) (any, error) {
		return dao.Related(ctx, dao.Relate(replyTicket, d.tickets, ticketID), []Reply{{Ticket: 1}, {Ticket: 2}})
	},
	"Through": func(ctx context.Context, d desk) (any, error) {
		siblings := dao.Through(dao.Relate(replyTicket, d.tickets, ticketID), dao.Relate(ticketID, d.replies, replyTicket))
		return siblings.Loader()(ctx, []Reply{{Ticket: 2}})
	},
	"Project": func(ctx context.Context, d desk) (any, error) {
		return dao.Collect(assert.Must(dao.Project[Ticket, int64](d.tickets, dao.Cond[Ticket]{})).Find(ctx, dao.Query[Ticket]{}))
	},
	"Via": func(ctx context.Context, d desk) (any, error) {
		type Line struct{ Title string }
		title := dao.Max(dao.Via(dao.Relate(replyTicket, d.tickets, ticketID), dao.Attr(ticketTitle)))
		return assert.Must(dao.Project[Line, struct{}](d.replies, dao.Cond[Reply]{}, dao.As(field[Line]("Title"), title))).Read(ctx, struct{}{})
	},
	"Wrap": func(ctx context.Context, d desk) (any, error) { return wrap(d.tickets).Read(ctx, 2) },
	"Keyset": func(ctx context.Context, d desk) (any, error) {
		return pageOf(valuelist.Keyset(d.tickets, dao.Query[Ticket]{}))(ctx, d)
	},
	"Offset": func(ctx context.Context, d desk) (any, error) {
		return pageOf(valuelist.Offset(d.tickets, dao.Query[Ticket]{}))(ctx, d)
	},
	"New": func(ctx context.Context, d desk) (any, error) {
		e, err := d.aggregates().Load(ctx, 2)
		if err != nil {
			return nil, err
		}
		return e.Value, nil
	},
}

var writes = map[string]attempt{
	"Create": writing(func(ctx context.Context, d tickets, v *Ticket) error { return assert.ErrOf(d.Create(ctx, v)) }, newOne, posing),
	"Update": writing(func(ctx context.Context, d tickets, v *Ticket) error { return d.Update(ctx, v) }, theirs, posing, moved),
	"Patch": writing(func(ctx context.Context, d tickets, v *Ticket) error {
		return dao.Patch(ctx, d, v, ticketTitle, ticketTenant)
	}, theirs, posing, moved),
	"Upsert":    writing(dao.Upsert[Ticket, int64], theirs, posing, moved, newOne, byCode),
	"CreateAll": writing(func(ctx context.Context, d tickets, v *Ticket) error { return dao.CreateAll(ctx, d, []Ticket{*v}) }, newOne),
	"UpsertAll": writing(func(ctx context.Context, d tickets, v *Ticket) error {
		return dao.UpsertAll(ctx, d, []Ticket{*v}, ticketCode)
	}, theirs, posing, moved, byCode),
	"CreateIfAbsent": writing(func(ctx context.Context, d tickets, v *Ticket) error {
		return assert.ErrOf(dao.CreateIfAbsent(ctx, d, v, ticketCode))
	}, newOne, posing, byCode),
	"Delete": func(ctx context.Context, d desk) (any, error) { return nil, d.tickets.Delete(ctx, 2) },
	"DeleteWhere": func(ctx context.Context, d desk) (any, error) {
		return secretIf(dao.DeleteWhere(ctx, d.tickets, isTheirs))
	},
	"UpdateWhere": func(ctx context.Context, d desk) (any, error) {
		n, err := dao.UpdateWhere(ctx, d.tickets, isTheirs, dao.Add(ticketVotes, 1))
		for _, move := range []dao.Change[Ticket]{dao.Set(ticketTenant, 2), dao.Add(ticketTenant, 1)} {
			m, _ := dao.UpdateWhere(ctx, d.tickets, dao.Cond[Ticket]{}, move)
			n += m
		}
		return secretIf(n, err)
	},
	"Repository.Remove": func(ctx context.Context, d desk) (any, error) { return nil, d.aggregates().Remove(ctx, 2) },
	"Repository.Merge": func(ctx context.Context, d desk) (any, error) {
		e, err := d.aggregates().Merge(ctx, *posing())
		if err != nil {
			return nil, err
		}
		return "secret: it was merged", d.aggregates().Store(ctx, e)
	},
}

func TestNoWayLeadsToAnotherTenant(t *testing.T) {
	policy := dao.Tenant(ticketTenant, tenantOf)
	cache := func(d tickets) tickets { return assert.Must(dao.NewCache(d, 10, time.Hour)) }
	stacks := map[string]func(tickets) tickets{
		"a policy":           func(d tickets) tickets { return wrap(d, policy) },
		"over a cache":       func(d tickets) tickets { return wrap(cache(d), policy) },
		"under a cache":      func(d tickets) tickets { return cache(wrap(d, policy)) },
		"hidden from caches": func(d tickets) tickets { return cache(struct{ tickets }{wrap(d, policy)}) },
		"under a hook": func(d tickets) tickets {
			return wrap(wrap(d, policy), dao.BeforeWrite(func(context.Context, *Ticket) error { return nil }))
		},
	}
	eachLayout(t, func(t *testing.T, l *layout) {
		rows := []Ticket{{ID: 1, Tenant: 1, Code: "a", Title: "mine"}, {ID: 2, Tenant: 2, Code: "b", Title: "secret"}}
		replies := []Reply{{1, 1, "hello"}, {2, 2, "secret"}}
		bare := table[Ticket, int64](t, l, "tickets", "id BIGINT PRIMARY KEY, tenant INTEGER NOT NULL, code {text} NOT NULL UNIQUE, title {text} NOT NULL, votes INTEGER NOT NULL, version INTEGER NOT NULL",
			rows, memdao.WithUnique[Ticket](ticketCode))
		d := desk{layout: l, replies: table[Reply, int64](t, l, "replies", "id BIGINT PRIMARY KEY, ticket BIGINT NOT NULL, body {text} NOT NULL", replies)}
		for stack, build := range stacks {
			d.tickets, d.pages = build(bare), assert.Must(valuelist.NewCache[Ticket](10, time.Hour))
			for name, try := range reads { // which fills the caches, and shows that each attempt can see a secret
				if seen, err := try(as(t.Context(), 2), d); !strings.Contains(fmt.Sprint(seen), "secret") {
					t.Errorf("%s: %s gives its own tenant %v, %v", stack, name, seen, err)
				}
			}
			for _, attempts := range []map[string]attempt{reads, writes} {
				for name, try := range attempts {
					seen, err := try(as(t.Context(), 1), d)
					if kind := fault.KindOf(err); strings.Contains(fmt.Sprint(seen, err), "secret") || err != nil && kind != fault.NotFound && kind != fault.Forbidden && !errors.Is(err, dao.ErrDuplicate) {
						t.Errorf("%s: %s gives another tenant %v, %v", stack, name, seen, err)
					}
					if seen, err := try(t.Context(), d); fault.KindOf(err) != fault.Forbidden {
						t.Errorf("%s: with no tenant, %s gives %v, %v", stack, name, seen, err)
					}
					equalRows(t, all(t.Context(), t, bare, dao.Query[Ticket]{}), rows, stack+": the tickets after "+name)
					equalRows(t, all(t.Context(), t, d.replies, dao.Query[Reply]{}), replies, stack+": the replies after "+name)
				}
			}
		}
	})
}

// A new function that is given a DAO needs an attempt above.
func TestEveryFunctionThatTakesADAOIsTried(t *testing.T) {
	// NewCache is in the stacks. The others declare dependents, which only their root leads to.
	elsewhere := map[string]bool{"NewCache": true, "One": true, "Many": true, "Held": true, "Links": true, "LazyOne": true, "LazyMany": true}
	found := 0
	for _, dir := range []string{"dao", "valuelist", "composite/entity"} {
		for _, name := range assert.Must(filepath.Glob("../../../" + dir + "/*.go")) {
			for _, decl := range assert.Must(parser.ParseFile(token.NewFileSet(), name, nil, parser.SkipObjectResolution)).Decls {
				fn, ok := decl.(*ast.FuncDecl)
				if !ok || fn.Recv != nil || !fn.Name.IsExported() || strings.HasSuffix(name, "_test.go") {
					continue
				}
				if params := types.ExprString(&ast.FuncType{Params: fn.Type.Params}); strings.Contains(params, "DAO[") {
					if found++; reads[fn.Name.Name] == nil && writes[fn.Name.Name] == nil && !elsewhere[fn.Name.Name] {
						t.Errorf("%s.%s is not tried against a tenant policy", dir, fn.Name)
					}
				}
			}
		}
	}
	if found < 15 {
		t.Errorf("only %d functions take a DAO", found)
	}
}
