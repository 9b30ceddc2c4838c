package valuelist

import (
	"context"
	"fmt"
	"reflect"
	"time"

	"github.com/tierkit/tierkit/dao"
	"github.com/tierkit/tierkit/internal/data/loadcache"
	"github.com/tierkit/tierkit/internal/value/deep"
)

// A Cache keeps the recently used pages of any number of lists. It is safe for
// concurrent use.
//
// Each caller gets a deep copy. Concurrent callers share one fetch, and one
// whose context ends fails alone. Errors are not kept. Within a transaction the
// cache is neither read nor filled.
type Cache[T any] struct {
	pages *loadcache.Cache[pageKey, Page[T]]
}

type pageKey struct {
	list    string
	request Request
}

// NewCache returns a cache of at most size pages, each served for at most
// maxAge. Both must be positive.
func NewCache[T any](size int, maxAge time.Duration) (*Cache[T], error) {
	pages, err := loadcache.New[pageKey, Page[T]](size, maxAge)
	if err != nil {
		return nil, fmt.Errorf("valuelist: %w", err)
	}
	pages.Name = "valuelist " + reflect.TypeFor[T]().String()
	return &Cache[T]{pages}, nil
}

// Source returns source as read through the cache. Sources with the same key
// share their pages, so the key must hold all that the list depends on: its
// query's parameters, and the user, tenant or locale if they make a difference.
// A page that was read under a [dao.Scope] or a [dao.Tenant] is served to that scope
// alone, whatever the key; put the tenant in the key so that each has its pages kept.
func (c *Cache[T]) Source(key string, source Source[T]) Source[T] {
	return SourceFunc[T](func(ctx context.Context, r Request) (Page[T], error) {
		if dao.InTransaction(ctx) {
			return source.Fetch(ctx, r)
		}
		page, err := c.pages.Get(ctx, pageKey{key, r}, func(ctx context.Context) (Page[T], error) {
			return source.Fetch(ctx, r)
		})
		return deep.Clone(page), err
	})
}

// Invalidate forgets the pages of the list with the given key, in time
// proportional to the size of the cache. A fetch that is running does not put
// an old page back. After a change in a transaction, call it from
// [dao.AfterCommit].
func (c *Cache[T]) Invalidate(key string) {
	c.pages.InvalidateFunc(func(k pageKey) bool { return k.list == key })
}

// Clear invalidates every list.
func (c *Cache[T]) Clear() { c.pages.Clear() }
