package message

import (
	"context"
	"crypto/rand"
	"encoding/json"
	"errors"
	"fmt"
	"strings"
	"time"
	"unicode"
	"unicode/utf8"

	"github.com/tierkit/tierkit/dao"
	"github.com/tierkit/tierkit/facade"
	"github.com/tierkit/tierkit/transfer/fault"
)

const (
	// maxBytes leaves room for an event's attributes in the 1 MB that NATS takes.
	maxBytes    = 512 << 10
	maxKeyBytes = 255
	maxHeaders  = 64
)

var errOtherStore = errors.New("the context's transaction is of another store, so the message would not be rolled back with it; use a queue in that store, or send after the commit")

// A SendOption says when a message may run.
type SendOption struct{ apply func(*Row) error }

// At keeps the message from running before t.
func At(t time.Time) SendOption {
	return SendOption{func(r *Row) error {
		due := t.UTC().Add(time.Microsecond - 1).Truncate(time.Microsecond)
		if due.Year() > 9999 {
			return invalid("the time given to At is after the year 9999")
		}
		if due.After(r.DueAt) {
			r.DueAt, r.NextAt = due, due
		}
		return nil
	}}
}

// InOrder runs the message only after those sent earlier with the same key, to
// whichever operation or topic. One that fails, is dead or is not yet due holds
// up those behind it, and no others. The subscribers to one event do not wait
// for each other, but the next message waits for them all.
//
// Messages from transactions that overlap run one at a time too, but in either
// order, unless the senders first lock a row that the key stands for.
//
// A key, such as "order/42", is 1 to 255 bytes of UTF-8 with no control character.
func InOrder(key string) SendOption {
	return SendOption{func(r *Row) error {
		if !validKey(key) {
			return invalid("the key given to InOrder must be 1 to %d bytes of UTF-8, with no control character", maxKeyBytes)
		}
		r.line(key)
		return nil
	}}
}

func validKey(key string) bool { return key != "" && len(key) <= maxKeyBytes && plainText(key) }

func plainText(s string) bool {
	return utf8.ValidString(s) && !strings.ContainsFunc(s, unicode.IsControl)
}

// Send stores a call of op, in the transaction of ctx if there is one, to be
// made once that has committed. The result of the call is dropped.
//
// The input must survive a round trip through [encoding/json]. With the
// principal and headers it may take 512 KiB; more is an error of kind Invalid.
// It is also an error if op is [facade.Stateful], or if ctx carries a
// transaction but none of q's store.
func Send[In, Out any](ctx context.Context, q *Queue, op facade.Op[In, Out], in In, opts ...SendOption) error {
	info := op.Info()
	err := callable(info)
	if err == nil {
		q.ops.LoadOrStore(info.Name(), info)
		err = q.send(ctx, Row{Operation: info.Name(), Relayed: q.broker != nil}, headers{Deduplicated: info.Deduplicated()}, &in, opts)
	}
	if err != nil {
		return fmt.Errorf("message: sending to %q: %w", info.Name(), err)
	}
	return nil
}

func callable(op facade.Info) error {
	if op.Stateful() {
		return errors.New("the operation is Stateful, and a message has no session")
	}
	return nil
}

// send completes r, which names its operation or topic, and stores it.
func (q *Queue) send(ctx context.Context, r Row, h headers, in any, opts []SendOption) (err error) {
	now := clock()
	r.Format, r.MessageID, r.State, r.DueAt, r.NextAt = rowFormat, rand.Text(), stateReady, now, now
	for _, opt := range opts {
		if opt.apply == nil {
			continue
		}
		if err := opt.apply(&r); err != nil {
			return err
		}
	}
	if r.Body, err = json.Marshal(in); err != nil {
		return fmt.Errorf("encoding the input: %w", err)
	}
	return q.intercept(ctx, "send", &r, &h, func(ctx context.Context) error {
		if len(h.Extra) > maxHeaders {
			return fmt.Errorf("it has %d headers, and the limit is %d", len(h.Extra), maxHeaders)
		}
		for name, value := range h.Extra {
			if !validHeader(name, value) {
				return fmt.Errorf("the header %.40q needs a name of 1 to 20 lower-case letters and digits that is not the queue's own, and a value with no control character", name)
			}
		}
		h.Principal, _ = facade.PrincipalFrom(ctx)
		r.Headers = h.encode()
		if err := checkSize(len(r.Headers) + len(r.Body)); err != nil {
			return err
		}
		store := func(ctx context.Context) error {
			_, err := q.rows.Create(ctx, &r)
			if err == nil {
				q.wakeAfterCommit(ctx, r.Key != nil)
			}
			return err
		}
		if !dao.InTransaction(ctx) {
			return store(ctx)
		}
		if joined, err := q.join(ctx, store); joined {
			return err
		}
		return errOtherStore
	})
}

func checkSize(n int) error {
	if n > maxBytes {
		return fault.New(fault.Invalid, "too_large", fmt.Sprintf("the message takes %d bytes, and the limit is %d; store the data, and send its key", n, maxBytes))
	}
	return nil
}
