package banking_test

import (
	"context"
	"encoding/json"
	"fmt"
	"log"

	"github.com/tierkit/tierkit/dao/memdao"
	"github.com/tierkit/tierkit/examples/banking"
)

const (
	ann, bo           = 1, 2
	checking, savings = 10, 11 // both Ann's
)

func must[T any](v T, err error) T {
	if err != nil {
		log.Fatal(err)
	}
	return v
}

func open(ctx context.Context) *banking.Bank {
	ledger, catalog := memdao.New(), memdao.New()
	parties := must(memdao.NewTable[banking.Party, int64](ledger, "parties"))
	arrangements := must(memdao.NewTable[banking.Arrangement, int64](ledger, "arrangements"))
	products := must(memdao.NewTable[banking.Product, string](catalog, "products"))

	must(products.Create(ctx, &banking.Product{Code: "CHK", Name: "Checking"}))
	must(products.Create(ctx, &banking.Product{Code: "SAV", Name: "Savings"}))
	must(parties.Create(ctx, &banking.Party{ID: ann, Name: "Ann"}))
	must(parties.Create(ctx, &banking.Party{ID: bo, Name: "Bo"}))
	must(arrangements.Create(ctx, &banking.Arrangement{ID: checking, PartyID: ann, ProductCode: "CHK", Balance: 100, CreditLimit: 50}))
	must(arrangements.Create(ctx, &banking.Arrangement{ID: savings, PartyID: ann, ProductCode: "SAV", Balance: 900}))
	return must(banking.New(parties, arrangements, products))
}

// Only the associations that are asked for are loaded.
func ExampleBank_Portfolio() {
	ctx := context.Background()
	bank := open(ctx)

	fmt.Printf("%s\n", must(json.Marshal(must(bank.Portfolio(ctx, ann)))))

	portfolio := must(bank.Portfolio(ctx, ann, "arrangements.product"))
	for a := range portfolio.Arrangements.Values() {
		fmt.Println(portfolio.Name, a.Product.Name, a.Balance)
	}

	_, err := bank.Portfolio(ctx, ann, "loans")
	fmt.Println(err)
	// Output:
	// {"id":1,"name":"Ann"}
	// Ann Checking 100
	// Ann Savings 900
	// transfer: unknown association "loans"; choose from: arrangements, arrangements.product
}

func ExampleBank_Withdraw() {
	ctx := context.Background()
	bank := open(ctx)

	fmt.Println(bank.Withdraw(ctx, ann, checking, 80)) // from the balance
	fmt.Println(bank.Withdraw(ctx, ann, checking, 70)) // on credit
	fmt.Println(bank.Withdraw(ctx, ann, checking, 1))
	fmt.Println(bank.Withdraw(ctx, bo, savings, 5000))
	// Output:
	// 20 <nil>
	// -50 <nil>
	// 0 invalid input: the balance is too low; the credit is too low
	// 0 invalid input: only the holder may withdraw
}
