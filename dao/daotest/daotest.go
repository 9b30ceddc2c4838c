// Package daotest tests an implementation of [dao.DAO] against the contract, as
// [testing/fstest] does a file system. A DAO that passes can stand in for the
// stores of this module, which are held to the same checks.
//
// It works with your own struct. Give it an empty DAO and a few rows that the
// DAO would accept:
//
//	func TestOrders(t *testing.T) {
//		err := daotest.TestDAO(t.Context(), newOrders(t), daotest.Config[Order]{
//			Samples: []Order{{Status: "pending", Total: 1650}, {Status: "shipped"}, {Status: "Shipped", Total: 99}},
//		})
//		if err != nil {
//			t.Fatal(err)
//		}
//	}
//
// The checks read the struct's db tags, and make their conditions and orders
// from each field and from the values that the samples have in it. So they are
// only as searching as the samples are varied. Include zero values, NULLs,
// ties, text in both cases and with % and _ in it, and times in several zones.
//
// To test code that uses a DAO, see [github.com/tierkit/tierkit/dao/memdao].
package daotest

import (
	"context"
	"errors"
	"fmt"
	"runtime/debug"
	"slices"
	"strings"
	"time"

	"github.com/tierkit/tierkit/dao"
	"github.com/tierkit/tierkit/internal/data/mapping"
)

// A Config tells [TestDAO] about the DAO. Only Samples is required. Nothing in
// it is changed.
type Config[T any] struct {
	// Samples are at least three rows that can be stored together, in any order
	// and under one another's keys. Their versions and auto keys are ignored.
	// Most checks use the first 20. One stores and reads them all in a batch, so
	// give very many to test a driver's limit on parameters.
	Samples []T

	// Duplicates are rows that share a unique value, other than the key, with
	// the first sample. Writing one must fail with [dao.ErrDuplicate].
	Duplicates []T

	// Orphans are rows that refer, other than by their key, to something that
	// does not exist. Writing one must fail with [dao.ErrReference].
	Orphans []T

	// Transactor, if not nil, is the DAO's store, and its transactions are
	// checked too. It must allow a read from outside while one is open.
	Transactor dao.Transactor

	// Outsider, if not nil, returns a context, such as one of another tenant, from
	// which the DAO must show and change none of the rows that the other checks
	// write. Each way to a row is tried, so this finds a wrapper that leaks.
	Outsider func(context.Context) context.Context

	// ReadOnly says that the DAO already holds the samples, keys and versions
	// included, and nothing else. Each write must fail with a
	// [fault.Unsupported], as [dao.ErrReadOnly] is.
	ReadOnly bool

	// NoFind says that Find must fail with a [fault.Unsupported]. The checks
	// that need it are left out.
	NoFind bool

	// Skip lists checks to leave out, by the names that errors give them, such
	// as "Find/Contains", or a whole group, such as "Patch".
	Skip []string
}

// TestDAO checks d, and returns an error that names each check that failed and
// says why. T must be mapped as package dao describes, with the key ID.
//
// Unless c.ReadOnly is set, d must be empty and nothing else may write to it
// meanwhile. TestDAO refuses a DAO that holds rows, and deletes those that it
// creates. It uses d from up to 8 goroutines. Each check's context ends after
// two minutes, and a panic in d counts as a failure.
//
// Later versions may check more of the contract.
func TestDAO[T any, ID comparable](ctx context.Context, d dao.DAO[T, ID], c Config[T]) error {
	m, err := mapping.For[T, ID]()
	if err != nil {
		return fmt.Errorf("daotest: %w", err)
	}
	if d == nil || len(c.Samples) < 3 {
		return errors.New("daotest: TestDAO needs a DAO and at least three samples")
	}
	s := &suite[T, ID]{Config: c, d: d, m: m}
	checks := s.checks()
	for _, name := range c.Skip {
		if !slices.ContainsFunc(checks, func(k check) bool { return k.is(name) }) {
			return fmt.Errorf("daotest: Skip names %q, which is no check or group", name)
		}
	}
	if err := s.run(ctx, "before the checks", s.checkStart); err != nil {
		return err
	}

	var failures []error
	for _, k := range checks {
		if k.needs&^s.abilities() != 0 || slices.ContainsFunc(c.Skip, k.is) {
			continue
		}
		failures = append(failures, s.run(ctx, k.name, k.run))
		if err := s.run(context.WithoutCancel(ctx), "emptying the DAO after "+k.name, s.empty); err != nil {
			return errors.Join(append(failures, err)...)
		}
		if err := ctx.Err(); err != nil {
			return errors.Join(append(failures, fmt.Errorf("daotest: %w", err))...)
		}
	}
	return errors.Join(failures...)
}

// A check starts with an empty DAO, unless that is read-only.
type check struct {
	name  string
	needs ability
	run   func(context.Context)
}

func (s *suite[T, ID]) checks() []check {
	return slices.Concat(s.readChecks(), s.findChecks(), s.writeChecks(), s.filledChecks(), s.batchChecks(), s.txChecks(), s.propagationChecks(), s.scopeChecks())
}

func (k check) is(name string) bool { return k.name == name || strings.HasPrefix(k.name, name+"/") }

// An ability is a set of things that hold for a DAO.
type ability uint8

const (
	writes ability = 1 << iota
	refusesWrites
	finds
	refusesFind
	transacts
	versions
	generates
	hasOutsider
)

func (s *suite[T, ID]) abilities() (a ability) {
	for flag, has := range map[ability]bool{
		writes: !s.ReadOnly, refusesWrites: s.ReadOnly,
		finds: !s.NoFind, refusesFind: s.NoFind,
		transacts:   s.Transactor != nil && !s.ReadOnly,
		versions:    s.m.Version != nil,
		generates:   s.m.Auto != nil,
		hasOutsider: s.Outsider != nil,
	} {
		if has {
			a |= flag
		}
	}
	return a
}

// A failure is what a check panics with to end early.
type failure struct{ error }

func failf(format string, args ...any) { panic(failure{fmt.Errorf(format, args...)}) }

// attempt calls fn, and returns its failure or panic as an error.
func attempt(fn func()) (err error) {
	defer func() {
		switch p := recover().(type) {
		case nil:
		case failure:
			err = p.error
		default:
			err = fmt.Errorf("panic: %v\n%s", p, debug.Stack())
		}
	}()
	fn()
	return nil
}

func (s *suite[T, ID]) run(ctx context.Context, name string, fn func(context.Context)) error {
	ctx, cancel := context.WithTimeout(ctx, 2*time.Minute)
	defer cancel()
	if err := attempt(func() { fn(ctx) }); err != nil {
		return fmt.Errorf("daotest: %s: %w", name, err)
	}
	return nil
}
