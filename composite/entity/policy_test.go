package entity_test

import (
	"context"
	"errors"
	"strings"
	"testing"
	"time"

	"github.com/tierkit/tierkit/composite/entity"
	"github.com/tierkit/tierkit/dao"
	"github.com/tierkit/tierkit/dao/memdao"
	"github.com/tierkit/tierkit/internal/testkit/assert"
	"github.com/tierkit/tierkit/internal/testkit/testdb"
	"github.com/tierkit/tierkit/internal/value/deep"
	"github.com/tierkit/tierkit/transfer/attr"
)

// A ticket has every policy, and no version to help them.
type ticket struct {
	ID      int64                `db:"id,key,auto"`
	Tenant  string               `db:"tenant"`
	Created time.Time            `db:"created"`
	Updated time.Time            `db:"updated"`
	Deleted *time.Time           `db:"deleted"`
	Replies []reply              `db:"-"`
	Labels  entity.Lazy[[]stamp] `db:"-" json:",omitzero"`
}

type reply struct {
	ID       int64      `db:"id,key,auto"`
	TicketID int64      `db:"ticket_id"`
	Body     string     `db:"body"`
	Deleted  *time.Time `db:"deleted"`
	Stamps   []stamp    `db:"-"`
}

// A stamp has no policy of its own.
type stamp struct {
	ID       int64  `db:"id,key,auto"`
	TicketID *int64 `db:"ticket_id"`
	ReplyID  *int64 `db:"reply_id"`
}

type tenantKey struct{}

func as(ctx context.Context, tenant string) context.Context {
	return context.WithValue(ctx, tenantKey{}, tenant)
}

// A desk is a repository of tickets, and its tables without their policies.
type desk struct {
	*store
	*entity.Repository[ticket, int64]
	tickets dao.DAO[ticket, int64]
	replies dao.DAO[reply, int64]
	stamps  dao.DAO[stamp, int64]
}

func bareTable[T any](t *testing.T, s *store, name string) dao.DAO[T, int64] {
	switch {
	case s.plain:
		return tableOf[T, int64](t, s, name)
	case s.db != nil:
		return testdb.Table[T, int64](t, s.db, name)
	}
	return assert.Value(memdao.NewTable[T, int64](s.mem, name))(t)
}

// eachDesk calls fn on each store with a ticket of the tenant in ctx.
func eachDesk(t *testing.T, timestamps bool, fn func(context.Context, *testing.T, *desk, *entity.Entity[ticket])) {
	for _, name := range storeNames {
		t.Run(name, func(t *testing.T) {
			t.Parallel()
			s := newStore(t, name,
				`CREATE TABLE tickets (id {auto}, tenant {text} NOT NULL, created {time} NOT NULL, updated {time} NOT NULL, deleted {time})`,
				`CREATE TABLE replies (id {auto}, ticket_id BIGINT NOT NULL, body {text} NOT NULL, deleted {time})`,
				`CREATE TABLE stamps (id {auto}, ticket_id BIGINT, reply_id BIGINT)`)
			d := &desk{store: s, tickets: bareTable[ticket](t, s, "tickets"), replies: bareTable[reply](t, s, "replies"), stamps: bareTable[stamp](t, s, "stamps")}
			policies := []dao.Policy[ticket]{
				dao.SoftDelete(attr.Of(func(t *ticket) **time.Time { return &t.Deleted })),
				dao.Tenant(attr.Of(func(t *ticket) *string { return &t.Tenant }), func(ctx context.Context) (string, error) {
					if tenant, ok := ctx.Value(tenantKey{}).(string); ok {
						return tenant, nil
					}
					return "", errNoTenant
				}),
			}
			if timestamps {
				policies = append(policies, dao.Timestamps(
					attr.Of(func(t *ticket) *time.Time { return &t.Created }), attr.Of(func(t *ticket) *time.Time { return &t.Updated })))
			}
			replies := assert.Value(dao.Wrap(d.replies,
				dao.SoftDelete(attr.Of(func(r *reply) **time.Time { return &r.Deleted })),
				dao.BeforeWrite(func(_ context.Context, r *reply) error {
					r.Body = strings.TrimSpace(r.Body)
					return nil
				})))(t)
			d.Repository = assert.Value(entity.New(s.Transactor, assert.Value(dao.Wrap(d.tickets, policies...))(t),
				entity.Many(attr.Of(func(t *ticket) *[]reply { return &t.Replies }), replies, attr.Of(func(r *reply) *int64 { return &r.TicketID }),
					entity.Many(attr.Of(func(r *reply) *[]stamp { return &r.Stamps }), d.stamps, attr.Of(func(s *stamp) **int64 { return &s.ReplyID }))),
				entity.LazyMany(attr.Of(func(t *ticket) *entity.Lazy[[]stamp] { return &t.Labels }), d.stamps,
					attr.Of(func(s *stamp) **int64 { return &s.TicketID }))))(t)

			ctx, long := as(t.Context(), "ann"), time.Date(2020, 1, 1, 0, 0, 0, 0, time.UTC)
			created := assert.Value(d.Create(ctx, ticket{Created: long, Updated: long,
				Replies: []reply{{Body: " a ", Stamps: []stamp{{}}}, {Body: "b"}}, Labels: entity.NewLazy([]stamp{{}})}))(t).Value
			assert.Equal(t, [2]string{created.Tenant, created.Replies[0].Body}, [2]string{"ann", "a"})
			created.Created, created.Updated = long, long
			assert.OK(t, d.tickets.Update(ctx, &created))
			fn(ctx, t, d, assert.Value(d.Load(ctx, created.ID))(t))
		})
	}
}

var errNoTenant = errors.New("no tenant")

func TestSoftDeletedRowKeepsItsDependents(t *testing.T) {
	eachDesk(t, true, func(ctx context.Context, t *testing.T, d *desk, e *entity.Entity[ticket]) {
		e.Value.Replies = e.Value.Replies[1:]
		assert.OK(t, d.Store(ctx, e))
		assert.Equal(t, assert.Value(d.Load(ctx, e.Value.ID))(t).Value.Replies, e.Value.Replies)

		assert.OK(t, d.Remove(ctx, e.Value.ID))
		assert.Is(t, assert.ErrOf(d.Load(ctx, e.Value.ID)), dao.ErrNotFound)
		assert.Is(t, assert.ErrOf(e.Value.Labels.Get(ctx)), dao.ErrNotFound)
		assert.Equal(t, [3]int{count(t, d.tickets), count(t, d.replies), count(t, d.stamps)}, [3]int{1, 2, 2})
		assert.Equal(t, assert.Value(d.replies.Read(ctx, e.Value.Replies[0].ID))(t).Deleted, nil)
	})
}

func TestChangeToADependentAloneMovesTheRootsUpdatedTime(t *testing.T) {
	eachDesk(t, true, func(ctx context.Context, t *testing.T, d *desk, e *entity.Entity[ticket]) {
		e.Value.Replies[1].Body = " c "
		edited := deep.Clone(e.Value)
		wantEdited := func() {
			t.Helper()
			assert.Equal(t, e.Value.Updated, edited.Updated)
			assert.Equal(t, e.Value.Replies, edited.Replies)
		}
		rolledBack(ctx, t, d, func(ctx context.Context) { assert.OK(t, d.Store(ctx, e)) })
		wantEdited()

		assert.OK(t, d.Store(ctx, e))
		stored := assert.Value(d.Load(ctx, e.Value.ID))(t).Value
		assert.Equal(t, stored.Updated.After(edited.Updated), true)
		assert.Equal(t, [2]time.Time{e.Value.Created, e.Value.Updated}, [2]time.Time{edited.Created, stored.Updated})
		assert.Equal(t, [2]string{e.Value.Replies[1].Body, stored.Replies[1].Body}, [2]string{"c", "c"})
		assert.Equal(t, assert.Value(d.Changes(ctx, e))(t), nil)

		// A client that leaves the times out does not erase them.
		v := roundTrip(t, e.Value)
		v.Created, v.Updated = time.Time{}, time.Time{}
		merged := assert.Value(d.Merge(ctx, v))(t).Value
		stored = assert.Value(d.Load(ctx, e.Value.ID))(t).Value
		assert.Equal(t, [3]time.Time{stored.Created, merged.Created, merged.Updated}, [3]time.Time{edited.Created, edited.Created, stored.Updated})
	})
}

func TestTenantCannotReachAnothersAggregate(t *testing.T) {
	eachDesk(t, false, func(ann context.Context, t *testing.T, d *desk, e *entity.Entity[ticket]) {
		id, replies := e.Value.ID, e.Value.Replies
		e.Value.Replies = []reply{{Body: "new"}}
		for ctx, want := range map[context.Context]error{as(ann, "eve"): dao.ErrNotFound, t.Context(): errNoTenant} {
			for _, err := range []error{
				assert.ErrOf(d.Load(ctx, id)), d.Reload(ctx, e), assert.ErrOf(e.Value.Labels.Get(ctx)), assert.ErrOf(d.Snapshot(ctx, e)),
				d.Store(ctx, e), assert.ErrOf(d.Merge(ctx, e.Value)), d.Remove(ctx, id),
			} {
				assert.Is(t, err, want)
			}
		}
		assert.Equal(t, len(assert.Value(d.Find(as(ann, "eve"), dao.Query[ticket]{}))(t)), 0)
		assert.Equal(t, assert.Value(d.Load(ann, id))(t).Value.Replies, replies)
		assert.OK(t, d.Store(ann, e))
	})
}
