package entity_test

import (
	"fmt"
	"hash/crc32"
	"slices"
	"testing"
	"time"

	"github.com/tierkit/tierkit/composite/entity"
	"github.com/tierkit/tierkit/dao"
	"github.com/tierkit/tierkit/dao/sqldao"
	"github.com/tierkit/tierkit/internal/testkit/assert"
	"github.com/tierkit/tierkit/internal/testkit/testdb"
	"github.com/tierkit/tierkit/transfer/attr"
)

type rack[V any] struct {
	ID   int64    `db:"id,key,auto"`
	Pegs []peg[V] `db:"-"`
}

type peg[V any] struct {
	ID     int64 `db:"id,key,auto"`
	RackID int64 `db:"rack_id"`
	V      V     `db:"v"`
}

// reverse stores a peg for each value, in a unique column of the given type, and
// then stores the same pegs with the values in the opposite order.
func reverse[V any](t *testing.T, db *sqldao.DB, column string, values ...V) error {
	t.Helper()
	table := fmt.Sprint("pegs", crc32.ChecksumIEEE([]byte(column)))
	testdb.Exec(t, db, `CREATE TABLE `+table+` (id {auto}, rack_id BIGINT NOT NULL, v `+column+`, UNIQUE (v))`)
	repo := assert.Value(entity.New(db, testdb.Table[rack[V], int64](t, db, "racks"), entity.Many(
		attr.Of(func(r *rack[V]) *[]peg[V] { return &r.Pegs }), testdb.Table[peg[V], int64](t, db, table),
		attr.Of(func(p *peg[V]) *int64 { return &p.RackID }))))(t)
	var v rack[V]
	for _, x := range values {
		v.Pegs = append(v.Pegs, peg[V]{V: x})
	}
	e := assert.Value(repo.Create(t.Context(), v))(t)
	want := slices.Clone(e.Value.Pegs)
	for i, x := range values {
		e.Value.Pegs[len(values)-1-i].V = x
	}
	err := repo.Store(t.Context(), e)
	if err == nil {
		want = e.Value.Pegs
	}
	assert.Equal(t, assert.Value(repo.Load(t.Context(), e.Value.ID))(t).Value.Pegs, want, column)
	return err
}

func TestRowsSwapUniqueValuesOfAnyType(t *testing.T) {
	testdb.Each(t, func(t *testing.T, db *sqldao.DB) {
		testdb.Exec(t, db, `CREATE TABLE racks (id {auto})`, `CREATE TABLE kinds (id BIGINT PRIMARY KEY)`, `INSERT INTO kinds VALUES (1), (2), (3)`)
		day := time.Date(2020, 1, 1, 0, 0, 0, 0, time.UTC)
		for i, err := range []error{
			reverse(t, db, `INT NOT NULL CHECK (v BETWEEN 1 AND 6)`, 1, 2, 3, 5, 6),
			reverse(t, db, `INT CHECK (v BETWEEN 1 AND 2)`, new(1), new(2)),
			reverse(t, db, `SMALLINT NOT NULL`, int8(127), int8(126)),
			reverse(t, db, `BIGINT NOT NULL, FOREIGN KEY (v) REFERENCES kinds (id)`, 2, 3),
			reverse(t, db, `VARCHAR(2) NOT NULL`, "no", "za", "", "日本"),
			reverse(t, db, `{text} NOT NULL CHECK (v LIKE '%@%')`, "ann@example.com", "bob@example.com"),
			reverse(t, db, `{float} NOT NULL`, 1.0, 1.5, 2.0, 2.5),
			reverse(t, db, `{time} NOT NULL`, day, day.Add(time.Second)),
			reverse(t, db, `{bytes} NOT NULL`, []byte{1}, []byte{2}),
		} {
			assert.Equal(t, fmt.Sprint(err), "<nil>", fmt.Sprint("case ", i))
		}
		// With no value to spare, the rows stay as they were.
		assert.Is(t, reverse(t, db, `INT NOT NULL CHECK (v BETWEEN 1 AND 2)`, 1, 2), dao.ErrDuplicate)
	})
}

func TestFlagMovesEitherWayUnderAPartialIndex(t *testing.T) {
	for _, dialect := range []string{"sqlite", "postgres"} {
		t.Run(dialect, func(t *testing.T) {
			s := newStore(t, dialect, `CREATE TABLE racks (id {auto})`,
				`CREATE TABLE pegs (id {auto}, rack_id BIGINT NOT NULL, v BOOLEAN NOT NULL)`, `CREATE UNIQUE INDEX one ON pegs (rack_id) WHERE v`)
			repo := assert.Value(entity.New(s, tableOf[rack[bool], int64](t, s, "racks"), entity.Many(
				attr.Of(func(r *rack[bool]) *[]peg[bool] { return &r.Pegs }), tableOf[peg[bool], int64](t, s, "pegs"),
				attr.Of(func(p *peg[bool]) *int64 { return &p.RackID }))))(t)
			e := assert.Value(repo.Create(t.Context(), rack[bool]{Pegs: []peg[bool]{{V: true}, {}}}))(t)
			for range 2 {
				pegs := e.Value.Pegs
				pegs[0].V, pegs[1].V = pegs[1].V, pegs[0].V
				assert.OK(t, repo.Store(t.Context(), e))
				assert.Equal(t, assert.Value(repo.Load(t.Context(), e.Value.ID))(t).Value, e.Value)
			}
		})
	}
}

func TestReversingALongListWritesEachRowAtMostTwice(t *testing.T) {
	const n = 500
	s := newSchool(t, "memory")
	v := course{Room: new(room)}
	for i := range n {
		v.Lessons = append(v.Lessons, lesson{Title: fmt.Sprint(i)})
	}
	e := assert.Value(s.Create(t.Context(), v))(t)
	slices.Reverse(e.Value.Lessons)
	// The root is written twice: the first try is rolled back.
	if _, written := s.cost(func() { assert.OK(t, s.Store(t.Context(), e)) }); written > 2*n+2 {
		t.Errorf("wrote %d rows to reverse %d", written, n)
	}
	s.wantStored(t, e)
}
