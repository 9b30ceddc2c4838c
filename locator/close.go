package locator

import (
	"context"
	"errors"
	"fmt"
	"io"
	"reflect"
	"slices"

	"github.com/tierkit/tierkit/internal/data/loadcache"
)

// Close waits for the builds that are running, and then closes each service
// that was built, once, and before those that it has looked up. A service is
// closed if it has one of these methods:
//
//	Close(context.Context) error
//	Close() error
//	Close()
//
// An error or a panic in one does not stop the rest; Close returns them all,
// joined. If ctx ends while Close waits, nothing is closed, and it may be
// called again.
//
// From the start of Close nothing more is built, and looking up a service that
// is not open is [ErrClosed]. Values given to [Registry.Bind] remain.
func (r *Registry) Close(ctx context.Context) error {
	if err := r.quiesce(ctx); err != nil {
		return fmt.Errorf("locator: closing: %w", err)
	}
	defer func() { <-r.closer }()

	var errs []error
	order, owners := r.takeBuilt()
	for _, s := range slices.Backward(order) {
		v := *s.value.Swap(nil)
		if isPointer(v) && owners[v] != s {
			continue
		}
		loadcache.NewTask(s.name).Run(ctx, func(ctx context.Context) error {
			return closeService(ctx, v)
		}, func(err error, _ bool) {
			if err != nil {
				errs = append(errs, fmt.Errorf("locator: closing %q: %w", s.name, err))
			}
		})
	}
	return errors.Join(errs...)
}

// quiesce stops new builds, waits for those that run, and takes the closer's
// token. It does not mind an ended context if there is nothing to wait for,
// since shutdown often begins with one.
func (r *Registry) quiesce(ctx context.Context) error {
	r.mu.Lock()
	r.closing = true
	var running []*build
	for _, s := range r.services {
		if s.running != nil {
			running = append(running, s.running)
		}
	}
	r.mu.Unlock()
	for _, b := range running {
		if err := b.Wait(ctx); err != nil {
			return err
		}
	}
	select {
	case r.closer <- struct{}{}:
		return nil
	default:
	}
	select {
	case r.closer <- struct{}{}:
		return nil
	case <-ctx.Done():
		return ctx.Err()
	}
}

// takeBuilt returns the open services, each after those it uses. One object
// may stand behind several names; owners gives the one that is to close it.
func (r *Registry) takeBuilt() (order []*service, owners map[any]*service) {
	r.mu.Lock()
	defer r.mu.Unlock()
	owners = map[any]*service{}
	own := func(s *service) {
		if v := *s.value.Load(); isPointer(v) && owners[v] == nil {
			owners[v] = s
		}
	}
	for _, s := range r.services {
		if s.build == nil {
			own(s)
		}
	}
	pending := map[*service]bool{}
	for _, s := range r.built {
		pending[s] = true
	}
	var visit func(*service)
	visit = func(s *service) {
		if !pending[s] {
			return
		}
		delete(pending, s)
		for _, used := range s.uses {
			visit(used)
		}
		own(s)
		order = append(order, s)
	}
	for _, s := range r.built {
		visit(s)
	}
	r.built = nil
	return order, owners
}

// isPointer reports whether v has an identity. Pointers to empty values do not.
func isPointer(v any) bool {
	t := reflect.TypeOf(v)
	return t.Kind() == reflect.Pointer && t.Elem().Size() > 0
}

func closeService(ctx context.Context, v any) error {
	switch c := v.(type) {
	case interface{ Close(context.Context) error }:
		return c.Close(ctx)
	case io.Closer:
		return c.Close()
	case interface{ Close() }:
		c.Close()
	}
	return nil
}
