package dao_test

import (
	"context"
	"errors"
	"iter"
	"strings"
	"testing"

	"github.com/tierkit/tierkit/dao"
	"github.com/tierkit/tierkit/transfer/fault"
)

// callEach calls the five methods, and returns their errors by name.
func callEach(ctx context.Context, d dao.DAO[tariff, string]) map[string]error {
	errs := map[string]error{"Update": d.Update(ctx, &tariff{}), "Delete": d.Delete(ctx, "a")}
	_, errs["Create"] = d.Create(ctx, &tariff{})
	_, errs["Read"] = d.Read(ctx, "a")
	_, errs["Find"] = dao.Collect(d.Find(ctx, dao.Query[tariff]{}))
	return errs
}

func TestFuncsLeftOutAreUnsupported(t *testing.T) {
	for name, err := range callEach(t.Context(), dao.FromFuncs(dao.Funcs[tariff, string]{})) {
		if !errors.Is(err, fault.Unsupported) || !strings.Contains(err.Error(), "tariff have no "+name) {
			t.Errorf("%s: got %v", name, err)
		}
	}
}

func TestFuncsAreCalledOnlyWithALiveContext(t *testing.T) {
	errCalled := errors.New("called")
	d := dao.FromFuncs(dao.Funcs[tariff, string]{
		Create: func(context.Context, *tariff) (string, error) { return "", errCalled },
		Read:   func(context.Context, string) (tariff, error) { return tariff{}, errCalled },
		Update: func(context.Context, *tariff) error { return errCalled },
		Delete: func(context.Context, string) error { return errCalled },
		Find: func(context.Context, dao.Query[tariff]) iter.Seq2[tariff, error] {
			return func(yield func(tariff, error) bool) { yield(tariff{}, errCalled) }
		},
	})
	ended, cancel := context.WithCancel(t.Context())
	cancel()
	for ctx, want := range map[context.Context]error{t.Context(): errCalled, ended: fault.Canceled} {
		for name, err := range callEach(ctx, d) {
			if !errors.Is(err, want) {
				t.Errorf("%s: got %v, want %v", name, err, want)
			}
		}
	}
}

func TestFuncsFindRunsForEachRangeAndEndsAtAnError(t *testing.T) {
	calls, yields := 0, 0
	rows := dao.FromFuncs(dao.Funcs[tariff, string]{
		Find: func(context.Context, dao.Query[tariff]) iter.Seq2[tariff, error] {
			calls++
			return func(yield func(tariff, error) bool) {
				_ = yield(tariff{}, errors.New("lost")) && yield(tariff{}, nil)
			}
		},
	}).Find(t.Context(), dao.Query[tariff]{})
	for range 2 {
		for _, err := range rows {
			if yields++; err == nil {
				t.Error("a row followed the error")
			}
		}
	}
	if calls != 2 || yields != 2 {
		t.Errorf("%d calls and %d yields, want 2 of each", calls, yields)
	}
}

func TestFuncsWithOnlyReadCanReadAllOfAnyType(t *testing.T) {
	d := dao.FromFuncs(dao.Funcs[[]int, int]{Read: func(_ context.Context, n int) ([]int, error) {
		if n < 0 {
			return nil, dao.ErrNotFound
		}
		return make([]int, n), nil
	}})
	if found, err := dao.ReadAll(t.Context(), d, []int{-1, 2}); err != nil || len(found) != 1 || len(found[2]) != 2 {
		t.Errorf("got %v, %v", found, err)
	}
}
