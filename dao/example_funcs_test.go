package dao_test

import (
	"context"
	"errors"
	"fmt"
	"iter"
	"log"

	"github.com/tierkit/tierkit/dao"
	"github.com/tierkit/tierkit/dao/memdao"
	"github.com/tierkit/tierkit/transfer/attr"
	"github.com/tierkit/tierkit/transfer/fault"
)

// A legacy system can look an account up, and nothing else.
func ExampleFromFuncs() {
	type Account struct {
		Number  string
		Balance int
	}
	mainframe := map[string]int{"A-1": 120, "A-2": 75}

	accounts := dao.FromFuncs(dao.Funcs[Account, string]{
		Read: func(_ context.Context, number string) (Account, error) {
			balance, ok := mainframe[number]
			if !ok {
				return Account{}, dao.ErrNotFound
			}
			return Account{number, balance}, nil
		},
	})

	ctx := context.Background()
	fmt.Println(dao.ReadAll(ctx, accounts, []string{"A-2", "A-3"}))
	fmt.Println(fault.KindOf(accounts.Delete(ctx, "A-1")))
	// Output:
	// map[A-2:{A-2 75}] <nil>
	// unsupported
}

// Two stores appear as one. Each narrows the rows by the condition, and Apply
// sorts and limits what they return.
func ExampleFromFuncs_merge() {
	type Sale struct {
		ID    int `db:"id,key"`
		Cents int
	}
	ctx := context.Background()
	open := func(rows ...Sale) dao.DAO[Sale, int] {
		table, err := memdao.NewTable[Sale, int](memdao.New(), "sales")
		if err == nil {
			err = table.CreateAll(ctx, rows)
		}
		if err != nil {
			log.Fatal(err)
		}
		return table
	}
	archive, current := open(Sale{1, 900}, Sale{2, 50}), open(Sale{3, 400}, Sale{4, 1200})

	sales := dao.FromFuncs(dao.Funcs[Sale, int]{
		Create: current.Create,
		Read: func(ctx context.Context, id int) (Sale, error) {
			sale, err := current.Read(ctx, id)
			if errors.Is(err, dao.ErrNotFound) {
				return archive.Read(ctx, id)
			}
			return sale, err
		},
		Find: func(ctx context.Context, q dao.Query[Sale]) iter.Seq2[Sale, error] {
			return q.Apply(func(yield func(Sale, error) bool) {
				for _, source := range []dao.DAO[Sale, int]{archive, current} {
					for sale, err := range source.Find(ctx, dao.Query[Sale]{Where: q.Where}) {
						if !yield(sale, err) {
							return
						}
					}
				}
			})
		},
	})

	cents := attr.Of(func(s *Sale) *int { return &s.Cents })
	fmt.Println(sales.Read(ctx, 2))
	fmt.Println(dao.Collect(sales.Find(ctx, dao.Query[Sale]{OrderBy: []dao.Order[Sale]{dao.Desc(cents)}, Limit: 2})))
	// Output:
	// {2 50} <nil>
	// [{4 1200} {1 900}] <nil>
}
