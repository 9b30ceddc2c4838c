// Package mysql opens MySQL and MariaDB databases for package sqldao, through
// github.com/go-sql-driver/mysql.
//
//	db, err := mysql.Open(ctx, "mysql://shop@db.example.com/shop")
//
// Tables must be InnoDB. Store times in DATETIME(6) columns; they are written
// and read in UTC, whatever the DSN says of parseTime and loc. The default
// collations ignore case, even in keys: see "Where stores differ" in package
// [github.com/tierkit/tierkit/dao].
//
// Two of MySQL's own limits meet large values. To sort rows without an index it
// needs each to fit in sort_buffer_size, 256 KiB by default, JSON columns
// included; raise that in the DSN. And a search that ignores case may time out
// on a value of over 300,000 characters, unless the server's regexp_time_limit
// is raised.
//
// When a context ends, the call returns and its connection is closed, but the
// server may go on with the statement, and keep its locks until it is done.
// Bound that in the DSN, with innodb_lock_wait_timeout and MariaDB's
// max_statement_time or MySQL's max_execution_time.
package mysql

import (
	"cmp"
	"context"
	"database/sql"
	"errors"
	"fmt"
	"net"
	"net/url"
	"regexp"
	"strings"
	"time"

	"github.com/go-sql-driver/mysql"

	"github.com/tierkit/tierkit/dao/internal/pool"
	"github.com/tierkit/tierkit/dao/sqldao"
)

var dialect = sqldao.Dialect{Name: "mysql", Family: sqldao.MySQL, State: state}

// Open connects to the database that dsn names, in the driver's form,
// "user:password@tcp(host:3306)/name?param=value", or as a mysql:// URL with
// the same parameters.
//
// It turns on parseTime, clientFoundRows and multiStatements. Unless the DSN
// sets them, it also sets time_zone to UTC, and adds STRICT_ALL_TABLES to the
// sql_mode, so that a value that does not fit is an error. Unless the DSN names
// a charset or collation, it uses utf8mb4 and turns on interpolateParams, which
// saves a round trip for each statement.
//
// Connecting may take 5 seconds, unless timeout says otherwise. The pool holds
// up to 16 connections, each for 30 minutes, or 3 if idle; change that through
// [sqldao.DB.SQL].
func Open(ctx context.Context, dsn string, opts ...sqldao.Option) (*sqldao.DB, error) {
	cfg, err := parse(dsn)
	if err != nil {
		return nil, fmt.Errorf("mysql: %w", err)
	}
	cfg.ParseTime, cfg.Loc, cfg.ClientFoundRows, cfg.MultiStatements = true, time.UTC, true, true
	cfg.Timeout, cfg.Logger = cmp.Or(cfg.Timeout, pool.ConnectTimeout), &mysql.NopLogger{}
	if !ownEncoding.MatchString(dsn) {
		// Interpolation is unsafe in some character sets, and a server may
		// ignore the one that the handshake asks for.
		cfg.InterpolateParams = true
		err = cfg.Apply(mysql.Charset("utf8mb4", "utf8mb4_general_ci"))
	}
	for name, value := range map[string]string{
		"time_zone": "'+00:00'",
		"sql_mode":  "CONCAT_WS(',', NULLIF(@@sql_mode, ''), 'STRICT_ALL_TABLES')",
	} {
		if _, ok := cfg.Params[name]; !ok {
			err = cmp.Or(err, cfg.Apply(mysql.AddParam(name, value)))
		}
	}
	c, connErr := mysql.NewConnector(cfg)
	var db *sqldao.DB
	if err = cmp.Or(err, connErr); err == nil {
		db, err = pool.Open(ctx, connector{c, cfg.Timeout}, dialect, opts)
	}
	if err != nil {
		return nil, fmt.Errorf("mysql: %w", err)
	}
	return db, nil
}

// ownEncoding matches a DSN that has its own say in how arguments are sent.
var ownEncoding = regexp.MustCompile(`[?&](interpolateParams|charset|collation|(?i:character_set_\w+))=`)

// Wrap returns a DB that uses a pool that the application already has; of an
// *sqlx.DB x, pass x.DB. It changes no setting, and needs none, except
// multiStatements for [sqldao.DB.Exec] to take several at once. Only the pool's
// readTimeout then ends a commit that the server never answers. If its loc
// has summer time, a time that [sqldao.Select] reads from the hour skipped in
// spring is an hour off. If it has interpolateParams, MySQL refuses bytes for a
// JSON column; a field with the json option is sent as text.
func Wrap(db *sql.DB, opts ...sqldao.Option) (*sqldao.DB, error) {
	return sqldao.New(db, dialect, opts...)
}

func parse(dsn string) (*mysql.Config, error) {
	if !strings.HasPrefix(dsn, "mysql://") && !strings.HasPrefix(dsn, "mariadb://") {
		return mysql.ParseDSN(dsn)
	}
	u, err := url.Parse(dsn)
	if err != nil { // its text may hold the password
		return nil, errors.New("the URL is not of the form mysql://user:password@host:port/name; escape what is not a letter or digit in the password")
	}
	addr := net.JoinHostPort(cmp.Or(u.Hostname(), "127.0.0.1"), cmp.Or(u.Port(), "3306"))
	cfg, err := mysql.ParseDSN("tcp(" + addr + ")/" + strings.TrimPrefix(u.EscapedPath(), "/") + "?" + strings.ReplaceAll(u.RawQuery, "/", "%2F"))
	if err != nil {
		return nil, err
	}
	cfg.User = u.User.Username()
	cfg.Passwd, _ = u.User.Password()
	return cfg, nil
}
