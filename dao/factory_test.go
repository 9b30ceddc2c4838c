package dao_test

import (
	"context"
	"errors"
	"strings"
	"testing"

	"github.com/tierkit/tierkit/dao"
	"github.com/tierkit/tierkit/transfer/fault"
)

// echoFactory opens each store as its name and its address.
func echoFactory() dao.Factory[string] {
	f := dao.Factory[string]{
		"down":  func(context.Context, string) (string, error) { return "half open", fault.Unavailable },
		"unset": nil,
	}
	for _, name := range []string{"memory", "sqlite", "postgres", "mysql"} {
		f[name] = func(_ context.Context, address string) (string, error) { return name + "|" + address, nil }
	}
	return f
}

func TestFactoryPicksByNameOrURL(t *testing.T) {
	for source, want := range map[string]string{
		"memory":                        "memory|",
		" Memory\r\n":                   "memory|",
		"sqlite:data/Shop.db":           "sqlite|data/Shop.db",
		"sqlite::memory:":               "sqlite|:memory:",
		`sqlite:C:\data\shop.db`:        `sqlite|C:\data\shop.db`,
		"postgres://app:pw@db/shop":     "postgres|postgres://app:pw@db/shop",
		"postgres:host=db dbname=shop":  "postgres|host=db dbname=shop",
		"mysql:app:pw@tcp(db:3306)/eh?": "mysql|app:pw@tcp(db:3306)/eh?",
	} {
		if got, err := echoFactory().Open(t.Context(), source); got != want || err != nil {
			t.Errorf("%q: got %q, %v; want %q", source, got, err, want)
		}
	}
}

func TestFactoryListsTheKnownNamesAndNoPassword(t *testing.T) {
	for source, want := range map[string]string{
		"oracle://app:secret@db":  `unknown store "oracle"`,
		"app:secret@tcp(db)/shop": `unknown store "app"`,
		"unset":                   `unknown store "unset"`,
		"host=db password=secret": "does not begin with the name",
		"":                        "does not begin with the name",
	} {
		_, err := echoFactory().Open(t.Context(), source)
		if !errors.Is(err, fault.Invalid) || !strings.Contains(err.Error(), want) || strings.Contains(err.Error(), "secret") ||
			!strings.HasSuffix(err.Error(), `["down" "memory" "mysql" "postgres" "sqlite"]`) {
			t.Errorf("%q: got %v, want %q", source, err, want)
		}
	}
}

func TestFactoryPassesOnAFailureToOpen(t *testing.T) {
	got, err := echoFactory().Open(t.Context(), "down://app:secret@db")
	if got != "" || !errors.Is(err, fault.Unavailable) || err.Error() != "dao: opening the down store: unavailable" {
		t.Errorf("got %q, %v", got, err)
	}
}
