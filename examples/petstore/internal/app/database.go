package app

import (
	"context"
	"errors"
	"fmt"
	"os"
	"path/filepath"
	"strings"

	"github.com/tierkit/tierkit/dao/mysql"
	"github.com/tierkit/tierkit/dao/postgres"
	"github.com/tierkit/tierkit/dao/sqldao"
	"github.com/tierkit/tierkit/dao/sqlite"
)

// openDatabase opens what the flag -db names. Closing a temporary database
// removes it.
func openDatabase(ctx context.Context, target string, opts ...sqldao.Option) (db *sqldao.DB, closeDB func() error, err error) {
	if target == "" {
		return openTemporary(ctx, opts)
	}
	switch scheme, _, isURL := strings.Cut(target, "://"); {
	case !isURL || scheme == "file":
		db, err = sqlite.Open(ctx, target, opts...)
	case scheme == "postgres" || scheme == "postgresql":
		db, err = postgres.Open(ctx, target, opts...)
	case scheme == "mysql" || scheme == "mariadb":
		db, err = mysql.Open(ctx, target, opts...)
	default: // the rest of the URL may hold a password
		err = fmt.Errorf("unknown scheme %q; give a file's path, or a postgres:// or mysql:// URL", scheme)
	}
	if err != nil {
		return nil, nil, err
	}
	return db, db.Close, nil
}

// openTemporary uses a file, because in memory readers would wait for a writer.
func openTemporary(ctx context.Context, opts []sqldao.Option) (*sqldao.DB, func() error, error) {
	dir, err := os.MkdirTemp("", "petstore")
	if err != nil {
		return nil, nil, err
	}
	db, err := sqlite.Open(ctx, filepath.Join(dir, "petstore.db"), opts...)
	if err != nil {
		return nil, nil, errors.Join(err, os.RemoveAll(dir))
	}
	return db, func() error { return errors.Join(db.Close(), os.RemoveAll(dir)) }, nil
}
