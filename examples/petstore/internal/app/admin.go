package app

import (
	"context"
	"crypto/rand"
	"fmt"

	"github.com/tierkit/tierkit/examples/petstore/internal/shop"
)

// setUpAdmin gives the administrator the password of c. If c has none, the one in
// the database stays, and the first process to find none there makes one up.
func setUpAdmin(ctx context.Context, s *shop.Shop, c Config) error {
	if c.AdminPassword != "" {
		return s.SetAdminPassword(ctx, c.AdminPassword)
	}
	password := rand.Text()
	created, err := s.CreateAdmin(ctx, password)
	if created {
		fmt.Fprintf(c.Stderr, "the password of the user %s is %s\nit is shown only now; set PETSTORE_ADMIN_PASSWORD to replace it\n", shop.Admin, password)
	}
	return err
}
