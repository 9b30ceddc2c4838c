package openapi

import (
	"encoding/json"
	"net/http"
	"net/http/httptest"
	"net/http/httputil"
	"net/url"
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"sync"
	"testing"

	_ "github.com/oapi-codegen/runtime" // the generated client needs it in go.mod

	"github.com/tierkit/tierkit/internal/testkit/assert"
	"github.com/tierkit/tierkit/internal/testkit/storeproc"
	"github.com/tierkit/tierkit/internal/testkit/webtest"
)

const password = "a long password for the test"

func goCommand(t *testing.T, args ...string) string {
	t.Helper()
	cmd := exec.CommandContext(t.Context(), "go", args...)
	cmd.Stderr = t.Output()
	out, err := cmd.Output()
	if err != nil {
		t.Fatalf("go %s: %v\n%s", args[0], err, out)
	}
	return string(out)
}

// TestAGeneratedClientShops runs testdata/client, with code generated from the
// store's document, through a proxy that validates all that passes.
func TestAGeneratedClientShops(t *testing.T) {
	dir := t.TempDir()
	cmd := exec.Command(assert.Value(storeproc.Build(t.Context(), dir))(t))
	cmd.Env, cmd.Stderr = append(os.Environ(), "PETSTORE_ADMIN_PASSWORD="+password), t.Output()
	store := storeproc.Start(t, cmd)
	_, doc, err := webtest.Fetch(t.Context(), http.DefaultClient, http.MethodGet, store+"/api/openapi.json", nil)
	assert.OK(t, err)
	v := validatorOf(t, []byte(doc))

	var mu sync.Mutex
	var seen []exchange
	forward := httputil.NewSingleHostReverseProxy(assert.Must(url.Parse(store)))
	proxy := httptest.NewServer(http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		mu.Lock()
		defer mu.Unlock()
		r.Header.Del("Accept-Encoding")
		seen = append(seen, watch(t, v, forward, w, r))
	}))
	defer proxy.Close()

	save := func(name string, content []byte) string {
		assert.OK(t, os.WriteFile(filepath.Join(dir, name), content, 0o600))
		return filepath.Join(dir, name)
	}
	code := goCommand(t, "tool", "oapi-codegen", "-package", "main", "-generate", "types,client", save("openapi.json", []byte(doc)))
	overlay := map[string]any{"Replace": map[string]string{"testdata/client/generated.go": save("generated.go", []byte(code))}}
	got := goCommand(t, "run", "-overlay", save("overlay.json", assert.Must(json.Marshal(overlay))), "./testdata/client", proxy.URL, password)

	assert.Equal(t, strings.Split(strings.TrimSpace(got), "\n"), []string{
		"categories: [BIRDS CATS DOGS FISH REPTILES]",
		"in Japanese: 犬",
		"the item that was listed is found and read: true true",
		"no such item: 404 not_in_catalog",
		"anonymous: 401 unauthenticated",
		"placed: 201 /api/orders/1 COMPLETED USD",
		"again: order 1",
		"refused: 400 lots[0].quantity",
		"read: 2 for Ada",
		"listed: 1",
		"no such order: 404 no_order",
	})
	proxy.Close()
	for _, e := range seen {
		if e.allowed && (e.status == http.StatusBadRequest || e.status == http.StatusUnauthorized) {
			t.Errorf("the document allows a request that got status %d", e.status)
		}
	}
	if len(seen) < 15 {
		t.Errorf("only %d exchanges were validated", len(seen))
	}
}
