// Package pool opens the connection pool of each dialect, with the limits that
// they share, and chooses among the hosts of a DSN.
package pool

import (
	"context"
	"database/sql"
	"database/sql/driver"
	"time"

	"github.com/tierkit/tierkit/dao/internal/server"
	"github.com/tierkit/tierkit/dao/sqldao"
)

// ConnectTimeout bounds the making of a connection, unless the DSN says otherwise.
const ConnectTimeout = 5 * time.Second

const size = 16

// New returns a pool whose connections last as long as it does.
func New(c driver.Connector) *sql.DB {
	pool := sql.OpenDB(c)
	pool.SetMaxOpenConns(size)
	pool.SetMaxIdleConns(size)
	return pool
}

// Remote returns a pool whose connections are renewed in time, because firewalls
// forget idle ones, and servers move.
func Remote(c driver.Connector) *sql.DB {
	pool := New(c)
	pool.SetConnMaxIdleTime(3 * time.Minute)
	pool.SetConnMaxLifetime(30 * time.Minute)
	return pool
}

// Open returns a DB on a new pool, having reached the database once. If it
// fails, it closes the pool.
func Open(ctx context.Context, pool *sql.DB, d sqldao.Dialect, opts []sqldao.Option) (*sqldao.DB, error) {
	db, err := sqldao.New(pool, d, opts...)
	if err != nil {
		pool.Close()
		return nil, err
	}
	if err := db.Ping(ctx); err != nil {
		db.Close()
		return nil, err
	}
	return db, nil
}

// On returns opts, after an option that says what kind of server they are for.
func On(k server.Kind, opts []sqldao.Option) []sqldao.Option {
	return append([]sqldao.Option{server.Option(k).(sqldao.Option)}, opts...)
}
