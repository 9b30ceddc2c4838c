package sqldao_test

import (
	"context"
	"errors"
	"testing"

	"github.com/tierkit/tierkit/dao"
	"github.com/tierkit/tierkit/dao/sqldao"
	"github.com/tierkit/tierkit/internal/testkit/assert"
	"github.com/tierkit/tierkit/internal/testkit/testdb"
	"github.com/tierkit/tierkit/transfer/attr"
)

type reading struct {
	ID    int64 `db:"id,key,auto"`
	Code  string
	Level int
}

var readingCode = attr.Of(func(r *reading) *string { return &r.Code })

const readingColumns = "code {text} NOT NULL UNIQUE, level INTEGER NOT NULL"

func allRows[T any, ID comparable](t *testing.T, d dao.DAO[T, ID]) []T {
	t.Helper()
	return assert.Value(dao.Collect(d.Find(t.Context(), dao.Query[T]{})))(t)
}

// withSequences runs fn on each database that has sequences, with one named s.
func withSequences(t *testing.T, fn func(t *testing.T, db *sqldao.DB, next string)) {
	for dialect, next := range map[string]string{"postgres": "nextval('s')", "mysql": "NEXTVAL(s)"} {
		t.Run(dialect, func(t *testing.T) {
			db := testdb.Open(t, dialect)
			if _, err := db.Exec(t.Context(), "CREATE SEQUENCE s START WITH 10"); err != nil && dialect == "mysql" {
				t.Skip("MySQL, unlike MariaDB, has no sequences:", err)
			}
			fn(t, db, next)
		})
	}
}

func TestKeysComeFromASequenceThatNoColumnOwns(t *testing.T) {
	for name, opts := range map[string][]sqldao.TableOption{"by default": nil, "by name": {sqldao.WithSequence("s")}} {
		t.Run(name, func(t *testing.T) {
			withSequences(t, func(t *testing.T, db *sqldao.DB, next string) {
				ctx, key := t.Context(), "id BIGINT PRIMARY KEY"
				if opts == nil {
					key += " DEFAULT " + next
				}
				testdb.Exec(t, db, "CREATE TABLE readings ("+key+", "+readingColumns+")")
				d := assert.Must(sqldao.NewTable[reading, int64](db, "readings", opts...))
				assert.OK(t, d.Check(ctx))
				assert.Equal(t, assert.Value(d.Create(ctx, &reading{Code: "a"}))(t), 10)
				assert.Value(d.Create(ctx, &reading{ID: 50, Code: "b"}))(t)
				vs := make([]reading, 300)
				for i := range vs {
					vs[i] = reading{Code: string(rune('一' + i)), Level: i}
				}
				assert.OK(t, d.CreateAll(ctx, vs))
				assert.Equal(t, allRows(t, d)[2:], vs)
				assert.Equal(t, vs[0].ID, 51)

				more := []reading{{Code: "a", Level: 1}, {Code: "c"}, {Code: "d"}}
				assert.OK(t, dao.UpsertAll(ctx, d, more[:2], readingCode))
				assert.Value(dao.CreateIfAbsent(ctx, d, &more[2], readingCode))(t)
				all := allRows(t, d)
				assert.Equal(t, []reading{all[0], all[302], all[303]}, more)
			})
		})
	}
}

func TestANamedSequenceIsIgnoredOnSQLiteAndNeedsAnAutoKey(t *testing.T) {
	db := testdb.Open(t, "sqlite")
	testdb.Exec(t, db, "CREATE TABLE readings (id {auto}, "+readingColumns+")")
	d := assert.Must(sqldao.NewTable[reading, int64](db, "readings", sqldao.WithSequence("s")))
	assert.Equal(t, assert.Value(d.Create(t.Context(), &reading{}))(t), 1)
	assert.Says(t, assert.ErrOf(sqldao.NewTable[goldenTag, goldenTag](db, "tags", sqldao.WithSequence("s"))), "needs an auto key")
}

func TestRowsThatARuleOrTriggerDivertsGetTheirKeys(t *testing.T) {
	const rule = "CREATE RULE high AS ON INSERT TO readings WHERE new.level > 9 DO INSTEAD INSERT INTO high VALUES "
	for name, ddl := range map[string]string{
		"rule":                    rule + "(new.*)",
		"rule that draws its own": rule + "(DEFAULT, new.code, new.level)",
		"trigger": `CREATE FUNCTION divert() RETURNS trigger LANGUAGE plpgsql AS $$ BEGIN INSERT INTO high VALUES (new.*); RETURN NULL; END $$;
			CREATE TRIGGER high BEFORE INSERT ON readings FOR EACH ROW WHEN (new.level > 9) EXECUTE FUNCTION divert()`,
	} {
		t.Run(name, func(t *testing.T) {
			ctx, db := t.Context(), testdb.Open(t, "postgres")
			testdb.Exec(t, db, "CREATE TABLE readings (id BIGSERIAL PRIMARY KEY, "+readingColumns+")", "CREATE TABLE high () INHERITS (readings)", ddl)
			d := testdb.Table[reading, int64](t, db, "readings")
			vs := []reading{{Code: "a", Level: 10}, {Code: "b"}, {Code: "c", Level: 11}, {Code: "d", Level: 12}, {Code: "e", Level: 13}}
			assert.Value(d.Create(ctx, &vs[0]))(t)
			assert.OK(t, d.CreateAll(ctx, vs[1:3]))
			vs[2].ID, vs[2].Level = 0, 20
			assert.OK(t, dao.UpsertAll(ctx, d, vs[2:4], readingCode))
			assert.Value(dao.CreateIfAbsent(ctx, d, &vs[4], readingCode))(t)
			vs[0].Level = 30
			assert.OK(t, d.Upsert(ctx, &vs[0]))
			assert.Equal(t, allRows(t, d), vs)

			own := reading{ID: 500, Code: "f", Level: 10}
			if _, err := d.Create(ctx, &own); name == "rule that draws its own" {
				assert.Says(t, err, "given it another")
			} else {
				vs = append(vs, own)
			}
			assert.Equal(t, allRows(t, d), vs)
		})
	}
}

func TestAnErrorFromCreateLeavesNoRowBehind(t *testing.T) {
	type (
		narrow struct {
			ID int8 `db:"id,key,auto"`
		}
		unreadable struct {
			ID   int64  `db:"id,key"`
			Note string `db:"note,default"`
		}
	)
	for _, dialect := range testdb.Dialects {
		t.Run(dialect, func(t *testing.T) {
			ctx, db := t.Context(), testdb.Open(t, dialect)
			testdb.Exec(t, db, "CREATE TABLE things (id {auto}, note {text})", "CREATE TABLE keyless (id INT DEFAULT NULL UNIQUE)")
			narrows := testdb.Table[narrow, int8](t, db, "things")
			assert.Value(narrows.Create(ctx, &narrow{127}))(t)
			assert.Says(t, assert.ErrOf(narrows.Create(ctx, &narrow{})), "128 does not fit")
			assert.Says(t, assert.ErrOf(testdb.Table[unreadable, int64](t, db, "things").Create(ctx, &unreadable{ID: 1})), "NULL does not fit")
			assert.Equal(t, allRows(t, narrows), []narrow{{127}})

			keyless := testdb.Table[narrow, int8](t, db, "keyless")
			assert.Says(t, assert.ErrOf(keyless.Create(ctx, &narrow{})), "generated no key")
			assert.Equal(t, assert.Value(keyless.Count(ctx, dao.Cond[narrow]{}))(t), 0)
		})
	}
}

func TestAVersionColumnMayHoldNull(t *testing.T) {
	type (
		plain struct {
			ID      int `db:"id,key"`
			N       int
			Version int `db:"version,version"`
		}
		pointer struct {
			ID      int  `db:"id,key"`
			Version *int `db:"version,version"`
		}
	)
	version := attr.Of(func(p *plain) *int { return &p.Version })
	for _, dialect := range testdb.Dialects {
		t.Run(dialect, func(t *testing.T) {
			ctx, db := t.Context(), testdb.Open(t, dialect)
			testdb.Exec(t, db, "CREATE TABLE docs (id INT PRIMARY KEY, n INT NOT NULL DEFAULT 0, version INT)", "INSERT INTO docs (id) VALUES (1), (2), (3), (4)")
			d, pointers := testdb.Table[plain, int](t, db, "docs"), testdb.Table[pointer, int](t, db, "docs")
			assert.OK(t, errors.Join(d.Check(ctx), pointers.Check(ctx)))
			v, p := assert.Value(d.Read(ctx, 1))(t), assert.Value(pointers.Read(ctx, 2))(t)
			assert.OK(t, errors.Join(d.Update(ctx, &v), pointers.Update(ctx, &p), d.Upsert(ctx, &plain{ID: 3})))
			assert.Equal(t, p.Version, new(1))
			assert.Is(t, d.Update(ctx, &plain{ID: 1}), dao.ErrStale)
			assert.Is(t, pointers.Update(ctx, &pointer{ID: 2}), dao.ErrStale)
			assert.Equal(t, assert.Value(dao.UpdateWhere(ctx, d, dao.Eq(version, 0)))(t), 1)
			assert.Equal(t, allRows(t, d), []plain{v, {2, 0, 1}, {3, 0, 1}, {4, 0, 1}})
		})
	}
}

func TestAComputedColumnNeedsNoTag(t *testing.T) {
	type square struct {
		ID         int `db:"id,key"`
		Side, Area int
	}
	area := attr.Of(func(s *square) *int { return &s.Area })
	for _, dialect := range testdb.Dialects {
		t.Run(dialect, func(t *testing.T) {
			ctx, db := t.Context(), testdb.Open(t, dialect)
			testdb.Exec(t, db, "CREATE TABLE squares (id INT PRIMARY KEY, side INT NOT NULL, area INT GENERATED ALWAYS AS (side * side) STORED)")
			d := testdb.Table[square, int](t, db, "squares")
			vs := []square{{1, 2, 0}, {2, 3, 99}, {3, 4, 0}}
			assert.OK(t, d.CreateAll(ctx, vs))
			vs[0].Side, vs[2].Side = 5, 6
			assert.OK(t, errors.Join(d.Update(ctx, &vs[0]), d.Upsert(ctx, &vs[2])))
			assert.Equal(t, vs, []square{{1, 5, 25}, {2, 3, 9}, {3, 6, 36}})
			assert.Equal(t, allRows(t, d), vs)
			assert.Says(t, assert.ErrOf(dao.UpdateWhere(ctx, d, dao.Cond[square]{}, dao.Set(area, 1))), "Area is computed")
		})
	}
}

func TestUpsertFailsRatherThanWriteNothing(t *testing.T) {
	type user struct {
		Login string `db:"login,key"`
		Email string
	}
	for _, dialect := range testdb.Dialects {
		t.Run(dialect, func(t *testing.T) {
			ctx, db := t.Context(), testdb.Open(t, dialect)
			testdb.Exec(t, db, "CREATE TABLE users (id {auto}, email {text} NOT NULL UNIQUE, login {text} NOT NULL UNIQUE)")
			d, vs := testdb.Table[user, string](t, db, "users"), []user{{"ann", "a"}, {"bob", "b"}}
			assert.OK(t, d.CreateAll(ctx, vs))
			assert.Is(t, d.Upsert(ctx, &user{"ann", "b"}), dao.ErrDuplicate)
			assert.Is(t, d.Upsert(ctx, &user{"cy", "b"}), dao.ErrDuplicate)
			if dialect == "sqlite" {
				testdb.Exec(t, db, "CREATE TRIGGER frozen BEFORE UPDATE ON users BEGIN SELECT RAISE(IGNORE); END")
				assert.Says(t, d.Upsert(ctx, &user{"ann", "c"}), "skipped a row")
			}
			assert.Equal(t, allRows(t, d), vs)
		})
	}
}

func TestUpsertAllTakesRowsAsTheSameWhereTheirColumnDoes(t *testing.T) {
	for dialect, text := range map[string]string{"sqlite": "TEXT COLLATE NOCASE", "mysql": "VARCHAR(9)", "postgres": "CHAR(3)"} {
		t.Run(dialect, func(t *testing.T) {
			ctx, db := t.Context(), testdb.Open(t, dialect)
			testdb.Exec(t, db, "CREATE TABLE readings (id {auto}, code "+text+" NOT NULL UNIQUE, level INTEGER NOT NULL)")
			d, vs := testdb.Table[reading, int64](t, db, "readings"), []reading{{Code: "ab", Level: 1}, {Code: "x"}, {Code: "AB", Level: 2}}
			if dialect == "postgres" {
				vs[2].Code = "ab "
			}
			assert.OK(t, dao.UpsertAll(ctx, d, vs, readingCode))
			assert.Equal(t, vs[2].ID, vs[0].ID)
			assert.Equal(t, assert.Value(d.Read(ctx, vs[0].ID))(t).Level, 2)
		})
	}
}

func TestCreateIfAbsentAndUpsertAllWorkBesideADeferrableConstraint(t *testing.T) {
	db := testdb.Open(t, "postgres")
	testdb.Exec(t, db, "CREATE TABLE readings (id {auto}, code TEXT NOT NULL UNIQUE DEFERRABLE, level INTEGER NOT NULL)")
	d, v := testdb.Table[reading, int64](t, db, "readings"), reading{Code: "a"}
	assert.OK(t, db.InTx(t.Context(), func(ctx context.Context) error {
		return errors.Join(assert.ErrOf(dao.CreateIfAbsent(ctx, d, &v, readingCode)), dao.UpsertAll(ctx, d, []reading{{Code: "a", Level: 1}}, readingCode))
	}))
	assert.Equal(t, allRows(t, d), []reading{{v.ID, "a", 1}})
}

func TestAParameterDoesNotRunIntoTheWordsBesideIt(t *testing.T) {
	for _, dialect := range testdb.Dialects {
		t.Run(dialect, func(t *testing.T) {
			rows := sqldao.Select[int](t.Context(), testdb.Open(t, dialect), "SELECT 7 UNION SELECT 8 ORDER BY 1 LIMIT?OFFSET?", 4, 1)
			assert.Equal(t, assert.Value(dao.Collect(rows))(t), []int{8})
		})
	}
}
