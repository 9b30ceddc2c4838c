package delegate_test

import (
	"context"
	"errors"
	"fmt"
	"io"
	"net"
	"net/http"
	"net/http/httptest"
	"net/url"
	"os"
	"path/filepath"
	"testing"
	"time"

	"github.com/tierkit/tierkit/delegate"
	"github.com/tierkit/tierkit/facade"
	"github.com/tierkit/tierkit/internal/testkit/assert"
	"github.com/tierkit/tierkit/transfer/fault"
)

func wantSame(t *testing.T, err, want error) {
	t.Helper()
	if err != want { //nolint:errorlint // It must not even be wrapped.
		t.Errorf("got %v, want %v untouched", err, want)
	}
}

func TestBusinessErrorPassesUntouchedAndIsNotRetried(t *testing.T) {
	_, noFile := os.Stat(filepath.Join(t.TempDir(), "absent"))
	_, badURL := url.ParseRequestURI("no URL")
	for _, business := range []error{
		errSoldOut, fault.NotFound, errors.New("plain"), noFile, badURL,
		fmt.Errorf("wrapped: %w", errSoldOut),
		errSoldOut.Wrap(&net.OpError{Op: "dial", Err: io.EOF}),
	} {
		bubble(t, "ab", func(t *testing.T, w *world) {
			d := w.delegate(delegate.WithTranslator(func(error) error { return errors.New("translated") }))
			wantSame(t, d.Do(t.Context(), w.script(business), delegate.Repeatable()), business)
			assert.OK(t, d.Do(t.Context(), w.script(nil)))
			w.wantCalls(t, "aa")
			w.wantLookups(t, 1)
		})
	}
}

func TestNetworkErrorsBecomeFaults(t *testing.T) {
	server := httptest.NewServer(http.HandlerFunc(func(http.ResponseWriter, *http.Request) { panic(http.ErrAbortHandler) }))
	defer server.Close()
	_, aborted := server.Client().Get(server.URL)

	conn, err := net.Dial("tcp", server.Listener.Addr().String())
	assert.OK(t, err)
	defer conn.Close()
	assert.OK(t, conn.SetReadDeadline(time.Now()))
	_, timedOut := conn.Read(make([]byte, 1))

	for cause, kind := range map[error]fault.Kind{aborted: fault.Unavailable, timedOut: fault.Timeout, &net.DNSError{}: fault.Unavailable} {
		bubble(t, "a", func(t *testing.T, w *world) {
			assert.Kind(t, w.delegate().Do(t.Context(), w.script(cause)), kind, cause, facade.ErrOutcomeUnknown)
			w.wantCalls(t, "a")
		})
	}
}

func TestClassifierTeachesTheErrorsOfAClient(t *testing.T) {
	bubble(t, "a", func(t *testing.T, w *world) {
		d := w.delegate(delegate.WithClassifier(func(err error) error {
			if errors.Is(err, io.ErrUnexpectedEOF) {
				return facade.ErrOutcomeUnknown.Wrap(err)
			}
			return nil
		}))
		wantSame(t, d.Do(t.Context(), w.script(io.ErrUnexpectedEOF, errSoldOut), delegate.Repeatable()), errSoldOut)
		w.wantCalls(t, "aa")
	})
}

func TestTranslatorSeesOnlyTheFinalFailure(t *testing.T) {
	bubble(t, "a", func(t *testing.T, w *world) {
		own, seen := errors.New("try again later"), 0
		d := w.delegate(noBreaker, delegate.WithTranslator(func(err error) error {
			if seen++; errors.Is(err, errDown) {
				return own
			}
			return nil
		}))
		wantSame(t, d.Do(t.Context(), w.script(errDown), delegate.Repeatable()), own)
		assert.Kind(t, d.Do(within(t, time.Second), hang), fault.Timeout)
		assert.Kind(t, d.Do(canceledAfter(t, time.Second), hang), fault.Canceled)
		if seen != 2 {
			t.Errorf("the translator saw %d errors, want the first two", seen)
		}
	})
}

func TestServiceWhoseOwnCallWasNotSentIsNotRunAgain(t *testing.T) {
	bubble(t, "a", func(t *testing.T, w *world) {
		inner := (&world{addrs: []string{"b"}}).delegate()
		err := w.delegate().Do(t.Context(), w.record(func(ctx context.Context, _ string) error {
			return inner.Do(ctx, func(context.Context, string) error { return errUnsent })
		}))
		assert.Kind(t, err, fault.Unavailable, facade.ErrOutcomeUnknown)
		if errors.Is(err, facade.ErrNotSent) {
			t.Errorf("%v looks safe to repeat", err)
		}
		w.wantCalls(t, "a")
	})
}
