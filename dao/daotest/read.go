package daotest

import (
	"context"
	"fmt"

	"github.com/tierkit/tierkit/dao"
	"github.com/tierkit/tierkit/internal/value/deep"
	"github.com/tierkit/tierkit/transfer/fault"
)

func (s *suite[T, ID]) readChecks() []check {
	return []check{
		{"Read/round trip", 0, func(ctx context.Context) { s.holdsOnly(ctx, "with the samples stored", s.fill(ctx)...) }},
		{"Read/missing row", 0, s.readMissing},
		{"Read/own copy", 0, s.readOwnCopy},
		{"Read/canceled", 0, s.readCanceled},
		{"Read/concurrent", 0, s.readConcurrent},
		{"ReadAll/keys", 0, s.readAll},
		{"Unsupported/writes", refusesWrites, s.refusesWrites},
		{"Unsupported/Find", refusesFind, s.refusesFind},
	}
}

func (s *suite[T, ID]) readMissing(ctx context.Context) {
	_, missing := s.fillAndMiss(ctx)
	for _, id := range missing {
		_, err := s.d.Read(ctx, id)
		wantErr("Read of a missing row", err, dao.ErrNotFound)
	}
}

func (s *suite[T, ID]) readOwnCopy(ctx context.Context) {
	rows := s.fill(ctx)
	for range 2 { // a cache may share only what it has loaded, or only what it holds
		for _, want := range rows[:s.samples()] {
			v := s.read(ctx, "a stored row", s.m.ID(&want))
			s.scribble(&v)
		}
		s.holdsOnly(ctx, "after changing what Read returned", rows...)
	}
	found, err := dao.ReadAll(ctx, s.d, s.ids(rows))
	must("ReadAll", err)
	for _, v := range found {
		s.scribble(&v)
	}
	s.holdsOnly(ctx, "after changing what ReadAll returned", rows...)
	if !s.NoFind {
		for _, v := range s.find(ctx, dao.Query[T]{}) {
			s.scribble(&v)
		}
		s.holdsOnly(ctx, "after changing what Find returned", rows...)
	}
}

func canceled(ctx context.Context) context.Context {
	ctx, cancel := context.WithCancel(ctx)
	cancel()
	return ctx
}

func (s *suite[T, ID]) readCanceled(ctx context.Context) {
	id := s.m.ID(&s.fill(ctx)[0])
	s.read(ctx, "a stored row", id)
	_, err := s.d.Read(canceled(ctx), id)
	wantErr("Read with a canceled context", err, context.Canceled)
	if !s.NoFind {
		_, err = dao.Collect(s.d.Find(canceled(ctx), dao.Query[T]{}))
		wantErr("Find with a canceled context", err, context.Canceled)
	}
}

func (s *suite[T, ID]) readConcurrent(ctx context.Context) {
	rows := s.fill(ctx)
	together(goroutines, func(int) { s.holdsOnly(ctx, "with other readers", rows...) })
}

func (s *suite[T, ID]) ids(rows []T) []ID {
	ids := make([]ID, len(rows))
	for i := range rows {
		ids[i] = s.m.ID(&rows[i])
	}
	return ids
}

// readsAll fails unless ReadAll of their keys, and of extra, gives just rows.
func (s *suite[T, ID]) readsAll(ctx context.Context, rows []T, extra ...ID) {
	ids := s.ids(rows)
	what := fmt.Sprintf("ReadAll of %d keys", len(ids)+len(extra))
	found, err := dao.ReadAll(ctx, s.d, append(extra, ids...))
	must(what, err)
	if len(found) != len(rows) {
		failf("%s: got %d rows, want %d", what, len(found), len(rows))
	}
	for i, id := range ids {
		v, ok := found[id]
		if !ok {
			failf("%s: the result lacks the key %v", what, id)
		}
		s.sameRow(what, v, rows[i])
	}
}

func (s *suite[T, ID]) readAll(ctx context.Context) {
	rows, missing := s.fillAndMiss(ctx)
	s.readsAll(ctx, nil)
	s.readsAll(ctx, nil, missing...)
	s.readsAll(ctx, rows[:1])
	s.readsAll(ctx, rows, append(missing, s.m.ID(&rows[0]))...)
}

func (s *suite[T, ID]) refusesWrites(ctx context.Context) {
	v := deep.Clone(s.Samples[0])
	_, err := s.d.Create(ctx, &v)
	wantKind("Create", err, fault.Unsupported)
	wantKind("Update", s.d.Update(ctx, &v), fault.Unsupported)
	wantKind("Delete", s.d.Delete(ctx, s.m.ID(&v)), fault.Unsupported)
	wantKind("CreateAll", dao.CreateAll(ctx, s.d, []T{v}), fault.Unsupported)
	wantKind("Upsert", dao.Upsert(ctx, s.d, &v), fault.Unsupported)
	wantKind("Patch", dao.Patch(ctx, s.d, &v), fault.Unsupported)
	unchanged("each write", v, s.Samples[0])
	s.holdsOnly(ctx, "after the writes were refused", s.Samples...)
}

func (s *suite[T, ID]) refusesFind(ctx context.Context) {
	_, err := dao.Collect(s.d.Find(ctx, dao.Query[T]{}))
	wantKind("Find", err, fault.Unsupported)
}
