package entity_test

import (
	"testing"

	"github.com/tierkit/tierkit/composite/entity"
	"github.com/tierkit/tierkit/dao"
	"github.com/tierkit/tierkit/internal/testkit/assert"
	"github.com/tierkit/tierkit/internal/testkit/testdb"
	"github.com/tierkit/tierkit/transfer/attr"
)

type depot struct {
	Code    string             `db:"code,key"`
	Version int                `db:"version,version"`
	Bins    []bin              `db:"-"`
	Notes   entity.Lazy[[]jot] `db:"-" json:",omitzero"`
}

type bin struct {
	Depot  string `db:"depot,key"`
	Code   string `db:"code,key"`
	Count  int    `db:"n"`
	Secret int    `db:"secret" json:"-"`
}

type binID struct{ Depot, Code string }

type jot struct {
	ID    int64  `db:"id,key,auto"`
	Depot string `db:"depot"`
}

// newDepots returns a repository whose keys have the column type key, and whose
// links have the type link.
func newDepots(t *testing.T, dialect, key, link string, rows ...string) *entity.Repository[depot, string] {
	db := testdb.Open(t, dialect)
	testdb.Exec(t, db, `CREATE TABLE depots (code `+key+` PRIMARY KEY, version INT NOT NULL)`,
		`CREATE TABLE bins (depot `+link+` NOT NULL, code `+key+` NOT NULL, n INT NOT NULL, secret INT NOT NULL, PRIMARY KEY (depot, code))`,
		`CREATE TABLE jots (id {auto}, depot `+link+` NOT NULL)`)
	testdb.Exec(t, db, rows...)
	return assert.Value(entity.New(db, testdb.Table[depot, string](t, db, "depots"),
		entity.Many(attr.Of(func(d *depot) *[]bin { return &d.Bins }), testdb.Table[bin, binID](t, db, "bins"),
			attr.Of(func(b *bin) *string { return &b.Depot })),
		entity.LazyMany(attr.Of(func(d *depot) *entity.Lazy[[]jot] { return &d.Notes }), testdb.Table[jot, int64](t, db, "jots"),
			attr.Of(func(j *jot) *string { return &j.Depot }))))(t)
}

func TestKeysThatTheDatabaseTakesAsEqualAreOneKey(t *testing.T) {
	for _, c := range []struct{ dialect, column, one, same, other string }{
		{"sqlite", "TEXT COLLATE NOCASE", "North", "north", "South"},
		{"mysql", "VARCHAR(9) COLLATE utf8mb4_general_ci", "North", "nörth", "South"},
		{"postgres", "CHAR(8)", "AB", "AB ", "CD"},
		{"postgres", "NUMERIC", "1.5", "1.50", "2"},
	} {
		t.Run(c.dialect+" "+c.column, func(t *testing.T) {
			ctx := t.Context()
			repo := newDepots(t, c.dialect, c.column, c.column,
				`INSERT INTO depots VALUES ('`+c.one+`', 1), ('`+c.other+`', 1)`,
				`INSERT INTO bins VALUES ('`+c.one+`', '`+c.one+`', 1, 7), ('`+c.same+`', '`+c.other+`', 2, 7), ('`+c.other+`', '`+c.one+`', 3, 7)`,
				`INSERT INTO jots (depot) VALUES ('`+c.same+`')`)
			all := assert.Value(repo.Find(ctx, dao.Query[depot]{}))(t)
			assert.Equal(t, [2]int{len(all[0].Value.Bins), len(all[1].Value.Bins)}, [2]int{2, 1})

			e := assert.Value(repo.Load(ctx, c.same))(t)
			assert.Equal(t, e.Value.Bins, all[0].Value.Bins)
			assert.Equal(t, len(assert.Value(e.Value.Notes.Get(ctx))(t)), 1)
			assert.Equal(t, assert.Value(repo.Changes(ctx, e))(t), nil)
			e.Value.Bins[1].Count++
			assert.OK(t, repo.Store(ctx, e))

			// A client sends other spellings back, and changes nothing by that.
			v := roundTrip(t, e.Value)
			v.Code, v.Bins[0].Depot, v.Bins[0].Code = c.same, c.same, c.same
			merged := assert.Value(repo.Merge(ctx, v))(t).Value
			assert.Equal(t, merged.Version, 2)
			assert.Equal(t, merged.Code, e.Value.Code)
			assert.Equal(t, merged.Bins, e.Value.Bins)
			assert.Equal(t, assert.Value(repo.Load(ctx, c.one))(t).Value.Bins, e.Value.Bins)

			assert.OK(t, repo.Remove(ctx, c.same))
			created := assert.Value(repo.Create(ctx, depot{Code: c.same, Bins: []bin{{Code: c.same}}}))(t)
			assert.Equal(t, assert.Value(repo.Merge(ctx, created.Value))(t).Value.Version, 1)
		})
	}
}

func TestLinkThatCannotTellTwoParentsApartIsAnError(t *testing.T) {
	repo := newDepots(t, "sqlite", "TEXT", "TEXT COLLATE NOCASE",
		`INSERT INTO depots VALUES ('North', 1), ('north', 1)`, `INSERT INTO bins VALUES ('north', 'a', 1, 1)`)
	wantText(t, assert.ErrOf(repo.Load(t.Context(), "North")), "give both columns one collation")
}
