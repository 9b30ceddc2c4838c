package migrate_test

import (
	"testing"
	"testing/fstest"

	"golang.org/x/sync/errgroup"

	"github.com/tierkit/tierkit/dao/sqldao"
	"github.com/tierkit/tierkit/examples/internal/migrate"
	"github.com/tierkit/tierkit/internal/testkit/testdb"
)

func files() fstest.MapFS {
	fsys := fstest.MapFS{}
	for _, dialect := range testdb.Dialects {
		fsys["migrations/"+dialect+"/00001_pets.sql"] = &fstest.MapFile{Data: []byte("-- +goose Up\nCREATE TABLE pets (id INTEGER);\n")}
	}
	return fsys
}

func TestCallersThatStartTogetherAllSucceed(t *testing.T) {
	testdb.Each(t, func(t *testing.T, db *sqldao.DB) {
		var g errgroup.Group
		for range 6 {
			g.Go(func() error { return migrate.Up(t.Context(), db, files(), "pets") })
		}
		if err := g.Wait(); err != nil {
			t.Fatal(err)
		}
		testdb.Exec(t, db, "INSERT INTO pets VALUES (1)")
	})
}

func TestAnEmptyVersionTableOnMySQLIsMended(t *testing.T) {
	db := testdb.Open(t, "mysql")
	for range 2 {
		if err := migrate.Up(t.Context(), db, files(), "pets"); err != nil {
			t.Fatal(err)
		}
		testdb.Exec(t, db, "DROP TABLE pets", "DELETE FROM pets_migrations") // as if killed at the start
	}
}
