package entity_test

import (
	"context"
	"fmt"
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/tierkit/tierkit/composite/entity"
	"github.com/tierkit/tierkit/internal/testkit/assert"
)

// An editor changes a purchase at random, as its user might.
type editor struct {
	*rand.Rand
	t      *testing.T
	serial int
	moved  bool // since the last save; the old parent then holds its SKU a little longer
}

func (ed *editor) name() string {
	ed.serial++
	return fmt.Sprint("n", ed.serial)
}

func pick[T any](ed *editor, s []T) *T {
	if len(s) == 0 {
		return nil
	}
	return &s[ed.IntN(len(s))]
}

// take removes a random element from a copy of *s.
func take[T any](ed *editor, s *[]T) (v T, ok bool) {
	if len(*s) == 0 {
		return v, false
	}
	i := ed.IntN(len(*s))
	v = (*s)[i]
	*s = slices.Delete(slices.Clone(*s), i, i+1)
	return v, true
}

func put[T any](ed *editor, s []T, v T) []T { return slices.Insert(s, ed.IntN(len(s)+1), v) }

func (ed *editor) option(p *purchase) *option {
	if i := pick(ed, p.Items); i != nil {
		return pick(ed, i.Options)
	}
	return nil
}

// partList goes down a random way, loading as it goes, and returns where it stops.
func (ed *editor) partList(ctx context.Context, p *purchase) (*entity.Lazy[[]part], []part) {
	for l := &p.Parts; ; {
		list := assert.Value(l.Get(ctx))(ed.t)
		if len(list) == 0 || ed.IntN(3) == 0 {
			return l, list
		}
		l = &pick(ed, list).Parts
	}
}

func (ed *editor) edit(ctx context.Context, p *purchase) {
	i, o := pick(ed, p.Items), ed.option(p)
	switch n := ed.IntN(22); {
	case n == 0:
		p.Name = ed.name()
	case n <= 2:
		p.Items = put(ed, p.Items, item{SKU: ed.name(), Options: []option{{Name: ed.name(), Marks: []mark{{N: 1}, {N: 2}}}}})
	case n == 3:
		if old, ok := take(ed, &p.Items); ok && ed.IntN(2) == 0 && !ed.moved && len(old.Options) == 0 {
			p.Items = put(ed, p.Items, item{SKU: old.SKU})
		}
	case n == 4 && i != nil:
		i.Quantity = ed.IntN(3)
	case n == 5 && i != nil:
		i.Options = put(ed, i.Options, option{Name: ed.name()})
	case n == 6 && i != nil:
		if o, ok := take(ed, &i.Options); ok && ed.IntN(2) == 0 {
			to := pick(ed, p.Items)
			ed.moved = true
			to.Options = put(ed, to.Options, o)
		}
	case n == 7 && o != nil:
		o.N = ed.IntN(3)
	case n == 8 && o != nil:
		o.Name = ed.name()
	case n == 9 && o != nil:
		o.Marks = put(ed, o.Marks, mark{N: ed.IntN(3)})
	case n == 10 && o != nil:
		if m, ok := take(ed, &o.Marks); ok {
			if to := ed.option(p); to != nil {
				ed.moved = true
				to.Marks = put(ed, to.Marks, m)
			}
		}
	case n == 11:
		p.Shipping = []*shipping{nil, {City: "Oslo"}, {City: ed.name()}}[ed.IntN(3)]
	case n == 12:
		p.Receipt.Set([]*receipt{nil, {Number: ed.name()}}[ed.IntN(2)])
	case n == 13:
		ed.Shuffle(len(p.Items), func(a, b int) { p.Items[a], p.Items[b] = p.Items[b], p.Items[a] })
	default:
		ed.editParts(ctx, p)
	}
}

func (ed *editor) editParts(ctx context.Context, p *purchase) {
	l, list := ed.partList(ctx, p)
	switch n := ed.IntN(8); {
	case n <= 2:
		l.Set(put(ed, list, part{N: ed.IntN(3), Parts: parts(part{N: 9, Parts: parts()})}))
	case n == 3 && len(list) > 0:
		pick(ed, list).N = ed.IntN(3)
	case len(list) > 0:
		taken, _ := take(ed, &list)
		if n == 5 { // its children take its place
			list = append(list, assert.Value(taken.Parts.Get(ctx))(ed.t)...)
		}
		if l.Set(list); n >= 6 {
			l, list = ed.partList(ctx, p)
			l.Set(put(ed, list, taken))
		}
	}
}

// content describes a tree without the keys and versions that a store fills in.
func content(p purchase) []string {
	rows := []string{p.Name}
	for _, i := range p.Items {
		rows = append(rows, fmt.Sprint(i.SKU, " ", i.Quantity, i.Cost))
		for _, o := range i.Options {
			rows = append(rows, fmt.Sprint(i.SKU, "/", o.Name, " ", o.N))
			for _, m := range o.Marks {
				rows = append(rows, fmt.Sprint(i.SKU, "/", o.Name, "/", m.N))
			}
		}
	}
	if p.Shipping != nil {
		rows = append(rows, "to "+p.Shipping.City)
	}
	if r := held(p.Receipt); r != nil {
		rows = append(rows, "receipt "+r.Number)
	}
	var add func(string, entity.Lazy[[]part])
	add = func(path string, l entity.Lazy[[]part]) {
		for _, p := range held(l) {
			rows = append(rows, fmt.Sprint(path, "/", p.N))
			add(rows[len(rows)-1], p.Parts)
		}
	}
	add("parts", p.Parts)
	slices.Sort(rows)
	return rows
}

// oldKeys returns the generated keys in p that are not zero.
func oldKeys(p purchase) (keys []string) {
	for key := range flatten(p) {
		var table string
		var id int64
		if n, _ := fmt.Sscan(key, &table, &id); n == 2 && id != 0 && table != "shipping" {
			keys = append(keys, key)
		}
	}
	return keys
}

func TestRandomEditsAreStoredExactlyAndMinimally(t *testing.T) {
	eachShop(t, func(t *testing.T, s *shop) {
		seeds := uint64(5)
		if s.db == nil {
			seeds = 50
		}
		for seed := range seeds {
			t.Run(fmt.Sprint("seed", seed), func(t *testing.T) {
				ed := &editor{Rand: rand.New(rand.NewPCG(seed, 4)), t: t, serial: int(seed) * 1000}
				others := s.rows(t)
				e := s.loaded(t, ed.name())
				for range 8 {
					e = editAndSave(t, s, ed, e)
					assert.Equal(t, s.rows(t), others+len(flatten(s.stored(t, e.Value.ID))))
				}
				assert.OK(t, s.Remove(t.Context(), e.Value.ID))
				assert.Equal(t, s.rows(t), others)
			})
		}
	})
}

// editAndSave makes one round of edits, saves them in one of several ways, and
// returns the entity to go on with.
func editAndSave(t *testing.T, s *shop, ed *editor, e *entity.Entity[purchase]) *entity.Entity[purchase] {
	ctx, id := t.Context(), e.Value.ID
	before := s.stored(t, id)
	ed.moved = false
	edit := func(ctx context.Context) {
		for range ed.IntN(7) {
			ed.edit(ctx, &e.Value)
		}
	}
	edit(ctx)

	if ed.IntN(3) == 0 { // first in a transaction that is rolled back
		value, changes := flatten(e.Value), assert.Value(s.Changes(ctx, e))(t)
		rolledBack(ctx, t, s, func(ctx context.Context) { assert.OK(t, s.Store(ctx, e)) })
		assert.Equal(t, flatten(e.Value), value)
		assert.Equal(t, assert.Value(s.Changes(ctx, e))(t), changes)
		edit(ctx)
	}

	edited := assert.Value(s.Snapshot(ctx, e))(t)
	_, written := s.cost(func() {
		switch ed.IntN(4) {
		case 0:
			e = assert.Value(s.Merge(ctx, roundTrip(t, e.Value)))(t)
		case 1:
			e = assert.Value(s.Merge(ctx, roundTrip(t, edited)))(t)
		default:
			assert.OK(t, s.Store(ctx, e))
		}
	})

	after := s.stored(t, id)
	assert.Equal(t, content(after), content(edited))
	s.wantStored(t, e)
	for _, key := range oldKeys(edited) {
		if flatten(after)[key] == "" {
			t.Fatalf("%s lost its key", key)
		}
	}
	assert.Equal(t, written, distance(flatten(before), flatten(after)))
	sameVersion := after
	sameVersion.Version = before.Version
	assert.Equal(t, after.Version-before.Version, min(1, distance(flatten(before), flatten(sameVersion))))

	switch ed.IntN(4) {
	case 0:
		e = assert.Value(s.Load(ctx, id))(t)
	case 1:
		assert.OK(t, s.Reload(ctx, e))
	}
	return e
}
