package locator

import (
	"cmp"
	"context"
	"errors"
	"math/rand/v2"
	"net"
	"slices"
	"strconv"
	"strings"
)

// A Source lists the present addresses of a service, best first, for [Discover].
// It must be safe for concurrent use, and return when its context ends.
type Source func(ctx context.Context) (addrs []string, err error)

// Fixed returns a source of the given addresses. It shuffles them each time, so
// that clients spread over the servers.
func Fixed(addrs ...string) Source {
	addrs = slices.Clone(addrs)
	return func(context.Context) ([]string, error) {
		list := slices.Clone(addrs)
		rand.Shuffle(len(list), func(i, j int) { list[i], list[j] = list[j], list[i] })
		return list, nil
	}
}

// SRV returns a source of the "host:port" addresses in the DNS SRV records of
// domain, ordered by priority and shuffled by weight. In Kubernetes the domain
// is "_port._tcp.service.namespace.svc.cluster.local."; in Consul it is
// "name.service.consul.". Without the last dot, the system's search domains are
// tried as well. A domain that has no such records is [ErrNoEndpoints].
//
// A nil resolver means [net.DefaultResolver]. The hosts are left as names, for
// TLS to verify, so a client that needs a resolver of its own here also needs
// it in its [net.Dialer].
func SRV(resolver *net.Resolver, domain string) Source {
	return func(ctx context.Context) ([]string, error) {
		records, err := lookupSRV(ctx, cmp.Or(resolver, net.DefaultResolver), domain)
		if dns, ok := errors.AsType[*net.DNSError](err); ok && dns.IsNotFound {
			return nil, ErrNoEndpoints.Wrap(err)
		}
		// Records beside an error are the well-formed part of the answer.
		if err != nil && len(records) == 0 {
			return nil, err
		}
		var addrs []string
		for _, record := range records {
			// The target "." says that the service is not offered.
			if host := strings.TrimSuffix(record.Target, "."); host != "" && record.Port != 0 {
				addrs = append(addrs, net.JoinHostPort(host, strconv.Itoa(int(record.Port))))
			}
		}
		return addrs, nil
	}
}

// lookupSRV is like base.LookupSRV, but for two things. It ends when ctx is
// canceled, where package net goes on waiting for a reply. And its errors are
// strict: otherwise a server's failure is followed by a try in each search
// domain, and comes out as "no such host".
func lookupSRV(ctx context.Context, base *net.Resolver, domain string) ([]*net.SRV, error) {
	dial := base.Dial
	if dial == nil {
		dial = new(net.Dialer).DialContext
	}
	stop := func() bool { return false }
	defer func() { stop() }()
	r := &net.Resolver{
		PreferGo:     base.PreferGo,
		StrictErrors: true,
		// One query has one connection at a time.
		Dial: func(exchange context.Context, network, server string) (net.Conn, error) {
			stop()
			conn, err := dial(exchange, network, server)
			if err == nil {
				stop = context.AfterFunc(ctx, func() { conn.Close() })
			}
			return conn, err
		},
	}
	_, records, err := r.LookupSRV(ctx, "", "", domain)
	return records, err
}
