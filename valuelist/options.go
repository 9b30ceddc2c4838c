package valuelist

import (
	"bytes"
	"fmt"
	"slices"
	"strings"
)

const (
	defaultMaxCount = 1000
	minKeyBytes     = 32
)

// An Option configures a source.
type Option struct{ apply func(*config) }

type config struct {
	name     string
	maxCount int
	sortable []string
	keys     [][]byte // the first signs; none for plain cursors
}

// WithMaxCount sets the most items that one request may ask for. The default
// is 1000.
func WithMaxCount(n int) Option {
	return Option{func(c *config) { c.maxCount = n }}
}

// WithSortable lets [Request.Sort] use the fields with the given JSON names.
// By default it may use none. On a large table each wants an index.
func WithSortable(fields ...string) Option {
	return Option{func(c *config) { c.sortable = append(c.sortable, fields...) }}
}

// WithName ties cursors to name and to the order, and no longer to the name of
// the item type and the query's condition. Use it where two lists would
// otherwise look alike, as one struct in two tables does, or where one list
// would not look like itself, as when its condition holds the present time.
//
// Offset sources with the same name follow each other's cursors, wherever
// their items come from.
func WithName(name string) Option {
	return Option{func(c *config) { c.name = name }}
}

// WithSigningKey signs cursors with key, by HMAC-SHA-256, and refuses any that
// were not signed with key or with one of the older keys. A key is at least 32
// secret, random bytes.
func WithSigningKey(key []byte, older ...[]byte) Option {
	keys := [][]byte{bytes.Clone(key)}
	for _, k := range older {
		keys = append(keys, bytes.Clone(k))
	}
	return Option{func(c *config) { c.keys = keys }}
}

func newConfig(opts []Option) (config, error) {
	c := config{maxCount: defaultMaxCount}
	for _, opt := range opts {
		if opt.apply != nil {
			opt.apply(&c)
		}
	}
	if c.maxCount < 1 {
		return c, fmt.Errorf("valuelist: WithMaxCount(%d) allows no page; make it at least 1", c.maxCount)
	}
	c.maxCount = min(c.maxCount, maxIndex)
	if slices.ContainsFunc(c.keys, func(k []byte) bool { return len(k) < minKeyBytes }) {
		return c, fmt.Errorf("valuelist: a signing key is too short; use at least %d random bytes", minKeyBytes)
	}
	for _, name := range c.sortable {
		if name == "" || name[0] == '-' || strings.Contains(name, ",") || name != strings.TrimSpace(name) {
			return c, fmt.Errorf("valuelist: %q cannot be a sort field; give WithSortable each bare name on its own", name)
		}
	}
	return c, nil
}
