package daotest

import (
	"context"
	"errors"

	"github.com/tierkit/tierkit/dao"
	"github.com/tierkit/tierkit/internal/value/deep"
)

// scopeChecks try, as the Outsider, each way to a row. A wrapper that embeds a table
// passes those for the methods that it overrides, and fails those for the ones it inherits.
func (s *suite[T, ID]) scopeChecks() []check {
	type way = func(ctx context.Context, stored, edited T) (reached bool, err error)
	all := dao.Cond[T]{}
	wrote := func(write func(context.Context, *T) error) way {
		return func(ctx context.Context, _, edited T) (bool, error) { return false, write(ctx, &edited) }
	}
	var checks []check
	for _, w := range []struct {
		name  string
		needs ability
		try   way
	}{
		{"Read", 0, func(ctx context.Context, v, _ T) (bool, error) {
			_, err := s.d.Read(ctx, s.m.ID(&v))
			return err == nil, err
		}},
		{"ReadAll", 0, func(ctx context.Context, v, _ T) (bool, error) {
			found, err := dao.ReadAll(ctx, s.d, []ID{s.m.ID(&v)})
			return len(found) > 0, err
		}},
		{"Find", finds, func(ctx context.Context, _, _ T) (bool, error) { return dao.Exists(ctx, s.d, all) }},
		{"Count", finds, func(ctx context.Context, _, _ T) (bool, error) {
			n, err := dao.Count(ctx, s.d, all)
			return n > 0, err
		}},
		{"Update", writes, wrote(func(ctx context.Context, v *T) error { return s.d.Update(ctx, v) })},
		{"Patch", writes, wrote(func(ctx context.Context, v *T) error { return dao.Patch(ctx, s.d, v, s.fields(s.m.Data)...) })},
		{"Upsert", writes, wrote(func(ctx context.Context, v *T) error { return dao.Upsert(ctx, s.d, v) })},
		{"UpsertAll", writes, wrote(func(ctx context.Context, v *T) error { return dao.UpsertAll(ctx, s.d, []T{*v}) })},
		{"CreateIfAbsent", writes, func(ctx context.Context, _, edited T) (bool, error) {
			created, err := dao.CreateIfAbsent(ctx, s.d, &edited)
			return err == nil && !created, err
		}},
		{"Delete", writes, wrote(func(ctx context.Context, v *T) error { return s.d.Delete(ctx, s.m.ID(v)) })},
		{"DeleteWhere", writes | finds, wrote(func(ctx context.Context, _ *T) error {
			_, err := dao.DeleteWhere(ctx, s.d, all)
			return err
		})},
	} {
		checks = append(checks, check{"Scope/" + w.name, w.needs | hasOutsider, func(ctx context.Context) {
			rows := s.fill(ctx)
			s.holdsOnly(ctx, "before the outsider's call", rows...) // which also fills any cache
			reached, err := w.try(s.Outsider(ctx), deep.Clone(rows[0]), s.edited(rows[0], s.sample(1)))
			if reached || errors.Is(err, dao.ErrStale) {
				failf("an outsider's %s reached a row", w.name)
			}
			s.holdsOnly(ctx, "after an outsider's "+w.name, rows...)
		}})
	}
	return checks
}
