package locator

import (
	"context"
	"errors"
	"fmt"
	"slices"
	"sync"
	"time"

	"github.com/tierkit/tierkit/internal/value/ended"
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

// Discover returns a locator that binds one name to the endpoints of a remote
// service. [Get] returns the first of them, [Endpoints] all, and a business
// delegate moves between them as they fail. Use [Chain] for several names.
//
// Every lookup asks source; a [Cache] makes that rarer. If source fails, or takes
// half the time that the caller has left, its last answer is used. An empty
// answer or the error [ErrNoEndpoints] is no such failure: it ends the last one.
//
// client is called once for an address, for as long as that stays listed, and
// never concurrently. It should make a client without waiting for the network.
// An address for which it fails is left out; if all are, the lookup fails.
// Clients are dropped but never closed, since callers may still hold them, so
// those for HTTP should share one transport.
//
// Discover panics if source or client is nil.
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
	addrs, err := d.ask(ctx)
	if cause := ended.Cause(ctx); err != nil && cause != nil {
		return nil, named(name, cause)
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

// ask calls the source. If there is an answer to fall back on, it leaves the
// caller time to use that.
func (d *discovery) ask(ctx context.Context) ([]string, error) {
	d.mu.Lock()
	known := len(d.last) > 0
	d.mu.Unlock()
	if deadline, ok := ctx.Deadline(); ok && known {
		var cancel context.CancelFunc
		ctx, cancel = context.WithTimeout(ctx, time.Until(deadline)/2)
		defer cancel()
	}
	return d.source(ctx)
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
				errs = append(errs, fmt.Errorf("making a client: %w", err))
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
