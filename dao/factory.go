package dao

import (
	"context"
	"fmt"
	"slices"
	"strings"

	"github.com/tierkit/tierkit/transfer/fault"
)

// A Factory lets configuration choose the store. It maps each name, in lower
// case, to a function that opens a store of that sort. S is whatever the
// application wants from one: a [DAO], or a struct of its DAOs with their
// [Transactor] and a way to close them.
//
// There is no global registry. A program has the stores, and links the drivers,
// that it lists.
type Factory[S any] map[string]func(ctx context.Context, address string) (S, error)

// Open opens the store that source describes. The text before the first colon,
// in any case, names the function. That is given a URL whole, and otherwise
// what follows the colon:
//
//	source                    name      address
//	memory                    memory
//	sqlite:data/shop.db       sqlite    data/shop.db
//	postgres://db/shop        postgres  postgres://db/shop
//	mysql:app@tcp(db)/shop    mysql     app@tcp(db)/shop
//
// White space around source is ignored. An unknown name is a [fault.Invalid]
// that lists the known ones. Open adds nothing of the address to an error, for
// it may hold a password.
func (f Factory[S]) Open(ctx context.Context, source string) (S, error) {
	var none S
	source = strings.TrimSpace(source)
	name, address, _ := strings.Cut(source, ":")
	if strings.HasPrefix(address, "//") {
		address = source
	}
	open := f[name]
	if open == nil {
		open = f[strings.ToLower(name)]
	}
	if open == nil {
		return none, f.unknown(name)
	}
	s, err := open(ctx, address)
	if err != nil {
		return none, fmt.Errorf("dao: opening the %s store: %w", name, err)
	}
	return s, nil
}

func (f Factory[S]) unknown(name string) error {
	var known []string
	for name, open := range f {
		if open != nil {
			known = append(known, name)
		}
	}
	slices.Sort(known)
	problem := fmt.Sprintf("unknown store %q", name)
	// What is not spelled like a URL's scheme may be an address without a name.
	if name == "" || len(name) > 32 || strings.Trim(strings.ToLower(name), "abcdefghijklmnopqrstuvwxyz0123456789+-._") != "" {
		problem = "the source does not begin with the name of a store"
	}
	return fmt.Errorf("dao: %w", fault.New(fault.Invalid, "unknown_store", fmt.Sprintf("%s; the known ones are %q", problem, known)))
}
