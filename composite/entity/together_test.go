package entity_test

import (
	"bytes"
	"context"
	"errors"
	"fmt"
	"math"
	"math/rand/v2"
	"slices"
	"strings"
	"sync/atomic"
	"testing"
	"time"

	"github.com/tierkit/tierkit/composite/entity"
	"github.com/tierkit/tierkit/dao"
	"github.com/tierkit/tierkit/dao/memdao"
	"github.com/tierkit/tierkit/dao/sqldao"
	"github.com/tierkit/tierkit/internal/testkit/assert"
	"github.com/tierkit/tierkit/internal/testkit/testdb"
	"github.com/tierkit/tierkit/transfer/attr"
)

// The tests of this file give a repository the tables themselves, since it sends
// statements together only for DAOs that it recognizes.

type bill struct {
	ID      int64 `db:"id,key,auto"`
	Version int   `db:"version,version"`
	Firm    string
	Charges []charge `db:"-"`
}

type charge struct {
	ID      int64 `db:"id,key,auto"`
	Bill    int64
	Firm    string
	Code    string
	Units   int64
	Price   float64
	Proof   []byte
	Due     *time.Time
	Details []string `db:"details,json"`
	Twice   int64    `db:"twice,readonly"`
	Taxes   []tax    `db:"-"`
}

type tax struct {
	ID      int64 `db:"id,key,auto"`
	Version int   `db:"version,version"`
	Charge  int64
	Rate    int
}

var (
	chargeBill = attr.Of(func(c *charge) *int64 { return &c.Bill })
	taxCharge  = attr.Of(func(x *tax) *int64 { return &x.Charge })
)

type billing struct {
	*entity.Repository[bill, int64]
	db         *sqldao.DB
	proxy      *testdb.Proxy
	bills      dao.DAO[bill, int64]
	charges    dao.DAO[charge, int64]
	taxes      dao.DAO[tax, int64]
	statements atomic.Int32
}

func newBilling(t *testing.T, address string) *billing {
	b := &billing{proxy: testdb.NewProxy(t, address)}
	b.db = testdb.Connect(t, b.proxy.URL, testdb.Observer(func(context.Context, sqldao.Statement) { b.statements.Add(1) }))
	return b.create(t)
}

func (b *billing) create(t *testing.T) *billing {
	testdb.Exec(t, b.db,
		"CREATE TABLE bill (id {auto}, version INT NOT NULL, firm {text} NOT NULL)",
		`CREATE TABLE charge (id {auto}, bill BIGINT NOT NULL REFERENCES bill (id), firm {text} NOT NULL, code {text} NOT NULL, units BIGINT NOT NULL,
			price {float} NOT NULL, proof {bytes}, due {time}, details JSON, twice BIGINT GENERATED ALWAYS AS (units % 1000 * 2) STORED, UNIQUE (bill, code))`,
		"CREATE TABLE tax (id {auto}, version INT NOT NULL, charge BIGINT NOT NULL REFERENCES charge (id), rate INT NOT NULL CHECK (rate >= 0))")
	b.bills, b.charges, b.taxes = testdb.Table[bill, int64](t, b.db, "bill"), testdb.Table[charge, int64](t, b.db, "charge"), testdb.Table[tax, int64](t, b.db, "tax")
	b.Repository = billRepository(t, b.db, b.bills, b.charges, b.taxes)
	return b
}

func billRepository(t *testing.T, tx dao.Transactor, bills dao.DAO[bill, int64], charges dao.DAO[charge, int64], taxes dao.DAO[tax, int64]) *entity.Repository[bill, int64] {
	return assert.Value(entity.New(tx, bills,
		entity.Many(attr.Of(func(b *bill) *[]charge { return &b.Charges }), charges, chargeBill,
			entity.Many(attr.Of(func(c *charge) *[]tax { return &c.Taxes }), taxes, taxCharge))))(t)
}

func (b *billing) add(t *testing.T, ctx context.Context, charges int) *entity.Entity[bill] {
	var v bill
	for i := range charges {
		v.Charges = append(v.Charges, charge{Code: fmt.Sprint(i), Taxes: []tax{{Rate: i}, {Rate: 7}}})
	}
	return assert.Value(b.Create(ctx, v))(t)
}

func (b *billing) wantStored(t *testing.T, ctx context.Context, e *entity.Entity[bill]) {
	t.Helper()
	assert.Equal(t, assert.Value(b.Load(ctx, e.Value.ID))(t).Value, e.Value)
}

func eachBilling(t *testing.T, fn func(*testing.T, *billing)) {
	for _, dialect := range []string{"postgres", "mysql"} {
		t.Run(dialect, func(t *testing.T) { fn(t, newBilling(t, testdb.URL(t, dialect))) })
	}
}

func changeAll(e *entity.Entity[bill], n int) {
	for i := range n {
		c := &e.Value.Charges[i]
		if c.Units++; i%2 == 0 {
			c.Price++
			c.Taxes[0].Rate++
		}
	}
}

type firmKey struct{}

// withTenants has b's bills and charges belong to the firm in the context.
func (b *billing) withTenants(t *testing.T) context.Context {
	firm := func(ctx context.Context) (string, error) { return ctx.Value(firmKey{}).(string), nil }
	b.Repository = billRepository(t, b.db,
		assert.Value(dao.Wrap(b.bills, dao.Tenant(attr.Of(func(b *bill) *string { return &b.Firm }), firm)))(t),
		assert.Value(dao.Wrap(b.charges, dao.Tenant(attr.Of(func(c *charge) *string { return &c.Firm }), firm)))(t), b.taxes)
	return context.WithValue(t.Context(), firmKey{}, "acme")
}

func TestRoundTripsOfAnAggregateOnPostgres(t *testing.T) {
	for _, tenants := range []bool{false, true} {
		b, ctx := newBilling(t, testdb.URL(t, "postgres")), t.Context()
		if b.db.SQL().SetMaxOpenConns(1); tenants {
			ctx = b.withTenants(t)
		}
		b.add(t, ctx, 3)
		e, codes := b.add(t, ctx, 14), 100
		load := func(ctx context.Context) error { b.wantStored(t, ctx, e); return nil }
		store := func(ctx context.Context) error { changeAll(e, 10); return b.Store(ctx, e) }
		inTx := func(fn func(context.Context) error, opts ...dao.TxOption) func(context.Context) error {
			return func(ctx context.Context) error { return b.db.InTx(ctx, fn, opts...) }
		}
		for _, job := range []struct {
			name  string
			trips int
			run   func(context.Context) error
		}{
			{"load", 1, load},
			{"load in a read-only transaction", 2, inTx(load, dao.ReadOnly())},
			{"load in one that writes", 2, inTx(load)},
			{"find", 2, func(ctx context.Context) error { return assert.ErrOf(b.Find(ctx, dao.Query[bill]{})) }},
			{"store 10 changed lines", 2, store},
			{"store them in a transaction", 3, inTx(store)},
			{"change, remove and add lines", 2, func(ctx context.Context) error {
				codes++
				e.Value.Charges = append(e.Value.Charges[:13], charge{Code: fmt.Sprint(codes), Taxes: []tax{}})
				return store(ctx)
			}},
			{"add a line whose key its new tax must hold", 3, func(ctx context.Context) error {
				codes++
				e.Value.Charges = append(e.Value.Charges, charge{Code: fmt.Sprint(codes), Taxes: []tax{{Rate: 1}}})
				return store(ctx)
			}},
		} {
			assert.Equal(t, b.proxy.Trips(func() { assert.OK(t, job.run(ctx)) }), job.trips, job.name, fmt.Sprint("tenants: ", tenants))
		}
		b.wantStored(t, ctx, e)
	}
}

func TestStatementsOfAStoreDoNotGrowWithItsRowsOnMySQL(t *testing.T) {
	for _, tenants := range []bool{false, true} {
		b, ctx := newBilling(t, testdb.URL(t, "mysql")), t.Context()
		if tenants {
			ctx = b.withTenants(t)
		}
		e := b.add(t, ctx, 100)
		for _, rows := range []int{4, 10, 100} {
			changeAll(e, rows)
			b.statements.Store(0)
			assert.OK(t, b.Store(ctx, e))
			// BEGIN, the bill, two sets of columns of charges and what each reads back, the taxes, COMMIT.
			assert.Equal(t, b.statements.Load(), 8, fmt.Sprint(rows, " rows"))
		}
		b.wantStored(t, ctx, e)
	}
}

func TestTheMostRowsAndBytesInOneUpdateOnMySQL(t *testing.T) {
	updates, ctx := 0, t.Context()
	b := (&billing{db: testdb.Open(t, "mysql", testdb.Observer(func(_ context.Context, st sqldao.Statement) {
		if strings.HasPrefix(st.SQL, "UPDATE `charge`") {
			updates++
		}
	}))}).create(t)
	testdb.Exec(t, b.db, "ALTER TABLE charge MODIFY proof BLOB")
	e := b.add(t, ctx, 1001)
	for round, c := range []struct{ rows, bytes, want int }{{1000, 1, 1}, {1001, 1, 2}, {32, 1 << 15, 1}, {34, 1 << 15, 2}} {
		for i := range c.rows {
			e.Value.Charges[i].Proof = bytes.Repeat([]byte{byte(round)}, c.bytes)
		}
		updates = 0
		assert.OK(t, b.Store(ctx, e))
		assert.Equal(t, updates, c.want, fmt.Sprint(c))
	}
}

func TestAStoreThatIsSentTogetherFailsAsOneThatIsNot(t *testing.T) {
	eachBilling(t, func(t *testing.T, b *billing) {
		ctx := t.Context()
		for _, c := range []struct {
			name  string
			spoil func(v *bill) error
			want  error
			words []string
		}{
			{"stale root", func(v *bill) error { return b.bills.Update(ctx, new(*v)) }, dao.ErrStale, []string{`"bill"`}},
			{"missing root", func(v *bill) error { return b.Remove(ctx, v.ID) }, dao.ErrNotFound, []string{`"bill"`}},
			{"stale dependent", func(v *bill) error { return b.taxes.Update(ctx, new(v.Charges[2].Taxes[0])) }, dao.ErrStale, []string{"Taxes"}},
			{"missing dependent", func(v *bill) error {
				return errors.Join(assert.ErrOf(dao.DeleteWhere(ctx, b.taxes, dao.Eq(taxCharge, v.Charges[3].ID))), b.charges.Delete(ctx, v.Charges[3].ID))
			}, dao.ErrStale, []string{"Charges"}},
			{"duplicate", func(v *bill) error { v.Charges[1].Code = "5"; return nil }, dao.ErrDuplicate, []string{"Charges"}},
			{"refused value", func(v *bill) error { v.Charges[2].Taxes[0].Rate = -9; return nil }, nil, []string{"Taxes"}},
			{"value out of range", func(v *bill) error { v.Charges[2].Taxes[0].Rate = 1 << 40; return nil }, nil, []string{"Taxes"}},
		} {
			e := b.add(t, ctx, 6)
			assert.OK(t, c.spoil(&e.Value))
			stored, loadErr := b.Load(ctx, e.Value.ID)
			changeAll(e, 5)
			before := assert.Value(b.Snapshot(ctx, e))(t)
			err := b.Store(ctx, e)
			if assert.Says(t, err, c.words...); c.want != nil {
				assert.Is(t, err, c.want)
			}
			assert.Equal(t, e.Value, before, c.name)
			if loadErr == nil {
				b.wantStored(t, ctx, stored)
			}
		}
	})
}

func TestARootIsLockedByItsOwnUpdateUnlessThatDoesMoreThanRaiseItsVersion(t *testing.T) {
	const own, apart = 4, 5 // BEGIN, perhaps the lock, the bill, its charge and COMMIT
	for _, c := range []struct {
		alter, firm string
		want        int32
	}{
		{"ALTER TABLE bill ALTER version TYPE smallint", "", own},
		{"ALTER TABLE bill ALTER version DROP NOT NULL", "", own},
		{"ALTER TABLE bill ALTER version TYPE bigint", "another", apart},
		{"ALTER TABLE bill ALTER version TYPE numeric(9, 2)", "", apart},
		{`CREATE FUNCTION leap() RETURNS trigger LANGUAGE plpgsql AS 'BEGIN NEW.version = NEW.version + 10; RETURN NEW; END';
			CREATE TRIGGER leap BEFORE UPDATE ON bill FOR EACH ROW EXECUTE FUNCTION leap()`, "", apart},
	} {
		b, ctx := newBilling(t, testdb.URL(t, "postgres")), t.Context()
		testdb.Exec(t, b.db, c.alter)
		e := b.add(t, ctx, 1)
		stale := assert.Value(b.Load(ctx, e.Value.ID))(t)
		for _, v := range []*bill{&e.Value, &stale.Value} {
			v.Firm, v.Charges[0].Units = c.firm, 1
		}
		b.statements.Store(0)
		assert.OK(t, b.Store(ctx, e))
		assert.Equal(t, b.statements.Load(), c.want, c.alter)
		assert.Is(t, b.Store(ctx, stale), dao.ErrStale)
	}
}

func TestAStaleStoreLeavesItsCallersTransactionUsable(t *testing.T) {
	eachBilling(t, func(t *testing.T, b *billing) {
		e := b.add(t, t.Context(), 4)
		assert.OK(t, b.bills.Update(t.Context(), new(e.Value)))
		stored := assert.Value(b.Load(t.Context(), e.Value.ID))(t)
		changeAll(e, 4)
		assert.OK(t, b.db.InTx(t.Context(), func(ctx context.Context) error {
			assert.Is(t, b.Store(ctx, e), dao.ErrStale)
			return nil
		}))
		b.wantStored(t, t.Context(), stored)
	})
}

func TestAnotherTenantGetsNothingFromStatementsSentTogether(t *testing.T) {
	eachBilling(t, func(t *testing.T, b *billing) {
		ours := b.withTenants(t)
		theirs := context.WithValue(ours, firmKey{}, "other")
		e := b.add(t, ours, 4)
		stored := assert.Value(b.Load(ours, e.Value.ID))(t)
		assert.Is(t, assert.ErrOf(b.Load(theirs, e.Value.ID)), dao.ErrNotFound)
		changeAll(e, 4)
		assert.Is(t, b.Store(theirs, e), dao.ErrNotFound)
		b.wantStored(t, ours, stored)
	})
}

// A countedCharges overrides methods of the table that it embeds.
type countedCharges struct {
	*sqldao.Table[charge, int64]
	patches int
}

func (c *countedCharges) Patch(ctx context.Context, v *charge, fields ...attr.Field[charge]) error {
	c.patches++
	return c.Table.Patch(ctx, v, fields...)
}

func TestATypeThatEmbedsATableIsStillCalled(t *testing.T) {
	eachBilling(t, func(t *testing.T, b *billing) {
		own := &countedCharges{Table: b.charges.(*sqldao.Table[charge, int64])}
		b.Repository = billRepository(t, b.db, b.bills, own, b.taxes)
		e := b.add(t, t.Context(), 5)
		changeAll(e, 5)
		assert.OK(t, b.Store(t.Context(), e))
		assert.Equal(t, own.patches, 5)
		b.wantStored(t, t.Context(), e)
	})
}

// editAtRandom changes, removes and adds rows, with the values that a shared statement is likeliest to spoil.
func editAtRandom(r *rand.Rand, v *bill, round int) {
	due := time.Date(2021, 2, 1, 0, 0, round, 1000, time.UTC)
	for i := range v.Charges {
		c := &v.Charges[i]
		switch r.IntN(7) {
		case 0:
			c.Units, c.Price = oneOf[int64](r, 0, 5, math.MaxInt64, 1<<53+1), oneOf(r, 0, 0.1, 1e20, 1e300, -0.00012345678901234567, math.SmallestNonzeroFloat64)
		case 1, 2:
			c.Proof, c.Due = oneOf(r, nil, []byte{}, []byte("1"), []byte(`"é"`), []byte{0xff, 0, '\\', '\''}), oneOf(r, nil, &due)
		case 3:
			c.Details = oneOf(r, nil, []string{"😀'\\"}, []string{fmt.Sprint(round)})
		case 4:
			c.Taxes = append(c.Taxes[:r.IntN(len(c.Taxes)+1)], tax{Rate: round})
		case 5:
			for j := range c.Taxes {
				c.Taxes[j].Rate++
			}
		}
	}
	switch n := len(v.Charges); r.IntN(4) {
	case 0: // each takes the unique value of the next
		for i := range n - 1 {
			v.Charges[i].Code = v.Charges[i+1].Code
		}
		v.Charges[n-1].Code = fmt.Sprint("last ", round)
	case 1:
		i := r.IntN(n)
		v.Charges = append(slices.Delete(v.Charges, i, i+1), charge{Code: fmt.Sprint("new ", round), Taxes: []tax{{Rate: 1}}})
	}
}

func oneOf[V any](r *rand.Rand, values ...V) V { return values[r.IntN(len(values))] }

func TestRandomEditsAreStoredTogetherAsTheyAreInMemory(t *testing.T) {
	for name, settings := range map[string][2]string{
		"postgres":          {"postgres", "application_name=test"},
		"mysql":             {"mysql", "interpolateParams=true"},
		"mysql as prepared": {"mysql", "interpolateParams=false"},
	} {
		t.Run(name, func(t *testing.T) {
			b, mem, ctx := newBilling(t, testdb.With(testdb.URL(t, settings[0]), settings[1])), memdao.New(), t.Context()
			model := &billing{Repository: billRepository(t, mem, assert.Must(memdao.NewTable[bill, int64](mem, "bill")),
				assert.Must(memdao.NewTable[charge, int64](mem, "charge")), assert.Must(memdao.NewTable[tax, int64](mem, "tax")))}
			e, want := b.add(t, ctx, 12), model.add(t, ctx, 12)
			for round := range 30 {
				editAtRandom(rand.New(rand.NewPCG(1, uint64(round))), &e.Value, round)
				editAtRandom(rand.New(rand.NewPCG(1, uint64(round))), &want.Value, round)
				assert.OK(t, b.Store(ctx, e))
				assert.OK(t, model.Store(ctx, want))
				b.wantStored(t, ctx, e)
				for i, got := range e.Value.Charges {
					c := want.Value.Charges[i]
					assert.Equal(t, len(got.Taxes), len(c.Taxes))
					c.ID, c.Twice, c.Taxes = got.ID, c.Units%1000*2, got.Taxes // a failed try uses up keys
					assert.Equal(t, got, c, fmt.Sprint("round ", round))
				}
			}
		})
	}
}

func TestPoliciesHoldForWritesThatAreSentTogether(t *testing.T) {
	b := newBilling(t, testdb.URL(t, "postgres"))
	b.db.SQL().SetMaxOpenConns(1)
	var (
		ours    = context.WithValue(t.Context(), firmKey{}, "acme")
		firm    = func(ctx context.Context) (string, error) { return ctx.Value(firmKey{}).(string), nil }
		bills   = assert.Value(dao.Wrap(b.bills, dao.Tenant(attr.Of(func(b *bill) *string { return &b.Firm }), firm)))(t)
		itsBill = dao.Relate(chargeBill, bills, attr.Of(func(b *bill) *int64 { return &b.ID }))
		inner   = assert.Value(dao.Wrap(b.charges, dao.Tenant(attr.Of(func(c *charge) *string { return &c.Firm }), firm),
			dao.Scope(func(context.Context) (dao.Cond[charge], error) { return dao.Has(itsBill), nil })))(t)
		charges = assert.Value(dao.Wrap(inner, dao.SoftDelete(attr.Of(func(c *charge) **time.Time { return &c.Due }))))(t)
	)
	b.Repository = billRepository(t, b.db, bills, charges, b.taxes)
	e, codes := b.add(t, ours, 3), 100
	replaceFirst := func(firm string) error {
		codes++
		e.Value.Charges[1].Units++
		e.Value.Charges = append(e.Value.Charges[1:], charge{Firm: firm, Code: fmt.Sprint(codes), Taxes: []tax{}})
		return b.Store(ours, e)
	}
	assert.Equal(t, b.proxy.Trips(func() { assert.OK(t, replaceFirst("")) }), 2)
	assert.Equal(t, e.Value.Charges[2].Firm, "acme")
	b.wantStored(t, ours, e)
	assert.Equal(t, assert.Value(dao.Count(ours, b.charges, dao.Cond[charge]{}))(t), 3+codes-100, "with those marked as deleted")

	// A row that has passed to another tenant is out of a delete's reach.
	gone := e.Value.Charges[0]
	gone.Firm = "other"
	assert.OK(t, b.charges.Update(ours, &gone))
	assert.OK(t, replaceFirst(""))
	assert.Equal(t, assert.Value(b.charges.Read(ours, gone.ID))(t).Due, nil)

	stored := assert.Value(b.Load(ours, e.Value.ID))(t)
	assert.Says(t, replaceFirst("other"), "another tenant")
	b.wantStored(t, ours, stored)
}
