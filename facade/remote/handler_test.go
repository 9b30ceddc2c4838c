package remote_test

import (
	"bytes"
	"context"
	"encoding/json"
	"errors"
	"io"
	"log/slog"
	"math"
	"net/http"
	"net/http/httptest"
	"strings"
	"testing"
	"testing/iotest"
	"testing/synctest"
	"time"

	"go.uber.org/goleak"

	"github.com/tierkit/tierkit/facade"
	"github.com/tierkit/tierkit/facade/remote"
	"github.com/tierkit/tierkit/transfer/fault"
)

func TestMain(m *testing.M) { goleak.VerifyTestMain(m) }

type note struct {
	Text string    `json:"text,omitempty"`
	N    int8      `json:"n,omitempty"`
	At   time.Time `json:"at,omitzero"`
}

var (
	echo   = facade.NewOp[note, note]("echo")
	whoAmI = facade.NewOp[struct{}, facade.Principal]("whoami", facade.ReadOnly())
)

func newFacade(opts ...facade.Option) *facade.Facade {
	f := facade.New(opts...)
	echo.Handle(f, func(_ context.Context, n note) (note, error) { return n, nil })
	whoAmI.Handle(f, func(ctx context.Context, _ struct{}) (facade.Principal, error) {
		p, _ := facade.PrincipalFrom(ctx)
		return p, nil
	})
	return f
}

// request returns a POST of JSON. The header is pairs of a name and a value, and
// an empty value removes the name.
func request(path, body string, header ...string) *http.Request {
	r := httptest.NewRequest(http.MethodPost, path, strings.NewReader(body))
	r.Header.Set("Content-Type", "application/json")
	for i := 0; i < len(header); i += 2 {
		if r.Header.Set(header[i], header[i+1]); header[i+1] == "" {
			r.Header.Del(header[i])
		}
	}
	return r
}

func send(h http.Handler, r *http.Request) *httptest.ResponseRecorder {
	w := httptest.NewRecorder()
	h.ServeHTTP(w, r)
	return w
}

func wantReply(t *testing.T, w *httptest.ResponseRecorder, status int, part string) {
	t.Helper()
	if w.Code != status || !strings.Contains(w.Body.String(), part) {
		t.Errorf("got %d %.300s, want %d with %s", w.Code, w.Body, status, part)
	}
}

func TestHandlerReadsRequestsAsPeopleSendThem(t *testing.T) {
	h := remote.NewHandler(newFacade())
	for name, tt := range map[string]struct {
		r    *http.Request
		want string
	}{
		"plain":           {request("/echo", `{"text":"é"}`), `{"text":"é"}`},
		"charset":         {request("/echo", `{"n":1}`, "Content-Type", "Application/JSON; charset=UTF-8"), `{"n":1}`},
		"byte-order mark": {request("/echo", "\ufeff{\"n\":1}\r\n"), `{"n":1}`},
		"unknown member":  {request("/echo", `{"n":1,"added":true}`), `{"n":1}`},
		"empty body":      {request("/echo", " \n"), `{}`},
		"bare POST":       {request("/echo", "", "Content-Type", ""), `{}`},
		"longest timeout": {request("/echo", `{}`, "Tierkit-Timeout", "9223372036854775807"), `{}`},
		"harmless key":    {request("/whoami", `{}`, "Idempotency-Key", "k"), `"id":""`},
	} {
		t.Run(name, func(t *testing.T) { wantReply(t, send(h, tt.r), 200, tt.want) })
	}
}

func TestHandlerRefusesBadRequestsBeforeTheFacade(t *testing.T) {
	f := newFacade(facade.WithInterceptors(func(facade.Caller) facade.Caller {
		return facade.CallerFunc(func(context.Context, facade.Info, any, any) error { return errors.New("reached") })
	}))
	h := remote.NewHandler(f, remote.WithMaxBytes(100))
	twoKeys := request("/whoami", `{}`)
	twoKeys.Header["Idempotency-Key"] = []string{"a", "b"}
	cut := request("/echo", `{}`)
	cut.Body = io.NopCloser(iotest.ErrReader(io.ErrUnexpectedEOF))
	announced := request("/echo", `{}`)
	announced.ContentLength, announced.Body = 101, cut.Body // reading it would give 400
	endless := request("/echo", `{}`)
	endless.ContentLength, endless.Body = -1, io.NopCloser(spaces{})

	for name, tt := range map[string]struct {
		r      *http.Request
		status int
		want   string
	}{
		"unknown name":     {request("/nope", `{}`), 404, `"kind":"unsupported","code":"unknown_operation"`},
		"prefix left on":   {request("/api/echo", `{}`), 404, "strips its prefix"},
		"escaped name":     {request("/%65cho", `{}`), 404, "unknown_operation"},
		"trailing slash":   {request("/echo/", `{}`), 404, "unknown_operation"},
		"no OpenAPI":       {httptest.NewRequest(http.MethodGet, "/openapi.json", nil), 404, "unknown_operation"},
		"GET":              {httptest.NewRequest(http.MethodGet, "/whoami", nil), 405, "method_not_allowed"},
		"form":             {request("/echo", `{}`, "Content-Type", "application/x-www-form-urlencoded"), 415, "Content-Type: application/json"},
		"text":             {request("/echo", `{}`, "Content-Type", "text/plain"), 415, "unsupported_media_type"},
		"no type":          {request("/echo", `{}`, "Content-Type", ""), 415, "unsupported_media_type"},
		"gzip":             {request("/echo", `{}`, "Content-Encoding", "gzip"), 415, "uncompressed"},
		"other site":       {request("/echo", "", "Content-Type", "", "Sec-Fetch-Site", "cross-site"), 403, "cross_origin"},
		"syntax":           {request("/echo", `{"n":}`), 400, "at byte 6"},
		"two values":       {request("/echo", `{}{}`), 400, "malformed_request"},
		"Latin-1":          {request("/echo", "{\"text\":\"\xe9\"}"), 400, "not in UTF-8"},
		"wrong type":       {request("/echo", `{"text":1}`), 400, `{"field":"text","code":"malformed","message":"must be text"}`},
		"out of range":     {request("/echo", `{"n":128}`), 400, "from -128 to 127"},
		"not an object":    {request("/echo", `[]`), 400, "must be an object"},
		"bad time":         {request("/echo", `{"at":"noon"}`), 400, "noon"},
		"cut short":        {cut, 400, "incomplete"},
		"announced length": {announced, 413, "larger than 100 bytes"},
		"endless body":     {endless, 413, "too_large"},
		"timeout in words": {request("/echo", `{}`, "Tierkit-Timeout", "5s"), 400, "Tierkit-Timeout"},
		"zero timeout":     {request("/echo", `{}`, "Tierkit-Timeout", "0"), 400, "Tierkit-Timeout"},
		"open quote":       {request("/whoami", `{}`, "Idempotency-Key", `"a`), 400, "Idempotency-Key"},
		"Go's escapes":     {request("/whoami", `{}`, "Idempotency-Key", `"\x61"`), 400, "Idempotency-Key"},
		"two keys":         {twoKeys, 400, "Idempotency-Key"},
		"useless key":      {request("/echo", `{}`, "Idempotency-Key", "k"), 400, "idempotency_key_unsupported"},
	} {
		t.Run(name, func(t *testing.T) {
			w := send(h, tt.r)
			wantReply(t, w, tt.status, tt.want)
			if got := w.Header().Get("Content-Type"); got != "application/problem+json" {
				t.Errorf("Content-Type is %q", got)
			}
			if got := w.Header().Get("Allow"); (got == "POST") != (tt.status == 405) {
				t.Errorf("Allow is %q", got)
			}
		})
	}
}

type spaces struct{}

func (spaces) Read(p []byte) (int, error) { return copy(p, bytes.Repeat([]byte(" "), len(p))), nil }

func TestDefaultLimitIsFourMiB(t *testing.T) {
	h := remote.NewHandler(newFacade())
	body := "{}" + strings.Repeat(" ", 4<<20-2)
	wantReply(t, send(h, request("/echo", body)), 200, "{}")
	wantReply(t, send(h, request("/echo", body+" ")), 413, "too_large")
	wantReply(t, send(remote.NewHandler(newFacade(), remote.WithMaxBytes(math.MaxInt64)), request("/echo", `{"n":1}`)), 200, `"n":1`)
}

func TestPrincipalComesOnlyFromTheAuthenticator(t *testing.T) {
	ctx := facade.ContextWithPrincipal(t.Context(), facade.Principal{ID: "outer", Roles: []string{"admin"}})
	wantReply(t, send(remote.NewHandler(newFacade()), request("/whoami", `{}`).WithContext(ctx)), 200, `{"id":""}`)

	h := remote.NewHandler(newFacade(), remote.WithChallenge(`Basic realm="x"`), remote.WithOpenAPI("t", "1"),
		remote.WithAuthenticator(func(r *http.Request) (facade.Principal, error) {
			switch user := r.Header.Get("User"); user {
			case "wrong":
				return facade.Principal{ID: user}, fault.Unauthenticated
			case "down":
				return facade.Principal{}, fault.Unavailable
			default:
				return facade.Principal{ID: user}, nil
			}
		}))
	wantReply(t, send(h, request("/whoami", `{}`, "User", "ada").WithContext(ctx)), 200, `{"id":"ada"}`)
	wantReply(t, send(h, request("/whoami", `{}`).WithContext(ctx)), 200, `"id":""`)
	wantReply(t, send(h, request("/whoami", `{}`, "User", "down")), 503, "unavailable")

	describe := request("/openapi.json", "", "User", "wrong")
	describe.Method = http.MethodGet
	for _, r := range []*http.Request{request("/whoami", `{}`, "User", "wrong"), request("/nope", `{`, "User", "wrong"), describe} {
		w := send(h, r)
		wantReply(t, w, 401, "unauthenticated")
		if got := w.Header().Get("WWW-Authenticate"); got != `Basic realm="x"` {
			t.Errorf("the challenge is %q", got)
		}
	}
}

func TestKeyAndSessionComeOnlyFromTheRequest(t *testing.T) {
	peek := facade.NewOp[struct{}, struct{}]("peek", facade.Stateful(), facade.Repeatable())
	var key, handle string
	f := facade.New(facade.WithInterceptors(func(next facade.Caller) facade.Caller {
		return facade.CallerFunc(func(ctx context.Context, op facade.Info, in, out any) error {
			key, _ = facade.IdempotencyKeyFrom(ctx)
			s, _ := facade.SessionFrom(ctx)
			handle = s.Handle()
			return next.Call(ctx, op, in, out)
		})
	}))
	peek.Handle(f, func(context.Context, struct{}) (struct{}, error) { return struct{}{}, nil })
	ctx := facade.ContextWithSession(facade.ContextWithIdempotencyKey(t.Context(), "outer"), facade.NewSession("outer"))
	for _, tt := range [][4]string{{"", "", "", ""}, {`a"b`, "none", `a"b`, ""}, {`" a\"b\\"`, "s1_X", ` a"b\`, "s1_X"}} {
		send(remote.NewHandler(f), request("/peek", `{}`, "Idempotency-Key", tt[0], "Tierkit-Session", tt[1]).WithContext(ctx))
		if key != tt[2] || handle != tt[3] {
			t.Errorf("sent %q, got key %q and handle %q", tt[:2], key, handle)
		}
	}
}

type unwritable struct{}

func (unwritable) MarshalJSON() ([]byte, error) { return nil, fault.New(fault.Invalid, "x", "secret") }

func TestInternalErrorsGoToTheLogAndNotToTheClient(t *testing.T) {
	f := facade.New()
	facade.NewOp[string, any]("fail").Handle(f, func(_ context.Context, how string) (any, error) {
		switch how {
		case "panic":
			panic("secret")
		case "fault":
			return nil, fault.New(fault.Internal, "secret", "secret").WithViolations(fault.Violation{Field: "secret"})
		case "cause":
			return nil, fault.New(fault.Unavailable, "down", "try later").Wrap(errors.New("secret"))
		case "result":
			return unwritable{}, nil
		case "business":
			return nil, fault.NotFound
		}
		return nil, errors.New("secret")
	})
	var log bytes.Buffer
	h := remote.NewHandler(f, remote.WithLogger(slog.New(slog.NewTextHandler(&log, nil))))
	for how, level := range map[string]string{"plain": "ERROR", "panic": "ERROR", "fault": "ERROR", "result": "ERROR", "cause": "WARN"} {
		log.Reset()
		if w := send(h, request("/fail", `"`+how+`"`)); w.Code < 500 || strings.Contains(w.Body.String(), "secret") {
			t.Errorf("%s: the client got %d %s", how, w.Code, w.Body)
		}
		if got := log.String(); !strings.Contains(got, "secret") || !strings.Contains(got, "level="+level) || strings.Count(got, "\n") != 1 {
			t.Errorf("%s: the log has %q", how, got)
		}
	}
	log.Reset()
	if send(h, request("/fail", `"business"`)); log.Len() > 0 {
		t.Errorf("a business error was logged: %s", &log)
	}
}

func TestTimeoutHeaderEndsTheCall(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		f := facade.New()
		echo.Handle(f, func(ctx context.Context, n note) (note, error) { <-ctx.Done(); return n, ctx.Err() })
		start := time.Now()
		wantReply(t, send(remote.NewHandler(f), request("/echo", `{}`, "Tierkit-Timeout", "1500")), 504, `"kind":"timeout"`)
		if took := time.Since(start); took != 1500*time.Millisecond {
			t.Errorf("it took %v", took)
		}
	})
}

func TestCallThatAFilterCancelsFailsWithItsCause(t *testing.T) {
	down := fault.New(fault.Unavailable, "store_down", "the store does not answer")
	for _, tt := range []struct {
		cause, result error
		status        int
		want          string
	}{
		{down, context.Canceled, 503, `"code":"store_down"`},
		{down, fault.Conflict, 409, `"kind":"conflict"`},
		{down, nil, 200, `{}`},
		{fault.New(fault.Invalid, "nothing_done", ""), context.Canceled, 499, `"kind":"canceled"`},
		{errors.New("secret"), context.Canceled, 499, `"detail":"canceled"`},
	} {
		ctx, cancel := context.WithCancelCause(t.Context())
		f := facade.New()
		echo.Handle(f, func(_ context.Context, n note) (note, error) { cancel(tt.cause); return n, tt.result })
		wantReply(t, send(remote.NewHandler(f), request("/echo", `{}`).WithContext(ctx)), tt.status, tt.want)
	}
}

func TestRefusalForAWhileHasStatus429AndKeepsItsKind(t *testing.T) {
	for wait, status := range map[time.Duration]int{0: 403, time.Minute: 429} {
		refusal := &fault.Error{Kind: fault.Forbidden, Code: "too_many_attempts", RetryAfter: wait}
		f := facade.New()
		echo.Handle(f, func(_ context.Context, n note) (note, error) { return n, refusal })
		wantReply(t, send(remote.NewHandler(f), request("/echo", `{}`)), status, `"kind":"forbidden"`)
		_, err := echo.Call(t.Context(), remote.InProcess(f), note{})
		wantError(t, err, fault.Forbidden, refusal)
	}
}

func TestWiringMistakesPanic(t *testing.T) {
	for name, wire := range map[string]func(){
		"nil facade":        func() { remote.NewHandler(nil) },
		"nil authenticator": func() { remote.WithAuthenticator(nil) },
		"nil function":      func() { remote.NewXMLHandler[note, note](nil, nil) },
		"no room":           func() { remote.NewHandler(facade.New(), remote.WithMaxBytes(0)) },
	} {
		func() {
			defer func() {
				if s, _ := recover().(string); !strings.HasPrefix(s, "remote: ") {
					t.Errorf("%s: the panic is %q", name, s)
				}
			}()
			wire()
		}()
	}
}

func FuzzHandler(f *testing.F) {
	f.Add(`{"text":"a","n":1,"at":"2020-01-02T03:04:05Z"}`, `"k"`, "60000")
	f.Add("\ufeff[", `"\`, "-1")
	h := remote.NewHandler(newFacade())
	f.Fuzz(func(t *testing.T, body, key, timeout string) {
		for _, r := range []*http.Request{request("/echo", body), request("/whoami", `{}`, "Idempotency-Key", key, "Tierkit-Timeout", timeout)} {
			if w := send(h, r); w.Code == 500 || !json.Valid(w.Body.Bytes()) {
				t.Errorf("got %d %s", w.Code, w.Body)
			}
		}
	})
}
