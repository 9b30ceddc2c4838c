package assert_test

import (
	"fmt"
	"io"
	"testing"

	"github.com/tierkit/tierkit/internal/testkit/assert"
	"github.com/tierkit/tierkit/transfer/fault"
)

// A spy notes a failure instead of reporting it.
type spy struct {
	testing.TB
	failed bool
}

func (s *spy) Errorf(string, ...any) { s.failed = true }
func (s *spy) Fatal(...any)          { s.failed = true }

func TestEachAssertionPassesAndFails(t *testing.T) {
	type private struct{ n int }
	wrapped := fmt.Errorf("reading: %w", io.EOF)
	for name, run := range map[string]func(t testing.TB, right bool){
		"OK":    func(t testing.TB, right bool) { assert.OK(t, pick(right, nil, wrapped)) },
		"Value": func(t testing.TB, right bool) { assert.Value(1, pick(right, nil, wrapped))(t) },
		"Is":    func(t testing.TB, right bool) { assert.Is(t, wrapped, pick(right, io.EOF, nil)) },
		"words": func(t testing.TB, right bool) { assert.Is(t, wrapped, io.EOF, pick(right, "reading", "writing")) },
		"Says":  func(t testing.TB, right bool) { assert.Says(t, pick(right, wrapped, nil)) },
		"Kind": func(t testing.TB, right bool) {
			assert.Kind(t, fault.Invalid, pick(right, fault.Invalid, fault.Timeout))
		},
		"Equal":  func(t testing.TB, right bool) { assert.Equal(t, private{1}, private{pick(right, 1, 2)}) },
		"Panics": func(t testing.TB, right bool) { assert.Panics(t, "", pick(right, func() { panic("no") }, func() {})) },
	} {
		for _, right := range []bool{true, false} {
			s := &spy{TB: t}
			if run(s, right); s.failed == right {
				t.Errorf("%s of a claim that is %t: failed = %t", name, right, s.failed)
			}
		}
	}
}

func pick[T any](first bool, a, b T) T {
	if first {
		return a
	}
	return b
}
