package loadcache

import (
	"maps"
	"time"
)

// suspensions says until when, since the epoch of its cache, each key is loaded
// anew by every caller.
type suspensions[K comparable] struct {
	limit int // on the number of keys
	keys  map[K]time.Duration
	all   time.Duration
}

func (s *suspensions[K]) covers(key K, now time.Duration) bool {
	until, ok := s.keys[key]
	if ok && until <= now {
		delete(s.keys, key)
	}
	return now < max(until, s.all)
}

func (s *suspensions[K]) add(key K, now, until time.Duration) {
	if len(s.keys) >= s.limit {
		maps.DeleteFunc(s.keys, func(_ K, until time.Duration) bool { return until <= now })
	}
	if len(s.keys) >= s.limit {
		s.all, s.keys = max(s.all, until), nil
		return
	}
	if s.keys == nil {
		s.keys = make(map[K]time.Duration)
	}
	s.keys[key] = max(s.keys[key], until)
}

// Suspend invalidates key, and for the time d neither caches nor shares a load of
// it. It is for a value that may change at any moment, with no further notice.
// One key more than the cache has room for suspends them all.
func (c *Cache[K, V]) Suspend(key K, d time.Duration) {
	now := time.Since(c.epoch)
	c.mu.Lock()
	c.suspended.add(key, now, now+d)
	c.mu.Unlock()
	c.Invalidate(key)
}

// SuspendAll suspends every key.
func (c *Cache[K, V]) SuspendAll(d time.Duration) {
	c.mu.Lock()
	c.suspended.all = max(c.suspended.all, time.Since(c.epoch)+d)
	c.mu.Unlock()
	c.Clear()
}
