package entity_test

import (
	"context"
	"slices"
	"testing"

	"github.com/tierkit/tierkit/composite/entity"
	"github.com/tierkit/tierkit/dao"
	"github.com/tierkit/tierkit/internal/testkit/assert"
	"github.com/tierkit/tierkit/transfer/attr"
)

func TestHeldPositionAndLinks(t *testing.T) {
	eachSchool(t, func(t *testing.T, s *school) {
		for _, b := range []struct {
			name  string
			check func(*testing.T, *school, *entity.Entity[course])
		}{
			{"OnlyTheLinksThatChangedAreWritten", onlyChangedLinks},
			{"InsertAtTheFrontWritesEachRowOnce", insertAtTheFront},
			{"GapsInPositionsStayUntilTheListChanges", gapsStay},
			{"SwapInAColumnThatIsNotUniqueWritesEachRowOnce", harmlessSwap},
			{"LastingDuplicateIsRefusedAndChangesNothing", lastingDuplicate},
			{"HeldRowOfAnotherRootIsRefused", foreignHeldRow},
			{"UnloadedHeldRowIsKeptAndRemovedWithItsParent", unloadedHeldRow},
			{"StaleRootWithANewHeldRowSparesTheTransaction", staleHolder},
			{"FindTakesOneQueryForEachDependent", findCourses},
		} {
			t.Run(b.name, func(t *testing.T) { b.check(t, s, s.loaded(t, t.Name())) })
		}
	})
}

// wantWrites stores e, and checks how many rows that writes.
func (s *school) wantWrites(t *testing.T, e *entity.Entity[course], want int) {
	t.Helper()
	_, written := s.cost(func() { assert.OK(t, s.Store(t.Context(), e)) })
	assert.Equal(t, written, want, "rows written")
	s.wantStored(t, e)
}

func onlyChangedLinks(t *testing.T, s *school, e *entity.Entity[course]) {
	e.Value.Topics = []int64{3, 1, 2}
	s.wantWrites(t, e, 0)

	e.Value.Topics = []int64{4, 3, 1}
	assert.Equal(t, assert.Value(s.Changes(t.Context(), e))(t), []entity.Change{
		{Action: entity.Delete, Path: "Topics", Key: topicLink{e.Value.ID, 2}},
		{Action: entity.Insert, Path: "Topics", Key: topicLink{e.Value.ID, 4}},
	})
	s.wantWrites(t, e, 3)

	e.Value.Songs = append(e.Value.Songs, "re")
	s.wantWrites(t, e, 2)

	e.Value.Topics = []int64{4, 5, 4}
	wantViolation(t, s.Store(t.Context(), e), "repeated_dependent", "Topics[2]")
	e.Value.Topics = nil
	wantViolation(t, assert.ErrOf(s.Merge(t.Context(), e.Value)), "absent_dependents", "Topics")
}

func insertAtTheFront(t *testing.T, s *school, e *entity.Entity[course]) {
	e.Value.Lessons = slices.Insert(e.Value.Lessons, 0, lesson{Title: "first"})
	s.wantWrites(t, e, 5)
	assert.Equal(t, e.Value.Lessons[3].Pos, 4)
}

func gapsStay(t *testing.T, s *school, e *entity.Entity[course]) {
	last := e.Value.Lessons[2]
	last.Pos = 30
	assert.OK(t, s.lessons.Update(t.Context(), &last))
	assert.OK(t, s.Reload(t.Context(), e))

	e.Value.Lessons[2].Pos = 7 // which is not the caller's to set
	s.wantWrites(t, e, 0)
	assert.Equal(t, e.Value.Lessons[2].Pos, 30)

	e.Value.Lessons = append(e.Value.Lessons, lesson{Title: "d"})
	s.wantWrites(t, e, 3)
	assert.Equal(t, e.Value.Lessons[2].Pos, 3)
}

func harmlessSwap(t *testing.T, s *school, e *entity.Entity[course]) {
	e.Value.Lessons[0].Minutes, e.Value.Lessons[1].Minutes = 20, 10
	s.wantWrites(t, e, 3)
}

func lastingDuplicate(t *testing.T, s *school, e *entity.Entity[course]) {
	before := assert.Value(s.Snapshot(t.Context(), e))(t)
	slices.Reverse(e.Value.Lessons)
	e.Value.Lessons[0].Title = "b"
	edited := assert.Value(s.Snapshot(t.Context(), e))(t)
	assert.Is(t, s.Store(t.Context(), e), dao.ErrDuplicate)
	assert.Equal(t, e.Value, edited)
	assert.Equal(t, assert.Value(s.Load(t.Context(), before.ID))(t).Value, before)
}

func foreignHeldRow(t *testing.T, s *school, e *entity.Entity[course]) {
	theirs := s.loaded(t, t.Name()+"2").Value
	v := e.Value
	v.Room = theirs.Room
	wantViolation(t, assert.ErrOf(s.Merge(t.Context(), v)), "foreign_dependent", "Room")
	v.Room, v.RoomID = e.Value.Room, theirs.RoomID
	wantViolation(t, assert.ErrOf(s.Merge(t.Context(), v)), "foreign_dependent", "Room")
	wantViolation(t, assert.ErrOf(s.Create(t.Context(), course{RoomID: theirs.RoomID})), "foreign_dependent", "Room")

	e = assert.Value(assert.Value(s.Only("Lessons"))(t).Load(t.Context(), v.ID))(t)
	*e.Value.Lessons[0].RoomID = theirs.RoomID
	wantViolation(t, s.Store(t.Context(), e), "foreign_dependent", "Lessons[0].Room")
}

func unloadedHeldRow(t *testing.T, s *school, whole *entity.Entity[course]) {
	e := assert.Value(assert.Value(s.Only("Lessons"))(t).Load(t.Context(), whole.Value.ID))(t)
	e.Value.Lessons = e.Value.Lessons[1:]
	e.Value.Lessons[0].RoomID = nil
	assert.OK(t, s.Store(t.Context(), e))
	s.wantStored(t, e)
	assert.Is(t, assert.ErrOf(s.rooms.Read(t.Context(), whole.Value.Lessons[0].Room.ID)), dao.ErrNotFound)
	assert.Equal(t, e.Value.Lessons[0].RoomID, &whole.Value.Lessons[1].Room.ID)
}

func staleHolder(t *testing.T, s *school, e *entity.Entity[course]) {
	late := assert.Value(s.Load(t.Context(), e.Value.ID))(t)
	e.Value.Topics, late.Value.Room = nil, &room{Name: "never stored"}
	assert.OK(t, s.InTx(t.Context(), func(ctx context.Context) error {
		assert.OK(t, s.Store(ctx, e))
		assert.Is(t, s.Store(ctx, late), dao.ErrStale)
		return nil
	}))
	s.wantStored(t, e)
}

func findCourses(t *testing.T, s *school, _ *entity.Entity[course]) {
	s.loaded(t, t.Name()+"2")
	var all []*entity.Entity[course]
	s.wantCost(t, 9, 0, func() { all = assert.Value(s.Find(t.Context(), dao.Query[course]{}))(t) })
	for _, e := range all {
		s.wantStored(t, e)
	}
}

func TestHeldRowThatIsSharedOrMissing(t *testing.T) {
	ctx, s := t.Context(), newStore(t, "memory")
	courses, rooms := tableOf[course, int64](t, s, "courses"), tableOf[room, int64](t, s, "rooms")
	repo := assert.Value(entity.New(s, courses, entity.Held(courseRoom, rooms, courseRoomID)))(t)
	assert.OK(t, dao.CreateAll(ctx, courses, []course{{RoomID: 7}, {RoomID: 7}}))

	for _, e := range assert.Value(repo.Find(ctx, dao.Query[course]{}))(t) {
		assert.Equal(t, e.Value.Room, nil)
		s.wantCost(t, 0, 0, func() { assert.OK(t, repo.Store(ctx, e)) })
	}
	assert.Value(rooms.Create(ctx, &room{ID: 7}))(t)
	wantText(t, assert.ErrOf(repo.Find(ctx, dao.Query[course]{})), "room 7 has two owners")
}

func TestNewNamesTheMistakeInHeldPositionOrLinks(t *testing.T) {
	s := newSchool(t, "memory")
	held, position := entity.Held(courseRoom, s.rooms, courseRoomID), entity.Position(lessonPos, 1)
	courseID, roomID := attr.Of(func(c *course) *int64 { return &c.ID }), attr.Of(func(r *room) *int64 { return &r.ID })
	lessons := func(deps ...entity.Dependent[lesson]) entity.Dependent[course] {
		return entity.Many(courseLessons, s.lessons, lessonCourse, deps...)
	}
	for text, dep := range map[string]entity.Dependent[course]{
		"course.ID has another use":          entity.Held(courseRoom, s.rooms, courseID),
		"a Position belongs among":           entity.Position(courseRoomID, 0),
		"has no use for a Position":          entity.Held(courseRoom, s.rooms, courseRoomID, entity.Position(roomID, 0)),
		"takes no OrderBy":                   lessons(position, entity.OrderBy(dao.Asc(lessonTitle))),
		"lesson.CourseID has another use":    lessons(entity.Position(lessonCourse, 0)),
		"topicLink.CourseID has another use": entity.Links(courseTopics, s.topics, topicCourse, topicCourse),
		"a link has no dependents":           entity.Links(courseSongs, s.lessons, lessonCourse, lessonTitle, entity.Many(lessonSlides, s.slides, slideLesson)),
		"was given a zero attr.Key":          entity.Links(courseTopics, s.topics, topicCourse, attr.Key[topicLink, int64]{}),
	} {
		wantText(t, assert.ErrOf(entity.New(s.Transactor, s.courses, dep)), text)
	}
	wantText(t, assert.ErrOf(entity.New(s.Transactor, s.courses, held, held)), "is declared twice")
}
