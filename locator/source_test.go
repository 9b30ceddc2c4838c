package locator_test

import (
	"context"
	"errors"
	"fmt"
	"net"
	"os"
	"strings"
	"sync/atomic"
	"testing"

	"golang.org/x/net/dns/dnsmessage"

	"github.com/tierkit/tierkit/internal/testkit/assert"
	"github.com/tierkit/tierkit/locator"
	"github.com/tierkit/tierkit/transfer/fault"
)

var recordA = net.SRV{Target: "a.shop.test.", Port: 80}

func discoverSRV(t *testing.T, records ...net.SRV) (*dnsServer, locator.Locator) {
	t.Helper()
	dns, err := startDNS(records...)
	assert.OK(t, err)
	t.Cleanup(dns.stop)
	return dns, locator.Discover("s", locator.SRV(dns.resolver(), domain), newClient)
}

func TestSRVOrdersByPriorityAndSkipsUnusableRecords(t *testing.T) {
	_, l := discoverSRV(t,
		net.SRV{Target: "backup.shop.test.", Port: 8081, Priority: 20},
		net.SRV{Target: "not a name.shop.test.", Port: 80},
		net.SRV{Target: "portless.shop.test."},
		net.SRV{Target: "7f000001.addr.dc1.consul.", Port: 8080, Priority: 10},
	)
	wantAddrs(t.Context(), t, l, "7f000001.addr.dc1.consul:8080", "backup.shop.test:8081")
}

func TestSRVShufflesByWeight(t *testing.T) {
	_, l := discoverSRV(t, net.SRV{Target: "light.test.", Port: 1, Weight: 1}, net.SRV{Target: "heavy.test.", Port: 1, Weight: 4})
	firsts := map[string]int{}
	for range 200 {
		c, err := locator.Get[*client](t.Context(), l, "s")
		assert.OK(t, err)
		firsts[c.addr]++
	}
	if light := firsts["light.test:1"]; light == 0 || light >= 100 { // 40 is expected
		t.Errorf("first places: %v", firsts)
	}
}

func TestSRVAnswerTooLargeForUDP(t *testing.T) {
	var records []net.SRV
	var addrs []string
	for i := range uint16(300) {
		records = append(records, net.SRV{Target: fmt.Sprintf("pod-%d.shop.test.", i), Port: 80, Priority: i})
		addrs = append(addrs, fmt.Sprintf("pod-%d.shop.test:80", i))
	}
	_, l := discoverSRV(t, records...)
	wantAddrs(t.Context(), t, l, addrs...)
}

func TestServiceThatLeavesDNSHasNoEndpoints(t *testing.T) {
	for name, gone := range map[string]*zone{
		"no such name": {code: dnsmessage.RCodeNameError},
		"no records":   {},
		"not offered":  {records: []net.SRV{{Target: ".", Port: 80}}},
	} {
		t.Run(name, func(t *testing.T) {
			dns, l := discoverSRV(t, recordA)
			wantAddrs(t.Context(), t, l, "a.shop.test:80")
			dns.zone.Store(gone)
			wantErr(t, assert.ErrOf(l.Lookup(t.Context(), "s")), locator.ErrNoEndpoints)
			dns.zone.Store(&zone{code: dnsmessage.RCodeServerFailure})
			wantErr(t, assert.ErrOf(l.Lookup(t.Context(), "s")), fault.Unavailable, "cannot be found", domain)
		})
	}
}

// Where the system has search domains, the name without its dot is tried in
// those too, and the server does not know it there.
func TestLastAnswerOutlastsFailingDNS(t *testing.T) {
	for _, name := range []string{domain, strings.TrimSuffix(domain, ".")} {
		dns, _ := discoverSRV(t, recordA)
		l := locator.Discover("s", locator.SRV(dns.resolver(), name), newClient)
		wantAddrs(t.Context(), t, l, "a.shop.test:80")
		dns.zone.Store(&zone{code: dnsmessage.RCodeServerFailure})
		wantAddrs(t.Context(), t, l, "a.shop.test:80")
		dns.zone.Store(&zone{records: []net.SRV{{Target: "b.shop.test.", Port: 81}}})
		wantAddrs(t.Context(), t, l, "b.shop.test:81")
	}
}

// A watchedConn notes a read that lasted until its deadline.
type watchedConn struct {
	*net.UDPConn
	timedOut *atomic.Bool
}

func (c watchedConn) Read(b []byte) (int, error) {
	n, err := c.UDPConn.Read(b)
	if errors.Is(err, os.ErrDeadlineExceeded) {
		c.timedOut.Store(true)
	}
	return n, err
}

func TestCancellationEndsTheWaitForSilentDNS(t *testing.T) {
	dns, _ := discoverSRV(t)
	ctx, cancel := context.WithCancel(t.Context())
	defer cancel()
	dns.zone.Store(&zone{silence: cancel})
	var timedOut atomic.Bool
	resolver := &net.Resolver{PreferGo: true, Dial: func(ctx context.Context, network, server string) (net.Conn, error) {
		conn, err := dns.resolver().Dial(ctx, network, server)
		if udp, ok := conn.(*net.UDPConn); ok {
			conn = watchedConn{udp, &timedOut}
		}
		return conn, err
	}}
	l := locator.Discover("s", locator.SRV(resolver, domain), newClient)
	wantErr(t, assert.ErrOf(l.Lookup(ctx, "s")), context.Canceled)
	if timedOut.Load() {
		t.Error("the lookup waited for the resolver's own timeout")
	}
}
