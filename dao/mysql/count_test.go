package mysql_test

import (
	"testing"

	"github.com/tierkit/tierkit/dao"
	"github.com/tierkit/tierkit/internal/testkit/assert"
	"github.com/tierkit/tierkit/internal/testkit/testdb"
	"github.com/tierkit/tierkit/transfer/attr"
)

func TestUpdateWhereCountsUnchangedRowsWithoutClientFoundRows(t *testing.T) {
	type lamp struct {
		ID  int `db:"id,key"`
		Lit bool
	}
	db := wrap(t, "")
	testdb.Exec(t, db, "CREATE TABLE lamps (id INT PRIMARY KEY, lit BOOLEAN NOT NULL)", "INSERT INTO lamps VALUES (1, true), (2, false)")
	lit := attr.Of(func(l *lamp) *bool { return &l.Lit })
	n, err := dao.UpdateWhere(t.Context(), testdb.Table[lamp, int](t, db, "lamps"), dao.Cond[lamp]{}, dao.Set(lit, true))
	assert.OK(t, err)
	assert.Equal(t, n, 2)
}
