//go:build cgo

package sqlite_test

import (
	"path/filepath"
	"testing"

	"golang.org/x/sync/errgroup"

	"github.com/tierkit/tierkit/dao/sqlite"
)

func TestManyCanOpenANewFileTogether(t *testing.T) {
	for range 30 {
		path := filepath.Join(t.TempDir(), "new.db")
		var g errgroup.Group
		for range 4 {
			g.Go(func() error {
				db, err := sqlite.Open(t.Context(), path)
				if err != nil {
					return err
				}
				return db.Close()
			})
		}
		if err := g.Wait(); err != nil {
			t.Fatal(err)
		}
	}
}
