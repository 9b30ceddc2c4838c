// Package banking shows a composite transfer object, business rule objects, and
// a transaction over two data sources.
//
// A party, its arrangements and their products are stored apart, and know each
// other only by key. [Bank.Portfolio] assembles as much of them as the caller
// asks for. [Bank.Withdraw] combines small rules into the one that guards a
// withdrawal: owner, and (enough balance or enough credit). A [Ledger] moves
// money to another database by messages, in place of a two-phase commit.
//
// The package is an example to read and copy from. Amounts are in cents.
package banking

import (
	"context"
	"maps"
	"slices"

	"github.com/tierkit/tierkit/dao"
	"github.com/tierkit/tierkit/transfer"
	"github.com/tierkit/tierkit/transfer/attr"
)

// A Party is a customer of the bank.
type Party struct {
	ID   int64  `db:"id,key,auto" json:"id"`
	Name string `db:"name" json:"name"`
}

// A Product is a kind of [Arrangement], such as a savings account.
type Product struct {
	Code string `db:"code,key" json:"code"`
	Name string `db:"name" json:"name"`
}

// An Arrangement is an account that a [Party] holds.
type Arrangement struct {
	ID          int64  `db:"id,key,auto" json:"id"`
	Version     int64  `db:"version,version" json:"-"`
	PartyID     int64  `db:"party_id" json:"-"`
	ProductCode string `db:"product_code" json:"productCode"`
	Balance     int64  `db:"balance" json:"balance"`
	CreditLimit int64  `db:"credit_limit" json:"creditLimit"` // how far the balance may fall below zero

	Product *Product `db:"-" json:"product,omitempty"` // set in a Portfolio that includes it
}

// A Portfolio is the composite transfer object: a party with its arrangements.
type Portfolio struct {
	Party
	Arrangements transfer.List[Arrangement] `json:"arrangements,omitzero"`
}

// A Bank serves parties and their arrangements. It is safe for concurrent use.
type Bank struct {
	parties      dao.DAO[Party, int64]
	arrangements dao.DAO[Arrangement, int64]
	portfolios   *transfer.Assembler[Portfolio]
}

var (
	arrangementID = attr.Of(func(a *Arrangement) *int64 { return &a.ID })
	holder        = attr.Of(func(a *Arrangement) *int64 { return &a.PartyID })
)

// New returns a Bank. Each DAO may belong to a store of its own.
func New(parties dao.DAO[Party, int64], arrangements dao.DAO[Arrangement, int64], products dao.DAO[Product, string]) (*Bank, error) {
	byCode := transfer.NewSource(func(ctx context.Context, codes []string) ([]Product, error) {
		found, err := dao.ReadAll(ctx, products, codes)
		return slices.Collect(maps.Values(found)), err
	}, func(p Product) string { return p.Code })

	product := transfer.One("product", byCode,
		func(a Arrangement) string { return a.ProductCode },
		func(a *Arrangement, p Product) { a.Product = &p })

	byHolder := transfer.NewSource(func(ctx context.Context, ids []int64) ([]Arrangement, error) {
		return dao.Collect(arrangements.Find(ctx, dao.Query[Arrangement]{
			Where:   dao.In(holder, ids...),
			OrderBy: []dao.Order[Arrangement]{dao.Asc(arrangementID)},
		}))
	}, func(a Arrangement) int64 { return a.PartyID }, product)

	portfolios, err := transfer.NewAssembler(transfer.Many("arrangements", byHolder,
		func(p Portfolio) int64 { return p.ID },
		func(p *Portfolio, held []Arrangement) { p.Arrangements = transfer.NewList(held...) }))
	if err != nil {
		return nil, err
	}
	return &Bank{parties, arrangements, portfolios}, nil
}

// Portfolio returns a party with what include names: "arrangements" or
// "arrangements.product". Each level costs one query.
func (b *Bank) Portfolio(ctx context.Context, partyID int64, include ...string) (Portfolio, error) {
	party, err := b.parties.Read(ctx, partyID)
	if err != nil {
		return Portfolio{}, err
	}
	assembled, err := b.portfolios.Assemble(ctx, []Portfolio{{Party: party}}, include...)
	if err != nil {
		return Portfolio{}, err
	}
	return assembled[0], nil
}
