package daotest_test

import (
	"context"
	"iter"
	"slices"
	"strings"
	"testing"

	"github.com/tierkit/tierkit/dao"
	"github.com/tierkit/tierkit/dao/daotest"
	"github.com/tierkit/tierkit/internal/testkit/assert"
	"github.com/tierkit/tierkit/transfer/attr"
)

type (
	ctx   = context.Context
	query = dao.Query[Pet]
	cond  = dao.Cond[Pet]
	rows  = iter.Seq2[Pet, error]
)

// broken is a sound DAO and Transactor, apart from the functions that are set.
type broken struct {
	pets
	create      func(ctx, *Pet) (int64, error)
	read        func(ctx, int64) (Pet, error)
	update      func(ctx, *Pet) error
	del         func(ctx, int64) error
	find        func(ctx, query) rows
	count       func(ctx, cond) (int, error)
	readAll     func(ctx, []int64) (map[int64]Pet, error)
	createAll   func(ctx, []Pet) error
	upsert      func(ctx, *Pet) error
	patch       func(ctx, *Pet, ...attr.Field[Pet]) error
	deleteWhere func(ctx, cond) (int, error)
	inTx        func(ctx, func(ctx) error, ...dao.TxOption) error
}

func pick[F any](set bool, faulty, sound F) F {
	if set {
		return faulty
	}
	return sound
}

func (b broken) Create(c ctx, v *Pet) (int64, error) {
	return pick(b.create != nil, b.create, b.pets.Create)(c, v)
}
func (b broken) Read(c ctx, id int64) (Pet, error) {
	return pick(b.read != nil, b.read, b.pets.Read)(c, id)
}
func (b broken) Update(c ctx, v *Pet) error {
	return pick(b.update != nil, b.update, b.pets.Update)(c, v)
}
func (b broken) Delete(c ctx, id int64) error { return pick(b.del != nil, b.del, b.pets.Delete)(c, id) }
func (b broken) Find(c ctx, q query) rows     { return pick(b.find != nil, b.find, b.pets.Find)(c, q) }
func (b broken) Count(c ctx, where cond) (int, error) {
	return pick(b.count != nil, b.count, b.pets.Count)(c, where)
}
func (b broken) ReadAll(c ctx, ids []int64) (map[int64]Pet, error) {
	return pick(b.readAll != nil, b.readAll, b.pets.ReadAll)(c, ids)
}
func (b broken) CreateAll(c ctx, vs []Pet) error {
	return pick(b.createAll != nil, b.createAll, b.pets.CreateAll)(c, vs)
}
func (b broken) Upsert(c ctx, v *Pet) error {
	return pick(b.upsert != nil, b.upsert, b.pets.Upsert)(c, v)
}
func (b broken) Patch(c ctx, v *Pet, fs ...attr.Field[Pet]) error {
	return pick(b.patch != nil, b.patch, b.pets.Patch)(c, v, fs...)
}
func (b broken) DeleteWhere(c ctx, where cond) (int, error) {
	return pick(b.deleteWhere != nil, b.deleteWhere, b.pets.DeleteWhere)(c, where)
}
func (b broken) InTx(c ctx, fn func(ctx) error, opts ...dao.TxOption) error {
	return pick(b.inTx != nil, b.inTx, b.store.InTx)(c, fn, opts...)
}

// A flaw is a way to break a DAO, and the checks that must each catch it.
type flaw struct {
	name     string
	caughtBy string // separated by commas
	apply    func(p pets, b *broken)
}

func allFlaws() []flaw { return slices.Concat(readFlaws, writeFlaws, txFlaws) }

func TestBrokenDAOsAreCaught(t *testing.T) {
	for _, f := range allFlaws() {
		for check := range strings.SplitSeq(f.caughtBy, ",") {
			t.Run(f.name+" by "+check, func(t *testing.T) {
				b := &broken{pets: newPets(t)}
				f.apply(b.pets, b)
				b.config.Transactor = b
				b.config.Skip = slices.DeleteFunc(daotest.CheckNames(), func(name string) bool { return name == check })
				err := daotest.TestDAO(t.Context(), b, b.config)
				assert.Says(t, err, "daotest: "+check+": ")
				if err != nil && strings.Contains(err.Error(), ": panic: ") != (f.name == "Read panics") {
					t.Errorf("caught for the wrong reason: %v", err)
				}
				t.Log(err)
			})
		}
	}
}

func TestEveryCheckCatchesSomeFlaw(t *testing.T) {
	idle := slices.DeleteFunc(daotest.CheckNames(), func(name string) bool {
		return slices.Contains(filledChecks, name) || strings.HasPrefix(name, "Scope/") // which have tests of their own
	})
	for _, f := range allFlaws() {
		idle = slices.DeleteFunc(idle, func(name string) bool { return slices.Contains(strings.Split(f.caughtBy, ","), name) })
	}
	if len(idle) > 0 {
		t.Errorf("no broken DAO is tried on %q", idle)
	}
}

func TestADAOThatCannotBeEmptiedEndsTheSuite(t *testing.T) {
	b := broken{pets: newPets(t), del: func(ctx, int64) error { return nil }}
	err := daotest.TestDAO(t.Context(), b, b.config)
	assert.Says(t, err, "emptying the DAO after Read/round trip")
	if err != nil && strings.Contains(err.Error(), "\n") {
		t.Errorf("the checks went on: %v", err)
	}
}
