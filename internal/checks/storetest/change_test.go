package storetest

import (
	"context"
	"database/sql/driver"
	"fmt"
	"math"
	"testing"

	"github.com/tierkit/tierkit/dao"
	"github.com/tierkit/tierkit/internal/testkit/assert"
	"github.com/tierkit/tierkit/transfer/attr"
	"github.com/tierkit/tierkit/transfer/fault"
)

func TestUpdateWhereChangesTheMatchingRowsAndRaisesTheirVersions(t *testing.T) {
	eachMembers(t, func(t *testing.T, _ store, d dao.DAO[member, int64]) {
		ctx := t.Context()
		ms := stored(t, d, member{Email: "a", Club: "go", Visits: 5, Credit: new(uint16(1))}, member{Email: "b", Club: "go", Score: 1}, member{Email: "c"})
		assert.Value(d.Read(ctx, ms[0].ID))(t) // for a cache to remember

		n, err := dao.UpdateWhere(ctx, d, dao.Eq(memberClub, "go"),
			dao.Set(memberClub, "chess"), dao.Add(memberVisits, -2), dao.Add(memberCredit, new(uint16(9))), dao.Add(memberScore, 0.5))
		assert.OK(t, err)
		assert.Equal(t, n, 2)
		ms[0] = member{ID: ms[0].ID, Email: "a", Club: "chess", Visits: 3, Credit: new(uint16(10)), Score: 0.5, Version: 2}
		ms[1] = member{ID: ms[1].ID, Email: "b", Club: "chess", Visits: -2, Score: 1.5, Version: 2}
		holds(t, d, ms...)
		assert.Equal(t, assert.Value(d.Read(ctx, ms[0].ID))(t), ms[0])

		assert.Equal(t, assert.Value(dao.UpdateWhere(ctx, d, dao.Eq(memberClub, "go"), dao.Add(memberVisits, 1)))(t), 0)
		assert.Equal(t, assert.Value(dao.UpdateWhere(ctx, d, dao.IsNull(memberCredit)))(t), 2, "with no changes")
		ms[1].Version, ms[2].Version = 3, 2
		holds(t, d, ms...)
		assert.Is(t, assert.ErrOf(dao.UpdateWhere(ctx, d, dao.Eq(memberEmail, "a"), dao.Set(memberEmail, "b"))), dao.ErrDuplicate)
	})
}

func TestUpdateWhereRefusesWhatItCannotDo(t *testing.T) {
	eachMembers(t, func(t *testing.T, _ store, d dao.DAO[member, int64]) {
		ms := stored(t, d, member{Email: "a"})
		for word, changes := range map[string][]dao.Change[member]{
			"ID is a key":             {dao.Set(memberID, 7)},
			"Visits is changed twice": {dao.Set(memberVisits, 7), dao.Add(memberVisits, 1)},
			"Club":                    {dao.Add(memberClub, "1")},
			"Credit":                  {dao.Add(memberCredit, nil)},
			"Score":                   {dao.Add(memberScore, math.NaN())},
			"Set or Add":              {{}},
		} {
			_, err := dao.UpdateWhere(t.Context(), d, dao.Cond[member]{}, changes...)
			assert.Kind(t, err, fault.Invalid)
			assert.Says(t, err, word)
		}
		holds(t, d, ms...)
	})
}

func TestASumThatDoesNotFitItsFieldIsAnErrorAndChangesNothing(t *testing.T) {
	eachMembers(t, func(t *testing.T, _ store, d dao.DAO[member, int64]) {
		ms := stored(t, d, member{Email: "a"},
			member{Email: "b", Visits: math.MaxInt64 - 1, Level: 126, Credit: new(uint16(65534)), Score: math.MaxFloat64},
			member{Email: "c", Visits: math.MinInt64 + 1, Level: -127, Score: -math.MaxFloat64})
		for i, change := range []dao.Change[member]{
			dao.Add(memberVisits, 2), dao.Add(memberVisits, -2), dao.Add(memberVisits, math.MinInt64), dao.Add(memberLevel, 2), dao.Add(memberLevel, -2),
			dao.Add(memberCredit, new(uint16(2))), dao.Add(memberScore, 1e300), dao.Add(memberScore, -1e300),
		} {
			if _, err := dao.UpdateWhere(t.Context(), d, dao.Cond[member]{}, change); fault.KindOf(err) != fault.Invalid {
				t.Errorf("change %d: %v, want a fault.Invalid", i, err)
			}
		}
		holds(t, d, ms...)
		assert.Value(dao.UpdateWhere(t.Context(), d, dao.Eq(memberEmail, "b"), dao.Add(memberVisits, 1), dao.Add(memberLevel, 1)))(t)
		ms[1].Visits, ms[1].Level, ms[1].Version = math.MaxInt64, 127, 2
		holds(t, d, ms...)
	})
}

func TestAHundredConcurrentIncrementsGiveAHundred(t *testing.T) {
	type counter struct {
		ID int `db:"id,key"`
		N  int
	}
	n := attr.Of(func(c *counter) *int { return &c.N })
	eachStore(t, func(t *testing.T, s store) {
		ctx := t.Context()
		eachWay(t, makeTable[counter, int](t, s, "counters", "id INTEGER PRIMARY KEY, n INTEGER NOT NULL"), func(t *testing.T, d dao.DAO[counter, int]) {
			stored(t, d, counter{ID: 1})
			atOnce(t, 100, func(int) error {
				return s.InTx(ctx, func(ctx context.Context) error {
					return assert.ErrOf(dao.UpdateWhere(ctx, d, dao.Cond[counter]{}, dao.Add(n, 1)))
				})
			})
			holds(t, d, counter{1, 100})
			assert.Equal(t, assert.Value(dao.UpdateWhere(ctx, d, dao.Cond[counter]{}, dao.Set(n, 100)))(t), 1, "rows that were already as asked")
			assert.Equal(t, assert.Value(dao.UpdateWhere(ctx, d, dao.Cond[counter]{}))(t), 1, "rows with nothing to change")
		})
		eachWay(t, makeMembers(t, s), func(t *testing.T, d dao.DAO[member, int64]) { // a version needs no transaction
			id := stored(t, d, member{Email: "a"})[0].ID
			atOnce(t, 25, func(int) error {
				return assert.ErrOf(dao.UpdateWhere(ctx, d, dao.Lt(memberVisits, 20), dao.Add(memberVisits, 1)))
			})
			holds(t, d, member{ID: id, Email: "a", Visits: 20, Version: 21})
		})
	})
}

// A decimal is a number that is kept as its digits.
type decimal struct{ Digits string }

func (d decimal) Value() (driver.Value, error) { return d.Digits, nil }

func (d *decimal) Scan(src any) error {
	d.Digits = fmt.Sprintf("%s", src)
	return nil
}

func TestASumOfDecimalsIsExact(t *testing.T) {
	type account struct {
		ID      int `db:"id,key"`
		Balance decimal
	}
	balance := attr.Of(func(a *account) *decimal { return &a.Balance })
	eachStore(t, func(t *testing.T, s store) {
		column := "DECIMAL(30, 2)"
		if s.db != nil && s.db.Dialect().Name == "sqlite" {
			column = "TEXT"
		}
		eachWay(t, makeTable[account, int](t, s, "accounts", "id INTEGER PRIMARY KEY, balance "+column+" NOT NULL"), func(t *testing.T, d dao.DAO[account, int]) {
			stored(t, d, account{1, decimal{"12345678901234567890.10"}})
			assert.Value(dao.UpdateWhere(t.Context(), d, dao.Cond[account]{}, dao.Add(balance, decimal{"-0.21"})))(t)
			holds(t, d, account{1, decimal{"12345678901234567889.89"}})
		})
	})
}
