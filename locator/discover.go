package locator

import (
	"context"
	"errors"
	"fmt"
	"math/rand/v2"
	"net"
	"slices"
	"strconv"
	"strings"
	"sync"

	"github.com/tierkit/tierkit/transfer/fault"
)

// ErrNoEndpoints means that a name is known, but nothing serves it at present.
var ErrNoEndpoints = fault.New(fault.Unavailable, "no_endpoints", "the service has no endpoint")

// An Endpoint is one of several equivalent instances of a service. A locator
// offers them under one name by returning a []Endpoint[any], best first.
type Endpoint[T any] struct {
	Addr    string // tells the instances apart
	Service T
}

// Endpoints is like [Get], but returns every instance of the service, best
// first, in a new slice. There is at least one; that of an ordinary service has
// no address.
func Endpoints[T any](ctx context.Context, l Locator, name string) ([]Endpoint[T], error) {
	v, err := l.Lookup(ctx, name)
	if err != nil {
		return nil, err
	}
	list, ok := v.([]Endpoint[any])
	if !ok {
		list = []Endpoint[any]{{Service: v}}
	}
	if len(list) == 0 {
		return nil, named(name, ErrNoEndpoints)
	}
	typed := make([]Endpoint[T], len(list))
	for i, e := range list {
		typed[i].Addr = e.Addr
		if typed[i].Service, err = convert[T](name, e.Service); err != nil {
			return nil, err
		}
	}
	return typed, nil
}

// A Source lists the present addresses of a service, best first. It must be
// safe for concurrent use.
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
// is "_port._tcp.service.namespace.svc.cluster.local"; in Consul it is
// "name.service.consul".
//
// A nil resolver means [net.DefaultResolver]. The hosts are left as names, for
// TLS to verify, so a client that needs a resolver of its own here also needs
// it in its [net.Dialer].
func SRV(resolver *net.Resolver, domain string) Source {
	return func(ctx context.Context) ([]string, error) {
		r := resolver
		if r == nil {
			r = net.DefaultResolver
		}
		_, records, err := r.LookupSRV(ctx, "", "", domain)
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
			if host := strings.TrimSuffix(record.Target, "."); host != "" {
				addrs = append(addrs, net.JoinHostPort(host, strconv.Itoa(int(record.Port))))
			}
		}
		return addrs, nil
	}
}

// Discover returns a locator that binds one name to the endpoints of a remote
// service. [Get] returns the first of them, [Endpoints] all, and a business
// delegate moves between them as they fail. Use [Chain] for several names.
//
// Every lookup asks source; a [Cache] makes that rarer. While source fails, its
// last answer is used, unless the error is [ErrNoEndpoints].
//
// client is called once for an address, for as long as that stays listed, and
// never concurrently. It should make a client without waiting for the network.
// An address for which it fails is left out; if all are, the lookup fails.
// Clients are dropped but never closed, since callers may still hold them.
func Discover[T any](name string, source Source, client func(addr string) (T, error)) Locator {
	if source == nil || client == nil {
		panic(fmt.Sprintf("locator: %q: nil function", name))
	}
	return &discovery{name: name, source: source, client: func(addr string) (any, error) { return client(addr) }}
}

type discovery struct {
	name   string
	source Source
	client func(addr string) (any, error)

	mu   sync.Mutex
	last []Endpoint[any]
}

var errDiscovery = fault.New(fault.Unavailable, "discovery_failed", "the service cannot be found")

func (d *discovery) Lookup(ctx context.Context, name string) (any, error) {
	if name != d.name {
		return nil, notBound(name)
	}
	addrs, err := d.source(ctx)
	if err != nil && ctx.Err() != nil {
		return nil, named(name, ctx.Err())
	}
	d.mu.Lock()
	defer d.mu.Unlock()
	switch {
	case errors.Is(err, ErrNoEndpoints):
		d.last = nil
	case err == nil:
		d.last, err = d.connect(addrs)
	default:
		err = errDiscovery.Wrap(err)
	}
	if len(d.last) == 0 {
		return nil, failure(name, err)
	}
	return slices.Clone(d.last), nil
}

// connect returns an endpoint for each usable address, or else an error.
func (d *discovery) connect(addrs []string) ([]Endpoint[any], error) {
	clients := make(map[string]any, len(d.last))
	for _, e := range d.last {
		clients[e.Addr] = e.Service
	}
	var list []Endpoint[any]
	var errs []error
	seen := make(map[string]bool, len(addrs))
	for _, addr := range addrs {
		if seen[addr] {
			continue
		}
		seen[addr] = true
		client, ok := clients[addr]
		if !ok {
			var err error
			if client, err = d.client(addr); err != nil {
				errs = append(errs, err)
				continue
			}
		}
		list = append(list, Endpoint[any]{addr, client})
	}
	if len(list) == 0 {
		return nil, ErrNoEndpoints.Wrap(errors.Join(errs...))
	}
	return list, nil
}
