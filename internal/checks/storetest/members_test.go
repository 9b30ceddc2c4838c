package storetest

import (
	"sync"
	"testing"

	"github.com/tierkit/tierkit/dao"
	"github.com/tierkit/tierkit/dao/memdao"
	"github.com/tierkit/tierkit/internal/testkit/assert"
	"github.com/tierkit/tierkit/transfer/attr"
)

// A member has two unique values besides its key.
type member struct {
	ID      int64 `db:"id,key,auto"`
	Email   string
	Nick    *string
	Club    string
	Visits  int64
	Level   int8
	Credit  *uint16
	Score   float64
	Version int `db:"version,version"`
}

var (
	memberID     = attr.Of(func(m *member) *int64 { return &m.ID })
	memberEmail  = attr.Of(func(m *member) *string { return &m.Email })
	memberNick   = attr.Of(func(m *member) **string { return &m.Nick })
	memberClub   = attr.Of(func(m *member) *string { return &m.Club })
	memberVisits = attr.Of(func(m *member) *int64 { return &m.Visits })
	memberLevel  = attr.Of(func(m *member) *int8 { return &m.Level })
	memberCredit = attr.Of(func(m *member) **uint16 { return &m.Credit })
	memberScore  = attr.Of(func(m *member) *float64 { return &m.Score })
)

func makeMembers(t *testing.T, s store) dao.DAO[member, int64] {
	return makeTable[member, int64](t, s, "members", `id {auto}, email {text} NOT NULL UNIQUE, nick {text} UNIQUE, club {text} NOT NULL,
		visits BIGINT NOT NULL, level INTEGER NOT NULL, credit INTEGER, score {float} NOT NULL, version INTEGER NOT NULL`,
		memdao.WithUnique(memberEmail), memdao.WithUnique(memberNick))
}

// eachWay runs fn on the empty table d: as it is, through a cache, and with only
// its five methods.
func eachWay[T any, ID comparable](t *testing.T, d dao.DAO[T, ID], fn func(t *testing.T, d dao.DAO[T, ID])) {
	for name, way := range map[string]dao.DAO[T, ID]{"direct": d, "cached": cached(t, d), "plain": plain(d)} {
		t.Run(name, func(t *testing.T) { fn(t, way) })
		assert.OK(t, assert.ErrOf(dao.DeleteWhere(t.Context(), d, dao.Cond[T]{})))
	}
}

// eachMembers runs fn on an empty table of members, on every store in every way.
func eachMembers(t *testing.T, fn func(t *testing.T, s store, d dao.DAO[member, int64])) {
	eachStore(t, func(t *testing.T, s store) {
		eachWay(t, makeMembers(t, s), func(t *testing.T, d dao.DAO[member, int64]) { fn(t, s, d) })
	})
}

// stored creates rows, and returns them with what the store filled in.
func stored[T any, ID comparable](t *testing.T, d dao.DAO[T, ID], rows ...T) []T {
	t.Helper()
	assert.OK(t, dao.CreateAll(t.Context(), d, rows))
	return rows
}

// holds fails unless d has just the given rows, in the order of their keys.
func holds[T any, ID comparable](t *testing.T, d dao.DAO[T, ID], want ...T) {
	t.Helper()
	assert.Equal(t, assert.Value(dao.Collect(d.Find(t.Context(), dao.Query[T]{})))(t), want, "the stored rows")
}

// atOnce runs fn(0) to fn(n-1) concurrently, and reports their errors.
func atOnce(t *testing.T, n int, fn func(i int) error) {
	var wg sync.WaitGroup
	for i := range n {
		wg.Go(func() {
			if err := fn(i); err != nil {
				t.Error(err)
			}
		})
	}
	wg.Wait()
}
