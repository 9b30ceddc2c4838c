// Package pool opens the connection pool of each dialect, with the limits that
// they share.
package pool

import (
	"context"
	"database/sql"
	"database/sql/driver"
	"time"

	"github.com/tierkit/tierkit/dao/sqldao"
	"github.com/tierkit/tierkit/internal/data/sqlgen"
)

// ConnectTimeout bounds the making of a connection, unless the DSN says otherwise.
const ConnectTimeout = 5 * time.Second

const size = 16

// Open returns a DB on a new pool, having reached the database once.
func Open(ctx context.Context, c driver.Connector, d sqldao.Dialect, opts []sqldao.Option) (*sqldao.DB, error) {
	pool := sql.OpenDB(c)
	pool.SetMaxOpenConns(size)
	pool.SetMaxIdleConns(size)
	if !sqlgen.New(d.Family).Embedded {
		// Firewalls forget idle connections, and servers move.
		pool.SetConnMaxIdleTime(3 * time.Minute)
		pool.SetConnMaxLifetime(30 * time.Minute)
	}
	db, err := sqldao.New(pool, d, opts...)
	if err == nil {
		err = db.Ping(ctx)
	}
	if err != nil {
		pool.Close()
		return nil, err
	}
	return db, nil
}
