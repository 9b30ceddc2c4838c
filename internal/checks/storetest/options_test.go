package storetest

import (
	"context"
	"errors"
	"slices"
	"testing"

	"github.com/tierkit/tierkit/dao"
	"github.com/tierkit/tierkit/dao/daotest"
	"github.com/tierkit/tierkit/dao/memdao"
	"github.com/tierkit/tierkit/internal/testkit/assert"
	"github.com/tierkit/tierkit/transfer/attr"
	"github.com/tierkit/tierkit/transfer/fault"
)

type crate struct {
	ID      int64 `db:"id,key,auto"`
	Code    string
	Side    int
	Area    *int   `db:"area,readonly"`
	Status  string `db:"status,default"`
	Maker   string `db:"maker,default,createonly"`
	Version int    `db:"version,version"`
}

var (
	crateCode  = attr.Of(func(c *crate) *string { return &c.Code })
	crateSide  = attr.Of(func(c *crate) *int { return &c.Side })
	crateArea  = attr.Of(func(c *crate) **int { return &c.Area })
	crateMaker = attr.Of(func(c *crate) *string { return &c.Maker })
)

func makeCrates(t *testing.T, s store) dao.DAO[crate, int64] {
	return makeTable[crate, int64](t, s, "crates", `id {auto}, code {text} NOT NULL UNIQUE, side INTEGER NOT NULL,
		area INTEGER GENERATED ALWAYS AS (side * side) STORED, status {text} NOT NULL DEFAULT 'new', maker {text} NOT NULL DEFAULT 'us',
		version INTEGER NOT NULL`, memdao.WithUnique(crateCode))
}

// filledBy returns v if s is a database, and otherwise the zero value that memory leaves.
func filledBy[V any](s store, v V) (filled V) {
	if s.db != nil {
		filled = v
	}
	return filled
}

func TestWhatTheStoreFillsComesBackInTheArgument(t *testing.T) {
	eachStore(t, func(t *testing.T, s store) {
		eachWay(t, makeCrates(t, s), func(t *testing.T, d dao.DAO[crate, int64]) {
			ctx, area, fresh, us := t.Context(), func(n int) *int { return filledBy(s, &n) }, filledBy(s, "new"), filledBy(s, "us")
			a := crate{Code: "a", Side: 2, Area: new(99)}
			id := assert.Value(d.Create(ctx, &a))(t)
			assert.Equal(t, a, crate{id, "a", 2, area(4), fresh, us, 1})

			vs := stored(t, d, crate{Code: "b", Side: 3, Status: "old"}, crate{Code: "c", Side: 4, Maker: "them"}, crate{Code: "d"})
			assert.Equal(t, vs, []crate{{vs[0].ID, "b", 3, area(9), "old", us, 1}, {vs[1].ID, "c", 4, area(16), fresh, "them", 1}, {vs[2].ID, "d", 0, area(0), fresh, us, 1}})

			a.Side, a.Status, a.Maker, a.Area = 5, "", "forged", new(99)
			assert.OK(t, d.Update(ctx, &a))
			assert.Equal(t, a, crate{id, "a", 5, area(25), "", "forged", 2})
			a.Side, a.Maker = 6, us
			assert.OK(t, dao.Patch(ctx, d, &a, crateSide))
			assert.Equal(t, a.Area, area(36))
			holds(t, d, a, vs[0], vs[1], vs[2])

			b := crate{ID: vs[0].ID, Code: "b", Side: 7, Status: "used", Maker: "forged"}
			assert.OK(t, dao.Upsert(ctx, d, &b))
			assert.Equal(t, b, crate{vs[0].ID, "b", 7, area(49), "used", us, 2})

			more := []crate{{Code: "c", Side: 1}, {Code: "e", Side: 8}, {Code: "d", Status: "lost"}}
			assert.OK(t, dao.UpsertAll(ctx, d, more, crateCode))
			assert.Equal(t, more, []crate{{vs[1].ID, "c", 1, area(1), "", "them", 2}, {more[1].ID, "e", 8, area(64), fresh, us, 1}, {vs[2].ID, "d", 0, area(0), "lost", us, 2}})

			f := crate{Code: "f", Side: 9}
			assert.Value(dao.CreateIfAbsent(ctx, d, &f, crateCode))(t)
			assert.Equal(t, f, crate{f.ID, "f", 9, area(81), fresh, us, 1})
			holds(t, d, a, b, more[0], more[2], more[1], f)

			assert.Kind(t, dao.Patch(ctx, d, &a, crateArea), fault.Invalid)
			assert.Kind(t, assert.ErrOf(dao.UpdateWhere(ctx, d, dao.Cond[crate]{}, dao.Set(crateMaker, "x"))), fault.Invalid)
		})
	})
}

func TestEachRowOfALongBatchGetsItsOwnFilledValues(t *testing.T) {
	eachStore(t, func(t *testing.T, s store) {
		d, vs := makeCrates(t, s), make([]crate, 613)
		for i := range vs {
			vs[i] = crate{Code: string(rune('一' + i)), Side: i, Status: []string{"", "old", ""}[i%3]}
		}
		holds(t, d, stored(t, d, vs...)...)
		assert.Equal(t, vs[612].Area, filledBy(s, new(612*612)))
	})
}

func TestARollbackTakesBackWhatTheStoreFilled(t *testing.T) {
	eachStore(t, func(t *testing.T, s store) {
		eachWay(t, makeCrates(t, s), func(t *testing.T, d dao.DAO[crate, int64]) {
			old := stored(t, d, crate{Code: "old", Side: 1})[0]
			vs := []crate{old, {Code: "a", Side: 2}, {Code: "b", Side: 3}, {Code: "c"}, {Code: "d"}, {Code: "e"}}
			vs[0].Side = 9
			want := slices.Clone(vs)
			assert.Is(t, s.InTx(t.Context(), func(ctx context.Context) error {
				err := errors.Join(d.Update(ctx, &vs[0]), assert.ErrOf(d.Create(ctx, &vs[1])), d.Update(ctx, &vs[1]), dao.CreateAll(ctx, d, vs[2:4]),
					dao.UpsertAll(ctx, d, vs[4:5], crateCode), assert.ErrOf(dao.CreateIfAbsent(ctx, d, &vs[5], crateCode)))
				assert.OK(t, err)
				vs[3].Status, want[3].Status = "mine", "mine" // what the caller sets stays
				return errUndo
			}), errUndo)
			assert.Equal(t, vs, want)
			assert.OK(t, d.Update(t.Context(), &vs[0]))
		})

		// Without such fields a store keeps no reference to the argument.
		members, m := makeMembers(t, s), member{Email: "a"}
		assert.Is(t, s.InTx(t.Context(), func(ctx context.Context) error {
			return errors.Join(assert.ErrOf(members.Create(ctx, &m)), errUndo)
		}), errUndo)
		if m.ID == 0 || m.Version != 1 {
			t.Errorf("the rollback left %+v", m)
		}
	})
}

func TestTheRollbackOfAnotherStoreTakesNothingBack(t *testing.T) {
	eachStore(t, func(t *testing.T, s store) {
		d, v := makeCrates(t, s), crate{Code: "a"}
		assert.OK(t, s.InTx(t.Context(), func(ctx context.Context) error {
			assert.Is(t, memdao.New().InTx(ctx, func(ctx context.Context) error {
				return errors.Join(assert.ErrOf(d.Create(ctx, &v)), errUndo)
			}), errUndo)
			return nil
		}))
		holds(t, d, v)
	})
}

func TestTheSuitePassesWithFilledColumns(t *testing.T) {
	eachStore(t, func(t *testing.T, s store) {
		d := makeCrates(t, s)
		c := daotest.Config[crate]{Transactor: s, Samples: []crate{{Code: "a", Side: 2}, {Code: "b", Status: "old", Maker: "them"}, {Code: "c", Side: 3, Area: new(1), Maker: "others"}}}
		conforms(t, "direct", d, c)
		c.Skip, c.Transactor = []string{"Find"}, nil
		conforms(t, "plain", plain(d), c)
	})
}

func TestAKeyMayHaveAGeneratedPart(t *testing.T) {
	type key struct {
		Year int
		ID   int64
	}
	type fee struct {
		Year   int   `db:"yr,key"`
		ID     int64 `db:"id,key,auto"`
		Amount int
	}
	eachStore(t, func(t *testing.T, s store) {
		d := makeTable[fee, key](t, s, "fees", "id {auto}, yr INTEGER NOT NULL, amount INTEGER NOT NULL, UNIQUE (yr, id)")
		assert.Equal(t, assert.Value(d.Create(t.Context(), &fee{Year: 2024}))(t), key{2024, 1})
		vs := stored(t, d, fee{Year: 2024, Amount: 1}, fee{Year: 2025, Amount: 2})
		assert.Equal(t, vs, []fee{{2024, 2, 1}, {2025, 3, 2}})
		holds(t, d, fee{2024, 1, 0}, vs[0], vs[1])
	})
}
