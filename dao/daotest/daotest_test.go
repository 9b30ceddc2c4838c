package daotest_test

import (
	"context"
	"errors"
	"testing"
	"time"

	"github.com/tierkit/tierkit/dao"
	"github.com/tierkit/tierkit/dao/daotest"
	"github.com/tierkit/tierkit/dao/memdao"
	"github.com/tierkit/tierkit/internal/testkit/assert"
	"github.com/tierkit/tierkit/internal/value/deep"
	"github.com/tierkit/tierkit/transfer/attr"
)

type Pet struct {
	ID      int64 `db:"id,key,auto"`
	Name    string
	Age     int
	Mother  *int64
	Note    *string
	Photo   []byte
	Born    time.Time
	Version int `db:"version,version"`
}

var (
	petID  = attr.Of(func(p *Pet) *int64 { return &p.ID })
	name   = attr.Of(func(p *Pet) *string { return &p.Name })
	mother = attr.Of(func(p *Pet) **int64 { return &p.Mother })
	note   = attr.Of(func(p *Pet) **string { return &p.Note })
)

// pets is a sound DAO, with its store and the Config that tests it.
type pets struct {
	*memdao.Table[Pet, int64]
	store  *memdao.Store
	config daotest.Config[Pet]
}

func newPets(t *testing.T) pets {
	store := memdao.New()
	table, err := memdao.NewTable[Pet, int64](store, "pets", memdao.WithUnique(name), memdao.WithReference("pets", mother))
	if err != nil {
		t.Fatal(err)
	}
	born := time.Date(2021, 2, 1, 0, 0, 0, 1500, time.FixedZone("JST", 9*3600))
	return pets{table, store, daotest.Config[Pet]{
		Samples: []Pet{
			{Name: "Rex", Age: 3, Note: new("100% dog"), Photo: []byte{1, 2}, Born: born},
			{Name: "rex", Age: 3, Born: born.Add(time.Microsecond)},
			{Name: "", Note: new(""), Photo: []byte{}},
			{Name: "Tom", Age: -1, Note: new("a_cat"), Photo: []byte{9}, Born: born.UTC()},
		},
		Duplicates: []Pet{{Name: "Rex"}},
		Orphans:    []Pet{{Name: "Oliver", Mother: new(int64(-1))}},
		Transactor: store,
	}}
}

func (p pets) funcs() dao.Funcs[Pet, int64] {
	return dao.Funcs[Pet, int64]{Create: p.Create, Read: p.Read, Update: p.Update, Delete: p.Delete, Find: p.Find}
}

func TestSoundDAOsPassAndAreLeftEmpty(t *testing.T) {
	for name, wrap := range map[string]func(*pets) dao.DAO[Pet, int64]{
		"with faster ways": func(p *pets) dao.DAO[Pet, int64] { return p.Table },
		"five methods":     func(p *pets) dao.DAO[Pet, int64] { return dao.FromFuncs(p.funcs()) },
		"without Find": func(p *pets) dao.DAO[Pet, int64] {
			f := p.funcs()
			f.Find, p.config.NoFind = nil, true
			return dao.FromFuncs(f)
		},
	} {
		t.Run(name, func(t *testing.T) {
			p := newPets(t)
			before := deep.Clone(p.config.Samples)
			if err := daotest.TestDAO(t.Context(), wrap(&p), p.config); err != nil {
				t.Error(err)
			}
			if n, err := p.Count(t.Context(), dao.Cond[Pet]{}); n != 0 || err != nil {
				t.Errorf("%d rows are left, %v", n, err)
			}
			if !deep.Equal(p.config.Samples, before) {
				t.Errorf("the samples changed to %v", p.config.Samples)
			}
		})
	}
}

func TestReadOnlyDAOPasses(t *testing.T) {
	p := newPets(t)
	if err := p.CreateAll(t.Context(), p.config.Samples); err != nil {
		t.Fatal(err)
	}
	p.config.ReadOnly = true
	if err := daotest.TestDAO(t.Context(), dao.FromFuncs(dao.Funcs[Pet, int64]{Read: p.Read, Find: p.Find}), p.config); err != nil {
		t.Error(err)
	}
}

func TestRowsThatAreNotTheSuitesAreLeftAlone(t *testing.T) {
	for _, noFind := range []bool{false, true} {
		orders, err := memdao.NewTable[Order, string](memdao.New(), "orders")
		if err != nil {
			t.Fatal(err)
		}
		precious := Order{"A-2", "precious", 1}
		if _, err := orders.Create(t.Context(), &precious); err != nil {
			t.Fatal(err)
		}
		assert.Says(t, daotest.TestDAO(t.Context(), orders, daotest.Config[Order]{Samples: orderSamples, NoFind: noFind}), "the DAO holds rows")
		if got, err := orders.Read(t.Context(), "A-2"); got != precious {
			t.Errorf("the row is now %v, %v", got, err)
		}
	}
}

func TestMistakesInTheConfigAreNamed(t *testing.T) {
	orders, err := memdao.NewTable[Order, string](memdao.New(), "orders")
	if err != nil {
		t.Fatal(err)
	}
	for text, c := range map[string]daotest.Config[Order]{
		"at least three samples":       {Samples: orderSamples[:2]},
		"two samples have the key A-1": {Samples: append(orderSamples[:3:3], orderSamples[0])},
		`Skip names "Fin"`:             {Samples: orderSamples, Skip: []string{"Fin"}},
	} {
		assert.Says(t, daotest.TestDAO(t.Context(), orders, c), text)
	}
	type keyless struct{ Name string }
	assert.Says(t, daotest.TestDAO(t.Context(), dao.FromFuncs(dao.Funcs[keyless, int]{}), daotest.Config[keyless]{}), "no key field")
}

func TestSkipLeavesOutACheckOrAGroup(t *testing.T) {
	for _, skip := range []string{"Read/canceled", "Read"} {
		p := newPets(t)
		d := broken{pets: p, read: func(ctx context.Context, id int64) (Pet, error) { return p.Read(context.WithoutCancel(ctx), id) }}
		assert.Says(t, daotest.TestDAO(t.Context(), d, p.config), "Read/canceled")
		p.config.Skip = []string{skip}
		if err := daotest.TestDAO(t.Context(), d, p.config); err != nil {
			t.Errorf("skipping %s: %v", skip, err)
		}
	}
}

func TestCancelingStopsTheSuiteAndCleansUp(t *testing.T) {
	p := newPets(t)
	ctx, cancel := context.WithCancel(t.Context())
	defer cancel()
	reads := 0
	d := broken{pets: p, read: func(ctx context.Context, id int64) (Pet, error) {
		reads++
		cancel()
		return p.Read(ctx, id)
	}}
	if err := daotest.TestDAO(ctx, d, p.config); !errors.Is(err, context.Canceled) || reads != 1 {
		t.Errorf("got %v after %d reads", err, reads)
	}
	if n, err := p.Count(t.Context(), dao.Cond[Pet]{}); n != 0 || err != nil {
		t.Errorf("%d rows are left, %v", n, err)
	}
}
