package sqldao_test

import (
	"context"
	"errors"
	"fmt"

	"github.com/tierkit/tierkit/dao"
)

// Code that declares [dao.MayLag] runs on any database. With
//
//	postgres.Open(ctx, primary, sqldao.WithReplicas(5*time.Second, replica))
//
// the transaction below runs on the replica, while that is up and recent enough.
func ExampleWithReplicas() {
	ctx := context.Background()
	db := openShop(ctx)
	defer db.Close()

	err := db.InTx(ctx, func(ctx context.Context) error {
		_, err := db.Exec(ctx, "CREATE TABLE report (total INTEGER)")
		return err
	}, dao.MayLag())
	fmt.Println("it only reads:", errors.Is(err, dao.ErrReadOnly))
	// Output: it only reads: true
}
