package testdb

import (
	"net"
	"net/url"
	"testing"

	"github.com/tierkit/tierkit/internal/testkit/assert"
)

// NewProxyOf returns a proxy, until the test ends, for a server that is no
// database. The port is for a URL that names none.
func NewProxyOf(t testing.TB, address, port string) *Proxy {
	t.Helper()
	u := assert.Value(url.Parse(address))(t)
	if u.Port() != "" {
		port = u.Port()
	}
	target := net.JoinHostPort(u.Hostname(), port)
	p, host := listen(t, func() (net.Conn, error) { return net.Dial("tcp", target) })
	u.Host = host
	p.URL = u.String()
	return p
}
