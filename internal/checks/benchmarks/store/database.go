package store

import (
	"database/sql"
	"testing"

	"github.com/jmoiron/sqlx"
	"github.com/uptrace/bun"
	"github.com/uptrace/bun/dialect/pgdialect"
	"github.com/uptrace/bun/dialect/sqlitedialect"
	gormpostgres "gorm.io/driver/postgres"
	gormsqlite "gorm.io/driver/sqlite"
	"gorm.io/gorm"
	"gorm.io/gorm/logger"

	"github.com/tierkit/tierkit/dao/sqldao"
	"github.com/tierkit/tierkit/internal/checks/benchmarks/bench"
	"github.com/tierkit/tierkit/internal/testkit/testdb"
)

// A dialect makes the databases of a job. Each contender gets one of its own,
// with the same driver and settings, and fills it by its own means, so that it
// reads times in the form that it writes them.
type dialect string

const (
	sqlite   dialect = "sqlite"
	postgres dialect = "postgres"
)

var schema = []string{
	`CREATE TABLE items (id {auto}, category {text} NOT NULL, name {text} NOT NULL, note {text}, cents BIGINT NOT NULL,
		weight {float} NOT NULL, active BOOLEAN NOT NULL, created {time} NOT NULL)`,
	`CREATE INDEX items_category ON items (category, id)`,
	`CREATE TABLE orders (id {auto}, version BIGINT NOT NULL, customer {text} NOT NULL, status {text} NOT NULL, placed {time} NOT NULL)`,
	`CREATE TABLE lines (id {auto}, order_id BIGINT NOT NULL REFERENCES orders (id), item {text} NOT NULL,
		quantity BIGINT NOT NULL, cents BIGINT NOT NULL)`,
	`CREATE INDEX lines_order ON lines (order_id, id)`,
}

// open returns a database of empty tables. No commit waits for the disk, which
// would hide what the libraries cost.
func (d dialect) open(tb testing.TB) *sqldao.DB { return d.openWith(tb, "") }

func (d dialect) openWith(tb testing.TB, postgresParams string) *sqldao.DB {
	address := testdb.URL(tb, string(d))
	if d == postgres {
		address += "&synchronous_commit=off" + postgresParams
	}
	db := testdb.Connect(tb, address)
	testdb.Exec(tb, db, schema...)
	return db
}

func (d dialect) driver() string {
	if d == postgres {
		return "pgx"
	}
	return "sqlite3"
}

// rebind turns each ? into the database's own placeholder.
func (d dialect) rebind(query string) string { return sqlx.Rebind(sqlx.BindType(d.driver()), query) }

// prepare returns a statement that lasts as long as db.
func (d dialect) prepare(db *sqldao.DB, query string) *sql.Stmt {
	return bench.Must(db.SQL().Prepare(d.rebind(query)))
}

// bun writes its arguments into the text, so that statements seldom repeat. Its
// manual therefore has pgx send them without preparing them.
func (d dialect) bun(tb testing.TB) (*sqldao.DB, *bun.DB) {
	db := d.openWith(tb, "&default_query_exec_mode=simple_protocol")
	if d == postgres {
		return db, bun.NewDB(db.SQL(), pgdialect.New())
	}
	return db, bun.NewDB(db.SQL(), sqlitedialect.New())
}

func (d dialect) gorm(db *sqldao.DB) *gorm.DB {
	dialector := gormsqlite.New(gormsqlite.Config{Conn: db.SQL()})
	if d == postgres {
		dialector = gormpostgres.New(gormpostgres.Config{Conn: db.SQL()})
	}
	return bench.Must(gorm.Open(dialector, &gorm.Config{PrepareStmt: true, SkipDefaultTransaction: true, Logger: logger.Discard}))
}
