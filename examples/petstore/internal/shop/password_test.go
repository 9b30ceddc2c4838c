package shop

import (
	"context"
	"errors"
	"strings"
	"testing"
	"time"
)

// realCost is that of a store. The tests sign on too often for it.
var realCost = newCost

func init() { newCost = cost{kibibytes: 1024, passes: 1, threads: 1} }

func TestAHashStatesItsCost(t *testing.T) {
	h := realCost.hash("password", []byte("somesalt"))
	if !strings.HasPrefix(string(h), "$argon2id$v=19$m=19456,t=2,p=1$") || !h.matches("password") {
		t.Errorf("got %s", h)
	}
}

func TestAHashIsCheckedWithItsOwnParameters(t *testing.T) {
	// From the tests of the reference implementation of Argon2.
	const reference hash = "$argon2id$v=19$m=256,t=2,p=2$c29tZXNhbHQ$bQk8UB/VmZZF4Oo79iDXuL5/0ttZwg2f/5U52iv1cDc"
	for password, want := range map[string]bool{"password": true, "ｐａｓｓｗｏｒｄ": true, "Password": false, "": false} {
		if got := reference.matches(password); got != want {
			t.Errorf("%q: got %v", password, got)
		}
	}
	for _, damaged := range []hash{"", "password", reference[:30], "$argon2id$v=19$m=256,t=0,p=0$c29tZXNhbHQ$"} {
		if damaged.matches("password") {
			t.Errorf("%q matches", damaged)
		}
	}
}

func TestPasswordsWaitForAHasher(t *testing.T) {
	var held int64
	for hashers.TryAcquire(1) {
		held++
	}
	defer hashers.Release(held)
	ctx, cancel := context.WithTimeout(t.Context(), 20*time.Millisecond)
	defer cancel()
	_, err1 := newHash(ctx, "password")
	_, err2 := new(Shop).verify(ctx, Credentials{User: "ann"})
	if held > 4 || !errors.Is(err1, context.DeadlineExceeded) || !errors.Is(err2, context.DeadlineExceeded) {
		t.Errorf("with all %d hashers taken: %v and %v", held, err1, err2)
	}
}
