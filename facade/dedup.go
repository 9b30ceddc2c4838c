package facade

import (
	"context"
	"crypto/aes"
	"crypto/cipher"
	"encoding/hex"
	"encoding/json"
	"errors"
	"fmt"
	"math/rand/v2"
	"reflect"
	"strings"
	"time"

	"github.com/tierkit/tierkit/dao"
	"github.com/tierkit/tierkit/internal/data/held"
)

const (
	maxKeyLength = 255

	// claimAttempts bounds the tries at a key that other calls are after too.
	claimAttempts = 10

	// noResult, which is not JSON, is the result of a call that is still running.
	// No other transaction sees it, unless the table is of the wrong store.
	noResult = "pending"
)

// WithDeduplication stores the keys and results of [Deduplicated] operations in
// rows, which must belong to the store given to [WithTransactor]; see [Schema] and
// [Facade.Check].
//
// A key expires maxAge after its call began, and a repeat then runs anew, so
// make maxAge far longer than any caller goes on trying: a day is usual.
// WithDeduplication panics if rows is nil or maxAge is not positive.
func WithDeduplication(rows dao.DAO[DedupRow, string], maxAge time.Duration) Option {
	if rows == nil || maxAge <= 0 {
		panic("facade: WithDeduplication needs a DAO and a positive maxAge")
	}
	return Option{func(f *Facade) { f.dedup = &dedup{rows: rows, maxAge: maxAge} }}
}

type dedup struct {
	rows   dao.DAO[DedupRow, string]
	maxAge time.Duration
	turns  turns
}

func validKey(key string) bool {
	return key != "" && len(key) <= maxKeyLength && !strings.ContainsFunc(key, func(r rune) bool { return r < ' ' || r > '~' })
}

// run runs o in a transaction, or answers with the result of the first call that
// had this one's key.
func (d *dedup) run(call *callContext, tx dao.Transactor, o *operation, in, out any) error {
	fail := func(doing string, err error) error {
		return fmt.Errorf("facade: operation %q: %s: %w", o.name, doing, err)
	}
	input, err := json.Marshal(in)
	if err != nil {
		return fail("encoding its input", err)
	}
	p, _ := PrincipalFrom(call)
	handle := call.session.Handle()
	claimed := false
	// Most keys are new. In a transaction of its own, which can simply be begun
	// again, a call takes that for granted and saves three statements.
	joined := dao.InTransaction(call)
	assumeNew := !joined
	id := digest("dedup/1", p.ID, o.name, call.key)
	// Only the database can tell whether the first call waits for a transaction
	// that this one keeps open.
	if !held.Any(call) {
		repeat, done, err := d.turns.take(call, id)
		if err != nil {
			return fail("waiting for the first call with its idempotency key", err)
		}
		defer done()
		assumeNew = assumeNew && !repeat
	}
	attempt := func(ctx context.Context) error {
		claimed = false
		row := DedupRow{
			ID:        id,
			Format:    rowFormat,
			Operation: o.name,
			InputHash: digest("input/1", call.key, string(input)),
			Result:    []byte(noResult),
			ExpiresAt: time.Now().Add(d.maxAge),
		}
		var first *DedupRow
		var err error
		if assumeNew {
			_, err = d.rows.Create(ctx, &row)
		} else {
			first, err = d.claim(ctx, tx, &row)
		}
		if err != nil {
			return fail("claiming the idempotency key", err)
		}
		claimed = true
		if first != nil {
			if err := replay(call, first, row.InputHash, p.ID == "", out); err != nil {
				return fail("repeating the first result", err)
			}
			return nil
		}
		if err := o.fn(ctx, in, out); err != nil {
			return err
		}
		if row.Result, err = json.Marshal(out); err != nil {
			return fail("encoding its result", err)
		}
		// Better to fail now, and roll back, than on every repeat.
		if err := json.Unmarshal(row.Result, reflect.New(o.out).Interface()); err != nil {
			return fail("its result cannot be read back from JSON", err)
		}
		if o.stateful {
			row.Handles = sealHandles(call.key, handle, call.session.Handle())
		}
		if err := d.rows.Update(ctx, &row); err != nil {
			return fail("storing its result", err)
		}
		return nil
	}
	// Calls that race for a key can deadlock on MySQL, or fail to serialize at a
	// strict isolation level. The operation has not run then, so start again,
	// after a random pause that keeps them from meeting in the same way.
	for n := 1; ; n, assumeNew = n+1, false {
		switch err = tx.InTx(call, attempt, o.tx...); {
		case claimed:
			return err
		case assumeNew && errors.Is(err, dao.ErrDuplicate):
			continue
		case !errors.Is(err, dao.ErrSerialization) && !errors.Is(err, errContended):
			return err
		case joined || n == claimAttempts:
			return fmt.Errorf("facade: operation %q: %w", o.name, errContended.Wrap(errors.New(err.Error())))
		}
		select {
		case <-time.After(rand.N(time.Millisecond << n)):
		case <-call.Done():
			return fail("claiming the idempotency key", call.Err())
		}
	}
}

// claim stores row, which makes calls with the same key wait for this
// transaction. If an earlier call has the key, it returns that call's row.
func (d *dedup) claim(ctx context.Context, tx dao.Transactor, row *DedupRow) (*DedupRow, error) {
	for range 3 {
		first, err := d.rows.Read(ctx, row.ID)
		if errors.Is(err, dao.ErrNotFound) {
			err = tx.InTx(ctx, func(ctx context.Context) error {
				_, err := d.rows.Create(ctx, row)
				return err
			}, dao.Nested)
			if errors.Is(err, dao.ErrDuplicate) {
				continue
			}
			return nil, err
		}
		if err != nil || time.Now().Before(first.ExpiresAt) {
			return &first, err
		}
		// The key has expired. Of the calls that see so, one takes it over.
		first, found, err := lockRow(ctx, d.rows, dedupID, row.ID)
		switch {
		case err != nil || found && time.Now().Before(first.ExpiresAt):
			return &first, err
		case found:
			return nil, d.rows.Update(ctx, row)
		}
	}
	return nil, errContended
}

// replay gives a repeated call what the first one got.
func replay(call *callContext, first *DedupRow, inputHash string, anonymous bool, out any) error {
	if err := checkFormat(first.Format); err != nil {
		return err
	}
	if string(first.Result) == noResult {
		return errors.New("the first call has none; an operation must not call itself with its own key, and " + sameStore)
	}
	if first.InputHash != inputHash {
		return ErrKeyReused
	}
	handle, ours := openHandles(first.Handles, call.key, call.session.Handle())
	if !ours && anonymous {
		return ErrKeyReused
	}
	reflect.ValueOf(out).Elem().SetZero()
	if err := json.Unmarshal(first.Result, out); err != nil {
		return err
	}
	call.session.set(handle)
	return nil
}

// sealHandles records the handles that a call began and ended with: a hash of
// the second, a dot, and the second encrypted under the first and the
// idempotency key. Neither of those is stored, so the table alone gives no handle.
func sealHandles(key, before, after string) string {
	return digest("handle/1", key, after) + "." + hex.EncodeToString(handleCipher(key, before).Seal(nil, nil, []byte(after), nil))
}

// openHandles returns the handle that a repeat with the given one should end
// with, and whether the repeat comes from the first call's session.
func openHandles(sealed, key, handle string) (string, bool) {
	hash, box, stateful := strings.Cut(sealed, ".")
	if !stateful || hash == digest("handle/1", key, handle) {
		return handle, true
	}
	if b, err := hex.DecodeString(box); err == nil {
		if after, err := handleCipher(key, handle).Open(nil, nil, b, nil); err == nil {
			return string(after), true
		}
	}
	return handle, false
}

func handleCipher(key, handle string) cipher.AEAD {
	secret := sum("seal/1", key, handle)
	// Neither call can fail with an AES key of this size.
	block, _ := aes.NewCipher(secret[:])
	aead, _ := cipher.NewGCMWithRandomNonce(block)
	return aead
}
