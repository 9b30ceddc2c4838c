package locator

import (
	"context"
	"fmt"
	"time"

	"github.com/tierkit/tierkit/internal/data/loadcache"
)

// A Cache remembers the answers of another locator. It is safe for concurrent
// use, and a hit does not allocate.
//
// Concurrent callers share one lookup. One whose context ends fails alone; a
// panic reaches them all as an error; and errors are not remembered. The cache
// does not own the services, and closes none.
type Cache struct {
	source  Locator
	answers *loadcache.Cache[string, any]
}

// NewCache returns a cache that holds the size most recently used answers of
// l, each for at most maxAge. Both must be positive. NewCache panics if l is
// nil.
func NewCache(l Locator, size int, maxAge time.Duration) (*Cache, error) {
	if l == nil {
		panic("locator: a cache of a nil locator")
	}
	answers, err := loadcache.New[string, any](size, maxAge)
	if err != nil {
		return nil, fmt.Errorf("locator: %w", err)
	}
	answers.Name, answers.Explain = "locator", named
	return &Cache{l, answers}, nil
}

// Lookup implements [Locator].
func (c *Cache) Lookup(ctx context.Context, name string) (any, error) {
	return c.answers.Get(ctx, name, func(ctx context.Context) (any, error) {
		return c.source.Lookup(ctx, name)
	})
}

// Invalidate forgets name, here and in any [Invalidator] behind the cache.
// A lookup that is running does not put the old answer back.
func (c *Cache) Invalidate(name string) {
	invalidate(c.source, name) // first, or its old answer could be cached anew
	c.answers.Invalidate(name)
}

// Clear forgets every answer that this cache holds or is waiting for.
func (c *Cache) Clear() { c.answers.Clear() }
