package facade_test

import (
	"cmp"
	"context"
	"crypto/rand"
	"strings"
	"testing"
	"time"

	"golang.org/x/sync/errgroup"

	"github.com/tierkit/tierkit/dao"
	"github.com/tierkit/tierkit/facade"
	"github.com/tierkit/tierkit/internal/testkit/assert"
	"github.com/tierkit/tierkit/internal/testkit/testdb"
)

func TestSweepDoesNotDeadlockLiveSessionsOnMySQL(t *testing.T) {
	db, ctx := testdb.Open(t, "mysql"), t.Context()
	migrate(t, db)
	s := sqlStore(t, db)
	sessions := sessionsOf[int](s)
	for round := range 20 {
		rows := s.sessions
		if round%4 == 0 {
			rows = renewing{rows, func() {}} // a DAO of the user's
		}
		old := make([]facade.SessionRow, 60)
		for i := range old {
			old[i] = facade.SessionRow{ID: strings.ToLower(rand.Text()), Format: 1, State: []byte("0"), ExpiresAt: time.Now().Add(-time.Hour)}
		}
		assert.OK(t, dao.CreateAll(ctx, s.sessions, old))
		var (
			g        errgroup.Group
			visitors [4]context.Context
			swept    [2]int
		)
		for i := range visitors {
			visitors[i], _ = visit(ctx, "")
			assert.OK(t, sessions.Create(visitors[i], 0))
		}
		for _, visitor := range visitors {
			g.Go(func() (err error) {
				for i := 0; i < 5 && err == nil; i++ {
					err = sessions.ChangeHandle(visitor)
				}
				return cmp.Or(err, sessions.Remove(visitor))
			})
		}
		for i := range swept {
			g.Go(func() (err error) {
				swept[i], err = facade.Sweep(ctx, rows)
				return err
			})
		}
		assert.OK(t, g.Wait())
		assert.Equal(t, swept[0]+swept[1], len(old), "rows swept")
	}
}
