package entity_test

import (
	"context"
	"crypto/rand"
	"database/sql"
	"database/sql/driver"
	"math"
	"strings"
	"testing"
	"time"

	"github.com/tierkit/tierkit/composite/entity"
	"github.com/tierkit/tierkit/dao"
	"github.com/tierkit/tierkit/internal/testkit/assert"
	"github.com/tierkit/tierkit/transfer/attr"
)

// A label keeps part of its value where no copy by reflection can reach.
type label struct {
	Prefix string
	text   *string
}

func (l label) Value() (driver.Value, error) { return l.Prefix + ":" + *l.text, nil }

func (l *label) Scan(src any) error {
	prefix, text, _ := strings.Cut(src.(string), ":")
	*l = label{prefix, &text}
	return nil
}

// A secret is stored differently each time, as if encrypted.
type secret []byte

func (s secret) Value() (driver.Value, error) { return rand.Text()[:20] + string(s), nil }

func (s *secret) Scan(src any) error {
	*s = secret(src.(string)[20:])
	return nil
}

type Audit struct {
	By      string `db:"by"`
	Version int    `db:"version,version"`
}

type specimen struct {
	ID int64 `db:"id,key,auto"`
	*Audit
	At      time.Time
	Maybe   *time.Time
	Ratio   float64
	Data    []byte
	Note    sql.Null[string]
	Label   label
	Secret  secret
	Tags    map[string]int `db:"tags,json"`
	Scratch []int          `db:"-"`
	cache   map[int]func()
}

func TestDirtyChecksHandleUnexportedFieldsTimesNaNAndBytesChangedInPlace(t *testing.T) {
	ctx, s := t.Context(), newStore(t, "memory")
	table := tableOf[specimen, int64](t, s, "specimens")
	repo := assert.Value(entity.New(s, table))(t)
	now := time.Unix(1700000000, 1000)
	for _, c := range []struct {
		field string // that changes
		edit  func(*specimen)
	}{
		{"", func(*specimen) {}},
		{"", func(v *specimen) { v.At = now.In(time.FixedZone("east", 3600)).Add(999) }},
		{"", func(v *specimen) { v.Maybe, v.Ratio, v.Data = new(now.UTC()), -math.NaN(), []byte{1, 2} }},
		{"", func(v *specimen) { v.Note.V, v.Scratch, v.cache = "unused", []int{1}, map[int]func(){1: func() {}} }},
		{"At", func(v *specimen) { v.At = v.At.Add(time.Microsecond) }},
		{"Maybe", func(v *specimen) { *v.Maybe = v.Maybe.Add(time.Second) }},
		{"Maybe", func(v *specimen) { v.Maybe = nil }},
		{"Ratio", func(v *specimen) { v.Ratio = 0 }},
		{"Data", func(v *specimen) { v.Data[1]++ }},
		{"Note", func(v *specimen) { v.Note.Valid = true }},
		{"Label", func(v *specimen) { *v.Label.text = "changed" }},
		{"Secret", func(v *specimen) { v.Secret[0]++ }},
		{"Tags", func(v *specimen) { v.Tags["a"]++ }},
		{"By", func(v *specimen) { v.By = "other" }},
	} {
		created := assert.Value(repo.Create(ctx, specimen{
			Audit: &Audit{By: "me"}, At: now, Maybe: new(now), Ratio: math.NaN(), Data: []byte{1, 2},
			Label: label{"p", new("text")}, Secret: secret("key"), Tags: map[string]int{"a": 1},
		}))(t)
		loaded := assert.Value(repo.Load(ctx, created.Value.ID))(t)
		var want []entity.Change
		if c.field != "" {
			want = []entity.Change{{Action: entity.Update, Key: created.Value.ID, Fields: []string{c.field}}}
		}
		for _, e := range []*entity.Entity[specimen]{created, loaded} {
			c.edit(&e.Value)
			rolledBack(ctx, t, s, func(ctx context.Context) {
				s.wantCost(t, 0, len(want), func() { assert.OK(t, repo.Store(ctx, e)) })
				assert.Equal(t, len(assert.Value(repo.Changes(ctx, e))(t)), 0)
			})
			assert.Equal(t, e.Value.Version, 1)
			assert.Equal(t, assert.Value(repo.Changes(ctx, e))(t), want)
		}
	}
}

func TestTimesAndBytesCompareAsEachStoreKeepsThem(t *testing.T) {
	type reading struct {
		ID    int64     `db:"id,key,auto"`
		Taken time.Time `db:"taken"`
		Data  []byte    `db:"data"`
	}
	for _, name := range storeNames {
		t.Run(name, func(t *testing.T) {
			ctx, s := t.Context(), newStore(t, name, `CREATE TABLE readings (id {auto}, taken {time} NOT NULL, data {bytes})`)
			repo := assert.Value(entity.New(s, tableOf[reading, int64](t, s, "readings")))(t)
			v := reading{Taken: time.Unix(1700000000, 123456789).In(time.FixedZone("west", -3*3600)), Data: []byte{1, 2}}
			v.ID = assert.Value(repo.Create(ctx, v))(t).Value.ID
			s.wantCost(t, 1, 0, func() { assert.Value(repo.Merge(ctx, v))(t) })

			e := assert.Value(repo.Load(ctx, v.ID))(t)
			for range 2 {
				e.Value.Data[0]++
				s.wantCost(t, 0, 1, func() { assert.OK(t, repo.Store(ctx, e)) })
			}
			assert.Equal(t, assert.Value(repo.Load(ctx, v.ID))(t).Value.Data, []byte{3, 2})
		})
	}
}

func TestOnlyChangedColumnsAreWritten(t *testing.T) {
	ctx, s := t.Context(), newShop(t, "sqlite")
	e := s.loaded(t, "a")
	assert.Value(s.db.Exec(ctx, "UPDATE items SET cost = 99"))(t)
	e.Value.Items[0].Quantity = 5
	assert.OK(t, s.Store(ctx, e))
	got := s.stored(t, e.Value.ID).Items[0]
	assert.Equal(t, [2]int{got.Quantity, got.Cost}, [2]int{5, 99})
}

type ledger struct {
	ID      int64    `db:"id,key,auto"`
	Entries []marked `db:"-"`
}

type marked struct {
	ID       int64 `db:"id,key,auto"`
	LedgerID int64
	Amount   int
	dirty    bool
}

func (m *marked) Dirty() bool         { return m.dirty }
func (m *marked) SetDirty(dirty bool) { m.dirty = dirty }

func TestDirtyMarkerDecidesInPlaceOfComparing(t *testing.T) {
	ctx, s := t.Context(), newStore(t, "memory")
	entries := tableOf[marked, int64](t, s, "entries")
	repo := assert.Value(entity.New(s, tableOf[ledger, int64](t, s, "ledgers"), entity.Many(
		attr.Of(func(l *ledger) *[]marked { return &l.Entries }), entries,
		attr.Of(func(m *marked) *int64 { return &m.LedgerID }))))(t)
	amounts := func() (all []int) {
		for _, m := range assert.Value(dao.Collect(entries.Find(ctx, dao.Query[marked]{})))(t) {
			all = append(all, m.Amount)
		}
		return all
	}
	e := assert.Value(repo.Create(ctx, ledger{Entries: []marked{{Amount: 1, dirty: true}, {Amount: 2}, {Amount: 3}}}))(t)
	rows := e.Value.Entries
	rows[0].Amount = 10 // not marked
	rows[1].Amount, rows[1].dirty = 20, true
	rows[2].dirty = true // not changed

	rolledBack(ctx, t, s, func(ctx context.Context) { assert.OK(t, repo.Store(ctx, e)) })
	assert.Equal(t, []bool{rows[0].dirty, rows[1].dirty, rows[2].dirty}, []bool{false, true, true})
	s.wantCost(t, 0, 2, func() { assert.OK(t, repo.Store(ctx, e)) })
	s.wantCost(t, 0, 0, func() { assert.OK(t, repo.Store(ctx, e)) })
	assert.Equal(t, amounts(), []int{1, 20, 3})

	assert.Value(repo.Merge(ctx, roundTrip(t, e.Value)))(t)
	assert.Equal(t, amounts(), []int{10, 20, 3})
}
