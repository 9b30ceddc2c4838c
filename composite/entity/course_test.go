package entity_test

import (
	"fmt"
	"slices"
	"testing"

	"github.com/tierkit/tierkit/composite/entity"
	"github.com/tierkit/tierkit/dao"
	"github.com/tierkit/tierkit/dao/memdao"
	"github.com/tierkit/tierkit/internal/testkit/assert"
	"github.com/tierkit/tierkit/transfer/attr"
)

// A course has the shapes that existing schemas bring: held rows, ordered lists
// and link tables, with a unique constraint wherever one fits.
type course struct {
	ID      int64    `db:"id,key,auto"`
	Version int      `db:"version,version"`
	RoomID  int64    `db:"room_id"`
	Room    *room    `db:"-"`
	Lessons []lesson `db:"-"`
	Topics  []int64  `db:"-"`
	Songs   []string `db:"-"`
}

type room struct {
	ID    int64  `db:"id,key,auto"`
	Name  string `db:"name"`
	Doors []door `db:"-"`
}

type door struct {
	ID     int64 `db:"id,key,auto"`
	RoomID int64 `db:"room_id"`
}

type lesson struct {
	ID       int64   `db:"id,key,auto"`
	Version  int     `db:"version,version"`
	CourseID int64   `db:"course_id"`
	Pos      int     `db:"pos" json:"-"`
	Title    string  `db:"title"`
	Minutes  int     `db:"minutes"`
	RoomID   *int64  `db:"room_id" json:"-"`
	Room     *room   `db:"-"`
	Slides   []slide `db:"-"`
}

type slide struct {
	ID       int64  `db:"id,key,auto"`
	LessonID int64  `db:"lesson_id"`
	Pos      uint8  `db:"pos"`
	Text     string `db:"text"`
}

type topicLink struct {
	CourseID int64 `db:"course_id,key"`
	TopicID  int64 `db:"topic_id,key"`
}

// A songLink has its position in its key, so a song may be listed twice.
type songLink struct {
	CourseID int64  `db:"course_id,key"`
	Pos      int    `db:"pos,key"`
	Song     string `db:"song"`
}

type songLinkID struct {
	CourseID int64
	Pos      int
}

var (
	courseRoom    = attr.Of(func(c *course) **room { return &c.Room })
	courseRoomID  = attr.Of(func(c *course) *int64 { return &c.RoomID })
	courseLessons = attr.Of(func(c *course) *[]lesson { return &c.Lessons })
	courseTopics  = attr.Of(func(c *course) *[]int64 { return &c.Topics })
	courseSongs   = attr.Of(func(c *course) *[]string { return &c.Songs })
	roomName      = attr.Of(func(r *room) *string { return &r.Name })
	roomDoors     = attr.Of(func(r *room) *[]door { return &r.Doors })
	doorRoom      = attr.Of(func(d *door) *int64 { return &d.RoomID })
	lessonCourse  = attr.Of(func(l *lesson) *int64 { return &l.CourseID })
	lessonPos     = attr.Of(func(l *lesson) *int { return &l.Pos })
	lessonTitle   = attr.Of(func(l *lesson) *string { return &l.Title })
	lessonRoom    = attr.Of(func(l *lesson) **room { return &l.Room })
	lessonRoomID  = attr.Of(func(l *lesson) **int64 { return &l.RoomID })
	lessonSlides  = attr.Of(func(l *lesson) *[]slide { return &l.Slides })
	slideLesson   = attr.Of(func(s *slide) *int64 { return &s.LessonID })
	slidePos      = attr.Of(func(s *slide) *uint8 { return &s.Pos })
	topicCourse   = attr.Of(func(l *topicLink) *int64 { return &l.CourseID })
	topicTopic    = attr.Of(func(l *topicLink) *int64 { return &l.TopicID })
	songCourse    = attr.Of(func(l *songLink) *int64 { return &l.CourseID })
	songPos       = attr.Of(func(l *songLink) *int { return &l.Pos })
	songSong      = attr.Of(func(l *songLink) *string { return &l.Song })
)

var schoolSchema = []string{
	`CREATE TABLE rooms (id {auto}, name {text} NOT NULL UNIQUE)`,
	`CREATE TABLE doors (id {auto}, room_id BIGINT NOT NULL, FOREIGN KEY (room_id) REFERENCES rooms (id))`,
	`CREATE TABLE courses (id {auto}, version INT NOT NULL, room_id BIGINT NOT NULL, FOREIGN KEY (room_id) REFERENCES rooms (id))`,
	`CREATE TABLE lessons (id {auto}, version INT NOT NULL, course_id BIGINT NOT NULL, pos INT NOT NULL CHECK (pos > 0),
		title {text} NOT NULL, minutes INT NOT NULL, room_id BIGINT UNIQUE, UNIQUE (course_id, pos), UNIQUE (course_id, title),
		FOREIGN KEY (course_id) REFERENCES courses (id), FOREIGN KEY (room_id) REFERENCES rooms (id))`,
	`CREATE TABLE slides (id {auto}, lesson_id BIGINT NOT NULL, pos SMALLINT NOT NULL, "text" {text} NOT NULL,
		UNIQUE (lesson_id, pos), FOREIGN KEY (lesson_id) REFERENCES lessons (id))`,
	`CREATE TABLE topics (course_id BIGINT NOT NULL, topic_id BIGINT NOT NULL, PRIMARY KEY (course_id, topic_id),
		FOREIGN KEY (course_id) REFERENCES courses (id))`,
	`CREATE TABLE songs (course_id BIGINT NOT NULL, pos INT NOT NULL, song {text} NOT NULL, PRIMARY KEY (course_id, pos),
		FOREIGN KEY (course_id) REFERENCES courses (id))`,
}

// A school is the repository of courses, and the tables under it.
type school struct {
	*store
	*entity.Repository[course, int64]
	courses dao.DAO[course, int64]
	rooms   dao.DAO[room, int64]
	doors   dao.DAO[door, int64]
	lessons dao.DAO[lesson, int64]
	slides  dao.DAO[slide, int64]
	topics  dao.DAO[topicLink, topicLink]
	songs   dao.DAO[songLink, songLinkID]
}

func newSchool(t testing.TB, name string) *school {
	s := &school{store: newStore(t, name, schoolSchema...)}
	s.rooms = tableOf[room, int64](t, s.store, "rooms", memdao.WithUnique(roomName))
	s.doors = tableOf[door, int64](t, s.store, "doors", memdao.WithReference("rooms", doorRoom))
	s.courses = tableOf[course, int64](t, s.store, "courses", memdao.WithReference("rooms", courseRoomID))
	s.lessons = tableOf[lesson, int64](t, s.store, "lessons",
		memdao.WithUnique(lessonCourse, lessonPos), memdao.WithUnique(lessonCourse, lessonTitle), memdao.WithUnique(lessonRoomID),
		memdao.WithReference("courses", lessonCourse), memdao.WithReference("rooms", lessonRoomID))
	s.slides = tableOf[slide, int64](t, s.store, "slides", memdao.WithUnique(slideLesson, slidePos), memdao.WithReference("lessons", slideLesson))
	s.topics = tableOf[topicLink, topicLink](t, s.store, "topics", memdao.WithReference("courses", topicCourse))
	s.songs = tableOf[songLink, songLinkID](t, s.store, "songs", memdao.WithReference("courses", songCourse))

	doors := entity.Many(roomDoors, s.doors, doorRoom)
	s.Repository = assert.Value(entity.New(s.Transactor, s.courses,
		entity.Held(courseRoom, s.rooms, courseRoomID, doors),
		entity.Many(courseLessons, s.lessons, lessonCourse, entity.Position(lessonPos, 1),
			entity.Held(lessonRoom, s.rooms, lessonRoomID, doors),
			entity.Many(lessonSlides, s.slides, slideLesson, entity.Position(slidePos, 0))),
		entity.Links(courseTopics, s.topics, topicCourse, topicTopic),
		entity.Links(courseSongs, s.songs, songCourse, songSong, entity.Position(songPos, 0))))(t)
	return s
}

func eachSchool(t *testing.T, fn func(*testing.T, *school)) {
	for _, name := range storeNames {
		t.Run(name, func(t *testing.T) {
			t.Parallel()
			fn(t, newSchool(t, name))
		})
	}
}

func (s *school) rows(t testing.TB) int {
	return count(t, s.courses) + count(t, s.rooms) + count(t, s.doors) + count(t, s.lessons) +
		count(t, s.slides) + count(t, s.topics) + count(t, s.songs)
}

// loaded stores a course whose rooms are named after name, and loads it again.
func (s *school) loaded(t testing.TB, name string) *entity.Entity[course] {
	t.Helper()
	created := assert.Value(s.Create(t.Context(), course{
		Room: &room{Name: name + " hall", Doors: []door{{}}},
		Lessons: []lesson{
			{Title: "a", Minutes: 10, Room: &room{Name: name + " lab", Doors: []door{{}}}, Slides: []slide{{Text: "x"}, {Text: "y"}}},
			{Title: "b", Minutes: 20, Room: &room{Name: name + " gym"}},
			{Title: "c", Minutes: 30, Slides: []slide{{Text: "z"}}},
		},
		Topics: []int64{1, 2, 3},
		Songs:  []string{"do", "re", "do"},
	}))(t)
	s.wantStored(t, created)
	return assert.Value(s.Load(t.Context(), created.Value.ID))(t)
}

// wantStored checks that e has no pending change, and is what a new load gives.
func (s *school) wantStored(t testing.TB, e *entity.Entity[course]) {
	t.Helper()
	assert.Equal(t, assert.Value(s.Changes(t.Context(), e))(t), nil)
	got := assert.Value(s.Load(t.Context(), e.Value.ID))(t).Value
	assert.Equal(t, got, inLoadOrder(assert.Value(s.Snapshot(t.Context(), e))(t)))
}

// outline has a line for each row of c, in order, without what a store fills in.
func outline(c course) []string {
	c = inLoadOrder(c)
	lines := []string{"course"}
	addRoom := func(r *room) {
		if r != nil {
			lines = append(lines, "room "+r.Name)
			for range r.Doors {
				lines = append(lines, "door")
			}
		}
	}
	addRoom(c.Room)
	for _, l := range c.Lessons {
		lines = append(lines, fmt.Sprint("lesson ", l.Title, l.Minutes))
		addRoom(l.Room)
		for _, s := range l.Slides {
			lines = append(lines, "slide "+s.Text)
		}
	}
	for _, topic := range c.Topics {
		lines = append(lines, fmt.Sprint("topic ", topic))
	}
	for _, song := range c.Songs {
		lines = append(lines, "song "+song)
	}
	return lines
}

// inLoadOrder sorts the one list of c whose order is not stored.
func inLoadOrder(c course) course {
	c.Topics = append([]int64{}, c.Topics...)
	slices.Sort(c.Topics)
	return c
}
