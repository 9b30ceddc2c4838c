package entity_test

import (
	"context"
	"fmt"
	"testing"

	"github.com/tierkit/tierkit/composite/entity"
	"github.com/tierkit/tierkit/internal/testkit/assert"
)

// held returns what l holds, without loading it.
func held[V any](l entity.Lazy[V]) (v V) {
	if l.Loaded() {
		v, _ = l.Get(context.Background())
	}
	return v
}

func orZero(p *int64) int64 {
	if p == nil {
		return 0
	}
	return *p
}

// flatten describes each loaded row of p under its table and key: its columns,
// and the row under which it stands. It is the tests' own idea of a tree, and
// shares nothing with the package's.
func flatten(p purchase) map[string]string {
	rows := make(map[string]string)
	add := func(parent, table string, key any, columns ...any) string {
		name := fmt.Sprint(table, " ", key)
		for rows[name] != "" { // new rows have no key yet
			name += "'"
		}
		rows[name] = fmt.Sprintf("under %q: %v", parent, columns)
		return name
	}
	root := add("", "purchase", p.ID, p.Name, p.Version)
	for _, i := range p.Items {
		parent := add(root, "item", i.ID, i.PurchaseID, i.SKU, i.Quantity, orZero(i.ProductID), i.Cost)
		for _, o := range i.Options {
			parent := add(parent, "option", optionID{o.ItemID, o.Name}, o.N)
			for _, m := range o.Marks {
				add(parent, "mark", m.ID, m.ItemID, m.Option, m.N)
			}
		}
	}
	if s := p.Shipping; s != nil {
		add(root, "shipping", s.PurchaseID, s.City)
	}
	if r := held(p.Receipt); r != nil {
		add(root, "receipt", r.Number, r.PurchaseID)
	}
	var addParts func(string, entity.Lazy[[]part])
	addParts = func(parent string, l entity.Lazy[[]part]) {
		for _, p := range held(l) {
			addParts(add(parent, "part", p.ID, orZero(p.PurchaseID), orZero(p.ParentID), p.N), p.Parts)
		}
	}
	addParts(root, p.Parts)
	return rows
}

func wantSame(t testing.TB, got, want purchase) {
	t.Helper()
	assert.Equal(t, flatten(got), flatten(want))
}

// distance returns the number of rows that differ between two stored trees.
func distance(a, b map[string]string) int {
	n := 0
	for key, row := range a {
		if b[key] != row {
			n++
		}
	}
	for key := range b {
		if a[key] == "" {
			n++
		}
	}
	return n
}
