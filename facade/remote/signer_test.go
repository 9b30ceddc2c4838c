package remote_test

import (
	"errors"
	"net/http"
	"reflect"
	"strings"
	"testing"
	"testing/synctest"
	"time"

	"github.com/tierkit/tierkit/facade"
	"github.com/tierkit/tierkit/facade/remote"
	"github.com/tierkit/tierkit/transfer/fault"
)

const oldSecret, newSecret = "an old secret, only for the tests", "a new secret, only for these tests"

func newSigner(t *testing.T, secret string, others ...string) *remote.Signer {
	t.Helper()
	s, err := remote.NewSigner(secret, others...)
	if err != nil {
		t.Fatal(err)
	}
	return s
}

func signed(t *testing.T, s *remote.Signer, id string) *http.Request {
	t.Helper()
	r := request("/api/whoami", `{}`).WithContext(facade.ContextWithPrincipal(t.Context(), facade.Principal{ID: id}))
	if err := s.Sign(r); err != nil {
		t.Fatal(err)
	}
	return r
}

func TestSignerCarriesThePrincipal(t *testing.T) {
	s := serve(t, remote.NewHandler(newFacade(), remote.WithAuthenticator(newSigner(t, newSecret, oldSecret).Authenticate)))
	for _, secret := range []string{oldSecret, newSecret} {
		c := newClient(t, s.URL, remote.WithCredentials(newSigner(t, secret).Sign))
		for _, p := range []facade.Principal{{}, {ID: "ada"}, {ID: "山田\r\n\"x\"", Roles: []string{"a,b", "c d"}}} {
			if got, err := whoAmI.Call(facade.ContextWithPrincipal(t.Context(), p), c, struct{}{}); err != nil || !reflect.DeepEqual(got, p) {
				t.Errorf("got %q, %v; want %q", got, err, p)
			}
		}
		_, err := whoAmI.Call(facade.ContextWithPrincipal(t.Context(), facade.Principal{ID: "\xff"}), c, struct{}{})
		wantError(t, err, fault.Invalid, nil) // JSON would change that ID
	}
}

func TestSignerRefusesBadTokens(t *testing.T) {
	s := newSigner(t, newSecret)
	ada := strings.Split(signed(t, s, "ada").Header.Get("Authorization"), ".")
	bob := strings.Split(signed(t, s, "bob").Header.Get("Authorization"), ".")
	good := strings.Join(ada, ".")
	if p, err := s.Authenticate(request("/whoami", "", "Authorization", good)); err != nil || p.ID != "ada" {
		t.Fatalf("got %v, %v", p, err)
	}
	for name, r := range map[string]*http.Request{
		"none":            request("/whoami", ""),
		"other scheme":    request("/whoami", "", "Authorization", strings.Replace(good, "Bearer", "Basic", 1)),
		"other secret":    signed(t, newSigner(t, oldSecret), "ada"),
		"other claims":    request("/whoami", "", "Authorization", ada[0]+"."+bob[1]+"."+ada[2]),
		"unsigned":        request("/whoami", "", "Authorization", ada[0]+"."+ada[1]+"."),
		"cut short":       request("/whoami", "", "Authorization", good[:len(good)-3]),
		"fourth part":     request("/whoami", "", "Authorization", good+".x"),
		"other operation": request("/echo", "", "Authorization", good),
	} {
		if p, err := s.Authenticate(r); !errors.Is(err, fault.Unauthenticated) || p.ID != "" {
			t.Errorf("%s: got %v, %v", name, p, err)
		}
	}
}

func TestTokenLastsTwoMinutes(t *testing.T) {
	s := newSigner(t, newSecret)
	var r *http.Request
	synctest.Test(t, func(t *testing.T) {
		time.Sleep(time.Hour)
		r = signed(t, s, "ada")
	})
	for skew, ok := range map[time.Duration]bool{-121 * time.Second: false, -119 * time.Second: true, 119 * time.Second: true, 120 * time.Second: false} {
		synctest.Test(t, func(t *testing.T) {
			time.Sleep(time.Hour + skew)
			if _, err := s.Authenticate(r); (err == nil) != ok || !ok && !strings.Contains(err.Error(), "clocks") {
				t.Errorf("after %v: %v", skew, err)
			}
		})
	}
}

func TestShortSecretIsRefused(t *testing.T) {
	for _, secrets := range [][]string{{""}, {"hunter2"}, {newSecret, "hunter2"}} {
		if _, err := remote.NewSigner(secrets[0], secrets[1:]...); !errors.Is(err, fault.Invalid) || strings.Contains(err.Error(), "hunter2") {
			t.Errorf("%q: %v", secrets, err)
		}
	}
}
