// Package assert holds the assertions that the module's tests share. OK, Must
// and Value end the test, since what follows needs their result. The others
// let it go on, so any goroutine may call them.
package assert

import (
	"errors"
	"fmt"
	"reflect"
	"strings"
	"testing"
	"time"

	"github.com/google/go-cmp/cmp"

	"github.com/tierkit/tierkit/transfer/fault"
)

// OK ends the test if err is not nil.
func OK(t testing.TB, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

// Must returns v, and panics if err is not nil. It is for fixtures.
func Must[T any](v T, err error) T {
	if err != nil {
		panic(err)
	}
	return v
}

// Value is [OK] for a call with a result: row := assert.Value(d.Read(ctx, id))(t).
func Value[T any](v T, err error) func(testing.TB) T {
	return func(t testing.TB) T {
		t.Helper()
		OK(t, err)
		return v
	}
}

// ErrOf returns the error of a call that has two results.
func ErrOf[T any](_ T, err error) error { return err }

// Is fails the test unless errors.Is(err, target), and err says all the words.
// A nil target asks for no error.
func Is(t testing.TB, err, target error, words ...string) {
	t.Helper()
	if !errors.Is(err, target) {
		t.Errorf("got the error %v, want %v", err, target)
	} else if len(words) > 0 {
		Says(t, err, words...)
	}
}

// Says fails the test unless there is an error, and its text holds all the words.
func Says(t testing.TB, err error, words ...string) {
	t.Helper()
	if err == nil {
		t.Errorf("got no error, want one that says %q", words)
		return
	}
	for _, w := range words {
		if !strings.Contains(err.Error(), w) {
			t.Errorf("the error %.1000q does not say %q", err, w)
		}
	}
}

// Kind fails the test unless [fault.KindOf] gives kind, and err is each of the targets.
func Kind(t testing.TB, err error, kind fault.Kind, targets ...error) {
	t.Helper()
	if got := fault.KindOf(err); got != kind {
		t.Errorf("got the error %v of kind %q, want kind %q", err, string(got), string(kind))
	}
	for _, target := range targets {
		Is(t, err, target)
	}
}

var unexported = cmp.Exporter(func(reflect.Type) bool { return true })

// Equal fails the test unless got and want are deeply equal, unexported fields
// included. A type's Equal method is used if it has one. The report starts with what.
func Equal[T any](t testing.TB, got, want T, what ...string) {
	t.Helper()
	if diff := cmp.Diff(want, got, unexported); diff != "" {
		t.Errorf("%s (-want +got):\n%s", strings.Join(what, " "), diff)
	}
}

// Panics fails the test unless each function panics with a message that holds text.
func Panics(t testing.TB, text string, fns ...func()) {
	t.Helper()
	for i, fn := range fns {
		if p := recovered(fn); p == nil || !strings.Contains(fmt.Sprint(p), text) {
			t.Errorf("function %d: got the panic %v, want one that says %q", i, p, text)
		}
	}
}

func recovered(fn func()) (p any) {
	defer func() { p = recover() }()
	fn()
	return nil
}

// Eventually waits until cond is true, for a state that no channel announces.
// After a minute it fails the test, saying what it waited for, and returns false.
func Eventually(t testing.TB, what string, cond func() bool) bool {
	t.Helper()
	for start := time.Now(); !cond(); time.Sleep(time.Millisecond) {
		if time.Since(start) > time.Minute {
			t.Errorf("waited in vain until %s", what)
			return false
		}
	}
	return true
}
