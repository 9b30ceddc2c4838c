package remote_test

import (
	"bufio"
	"context"
	"errors"
	"io"
	"net/http"
	"os"
	"reflect"
	"strings"
	"testing"
	"testing/synctest"
	"time"

	"github.com/tierkit/tierkit/facade"
	"github.com/tierkit/tierkit/facade/remote"
	"github.com/tierkit/tierkit/transfer/fault"
)

// stored returns the request and the reply of a sample. The samples stand for
// programs that are already deployed, and must never be changed.
func stored(t *testing.T, name string) (*http.Request, *http.Response) {
	t.Helper()
	text, err := os.ReadFile("testdata/wire1/" + name + ".http")
	if err != nil {
		t.Fatal(err)
	}
	before, after, _ := strings.Cut(string(text), "\nHTTP/1.1 ")
	req, err := http.ReadRequest(bufio.NewReader(strings.NewReader(before)))
	if err != nil {
		t.Fatal(err)
	}
	resp, err := http.ReadResponse(bufio.NewReader(strings.NewReader("HTTP/1.1 "+after)), req)
	if err != nil {
		t.Fatal(err)
	}
	return req, resp
}

func sameMessage(t *testing.T, got, want http.Header, gotBody, wantBody io.Reader) {
	t.Helper()
	for _, name := range []string{"Authorization", "Content-Type", "Idempotency-Key", "Retry-After", "Tierkit-Session", "Tierkit-Timeout"} {
		if got.Get(name) != want.Get(name) {
			t.Errorf("%s is %q, want %q", name, got.Get(name), want.Get(name))
		}
	}
	g, _ := io.ReadAll(gotBody)
	w, _ := io.ReadAll(wantBody)
	if strings.TrimSpace(string(g)) != strings.TrimSpace(string(w)) {
		t.Errorf("the body is %s, want %s", g, w)
	}
}

func TestStoredMessagesAreStillSpokenByBothEnds(t *testing.T) {
	const result = 9007199254740993
	ada := facade.Principal{ID: "ada", Roles: []string{"customer"}}
	place := facade.NewOp[note, int64]("orders.place", facade.Deduplicated(), facade.Stateful(), facade.Roles("customer"))
	soldOut := &fault.Error{Kind: fault.Conflict, Code: "sold_out", Message: "the item is sold out", RetryAfter: 1500 * time.Millisecond,
		Violations: []fault.Violation{{Field: "n", Code: "too_large", Message: "must be at most 3"}}}

	for name, tt := range map[string]struct {
		in     note
		handle string
		err    *fault.Error
	}{
		"success": {note{Text: "金魚", N: 2}, "s1_AFTER", nil},
		"removal": {note{Text: "last"}, "", nil},
		"failure": {note{N: 99}, "s1_BEFORE", soldOut},
	} {
		// The tokens were signed when the clock of synctest starts.
		t.Run(name+"/server", func(t *testing.T) {
			synctest.Test(t, func(t *testing.T) {
				f := dedupFacade(t)
				place.Handle(f, func(ctx context.Context, in note) (int64, error) {
					p, _ := facade.PrincipalFrom(ctx)
					s, _ := facade.SessionFrom(ctx)
					deadline, _ := ctx.Deadline()
					if in != tt.in || !reflect.DeepEqual(p, ada) || s.Handle() != "s1_BEFORE" || time.Until(deadline) != 5*time.Second {
						t.Errorf("got %v from %v in %q until %v", in, p, s.Handle(), deadline)
					}
					if s.ReplaceHandle("s1_BEFORE", tt.handle); tt.err != nil {
						return 0, tt.err
					}
					return result, nil
				})
				req, want := stored(t, name)
				got := send(remote.NewHandler(f, remote.WithAuthenticator(newSigner(t, oldSecret).Authenticate)), req)
				if sameMessage(t, got.Header(), want.Header, got.Body, want.Body); got.Code != want.StatusCode {
					t.Errorf("the status is %d, want %d", got.Code, want.StatusCode)
				}
			})
		})
		t.Run(name+"/client", func(t *testing.T) {
			synctest.Test(t, func(t *testing.T) {
				want, resp := stored(t, name)
				c := newClient(t, "http://orders", remote.WithCredentials(newSigner(t, oldSecret).Sign),
					remote.WithTransport(transportFunc(func(got *http.Request) (*http.Response, error) {
						if sameMessage(t, got.Header, want.Header, got.Body, want.Body); got.Method != want.Method || got.URL.Path != want.URL.Path {
							t.Errorf("got %s %s", got.Method, got.URL)
						}
						return resp, nil
					})))
				session := facade.NewSession("s1_BEFORE")
				ctx := facade.ContextWithSession(facade.ContextWithPrincipal(t.Context(), ada), session)
				ctx, cancel := context.WithTimeout(facade.ContextWithIdempotencyKey(ctx, "8e03978e"), 5*time.Second)
				defer cancel()
				got, err := place.Call(ctx, c, tt.in)
				if e, _ := errors.AsType[*fault.Error](err); !reflect.DeepEqual(e, tt.err) || tt.err == nil && got != result || session.Handle() != tt.handle {
					t.Errorf("got %d, %v and handle %q", got, err, session.Handle())
				}
			})
		})
	}
}
