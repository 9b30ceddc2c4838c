package daotest_test

import (
	"context"
	"database/sql"
	"errors"
	"slices"

	"github.com/tierkit/tierkit/dao"
	"github.com/tierkit/tierkit/transfer/attr"
)

// onCreate breaks Create by running around it.
func onCreate(around func(v *Pet, create func(*Pet) error) error) func(pets, *broken) {
	return func(p pets, b *broken) {
		b.create = func(c ctx, v *Pet) (id int64, err error) {
			err = around(v, func(v *Pet) (err error) { id, err = p.Create(c, v); return err })
			return id, err
		}
	}
}

// onUpdate breaks Update by changing its argument, given the stored row.
func onUpdate(change func(v *Pet, stored Pet)) func(pets, *broken) {
	return func(p pets, b *broken) {
		b.update = func(c ctx, v *Pet) error {
			stored, _ := p.Read(c, v.ID)
			change(v, stored)
			return p.Update(c, v)
		}
	}
}

var writeFlaws = []flaw{
	{"Create keeps the key to itself", "Create/key and version", onCreate(func(v *Pet, create func(*Pet) error) error { return create(new(*v)) })},
	{"Create returns no key", "Create/key and version", func(p pets, b *broken) {
		b.create = func(c ctx, v *Pet) (int64, error) { _, err := p.Create(c, v); return 0, err }
	}},
	{"Create always generates", "Create/given auto key,Create/duplicate key", onCreate(func(v *Pet, create func(*Pet) error) error {
		v.ID = 0
		return create(v)
	})},
	{"Create hands out one key", "Create/concurrent", onCreate(func(v *Pet, create func(*Pet) error) error {
		v.ID = 1
		return create(v)
	})},
	{"a failed Create sets the version", "Create/duplicate key", onCreate(func(v *Pet, create func(*Pet) error) error {
		v.Version = 1
		return create(v)
	})},
	{"constraint errors are not portable", "Write/duplicates,Write/orphans", onCreate(func(v *Pet, create func(*Pet) error) error {
		return pick(create(v) != nil, errors.New("error 1062"), nil)
	})},
	{"Create keeps its argument's bytes", "Write/own copy", func(p pets, b *broken) {
		var photo []byte
		onCreate(func(v *Pet, create func(*Pet) error) error { photo = v.Photo; return create(v) })(p, b)
		garble(func(v *Pet) { v.Photo = photo })(p, b)
	}},
	{"Update skips zero values", "Update/every field", onUpdate(func(v *Pet, stored Pet) { v.Age = pick(v.Age == 0, stored.Age, v.Age) })},
	{"Update ignores the version", "Update/stale version,Update/concurrent", func(p pets, b *broken) { b.update = p.Upsert }},
	{"Update inserts", "Update/missing row", func(p pets, b *broken) { b.update = p.Upsert }},
	{"Update accepts a later version", "Update/stale version", onUpdate(func(v *Pet, stored Pet) { v.Version = min(v.Version, stored.Version) })},
	{"a missing row is stale", "Update/missing row", func(p pets, b *broken) {
		b.update = func(c ctx, v *Pet) error { return pick[error](p.Update(c, v) != nil, dao.ErrStale, nil) }
	}},
	{"an unchanged row is missing, as MySQL counts", "Update/no change", onUpdate(func(v *Pet, stored Pet) { v.ID = pick(v.Name == stored.Name, 0, v.ID) })},
	{"Delete misses quietly", "Delete/one row", func(p pets, b *broken) {
		b.del = func(c ctx, id int64) error { _, err := p.DeleteWhere(c, dao.Eq(petID, id)); return err }
	}},
	{"Delete ignores cancellation", "Write/canceled", func(p pets, b *broken) {
		b.del = func(c ctx, id int64) error { return p.Delete(context.WithoutCancel(c), id) }
	}},
	{"Upsert checks the version", "Upsert/creates or replaces", func(p pets, b *broken) {
		b.upsert = func(c ctx, v *Pet) error { return pick(v.ID == 0, p.Upsert, p.Update)(c, v) }
	}},
	{"Patch writes everything", "Patch/named fields,Patch/refusals", func(p pets, b *broken) {
		b.patch = func(c ctx, v *Pet, _ ...attr.Field[Pet]) error { return p.Update(c, v) }
	}},
	{"CreateAll mixes up keys", "CreateAll/every sample,CreateAll/given and generated keys", func(p pets, b *broken) {
		b.createAll = func(c ctx, vs []Pet) error {
			err := p.CreateAll(c, vs)
			if len(vs) > 2 {
				vs[1].ID, vs[2].ID = vs[2].ID, vs[1].ID
			}
			return err
		}
	}},
	{"CreateAll is not atomic", "CreateAll/all or none", func(p pets, b *broken) {
		b.createAll = func(c ctx, vs []Pet) error { return dao.CreateAll(c, dao.FromFuncs(p.funcs()), vs) }
	}},
	{"DeleteWhere counts nothing", "DeleteWhere/conditions", func(p pets, b *broken) {
		b.deleteWhere = func(c ctx, where cond) (int, error) { _, err := p.DeleteWhere(c, where); return 0, err }
	}},
}

// ignore breaks InTx by dropping an option.
func ignore(opt dao.TxOption) func(pets, *broken) {
	return func(p pets, b *broken) {
		b.inTx = func(c ctx, fn func(ctx) error, opts ...dao.TxOption) error {
			return p.store.InTx(c, fn, slices.DeleteFunc(slices.Clone(opts), func(o dao.TxOption) bool { return o == opt })...)
		}
	}
}

// always breaks InTx by adding an option.
func always(opt dao.TxOption) func(pets, *broken) {
	return func(p pets, b *broken) {
		b.inTx = func(c ctx, fn func(ctx) error, opts ...dao.TxOption) error {
			return p.store.InTx(c, fn, append(slices.Clip(opts), opt)...)
		}
	}
}

var txFlaws = []flaw{
	{"there are no transactions", "InTx/commit,InTx/rollback,InTx/batch writes,InTx/rejected statement,InTx/ended context," +
		"InTx/snapshot,InTx/hooks,Propagation/joining,Propagation/none open", always(dao.NotSupported)},
	{"an error commits", "InTx/rollback", func(p pets, b *broken) {
		b.inTx = func(c ctx, fn func(ctx) error, opts ...dao.TxOption) (err error) {
			return errors.Join(p.store.InTx(c, func(c ctx) error { err = fn(c); return nil }, opts...), err)
		}
	}},
	{"nothing commits", "InTx/commit,InTx/goroutines,InTx/ForUpdate,InTx/other store", func(p pets, b *broken) {
		b.inTx = func(c ctx, fn func(ctx) error, opts ...dao.TxOption) (err error) {
			_ = p.store.InTx(c, func(c ctx) error { err = fn(c); return sql.ErrTxDone }, opts...)
			return err
		}
	}},
	{"a panic is swallowed", "InTx/panic", func(p pets, b *broken) {
		b.inTx = func(c ctx, fn func(ctx) error, opts ...dao.TxOption) error {
			defer func() { _ = recover() }()
			return p.store.InTx(c, fn, opts...)
		}
	}},
	{"a canceled transaction commits", "InTx/canceled", func(p pets, b *broken) {
		b.inTx = func(c ctx, fn func(ctx) error, opts ...dao.TxOption) error {
			return p.store.InTx(context.WithoutCancel(c), fn, opts...)
		}
	}},
	{"a missing row ruins the transaction", "InTx/harmless errors", func(p pets, b *broken) {
		b.del = func(c ctx, id int64) error { return p.store.InTx(c, func(c ctx) error { return p.Delete(c, id) }) }
	}},
	{"every call is a savepoint", "Propagation/joined failure", always(dao.Nested)},
	{"ReadOnly is ignored", "InTx/ReadOnly", ignore(dao.ReadOnly())},
	{"Nested is ignored", "Propagation/Nested", ignore(dao.Nested)},
	{"RequiresNew is ignored", "Propagation/leaving", ignore(dao.RequiresNew)},
	{"a refused RequiresNew loses the open transaction's writes", "Propagation/leaving", func(p pets, b *broken) {
		lost := false
		b.inTx = func(c ctx, fn func(ctx) error, opts ...dao.TxOption) error {
			err := p.store.InTx(c, fn, opts...)
			lost = err != nil && slices.Contains(opts, dao.TxOption(dao.RequiresNew))
			return err
		}
		b.read = func(c ctx, id int64) (Pet, error) {
			if lost {
				c = context.Background()
			}
			return p.Read(c, id)
		}
	}},
	{"NotSupported is ignored", "Propagation/leaving,Propagation/none open", ignore(dao.NotSupported)},
	{"Mandatory is ignored", "Propagation/none open", ignore(dao.Mandatory)},
	{"Never is ignored", "Propagation/Never", ignore(dao.Never)},
	{"Isolation is ignored", "InTx/Isolation", ignore(dao.Isolation(sql.LevelSerializable))},
	{"Retry is ignored", "InTx/Retry", ignore(dao.Retry(3))},
}
