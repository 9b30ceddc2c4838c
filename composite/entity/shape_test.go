package entity_test

import (
	"fmt"
	"slices"
	"strings"
	"testing"

	"github.com/tierkit/tierkit/composite/entity"
	"github.com/tierkit/tierkit/dao"
	"github.com/tierkit/tierkit/dao/memdao"
	"github.com/tierkit/tierkit/internal/testkit/assert"
	"github.com/tierkit/tierkit/internal/testkit/race"
	"github.com/tierkit/tierkit/internal/testkit/testdb"
	"github.com/tierkit/tierkit/transfer/attr"
)

type folder struct {
	ID       int64    `db:"id,key,auto"`
	ParentID *int64   `db:"parent_id"`
	Name     string   `db:"name"`
	Folders  []folder `db:"-"`
	Grants   []grant  `db:"-" json:"-"`
}

type grant struct {
	ID       int64  `db:"id,key,auto"`
	FolderID int64  `db:"folder_id"`
	User     string `db:"who"`
	Version  int    `db:"version,version"`
}

type folders struct {
	*store
	*entity.Repository[folder, int64]
	folders dao.DAO[folder, int64]
	grants  dao.DAO[grant, int64]
}

var (
	folderFolders = attr.Of(func(f *folder) *[]folder { return &f.Folders })
	folderGrants  = attr.Of(func(f *folder) *[]grant { return &f.Grants })
	folderParent  = attr.Of(func(f *folder) **int64 { return &f.ParentID })
	folderName    = attr.Of(func(f *folder) *string { return &f.Name })
	grantFolder   = attr.Of(func(g *grant) *int64 { return &g.FolderID })
)

// newFolders returns a repository whose root contains itself, and has no version.
func newFolders(t testing.TB, name string) *folders {
	f := &folders{store: newStore(t, name,
		`CREATE TABLE folders (id {auto}, parent_id BIGINT, name {text} NOT NULL)`,
		`CREATE INDEX folders_by_parent ON folders (parent_id)`,
		`CREATE TABLE grants (id {auto}, folder_id BIGINT NOT NULL, who {text} NOT NULL, version INT NOT NULL)`,
		`CREATE INDEX grants_by_folder ON grants (folder_id)`)}
	f.folders = tableOf[folder, int64](t, f.store, "folders", memdao.WithIndex(folderParent))
	f.grants = tableOf[grant, int64](t, f.store, "grants", memdao.WithIndex(grantFolder))
	f.Repository = assert.Value(entity.New(f.Transactor, f.folders,
		entity.Many(folderFolders, f.folders, folderParent, entity.OrderBy(dao.Asc(folderName))),
		entity.Many(folderGrants, f.grants, grantFolder)))(t)
	return f
}

func TestTypeContainsItselfToAnyDepth(t *testing.T) {
	const depth = 3000
	ctx, f := t.Context(), newFolders(t, "memory")
	var chain folder
	for range depth - 1 {
		chain = folder{Folders: []folder{chain}, Grants: []grant{{}}}
	}
	id := assert.Value(f.Create(ctx, chain))(t).Value.ID

	var e *entity.Entity[folder]
	f.wantCost(t, 1+2*depth, 0, func() { e = assert.Value(f.Load(ctx, id))(t) })
	last := &e.Value
	for range depth - 1 {
		last = &last.Folders[0]
	}
	last.Name = "deepest"
	f.wantCost(t, 0, 1, func() { assert.OK(t, f.Store(ctx, e)) })
	assert.OK(t, f.Remove(ctx, id))
	assert.Equal(t, count(t, f.folders)+count(t, f.grants), 0)
}

func TestFindGivesNestedRootsTheirOwnRowsInTheDeclaredOrder(t *testing.T) {
	f := newFolders(t, "sqlite")
	assert.Value(f.Create(t.Context(), folder{Name: "root", Folders: []folder{{Name: "z", Folders: []folder{{Name: "y"}, {Name: "x"}}}, {Name: "a"}}}))(t)
	var names func(folder) string
	names = func(f folder) string {
		var inner []string
		for _, c := range f.Folders {
			inner = append(inner, names(c))
		}
		return fmt.Sprint(f.Name, inner)
	}
	found := assert.Value(f.Find(t.Context(), dao.Query[folder]{Limit: 2}))(t)
	found[1].Value.Folders[0].Name = "w"
	assert.Equal(t, names(found[0].Value), "root[a[] z[x[] y[]]]")
	assert.Equal(t, names(found[1].Value), "z[w[] y[]]")
}

func wantText(t *testing.T, err error, text string) {
	t.Helper()
	if err == nil || !strings.Contains(err.Error(), text) || !strings.HasPrefix(err.Error(), "entity: ") {
		t.Errorf("got error %v, want one that says %q", err, text)
	}
}

func TestStoredCycleIsAnError(t *testing.T) {
	ctx, f := t.Context(), newFolders(t, "memory")
	for id := range int64(5) {
		assert.Value(f.folders.Create(ctx, &folder{ID: id + 1, ParentID: new((id+1)%5 + 1)}))(t)
	}
	wantText(t, assert.ErrOf(f.Load(ctx, 1)), "is stored as its own ancestor")
	wantText(t, f.Remove(ctx, 1), "is stored as its own ancestor")
	assert.Equal(t, count(t, f.folders), 5)
}

func TestRootWithoutAVersion(t *testing.T) {
	ctx, f := t.Context(), newFolders(t, "sqlite")
	first := assert.Value(f.Create(ctx, folder{Grants: []grant{{User: "a"}}, Folders: []folder{{Name: "sub"}}}))(t)
	second := assert.Value(f.Load(ctx, first.Value.ID))(t)
	sent := assert.Value(f.Snapshot(ctx, second))(t)

	first.Value.Grants[0].User = "b"
	first.Value.Folders[0].Grants = []grant{{User: "late"}}
	f.wantCost(t, 0, 2, func() { assert.OK(t, f.Store(ctx, first)) })
	assert.Equal(t, first.Value.Grants[0].Version, 2)

	// A removal takes along what another writer has added.
	second.Value.Folders = nil
	assert.OK(t, f.Store(ctx, second))
	assert.Equal(t, count(t, f.grants), 1)

	// A dependent's own version still guards it.
	second.Value.Grants[0].User = "c"
	assert.Is(t, f.Store(ctx, second), dao.ErrStale)
	sent.Folders = []folder{}
	assert.Is(t, assert.ErrOf(f.Merge(ctx, sent)), dao.ErrStale)
}

func TestSeventyThousandRowsGoThroughAnAggregate(t *testing.T) {
	n := 70_000
	if race.Enabled || testing.Short() {
		n = 10_001 // still more than one statement takes
	}
	for _, name := range append([]string{"memory"}, testdb.Dialects...) {
		t.Run(name, func(t *testing.T) {
			t.Parallel()
			ctx, f := t.Context(), newFolders(t, name)
			root := folder{Folders: make([]folder, n)}
			for i := range root.Folders {
				root.Folders[i].Name = fmt.Sprintf("%05d", i)
				if i%5000 == 0 {
					root.Folders[i].Grants = []grant{{User: root.Folders[i].Name}}
				}
			}
			created := assert.Value(f.Create(ctx, root))(t).Value

			var got folder
			view := assert.Value(f.Only("Folders.Grants"))(t)
			f.wantCost(t, 2+(n+9999)/10_000, 0, func() { got = assert.Value(view.Load(ctx, created.ID))(t).Value })
			assert.Equal(t, len(got.Folders), n)
			for i, sub := range got.Folders {
				if want := created.Folders[i]; sub.ID != want.ID || sub.Name != want.Name || !slices.Equal(sub.Grants, want.Grants) {
					t.Fatalf("folder %d is %v, want %v", i, sub, want)
				}
			}
			assert.OK(t, f.Remove(ctx, created.ID))
			assert.Equal(t, count(t, f.folders)+count(t, f.grants), 0)
		})
	}
}

func TestManyParentsWithCompositeKeys(t *testing.T) {
	eachShop(t, func(t *testing.T, s *shop) {
		v := purchase{Items: make([]item, 450)}
		for i := range v.Items {
			v.Items[i] = item{SKU: fmt.Sprint(i), Options: []option{{Name: "a", Marks: []mark{{N: i}}}, {Name: "b"}}}
		}
		e := assert.Value(s.Create(t.Context(), v))(t)
		s.wantStored(t, e)
		e.Value.Items = e.Value.Items[:1]
		assert.OK(t, s.Store(t.Context(), e))
		assert.Equal(t, s.rows(t), 5)
	})
}
