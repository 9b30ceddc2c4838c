package columns_test

import (
	"context"
	"errors"
	"fmt"
	"maps"
	"reflect"
	"slices"
	"testing"

	"github.com/tierkit/tierkit/dao"
	"github.com/tierkit/tierkit/dao/sqldao"
	"github.com/tierkit/tierkit/internal/data/mapping"
	"github.com/tierkit/tierkit/internal/data/store"
	"github.com/tierkit/tierkit/internal/testkit/assert"
	"github.com/tierkit/tierkit/internal/testkit/testdb"
)

// match checks how aggregates and relations tell which rows a foreign key refers to.
func (tr *trial[V]) match() {
	ids := tr.ids(func(int) bool { return true })
	keys := make([][]any, len(ids))
	for i, id := range ids {
		keys[i] = []any{tr.read[id]}
	}
	cols := store.Of(tr.rows).Row().Columns[1:]
	classes := assert.Value(store.Match(tr.ctx, tr.rows, cols, keys))(tr.t)
	loose := assert.Value(store.Loose(tr.ctx, tr.rows, cols))(tr.t)
	for i, a := range ids {
		for j, b := range ids[:i] {
			tied := tr.ranks[a] == tr.ranks[b]
			if tied != (classes[i] == classes[j]) || tied && !loose && !tr.equal(tr.read[a], tr.read[b]) {
				tr.errorf("as foreign keys, %v and %v are not matched as the column matches them", tr.read[a], tr.read[b])
			}
		}
	}
}

// asInCursor returns v as a cursor of package valuelist holds it.
func asInCursor(t *testing.T, v any) any {
	codec, _ := mapping.Scalar(reflect.TypeOf(v))
	return assert.Value(codec.Encode(reflect.ValueOf(v)))(t)
}

// An owner is a row whose key is v.
type owner[V any] struct {
	V  V   `db:"v,key"`
	ID int `db:"id"`
}

func asKey[V comparable](tr *trial[V]) {
	byRank := make(map[int]int)
	for _, id := range tr.ids(func(int) bool { return true }) {
		if _, tied := byRank[tr.ranks[id]]; tied {
			tr.drop(id)
		} else {
			byRank[tr.ranks[id]] = id
		}
	}
	owners := assert.Value(sqldao.NewTable[owner[V], V](tr.db, tr.table))(tr.t)
	all, err := dao.ReadAll(tr.ctx, owners, slices.Collect(maps.Values(tr.read)))
	if err != nil {
		tr.t.Fatalf("%s: ReadAll: %v", tr.name, err)
	}
	for id, v := range tr.read {
		if got, ok := all[v]; !ok || got.ID != byRank[tr.ranks[id]] {
			tr.errorf("ReadAll gives %v, %t for %v, want row %d", got, ok, v, byRank[tr.ranks[id]])
		}
	}
	for n, id := range slices.Sorted(maps.Values(byRank)) {
		v := tr.read[id]
		if n > 1 {
			continue
		}
		err := errors.Join(owners.Delete(tr.ctx, v), assert.ErrOf(owners.Create(tr.ctx, &owner[V]{V: v, ID: id})), owners.Update(tr.ctx, &owner[V]{V: v, ID: -2 - n}))
		if got, readErr := owners.Read(tr.ctx, v); err != nil || readErr != nil || got.ID != -2-n {
			tr.errorf("as a key, %v gives %v, %v, %v", v, got, err, readErr)
		}
	}
}

// A fiveMethods hides all that a DAO has beyond its interface.
type fiveMethods[T any, ID comparable] struct{ dao.DAO[T, ID] }

func TestReadAllTakesKeysAsEqualWhereTheDatabaseDoes(t *testing.T) {
	keys := []string{"ab", "AB", "ab ", "áb", "ÁB", "straße", "strasse", "1.5", "1.50", "zz"}
	decls := map[string][]string{
		"sqlite":   {"TEXT", "TEXT COLLATE NOCASE", "TEXT COLLATE RTRIM", "DECIMAL"},
		"postgres": {"text", "char(8)", "text COLLATE loose"},
		"mysql":    {"CHAR(8)", "VARCHAR(8) COLLATE utf8mb4_bin", "VARCHAR(8) COLLATE utf8mb4_unicode_ci", "VARCHAR(8) COLLATE latin1_german2_ci", "VARBINARY(8)"},
	}
	testdb.Each(t, func(t *testing.T, db *sqldao.DB) {
		if db.Dialect().Name == "postgres" {
			if _, err := db.SQL().Exec("CREATE COLLATION loose (provider = icu, locale = 'und-u-ks-level1', deterministic = false)"); err != nil {
				t.Skip("the server has no ICU collations:", err)
			}
		}
		for _, decl := range decls[db.Dialect().Name] {
			tableOf[string](t, db, decl, "'ab'", "'straße'", "'1.50'")
			table := testdb.Table[owner[string], string](t, db, "t")
			checkReadAll(t.Context(), t, table, keys, decl)
			checkReadAll(t.Context(), t, fiveMethods[owner[string], string]{table}, keys, decl)
			alter(t, db, "DROP TABLE t")
		}
	})
}

func checkReadAll(ctx context.Context, t *testing.T, d dao.DAO[owner[string], string], keys []string, decl string) {
	t.Helper()
	all := assert.Value(dao.ReadAll(ctx, d, keys))(t)
	for _, key := range keys {
		want, _ := d.Read(ctx, key)
		assert.Equal(t, all[key], want, fmt.Sprintf("%s: %T: %q", decl, d, key))
	}
}
