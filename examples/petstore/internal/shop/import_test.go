package shop_test

import (
	"context"
	"io"
	"os"
	"strings"
	"testing"

	"github.com/tierkit/tierkit/examples/petstore/internal/app"
	"github.com/tierkit/tierkit/internal/testkit/assert"
	"github.com/tierkit/tierkit/internal/testkit/pagetest"
	"github.com/tierkit/tierkit/internal/testkit/testdb"
)

// stopper ends a store as soon as it says that it is ready.
type stopper context.CancelFunc

func (stop stopper) Write(p []byte) (int, error) {
	stop()
	return len(p), nil
}

func TestABadUserIsNamedAndNothingIsImported(t *testing.T) {
	clean, err := os.ReadFile("testdata/shop.xml")
	if err != nil {
		t.Fatal(err)
	}
	db := testdb.URL(t, "sqlite")
	load := func(old, replacement string, report io.Writer) error {
		ctx, stop := context.WithCancel(t.Context())
		defer stop()
		file := pagetest.File(t, "users.xml", strings.Replace(string(clean), old, replacement, 1))
		return app.Run(ctx, app.Config{Addr: "127.0.0.1:0", DB: db, Imports: []string{file}, Stdout: stopper(stop), Stderr: report})
	}
	for _, tt := range []struct{ old, replacement, want string }{
		{"homeless", "two words", `users.xml:4: the user id "two words" is not 1 to 64 characters without spaces`},
		{"homeless", "hana", `users.xml:4: the user "hana" is in the file twice`},
		{"neko", " ", `users.xml:4: the user "homeless" has no Password`},
		{"hana@", "", `users.xml:8: the customer "hana": invalid input: account.contact.email`},
	} {
		if err := load(tt.old, tt.replacement, io.Discard); err == nil || !strings.Contains(err.Error(), tt.want) {
			t.Errorf("got %v, want %s", err, tt.want)
		}
	}
	assert.Equal(t, value[int](t, site{db: testdb.Connect(t, db)}, "SELECT COUNT(*) FROM shop_users"), 0, "users")

	var report strings.Builder
	const counts = `2 users and 1 customer (skipped "Admin", which is the administrator's name)`
	if err := load(`"admin"`, `" Admin "`, &report); err != nil || !strings.Contains(report.String(), counts) {
		t.Errorf("got %v and the report\n%s", err, &report)
	}
}
