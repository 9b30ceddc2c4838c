// Package loadcache is a cache, bounded in size and age, that fills itself.
//
// It starts no goroutine. A load runs on the goroutine, and with the context,
// of the first caller to need it, so it may use whatever belongs to that
// caller's request. If that caller gives up, one of those waiting loads anew.
package loadcache

import (
	"context"
	"errors"
	"fmt"
	"sync"
	"time"

	"github.com/hashicorp/golang-lru/v2/simplelru"

	"github.com/tierkit/tierkit/internal/data/held"
	"github.com/tierkit/tierkit/internal/value/probe"
	"github.com/tierkit/tierkit/transfer/fault"
)

// A Cache maps keys to loaded values. It is safe for concurrent use.
// Values are shared between callers, not copied.
type Cache[K comparable, V any] struct {
	// Explain, if set before the first use, words the errors of Get that do not
	// come from a load's return: a panic, and the end of the caller's context.
	Explain func(key K, err error) error

	// Name, if set before the first use, is what telemetry counts the lookups under.
	Name string

	maxAge time.Duration
	epoch  time.Time

	mu      sync.Mutex
	entries *simplelru.LRU[K, entry[V]]
	// flights holds the loads whose results are still wanted. Invalidation
	// removes a load from here, which keeps its result out of entries.
	flights   map[K]*flight[V]
	suspended suspensions[K]
}

type entry[V any] struct {
	value    V
	born     time.Duration // since epoch
	audience *audience     // nil for everyone
}

// A flight is the load of one key. Its results may be read once its task has ended.
type flight[V any] struct {
	*Task
	value    V
	err      error
	answered bool // false if those waiting must load for themselves
}

// New returns a cache of at most size values, each served for at most maxAge
// from the start of its load. Both must be positive. The error does not name a
// package; the caller adds its own.
func New[K comparable, V any](size int, maxAge time.Duration) (*Cache[K, V], error) {
	entries, err := simplelru.NewLRU[K, entry[V]](size, nil)
	if err != nil || maxAge <= 0 {
		return nil, fault.New(fault.Invalid, "invalid_cache_bounds",
			fmt.Sprintf("a cache needs a positive size and maximum age, not %d and %v", size, maxAge))
	}
	return &Cache[K, V]{maxAge: maxAge, epoch: time.Now(), entries: entries, flights: map[K]*flight[V]{}, suspended: suspensions[K]{limit: size}}, nil
}

// Cached returns the value of key if the cache holds a fresh one for everyone.
func (c *Cache[K, V]) Cached(key K) (value V, ok bool) {
	if e, ok := c.lookup(key); ok && e.audience == nil {
		return e.value, true
	}
	return value, false
}

func (c *Cache[K, V]) lookup(key K) (entry[V], bool) {
	now := time.Since(c.epoch)
	c.mu.Lock()
	defer c.mu.Unlock()
	return c.fresh(key, now)
}

func (c *Cache[K, V]) fresh(key K, now time.Duration) (entry[V], bool) {
	e, ok := c.entries.Get(key)
	if ok && now-e.born >= c.maxAge {
		c.entries.Remove(key)
		return entry[V]{}, false
	}
	return e, ok
}

// Get returns the value of key, calling load if the cache has none. A hit does
// not allocate.
//
// Concurrent callers share one load and its error, which is not cached. A panic
// in load reaches them all as an error. A caller whose context ends fails alone.
//
// A load may call Get, on any cache, with the context it was given. Where
// waiting would then deadlock, the inner Get calls its own load and caches
// nothing; it is for that load to notice endless recursion. So does a caller
// that keeps a transaction open, whose connection or locks the other load may need.
func (c *Cache[K, V]) Get(ctx context.Context, key K, load func(context.Context) (V, error)) (V, error) {
	if v, ok := c.Cached(key); ok {
		c.count(ctx, 1, 0)
		return v, nil
	}
	var zero V
	for {
		if err := ctx.Err(); err != nil {
			return zero, c.explain(key, err)
		}
		t := newTask(time.Since(c.epoch))
		v, f := c.claim(ctx, key, t)
		if f == nil {
			c.count(ctx, 1, 0)
			return v, nil
		}
		if f.Task != t && held.Any(ctx) {
			f = &flight[V]{Task: t}
		}
		if f.Task != t {
			err := f.Wait(ctx)
			if err == nil && !f.answered {
				continue
			} else if err == nil && f.audience.limited().admits(ctx) {
				c.count(ctx, 1, 0)
				return f.value, f.err
			}
			if _, cycle := errors.AsType[CycleError](err); err != nil && !cycle {
				return zero, c.explain(key, err)
			}
			f = &flight[V]{Task: t}
		}
		c.count(ctx, 0, 1)
		returned := false
		t.Run(ctx, func(ctx context.Context) (err error) {
			v, err = load(ctx)
			returned = true
			return err
		}, func(err error, shared bool) {
			if !returned {
				err = c.explain(key, err)
			}
			if f.err, f.answered = err, shared; err == nil {
				f.value = v
			}
			c.land(key, f)
		})
		return f.value, f.err
	}
}

func (c *Cache[K, V]) count(ctx context.Context, hits, misses int) {
	if probe.Cache != nil && c.Name != "" {
		probe.Cache(ctx, c.Name, hits, misses)
	}
}

func (c *Cache[K, V]) explain(key K, err error) error {
	if c.Explain == nil {
		return err
	}
	return c.Explain(key, err)
}

// GetMany returns the values of keys, calling load at most once, with the
// distinct keys that the cache lacks. Keys that load leaves out of its result
// are left out of GetMany's, and are not cached.
//
// Invalidation beats the load key by key, as in [Cache.Get], and a Get of one
// of the keys shares it. GetMany itself never waits for another caller's load.
func (c *Cache[K, V]) GetMany(ctx context.Context, keys []K, load func(ctx context.Context, missing []K) (map[K]V, error)) (map[K]V, error) {
	var (
		t       = newTask(time.Since(c.epoch))
		values  = make(map[K]V, len(keys))
		flights = map[K]*flight[V]{}
		missing []K
	)
	for _, key := range keys {
		if flights[key] != nil {
			continue
		}
		if v, f := c.claim(ctx, key, t); f == nil {
			values[key] = v
		} else {
			flights[key] = f
			missing = append(missing, key)
		}
	}
	c.count(ctx, len(values), len(missing))
	if len(missing) == 0 {
		return values, nil
	}
	var loaded map[K]V
	var failure error
	t.Run(ctx, func(ctx context.Context) (err error) {
		loaded, err = load(ctx, missing)
		return err
	}, func(err error, _ bool) {
		failure = err
		for key, f := range flights {
			v, ok := loaded[key]
			if ok {
				values[key] = v
			}
			if f.Task == t {
				// A failed batch says nothing about any one key.
				f.value, f.answered = v, ok && err == nil
				c.land(key, f)
			}
		}
	})
	if failure != nil {
		return nil, failure
	}
	return values, nil
}

// claim returns key's value and no flight, or else the flight that loads it,
// which belongs to t if there was none. If the value is not for ctx, that flight
// is t's alone.
func (c *Cache[K, V]) claim(ctx context.Context, key K, t *Task) (value V, _ *flight[V]) {
	e, f := c.entryOrFlight(key, t)
	if f == nil && !e.audience.admits(ctx) {
		return value, &flight[V]{Task: t}
	}
	return e.value, f
}

func (c *Cache[K, V]) entryOrFlight(key K, t *Task) (entry[V], *flight[V]) {
	c.mu.Lock()
	defer c.mu.Unlock()
	v, ok := c.fresh(key, t.started)
	if ok {
		return v, nil
	}
	f := c.flights[key]
	if f == nil {
		f = &flight[V]{Task: t}
		if key == key && !c.suspended.covers(key, t.started) { // a key that holds a NaN could never be removed
			c.flights[key] = f
		}
	}
	return v, f
}

// land ends f, and keeps its value unless key was invalidated meanwhile.
func (c *Cache[K, V]) land(key K, f *flight[V]) {
	c.mu.Lock()
	defer c.mu.Unlock()
	if c.flights[key] != f {
		return
	}
	delete(c.flights, key)
	if f.answered && f.err == nil {
		c.entries.Add(key, entry[V]{f.value, f.started, f.audience.limited()})
	}
}

// Invalidate drops key. A load that is running still answers the callers it
// has, but is not cached, and later callers do not share it.
func (c *Cache[K, V]) Invalidate(key K) {
	c.mu.Lock()
	defer c.mu.Unlock()
	c.entries.Remove(key)
	delete(c.flights, key)
}

// InvalidateFunc invalidates every key, cached or loading, for which match
// returns true. match must not use the cache.
func (c *Cache[K, V]) InvalidateFunc(match func(K) bool) {
	c.mu.Lock()
	defer c.mu.Unlock()
	for _, key := range c.entries.Keys() {
		if match(key) {
			c.entries.Remove(key)
		}
	}
	for key := range c.flights {
		if match(key) {
			delete(c.flights, key)
		}
	}
}

// Clear invalidates every key.
func (c *Cache[K, V]) Clear() {
	c.mu.Lock()
	defer c.mu.Unlock()
	c.entries.Purge()
	clear(c.flights)
}

// Len returns the number of values held, some of which may be too old to serve.
func (c *Cache[K, V]) Len() int {
	c.mu.Lock()
	defer c.mu.Unlock()
	return c.entries.Len()
}
