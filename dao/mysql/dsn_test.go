package mysql

import (
	"slices"
	"testing"
)

func TestSplitHosts(t *testing.T) {
	for dsn, want := range map[string][]string{
		"me:a,b@tcp(one:1, [::1]:2)/shop?x=c,d": {"me:a,b@tcp(one:1)/shop?x=c,d", "me:a,b@tcp([::1]:2)/shop?x=c,d"},
		"mysql://me:a,b@one,two:2/shop?x=c,d":   {"mysql://me:a,b@one/shop?x=c,d", "mysql://me:a,b@two:2/shop?x=c,d"},
		"me:tcp(a,b)/@tcp(one)/shop":            {"me:tcp(a,b)/@tcp(one)/shop"},
		"me@unix(/run/a,b)/shop":                {"me@unix(/run/a,b)/shop"},
		"mariadb:///shop":                       {"mariadb:///shop"},
	} {
		if got := splitHosts(dsn); !slices.Equal(got, want) {
			t.Errorf("%s: got %q, want %q", dsn, got, want)
		}
	}
}
