package testdb

import (
	"bytes"
	"io"
	"math"
	"net"
	"sync"
	"sync/atomic"
	"testing"
	"time"

	"github.com/tierkit/tierkit/internal/testkit/assert"
)

// A Proxy stands on loopback between a test and its database server, to play
// outages without disturbing the server.
type Proxy struct {
	URL string // of the database, through the proxy

	dial    func() (net.Conn, error)
	down    atomic.Bool
	silent  atomic.Bool
	trigger atomic.Pointer[[]byte]
	trips   atomic.Int64
	delay   atomic.Int64
	onTrip  atomic.Pointer[func()]

	mu    sync.Mutex
	conns map[net.Conn]bool
	wg    sync.WaitGroup
}

// NewProxy returns a proxy, until the test ends, for a server's address that
// [URL] returned.
func NewProxy(t testing.TB, address string) *Proxy {
	t.Helper()
	dial, u := route(t, address)
	p, host := listen(t, dial)
	u.Host = host
	p.URL = u.String()
	return p
}

// listen returns a proxy on a free port of the loopback address.
func listen(t testing.TB, dial func() (net.Conn, error)) (p *Proxy, host string) {
	t.Helper()
	l := assert.Value(net.Listen("tcp", "127.0.0.1:0"))(t)
	return relay(t, l, dial), l.Addr().String()
}

// relay joins each connection to l with one from dial, until the test ends.
func relay(t testing.TB, l net.Listener, dial func() (net.Conn, error)) *Proxy {
	p := &Proxy{dial: dial, conns: make(map[net.Conn]bool)}
	p.wg.Go(func() {
		for {
			c, err := l.Accept()
			if err != nil {
				return
			}
			p.wg.Go(func() { p.serve(c) })
		}
	})
	t.Cleanup(func() {
		l.Close()
		p.Down()
		p.wg.Wait()
	})
	return p
}

// Down breaks every connection, and each new one until Up.
func (p *Proxy) Down() {
	p.mu.Lock()
	defer p.mu.Unlock()
	p.down.Store(true)
	for c := range p.conns {
		c.Close()
	}
	clear(p.conns)
}

// Silence keeps connections open, but passes nothing on until Up.
func (p *Proxy) Silence() { p.silent.Store(true) }

// Up ends an outage. Connections that were silenced are broken.
func (p *Proxy) Up() {
	if p.silent.Load() {
		p.Down()
	}
	p.silent.Store(false)
	p.down.Store(false)
}

// LoseReplyTo passes on the next message that holds text, in any case, and
// breaks its connection when the server answers.
func (p *Proxy) LoseReplyTo(text string) {
	lower := bytes.ToLower([]byte(text))
	p.trigger.Store(&lower)
}

// Delay adds d to each round trip, as a network would.
func (p *Proxy) Delay(d time.Duration) { p.delay.Store(int64(d)) }

// AtNextTrip calls fn when a client next begins to send, before the server has its message.
func (p *Proxy) AtNextTrip(fn func()) { p.onTrip.Store(&fn) }

// Trips returns the number of round trips that fn takes: how often a client begins to
// send after its server has. It is the least of several calls, because a driver also
// prepares what is new to a connection, and pings one that has been idle.
func (p *Proxy) Trips(fn func()) int {
	least := int64(math.MaxInt64)
	for range 4 {
		before := p.trips.Load()
		fn()
		least = min(least, p.trips.Load()-before)
	}
	return int(least)
}

func (p *Proxy) track(c net.Conn) bool {
	p.mu.Lock()
	defer p.mu.Unlock()
	p.conns[c] = true
	return !p.down.Load()
}

func (p *Proxy) serve(client net.Conn) {
	defer client.Close()
	if !p.track(client) {
		return
	}
	server, err := p.dial()
	if err != nil {
		return
	}
	defer server.Close()
	var doomed, asked atomic.Bool
	p.wg.Go(func() {
		defer client.Close()
		p.copy(client, server, func([]byte) bool {
			asked.Store(false)
			return !doomed.Load()
		})
	})
	p.copy(server, client, func(data []byte) bool {
		if !asked.Swap(true) {
			p.trips.Add(1)
			if fn := p.onTrip.Swap(nil); fn != nil {
				(*fn)()
			}
			time.Sleep(time.Duration(p.delay.Load()))
		}
		if text := p.trigger.Load(); text != nil && bytes.Contains(bytes.ToLower(data), *text) && p.trigger.CompareAndSwap(text, nil) {
			doomed.Store(true)
		}
		return true
	})
}

func (p *Proxy) copy(dst io.Writer, src io.Reader, pass func([]byte) bool) {
	for buf := make([]byte, 1<<15); ; {
		n, err := src.Read(buf)
		if err != nil || !pass(buf[:n]) {
			return
		}
		if p.silent.Load() {
			continue
		}
		if _, err := dst.Write(buf[:n]); err != nil {
			return
		}
	}
}
