package locator

import (
	"context"
	"errors"
	"fmt"
	"maps"
	"reflect"
	"slices"
	"sync"
	"sync/atomic"

	"github.com/tierkit/tierkit/internal/data/loadcache"
	"github.com/tierkit/tierkit/transfer/fault"
)

// ErrClosed is the error of a lookup in a [Registry] that has been closed.
var ErrClosed = fault.New(fault.Unavailable, "registry_closed", "the services are shut down")

// A Registry holds values, and services that it builds on first use. It is made
// by [NewRegistry], and is safe for concurrent use. Looking up what is already
// there does not allocate.
type Registry struct {
	// known is a copy of services that is read without the lock. It is renewed
	// once the lookups that missed it have cost as much as the copy will.
	known    atomic.Pointer[map[string]*service]
	building atomic.Int32 // the number of builds that are running

	mu       sync.Mutex
	services map[string]*service
	misses   int
	built    []*service // in the order in which their builds ended
	closing  bool
	closer   chan struct{} // holds a token while Close runs
}

type service struct {
	registry *Registry
	name     string
	build    func(context.Context, Locator) (any, error) // nil for a bound value
	value    atomic.Pointer[any]                         // nil until built, and once closed

	// Guarded by the registry's lock.
	running *build
	uses    []*service
}

// A build is one call of a service's function. Its error may be read once its
// task has ended, and is nil if those waiting should look again.
type build struct {
	*loadcache.Task
	err error
}

// buildingKey is the context key of the service that a registry is building.
type buildingKey struct{ *Registry }

// NewRegistry returns an empty registry.
func NewRegistry() *Registry {
	r := &Registry{services: map[string]*service{}, closer: make(chan struct{}, 1)}
	r.known.Store(new(map[string]*service))
	return r
}

// Bind binds name to a value that stays the caller's own: the registry does
// not close it. Bind panics if the name is taken or the value is nil.
func (r *Registry) Bind(name string, value any) {
	if isNil(value) {
		panic(fmt.Sprintf("locator: %q: nil value", name))
	}
	s := &service{registry: r, name: name}
	s.value.Store(&value)
	r.add(s)
}

// Provide binds name to the service that build returns. It is built on the
// first lookup, shared from then on, and closed by [Registry.Close]. Provide
// panics if the name is taken or build is nil.
//
// build finds the registry's other services through l, which the service may
// keep for later. That is how the registry learns the order in which to close
// them, and sees a service that needs itself, which is [ErrCycle]. build runs
// with the context of the caller that first needs it, which the service must
// not keep.
//
// Concurrent callers share one build. One whose context ends fails alone; an
// error or a panic fails them all, and the next lookup builds again.
func Provide[T any](r *Registry, name string, build func(ctx context.Context, l Locator) (T, error)) {
	if build == nil {
		panic(fmt.Sprintf("locator: %q: nil function", name))
	}
	r.add(&service{registry: r, name: name, build: func(ctx context.Context, l Locator) (any, error) {
		return build(ctx, l)
	}})
}

func (r *Registry) add(s *service) {
	r.mu.Lock()
	defer r.mu.Unlock()
	if r.services[s.name] != nil {
		panic(fmt.Sprintf("locator: %q is bound twice", s.name))
	}
	r.services[s.name] = s
}

// Lookup implements [Locator].
func (r *Registry) Lookup(ctx context.Context, name string) (any, error) {
	// While a build runs, any lookup may be a dependency that Close must know of.
	if s := (*r.known.Load())[name]; s != nil && r.building.Load() == 0 {
		if v := s.value.Load(); v != nil {
			return *v, nil
		}
	}
	user, _ := ctx.Value(buildingKey{r}).(*service)
	return r.lookup(ctx, name, user)
}

// Lookup looks name up on behalf of s.
func (s *service) Lookup(ctx context.Context, name string) (any, error) {
	s.registry.mu.Lock()
	b := s.running
	s.registry.mu.Unlock()
	if b != nil {
		ctx = b.Adopt(ctx)
	}
	return s.registry.lookup(ctx, name, s)
}

// lookup finds or builds a service for user, which may be nil.
func (r *Registry) lookup(ctx context.Context, name string, user *service) (any, error) {
	for {
		r.mu.Lock()
		s := r.find(name, user)
		if s == nil {
			r.mu.Unlock()
			return nil, notBound(name)
		}
		v, b, closing, ended := s.value.Load(), s.running, r.closing, ctx.Err()
		first := v == nil && b == nil && !closing && ended == nil
		if first {
			b = &build{Task: loadcache.NewTask(name)}
			s.running = b
			r.building.Add(1)
		}
		r.mu.Unlock()

		switch {
		case v != nil:
			return *v, nil
		case closing:
			return nil, named(name, ErrClosed)
		case ended != nil:
			return nil, named(name, ended)
		case first:
			return s.run(ctx, b)
		}
		err := b.Wait(ctx)
		if cycle, ok := errors.AsType[loadcache.CycleError](err); ok {
			err = ErrCycle.Wrap(cycle)
		}
		if err != nil {
			return nil, named(name, err)
		}
		if b.err != nil {
			return nil, b.err
		}
	}
}

// find returns the named service, or nil, and records that user uses it.
// The caller holds the lock.
func (r *Registry) find(name string, user *service) *service {
	if len(*r.known.Load()) < len(r.services) {
		if r.misses++; r.misses >= len(r.services) {
			known := maps.Clone(r.services)
			r.known.Store(&known)
			r.misses = 0
		}
	}
	s := r.services[name]
	if s != nil && user != nil && !slices.Contains(user.uses, s) {
		user.uses = append(user.uses, s)
	}
	return s
}

// run builds s.
func (s *service) run(ctx context.Context, b *build) (any, error) {
	r := s.registry
	var value any
	var err error
	b.Run(context.WithValue(ctx, buildingKey{r}, s), func(ctx context.Context) (err error) {
		if value, err = s.build(ctx, s); err == nil && isNil(value) {
			err = errors.New("its function returned neither a service nor an error")
		}
		return err
	}, func(cause error, shared bool) {
		r.mu.Lock()
		defer r.mu.Unlock()
		s.running = nil
		r.building.Add(-1)
		if cause == nil {
			s.value.Store(&value)
			r.built = append(r.built, s)
			return
		}
		if value, err = nil, failure(s.name, cause); shared {
			b.err = err
		}
	})
	return value, err
}

// isNil reports whether v is no service at all. A nil slice or map is a value.
func isNil(v any) bool {
	switch r := reflect.ValueOf(v); r.Kind() {
	case reflect.Pointer, reflect.Func:
		return r.IsNil()
	default:
		return v == nil
	}
}

// Check builds every service, so that a missing dependency, a wrong type or a
// cycle shows at start-up. It returns the errors of all that fail, joined.
func (r *Registry) Check(ctx context.Context) error {
	r.mu.Lock()
	names := slices.Sorted(maps.Keys(r.services))
	r.mu.Unlock()
	var errs []error
	for _, name := range names {
		if _, err := r.Lookup(ctx, name); err != nil {
			errs = append(errs, err)
		}
	}
	return errors.Join(errs...)
}
