package daotest_test

import (
	"testing"

	"github.com/tierkit/tierkit/dao"
	"github.com/tierkit/tierkit/dao/daotest"
	"github.com/tierkit/tierkit/dao/memdao"
	"github.com/tierkit/tierkit/internal/testkit/assert"
)

type (
	memo struct {
		ID     int    `db:"id,key"`
		Status string `db:"status,default"`
		Author string `db:"author,createonly"`
	}
	untaggedMemo struct {
		ID             int `db:"id,key"`
		Status, Author string
	}
)

// filledChecks are those that catch the flaws of a store that ignores the tags.
var filledChecks = []string{"Write/filled values", "Write/createonly and readonly"}

func TestAStoreThatIgnoresTheTagOptionsIsCaught(t *testing.T) {
	table := assert.Must(memdao.NewTable[untaggedMemo, int](memdao.New(), "notes"))
	d := dao.FromFuncs(dao.Funcs[memo, int]{
		Create: func(c ctx, v *memo) (int, error) {
			return table.Create(c, &untaggedMemo{v.ID, pick(v.Status == "", "new", v.Status), v.Author})
		},
		Read: func(c ctx, id int) (memo, error) {
			v, err := table.Read(c, id)
			return memo(v), err
		},
		Update: func(c ctx, v *memo) error { return table.Update(c, (*untaggedMemo)(v)) },
		Delete: table.Delete,
	})
	err := daotest.TestDAO(t.Context(), d, daotest.Config[memo]{NoFind: true, Samples: []memo{{1, "", "ann"}, {2, "old", "bob"}, {3, "", ""}}})
	assert.Says(t, err, filledChecks[0]+": the argument of Create", filledChecks[1]+": ", "changed Author")
}
