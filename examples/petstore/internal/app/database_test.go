package app_test

import (
	"io"
	"net"
	"net/http"
	"net/url"
	"sync"
	"testing"

	"github.com/tierkit/tierkit/examples/petstore/internal/app"
	"github.com/tierkit/tierkit/examples/petstore/internal/storetest"
	"github.com/tierkit/tierkit/internal/testdb"
)

func TestStoresThatStartTogetherShareOneSample(t *testing.T) {
	for _, dialect := range []string{"postgres", "mysql"} {
		t.Run(dialect, func(t *testing.T) {
			db := testdb.URL(t, dialect)
			var wg sync.WaitGroup
			for range 3 {
				wg.Go(func() {
					t.Run("store", func(t *testing.T) {
						if got := storetest.Start(t, app.Config{DB: db}).Get(t, "/search?q=dogs").Text(".lead"); got != "6 pets found" {
							t.Errorf("got %q", got)
						}
					})
				})
			}
			wg.Wait()
		})
	}
}

// A cable connects a store to its database, and can be pulled out.
type cable struct {
	mu    sync.Mutex
	out   bool
	conns []net.Conn
}

// plug returns a URL like dbURL that leads through c.
func (c *cable) plug(t *testing.T, dbURL string) string {
	u, err := url.Parse(dbURL)
	if err != nil || u.Port() == "" {
		t.Skip("the database has no TCP port")
	}
	listener, err := net.Listen("tcp", "127.0.0.1:0")
	if err != nil {
		t.Fatal(err)
	}
	t.Cleanup(func() { listener.Close(); c.pull(true) })
	go func(server string) {
		for {
			client, err := listener.Accept()
			if err != nil {
				return
			}
			c.connect(client, server)
		}
	}(u.Host)
	u.Host = listener.Addr().String()
	return u.String()
}

func (c *cable) connect(client net.Conn, address string) {
	c.mu.Lock()
	defer c.mu.Unlock()
	if !c.out {
		if server, err := net.Dial("tcp", address); err == nil {
			c.conns = append(c.conns, client, server)
			go func() { _, _ = io.Copy(server, client); server.Close() }()
			go func() { _, _ = io.Copy(client, server); client.Close() }()
			return
		}
	}
	client.Close()
}

func (c *cable) pull(out bool) {
	c.mu.Lock()
	defer c.mu.Unlock()
	for _, conn := range c.conns {
		conn.Close()
	}
	c.out, c.conns = out, nil
}

func TestWithTheDatabaseDownPagesAre503AndThenRecover(t *testing.T) {
	for _, dialect := range []string{"postgres", "mysql"} {
		for name, fastLane := range map[string]bool{"facade": false, "fastlane": true} {
			t.Run(dialect+"/"+name, func(t *testing.T) {
				var c cable
				store := storetest.Start(t, app.Config{DB: c.plug(t, testdb.URL(t, dialect)), FastLane: fastLane})
				expect := func(status int, heading string) {
					t.Helper()
					health, page := store.Get(t, "/healthz"), store.Get(t, "/category/DOGS")
					if health.Status != status || page.Status != status || page.Text("h1") != heading {
						t.Errorf("the check has status %d, and the page %d and %q; want %d", health.Status, page.Status, page.Text("h1"), status)
					}
				}
				expect(http.StatusOK, "Dogs")
				c.pull(true)
				expect(http.StatusServiceUnavailable, "The store is closed for a moment")
				c.pull(false)
				expect(http.StatusOK, "Dogs")
			})
		}
	}
}
