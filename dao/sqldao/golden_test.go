package sqldao_test

import (
	"context"
	"flag"
	"fmt"
	"os"
	"path/filepath"
	"strings"
	"testing"
	"time"

	"github.com/google/go-cmp/cmp"

	"github.com/tierkit/tierkit/dao"
	"github.com/tierkit/tierkit/dao/sqldao"
	"github.com/tierkit/tierkit/internal/testkit/assert"
	"github.com/tierkit/tierkit/internal/testkit/testdb"
	"github.com/tierkit/tierkit/transfer/attr"
)

var rewriteGolden = flag.Bool("rewrite-golden", false, "rewrite testdata/golden from the SQL that is sent")

type goldenPet struct {
	ID      int64 `db:"id,key,auto"`
	Name    string
	Age     *int32
	Weight  float64
	Born    time.Time
	Photo   []byte
	Version int `db:"version,version"`
}

type goldenTag struct {
	Pet int64  `db:"pet,key"`
	Tag string `db:"tag,key"`
}

var (
	goldenID     = attr.Of(func(p *goldenPet) *int64 { return &p.ID })
	goldenName   = attr.Of(func(p *goldenPet) *string { return &p.Name })
	goldenAge    = attr.Of(func(p *goldenPet) **int32 { return &p.Age })
	goldenWeight = attr.Of(func(p *goldenPet) *float64 { return &p.Weight })
	goldenBorn   = attr.Of(func(p *goldenPet) *time.Time { return &p.Born })
	goldenPhoto  = attr.Of(func(p *goldenPet) *[]byte { return &p.Photo })

	goldenDay = time.Date(2021, 2, 1, 10, 30, 0, 0, time.UTC)
)

// A transcript holds the statements of named steps.
type transcript struct {
	t    *testing.T
	on   bool
	text strings.Builder
}

func (tr *transcript) observe(_ context.Context, st sqldao.Statement) {
	if tr.on {
		fmt.Fprintf(&tr.text, "%s: %s\n", st.Kind, abridged(strings.ReplaceAll(st.SQL, "\n", " ")))
		if len(st.Args) > 0 {
			fmt.Fprintf(&tr.text, "\t%s\n", abridged(fmt.Sprintf("%v", st.Args)))
		}
	}
}

func abridged(s string) string {
	if len(s) > 900 {
		return fmt.Sprintf("%s … %d bytes … %s", s[:500], len(s)-700, s[len(s)-200:])
	}
	return s
}

func (tr *transcript) step(name string, run func() error) {
	tr.t.Helper()
	fmt.Fprintf(&tr.text, "\n# %s\n", name)
	tr.on = true
	if err := run(); err != nil {
		tr.t.Fatalf("%s: %v", name, err)
	}
	tr.on = false
}

// TestTheSQLOfEachDialectIsAsRecorded shows every change to the generated SQL
// as a change to a file in testdata/golden.
func TestTheSQLOfEachDialectIsAsRecorded(t *testing.T) {
	for _, dialect := range testdb.Dialects {
		t.Run(dialect, func(t *testing.T) {
			tr := &transcript{t: t}
			db := testdb.Open(t, dialect, testdb.Observer(tr.observe))
			testdb.Exec(t, db,
				"CREATE TABLE pets (id {auto}, name {text} NOT NULL, age INTEGER, weight {float} NOT NULL, born {time} NOT NULL, photo {bytes}, version INTEGER NOT NULL)",
				"CREATE TABLE tags (pet BIGINT NOT NULL, tag {text} NOT NULL, PRIMARY KEY (pet, tag))")
			pets, tags := testdb.Table[goldenPet, int64](t, db, "pets"), testdb.Table[goldenTag, goldenTag](t, db, "tags")
			recordWrites(tr, pets, tags)
			recordConditions(tr, pets)
			recordWindows(tr, pets)
			recordHandWritten(tr, db)

			file := filepath.Join("testdata", "golden", dialect+".txt")
			if *rewriteGolden {
				if err := os.WriteFile(file, []byte(tr.text.String()), 0o644); err != nil {
					t.Fatal(err)
				}
			}
			want, err := os.ReadFile(file)
			if err != nil {
				t.Fatal(err)
			}
			if diff := cmp.Diff(strings.Split(string(want), "\n"), strings.Split(tr.text.String(), "\n")); diff != "" {
				t.Errorf("the SQL differs from %s (-recorded +sent); if that is meant, run with -rewrite-golden:\n%s", file, diff)
			}
		})
	}
}

func recordWrites(tr *transcript, pets dao.DAO[goldenPet, int64], tags dao.DAO[goldenTag, goldenTag]) {
	ctx := tr.t.Context()
	pet := goldenPet{Name: "Koi", Age: new(int32(3)), Weight: 1.5, Born: goldenDay, Photo: []byte{1, 2}}
	litter := func(n int) []goldenPet {
		all := make([]goldenPet, n)
		for i := range all {
			all[i] = goldenPet{Name: "Pup", Born: goldenDay}
		}
		return all
	}
	tr.step("create", func() error { return assert.ErrOf(pets.Create(ctx, &pet)) })
	tr.step("create with a key", func() error { return assert.ErrOf(pets.Create(ctx, &goldenPet{ID: 50, Born: goldenDay})) })
	tr.step("create 3", func() error { return dao.CreateAll(ctx, pets, litter(3)) })
	tr.step("create 280", func() error { return dao.CreateAll(ctx, pets, litter(280)) })
	tr.step("read", func() error { return assert.ErrOf(pets.Read(ctx, pet.ID)) })
	tr.step("read all", func() error { return assert.ErrOf(dao.ReadAll(ctx, pets, []int64{1, 50})) })
	tr.step("update", func() error { return pets.Update(ctx, &pet) })
	tr.step("patch", func() error { return dao.Patch(ctx, pets, &pet, goldenName, goldenAge) })
	tr.step("upsert", func() error { return dao.Upsert(ctx, pets, &pet) })
	tr.step("delete", func() error { return pets.Delete(ctx, 50) })
	tr.step("delete where", func() error { return assert.ErrOf(dao.DeleteWhere(ctx, pets, dao.Eq(goldenName, "Pup"))) })

	tag := goldenTag{1, "wet"}
	tr.step("composite key: create", func() error { return assert.ErrOf(tags.Create(ctx, &tag)) })
	tr.step("composite key: read", func() error { return assert.ErrOf(tags.Read(ctx, tag)) })
	tr.step("composite key: read all", func() error { return assert.ErrOf(dao.ReadAll(ctx, tags, []goldenTag{tag, {2, "dry"}})) })
	tr.step("composite key: update", func() error { return tags.Update(ctx, &tag) })
	tr.step("composite key: upsert", func() error { return dao.Upsert(ctx, tags, &tag) })
	tr.step("composite key: delete", func() error { return tags.Delete(ctx, tag) })
}

func recordConditions(tr *transcript, pets dao.DAO[goldenPet, int64]) {
	type cond = dao.Cond[goldenPet]
	var (
		three = new(int32(3))
		ids   []int64
		names []string
		blobs [][]byte
		chain []cond
	)
	for i := range 70 {
		ids, names, blobs = append(ids, int64(i)), append(names, fmt.Sprint("n", i)), append(blobs, []byte{byte(i)})
		chain = append(chain, dao.Eq(goldenID, int64(i)))
	}
	for _, c := range []struct {
		name  string
		where cond
	}{
		{"all", cond{}},
		{"none", dao.Or[goldenPet]()},
		{"comparisons", dao.And(dao.Eq(goldenName, "a"), dao.Ne(goldenName, "b"), dao.Lt(goldenID, 9), dao.Le(goldenWeight, 2.5), dao.Gt(goldenBorn, goldenDay), dao.Ge(goldenAge, three))},
		{"nulls", dao.Or(dao.Eq(goldenAge, nil), dao.Ne(goldenAge, nil), dao.Lt(goldenAge, nil), dao.Ne(goldenAge, three), dao.IsNull(goldenPhoto))},
		{"not", dao.Not(dao.And(dao.Or(dao.Gt(goldenAge, three)), dao.Not(cond{})))},
		{"in of none, one and two", dao.Or(dao.In(goldenID), dao.In(goldenID, 1), dao.In(goldenName, "a", `"b\`))},
		{"in with null", dao.And(dao.In(goldenAge, nil), dao.In(goldenAge, nil, three), dao.In(goldenAge, three, nil, new(int32(4))))},
		{"in of times and floats", dao.And(dao.In(goldenBorn, goldenDay, goldenDay.Add(time.Hour)), dao.In(goldenWeight, 1, 2.5))},
		{"long in", dao.And(dao.In(goldenID, ids...), dao.In(goldenName, names...), dao.In(goldenPhoto, blobs...))},
		{"long or", dao.Or(chain...)},
		{"contains", dao.Contains(goldenName, `5%_\`)},
		{"contains fold", dao.ContainsFold(goldenName, "Ké*.")},
	} {
		tr.step("count: "+c.name, func() error { return assert.ErrOf(dao.Count(tr.t.Context(), pets, c.where)) })
	}
}

func recordWindows(tr *transcript, pets dao.DAO[goldenPet, int64]) {
	type query = dao.Query[goldenPet]
	by := func(order ...dao.Order[goldenPet]) []dao.Order[goldenPet] { return order }
	koi := dao.Eq(goldenName, "Koi")
	for _, c := range []struct {
		name string
		q    query
	}{
		{"all", query{}},
		{"limit", query{Where: koi, Limit: 5}},
		{"offset", query{Offset: 5}},
		{"mixed order", query{OrderBy: by(dao.Asc(goldenAge), dao.Desc(goldenBorn)), Offset: 2, Limit: 3}},
		{"for update", query{Where: koi, ForUpdate: true}},
		{"after a key", query{After: []any{1}, Limit: 5}},
		{"after a row", query{Where: koi, OrderBy: by(dao.Asc(goldenName)), After: []any{"a", 1}, Limit: 5}},
		{"after a row, descending", query{OrderBy: by(dao.Desc(goldenBorn)), After: []any{goldenDay, 1}, Limit: 5}},
		{"after part of a row", query{OrderBy: by(dao.Asc(goldenName), dao.Asc(goldenWeight)), After: []any{"a", 1}}},
		{"after, in mixed directions", query{Where: koi, OrderBy: by(dao.Asc(goldenName), dao.Desc(goldenBorn)), After: []any{"a", goldenDay, 1}, Offset: 1, Limit: 5}},
		{"after null", query{OrderBy: by(dao.Asc(goldenAge)), After: []any{nil, 1}, Limit: 5}},
		{"after null, descending", query{OrderBy: by(dao.Desc(goldenAge)), After: []any{nil}}},
		{"after a nullable value, descending", query{OrderBy: by(dao.Desc(goldenAge)), After: []any{3, 1}}},
		{"after, for update", query{OrderBy: by(dao.Desc(goldenAge)), After: []any{3, 1}, Limit: 5, ForUpdate: true}},
	} {
		tr.step("find: "+c.name, func() error { return assert.ErrOf(dao.Collect(pets.Find(tr.t.Context(), c.q))) })
	}
}

func recordHandWritten(tr *transcript, db *sqldao.DB) {
	ctx := tr.t.Context()
	list := func(ctx context.Context, query string, args ...any) error {
		return assert.ErrOf(dao.Collect(sqldao.Select[int64](ctx, db, query, args...)))
	}
	tr.step("select: lists", func() error {
		return list(ctx, "SELECT id FROM pets WHERE id IN (?) AND name NOT IN (?) AND age IN (?) LIMIT ?", []int{1, 2}, []string{}, 3, 4)
	})
	tr.step("select: names", func() error {
		return list(ctx, "SELECT id FROM pets WHERE born < :day OR born > :day", map[string]any{"day": goldenDay})
	})
	tr.step("a savepoint", func() error {
		return db.InTx(ctx, func(ctx context.Context) error {
			return db.InTx(ctx, func(ctx context.Context) error {
				if err := list(ctx, "SELECT id FROM pets"); err != nil {
					return err
				}
				return assert.ErrOf(db.Exec(ctx, "UPDATE pets SET age = $2 WHERE id = $1", 1, 2))
			}, dao.Nested)
		})
	})
}
