package problem

import (
	"context"
	"errors"
	"fmt"
	"math"
	"net/http"
	"net/http/httptest"
	"reflect"
	"testing"
	"testing/synctest"
	"time"

	"github.com/tierkit/tierkit/transfer/fault"
)

func TestFaultSurvivesBothFormats(t *testing.T) {
	for kind, status := range statuses {
		if Status(kind) != status || Kind(status) != kind {
			t.Errorf("%s and %d do not map to each other", kind, status)
		}
		want := &fault.Error{Kind: kind, Code: "c", Message: `<a> & "é"`, RetryAfter: 1500 * time.Millisecond,
			Violations: []fault.Violation{{Field: "a[0].b", Code: "x", Message: "y"}, {Code: "z"}}}
		sent := fmt.Errorf("secret: %w", want.Wrap(errors.New("secret")))
		wait := "2"
		if kind == fault.Internal {
			want, wait = fault.New(kind, "", "internal error"), ""
		}
		if kind == fault.Forbidden { // but only for a while
			status = http.StatusTooManyRequests
		}
		for _, mediaType := range []string{JSON, XML} {
			w := httptest.NewRecorder()
			From(sent).Write(w, mediaType)
			got, ok := Read(w.Code, w.Header(), w.Body.Bytes())
			if !ok || !reflect.DeepEqual(got, want) || w.Code != status || w.Header().Get("Retry-After") != wait {
				t.Errorf("%s as %s: got %#v from %d %v %s", kind, mediaType, got, w.Code, w.Header(), w.Body)
			}
		}
	}
}

func TestPublicTellsOnlyWhatIsMeantForClients(t *testing.T) {
	internal := fault.New(fault.Internal, "", "internal error")
	for _, tt := range []struct {
		err  error
		want *fault.Error
	}{
		{errors.New("secret"), internal},
		{fault.New("novel", "secret", "secret"), internal},
		{&fault.Error{Kind: fault.Internal, Err: fault.New(fault.Invalid, "secret", "secret")}, internal},
		{fmt.Errorf("secret: %w", fault.NotFound), fault.New(fault.NotFound, "", "not found")},
		{fmt.Errorf("secret: %w", context.DeadlineExceeded), fault.New(fault.Timeout, "", "timeout")},
		{errors.Join(fault.Conflict, fault.New(fault.Internal, "secret", "secret")), fault.New(fault.Conflict, "", "conflict")},
	} {
		if got := Public(tt.err); !reflect.DeepEqual(got, tt.want) {
			t.Errorf("%v: got %#v", tt.err, got)
		}
	}
}

func TestReadOfAnotherServersError(t *testing.T) {
	for status, want := range map[int]fault.Kind{
		302: fault.Internal, 405: fault.Unsupported, 408: fault.Timeout, 410: fault.NotFound,
		412: fault.Conflict, 422: fault.Invalid, 429: fault.Unavailable, 502: fault.Unavailable,
	} {
		got, ok := Read(status, http.Header{"Content-Type": {JSON}}, []byte(`{"detail":"no kind","code":"c"}`))
		if ok || got.Kind != want || got.Code != "" {
			t.Errorf("%d: got %#v, %v", status, got, ok)
		}
	}
}

func TestRetryAfterHeader(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		date := func(d time.Duration) string { return time.Now().Add(d).UTC().Format(http.TimeFormat) }
		for text, want := range map[string]time.Duration{
			"3": 3 * time.Second, "-3": 0, "soon": 0, date(time.Minute): time.Minute, date(-time.Minute): 0,
			"9223372036854775807": math.MaxInt64 / time.Second * time.Second,
		} {
			if got, _ := Read(503, http.Header{"Retry-After": {text}}, nil); got.RetryAfter != want {
				t.Errorf("%q: got %v, want %v", text, got.RetryAfter, want)
			}
		}
	})
}
