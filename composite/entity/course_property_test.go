package entity_test

import (
	"context"
	"fmt"
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/tierkit/tierkit/dao"
	"github.com/tierkit/tierkit/internal/testkit/assert"
	"github.com/tierkit/tierkit/internal/value/deep"
)

func shuffle[T any](ed *editor, s []T) {
	ed.Shuffle(len(s), func(a, b int) { s[a], s[b] = s[b], s[a] })
}

// editCourse makes a random edit after which c still meets every constraint.
func (ed *editor) editCourse(c *course) {
	a, b := pick(ed, c.Lessons), pick(ed, c.Lessons)
	switch n := ed.IntN(18); {
	case n == 0:
		c.Room = &room{Name: []string{c.Room.Name, ed.name()}[ed.IntN(2)], Doors: []door{{}}}
	case n == 1:
		if _, ok := take(ed, &c.Topics); !ok || ed.IntN(2) == 0 {
			ed.serial++
			c.Topics = put(ed, c.Topics, int64(ed.serial)+10)
		}
	case n == 2:
		c.Songs = put(ed, c.Songs, []string{"do", "re", "mi"}[ed.IntN(3)])
	case n == 3:
		take(ed, &c.Songs)
		shuffle(ed, c.Songs)
	case n <= 5 || a == nil:
		c.Lessons = put(ed, c.Lessons, lesson{Title: ed.name(), Room: &room{Name: ed.name()}, Slides: []slide{{Text: ed.name()}}})
	case n == 6:
		take(ed, &c.Lessons)
	case n == 7: // a new lesson takes over all that another had
		*a = lesson{Title: a.Title, Room: a.Room, Slides: a.Slides}
	case n == 8:
		shuffle(ed, c.Lessons)
	case n == 9:
		a.Title, b.Title = b.Title, a.Title
	case n == 10:
		a.Minutes, b.Minutes = b.Minutes, a.Minutes+ed.IntN(2)
	case n == 11:
		a.Room, b.Room = b.Room, a.Room
	case n == 12:
		a.Room = []*room{nil, {Name: ed.name(), Doors: []door{{}, {}}}}[ed.IntN(2)]
	case n == 13 && a.Room != nil:
		a.Room.Name, c.Room.Name = c.Room.Name, a.Room.Name
	case n == 14:
		a.Slides = put(ed, a.Slides, slide{Text: ed.name()})
	case n == 15:
		shuffle(ed, a.Slides)
	default:
		if s, ok := take(ed, &a.Slides); ok && n == 16 {
			b.Slides = put(ed, b.Slides, s)
		}
	}
}

// keysOf returns the generated keys of c in the order of the tree.
func keysOf(c course) []int64 {
	keys := []int64{c.Room.ID}
	for _, l := range c.Lessons {
		if keys = append(keys, l.ID); l.Room != nil {
			keys = append(keys, l.Room.ID)
		}
		for _, s := range l.Slides {
			keys = append(keys, s.ID)
		}
	}
	return keys
}

func TestAnyEditThatMeetsTheConstraintsIsStored(t *testing.T) {
	eachSchool(t, func(t *testing.T, s *school) {
		seeds := uint64(5)
		if s.db == nil {
			seeds = 50
		}
		for seed := range seeds {
			t.Run(fmt.Sprint("seed", seed), func(t *testing.T) {
				editAndSaveCourse(t, s, &editor{Rand: rand.New(rand.NewPCG(seed, 9)), t: t, serial: int(seed) * 1000})
			})
		}
	})
}

func editAndSaveCourse(t *testing.T, s *school, ed *editor) {
	ctx, others := t.Context(), s.rows(t)
	e := s.loaded(t, ed.name())
	edit := func() {
		for range ed.IntN(7) {
			ed.editCourse(&e.Value)
		}
	}
	for range 8 {
		edit()
		if ed.IntN(3) == 0 {
			value, changes := outline(e.Value), assert.Value(s.Changes(ctx, e))(t)
			keys := keysOf(e.Value)
			rolledBack(ctx, t, s, func(ctx context.Context) { assert.OK(t, s.Store(ctx, e)) })
			assert.Equal(t, outline(e.Value), value)
			assert.Equal(t, keysOf(e.Value), keys)
			assert.Equal(t, assert.Value(s.Changes(ctx, e))(t), changes)
			edit()
		}

		edited, raise := deep.Clone(e.Value), min(1, len(assert.Value(s.Changes(ctx, e))(t)))
		switch ed.IntN(3) {
		case 0:
			e = assert.Value(s.Merge(ctx, roundTrip(t, assert.Value(s.Snapshot(ctx, e))(t))))(t)
		case 1:
			assert.OK(t, s.InTx(ctx, func(ctx context.Context) error { return s.Store(ctx, e) }))
		default:
			assert.OK(t, s.Store(ctx, e))
		}

		s.wantStored(t, e)
		assert.Equal(t, outline(e.Value), outline(edited))
		assert.Equal(t, s.rows(t), others+len(outline(edited)))
		assert.Equal(t, e.Value.Version, edited.Version+raise)
		assert.Equal(t, slices.EqualFunc(keysOf(edited), keysOf(e.Value), func(was, is int64) bool { return is != 0 && (was == 0 || was == is) }), true, "keys are kept")
		for i, l := range assert.Value(dao.Collect(s.lessons.Find(ctx, dao.Query[lesson]{
			Where: dao.Eq(lessonCourse, e.Value.ID), OrderBy: []dao.Order[lesson]{dao.Asc(lessonPos)},
		})))(t) {
			assert.Equal(t, [2]int64{l.ID, int64(l.Pos)}, [2]int64{e.Value.Lessons[i].ID, int64(i + 1)})
		}
		if t.Failed() {
			return
		}
		if ed.IntN(3) == 0 {
			assert.OK(t, s.Reload(ctx, e))
		}
	}
	assert.OK(t, s.Remove(ctx, e.Value.ID))
	assert.Equal(t, s.rows(t), others)
}
