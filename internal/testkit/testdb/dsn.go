package testdb

import (
	"cmp"
	"crypto/tls"
	"errors"
	"io"
	"net"
	"net/url"
	"regexp"
	"slices"
	"strconv"
	"strings"
	"testing"

	driver "github.com/go-sql-driver/mysql"
	"github.com/jackc/pgx/v5/pgconn"

	"github.com/tierkit/tierkit/internal/testkit/assert"
)

// With adds parameters, written "a=1&b=2", to a server's address that [URL]
// returned. They override those that it has.
func With(address, params string) string {
	params = strings.TrimLeft(params, "?&")
	switch {
	case params == "":
		return address
	case strings.Contains(address, "?"):
		return strings.TrimRight(address, "&") + "&" + params
	}
	return address + "?" + params
}

// escape is for the query of a postgres:// URL, in which + is not a space.
func escape(s string) string { return strings.ReplaceAll(url.QueryEscape(s), "+", "%20") }

var (
	keywordValue = regexp.MustCompile(`(?s)([^\s=]+)\s*=\s*(?:'((?:\\.|[^'\\])*)'|((?:\\.|[^\s\\])*))`)
	backslashed  = regexp.MustCompile(`(?s)\\(.)`)
)

// postgresURL writes a DSN as a URL, the one form that the pet store takes.
func postgresURL(t testing.TB, dsn string) string {
	t.Helper()
	assert.Value(pgconn.ParseConfig(dsn))(t)
	for _, scheme := range []string{"postgres://", "postgresql://"} {
		if rest, ok := strings.CutPrefix(dsn, scheme); ok {
			return "postgres://" + strings.TrimSuffix(rest, "?")
		}
	}
	address := "postgres:///"
	for _, m := range keywordValue.FindAllStringSubmatch(dsn, -1) {
		address = With(address, escape(m[1])+"="+escape(backslashed.ReplaceAllString(m[2]+m[3], "$1")))
	}
	return address
}

// mysqlURL writes a DSN as a URL with a port. A URL cannot name a Unix socket,
// so it then names a relay to the socket, which lasts as long as the test.
func mysqlURL(t testing.TB, dsn string) *url.URL {
	t.Helper()
	if strings.HasPrefix(dsn, "mysql://") || strings.HasPrefix(dsn, "mariadb://") {
		u := assert.Value(url.Parse(dsn))(t)
		u.Scheme, u.Host = "mysql", net.JoinHostPort(cmp.Or(u.Hostname(), "127.0.0.1"), cmp.Or(u.Port(), "3306"))
		return u
	}
	cfg := assert.Value(driver.ParseDSN(dsn))(t)
	u := &url.URL{Scheme: "mysql", User: url.UserPassword(cfg.User, cfg.Passwd), Host: cfg.Addr, Path: "/" + cfg.DBName}
	_, u.RawQuery, _ = strings.Cut(dsn[strings.LastIndexByte(dsn, '/')+1:], "?")
	if cfg.Net == "unix" {
		_, u.Host = listen(t, func() (net.Conn, error) { return net.Dial(cfg.Net, cfg.Addr) })
	} else if _, _, err := net.SplitHostPort(u.Host); err != nil { // the driver adds no port for tcp4 or tcp6
		u.Host = net.JoinHostPort(u.Host, "3306")
	}
	return u
}

// A Server is the PostgreSQL server that the driver chooses for an address,
// which may list several. Host is an IP address or the folder of a Unix socket.
type Server struct{ *pgconn.Config }

// PostgresServer connects to address to see where that leads.
func PostgresServer(t testing.TB, address string) Server {
	t.Helper()
	cfg := assert.Value(pgconn.ParseConfig(address))(t)
	conn := assert.Value(pgconn.ConnectConfig(t.Context(), cfg))(t)
	defer func() { _ = conn.Close(t.Context()) }() // nothing was written
	tried := append([]*pgconn.FallbackConfig{{Host: cfg.Host, Port: cfg.Port, TLSConfig: cfg.TLSConfig}}, cfg.Fallbacks...)
	switch at := conn.Conn().RemoteAddr().(type) {
	case *net.TCPAddr:
		cfg.Host, cfg.Port = at.IP.String(), uint16(at.Port) //nolint:gosec // A port has 16 bits.
	default:
		dir, port, _ := strings.Cut(at.String(), "/.s.PGSQL.")
		cfg.Host, cfg.Port = dir, uint16(assert.Value(strconv.ParseUint(port, 10, 16))(t))
	}
	cfg.TLSConfig, cfg.Fallbacks = nil, nil
	if secure, ok := conn.Conn().(*tls.Conn); ok {
		name := secure.ConnectionState().ServerName
		for _, f := range tried {
			if f.TLSConfig != nil && (cfg.TLSConfig == nil || f.Host == cfg.Host || f.Host == name) {
				cfg.TLSConfig = f.TLSConfig
			}
		}
	}
	return Server{cfg}
}

// dial returns a connection that is ready for a client's first message. It is
// encrypted if the driver's was.
func (s Server) dial() (net.Conn, error) {
	network, address := pgconn.NetworkAddress(s.Host, s.Port)
	conn, err := net.Dial(network, address)
	if err != nil || s.TLSConfig == nil {
		return conn, err
	}
	if s.SSLNegotiation != "direct" {
		const sslRequest = "\x00\x00\x00\x08\x04\xd2\x16\x2f"
		if _, err = io.WriteString(conn, sslRequest); err == nil {
			_, err = io.ReadFull(conn, make([]byte, 1)) // after a refusal the handshake fails
		}
		if err != nil {
			return nil, errors.Join(err, conn.Close())
		}
	}
	return tls.Client(conn, s.TLSConfig), nil
}

// route returns how to reach the server of address, and that address without
// its host and without encryption, so that a proxy can read the traffic.
func route(t testing.TB, address string) (dial func() (net.Conn, error), plain *url.URL) {
	t.Helper()
	if strings.HasPrefix(address, "mysql://") {
		u := mysqlURL(t, address)
		host := u.Host
		u.RawQuery = without(u.RawQuery, "tls")
		return func() (net.Conn, error) { return net.Dial("tcp", host) }, u
	}
	s := PostgresServer(t, address)
	_, query, _ := strings.Cut(address, "?")
	query = without(query, "host", "port", "user", "password", "dbname", "database", "ssl", "sslmode", "sslrootcert", "sslnegotiation", "channel_binding")
	return s.dial, &url.URL{Scheme: "postgres", User: url.UserPassword(s.User, s.Password), Path: "/" + s.Database,
		RawQuery: strings.TrimSuffix("sslmode=disable&"+query, "&")}
}

func without(query string, names ...string) string {
	return strings.Join(slices.DeleteFunc(strings.Split(query, "&"), func(pair string) bool {
		name, _, _ := strings.Cut(pair, "=")
		return slices.Contains(names, name)
	}), "&")
}
