// Package migrate applies the examples' migrations with goose.
package migrate

import (
	"context"
	"database/sql"
	"errors"
	"fmt"
	"io/fs"

	"github.com/pressly/goose/v3"
	"github.com/pressly/goose/v3/lock"

	"github.com/tierkit/tierkit/dao/sqldao"
)

// lockWait is how many seconds a process waits for another's migrations.
const lockWait = 300

// Up applies the migrations of one part of an application that db lacks. They are
// in the folder migrations/DIALECT of fsys, and are recorded in the table
// PART_migrations.
//
// Any number of processes may call it at once.
func Up(ctx context.Context, db *sqldao.DB, fsys fs.FS, part string) error {
	if err := up(ctx, db, fsys, part+"_migrations"); err != nil {
		return fmt.Errorf("%s: migrating: %w", part, err)
	}
	return nil
}

func up(ctx context.Context, db *sqldao.DB, fsys fs.FS, versionTable string) error {
	name := db.Dialect().Name
	folder, err := fs.Sub(fsys, "migrations/"+name)
	if err != nil {
		return err
	}
	dialect := goose.Dialect(name)
	opts := []goose.ProviderOption{goose.WithTableName(versionTable), goose.WithDisableGlobalRegistry(true)}
	switch name {
	case "sqlite":
		dialect = goose.DialectSQLite3
	case "postgres":
		locker, err := lock.NewPostgresSessionLocker(lock.WithLockTimeout(1, lockWait))
		if err != nil {
			return err
		}
		opts = append(opts, goose.WithSessionLocker(locker))
	case "mysql":
		if _, err := db.Exec(ctx, fmt.Sprintf(mysqlVersionTable, versionTable)); err != nil {
			return err
		}
		opts = append(opts, goose.WithSessionLocker(mysqlLock{}))
	}
	provider, err := goose.NewProvider(dialect, db.SQL(), folder, opts...)
	if err != nil {
		return err
	}
	for {
		if _, err := provider.Up(ctx); !overtaken(ctx, provider, err) {
			return err
		}
	}
}

// overtaken reports whether err comes from a migration that another process
// applied first. SQLite has no lock to prevent that, but undoes the loser's work.
func overtaken(ctx context.Context, provider *goose.Provider, err error) bool {
	partial, ok := errors.AsType[*goose.PartialError](err)
	if !ok {
		return false
	}
	version, err := provider.GetDBVersion(ctx)
	return err == nil && version >= partial.Failed.Source.Version
}

// mysqlVersionTable does what goose would, in a way that can be repeated. MySQL
// commits the table before its first row, and goose fails on finding it empty:
// for a moment while another process starts, and for good if that one is killed.
const mysqlVersionTable = `
CREATE TABLE IF NOT EXISTS %[1]s (
	id BIGINT UNSIGNED NOT NULL AUTO_INCREMENT PRIMARY KEY,
	version_id BIGINT NOT NULL,
	is_applied BOOLEAN NOT NULL,
	tstamp DATETIME DEFAULT CURRENT_TIMESTAMP
);
INSERT IGNORE INTO %[1]s (id, version_id, is_applied) VALUES (1, 0, TRUE)`

// mysqlLock is a lock for each database that ends with its connection. That of
// goose is a lease, which a killed process would hold for half a minute.
type mysqlLock struct{}

const mysqlLockName = "LEFT(CONCAT('goose:', DATABASE()), 64)"

func (mysqlLock) SessionLock(ctx context.Context, conn *sql.Conn) error {
	var held bool
	err := conn.QueryRowContext(ctx, fmt.Sprintf("SELECT GET_LOCK(%s, %d)", mysqlLockName, lockWait)).Scan(&held)
	if err == nil && !held {
		err = errors.New("another process is still applying migrations")
	}
	return err
}

func (mysqlLock) SessionUnlock(ctx context.Context, conn *sql.Conn) error {
	_, err := conn.ExecContext(ctx, "DO RELEASE_LOCK("+mysqlLockName+")")
	return err
}
