package banking_test

import (
	"context"
	"fmt"
	"log/slog"
	"os"
	"strconv"
	"testing"
	"time"

	"github.com/tierkit/tierkit/dao"
	"github.com/tierkit/tierkit/dao/sqldao"
	"github.com/tierkit/tierkit/examples/banking"
	"github.com/tierkit/tierkit/facade"
	"github.com/tierkit/tierkit/facade/message"
	"github.com/tierkit/tierkit/internal/testkit/assert"
	"github.com/tierkit/tierkit/internal/testkit/proc"
	"github.com/tierkit/tierkit/internal/testkit/testdb"
)

const (
	processes = 3
	accounts  = 4 // in each ledger, numbered from 1
	opening   = 1_000_000_000
)

type side struct {
	*banking.Ledger
	db           *sqldao.DB
	arrangements dao.DAO[banking.Arrangement, int64]
	dedup        dao.DAO[facade.DedupRow, string]
}

func open(db *sqldao.DB) side {
	s := side{db: db,
		arrangements: assert.Must(sqldao.NewTable[banking.Arrangement, int64](db, "arrangements")),
		dedup:        assert.Must(sqldao.NewTable[facade.DedupRow, string](db, "facade_dedup")),
	}
	s.Ledger = assert.Must(banking.NewLedger(db, s.arrangements, s.dedup, assert.Must(sqldao.NewTable[message.Row, int64](db, "facade_messages")),
		message.WithLease(time.Second), message.WithConcurrency(3), message.WithLogger(slog.Default())))
	return s
}

// transfer returns the ledger that pays transfer n. One in five is to an
// arrangement that does not exist.
func transfer(n int) (payer int, t banking.Transfer) {
	return n % 2, banking.Transfer{From: int64(1 + n/2%accounts), To: int64(1 + n%(accounts+1)), Amount: int64(1 + n)}
}

// A child runs both outboxes, and pays its share of the transfers. After a kill
// it cannot know which it has paid, so it pays them all again.
func TestMain(m *testing.M) {
	if proc.Role() == "" {
		os.Exit(m.Run())
	}
	ctx := facade.ContextWithPrincipal(context.Background(), facade.Principal{ID: "1"})
	sides := [2]side{open(assert.Must(testdb.Dial(os.Args[1]))), open(assert.Must(testdb.Dial(os.Args[2])))}
	for i, s := range sides {
		go func() { panic(s.Outbox.Run(ctx, sides[1-i])) }()
	}
	go func() {
		for n := assert.Must(strconv.Atoi(os.Args[3])); n < assert.Must(strconv.Atoi(os.Args[4])); {
			payer, t := transfer(n)
			if _, err := banking.Pay.Call(facade.ContextWithIdempotencyKey(ctx, fmt.Sprint(n)), sides[payer], t); err != nil {
				slog.Warn("paying", "error", err)
				continue
			}
			n += processes
		}
	}()
	proc.AwaitParent()
}

func TestKillsNeitherMakeNorLoseMoney(t *testing.T) {
	for _, dialects := range [][2]string{{"sqlite", "sqlite"}, {"postgres", "mysql"}} {
		t.Run(dialects[0]+" and "+dialects[1], func(t *testing.T) {
			t.Parallel()
			ctx, transfers := t.Context(), proc.Scale(t, 1500)/10
			var (
				addresses [2]string
				sides     [2]side
				want, got [2][accounts]int64
			)
			for i, dialect := range dialects {
				addresses[i] = testdb.URL(t, dialect)
				s := open(testdb.Connect(t, addresses[i]))
				testdb.Exec(t, s.db, append(assert.Must(facade.Schema(dialect)), assert.Must(message.Schema(dialect))...)...)
				testdb.Exec(t, s.db, `CREATE TABLE arrangements (id {auto}, version BIGINT NOT NULL, party_id BIGINT NOT NULL,
					product_code {text} NOT NULL, balance BIGINT NOT NULL, credit_limit BIGINT NOT NULL)`)
				for a := range accounts {
					assert.Value(s.arrangements.Create(ctx, &banking.Arrangement{PartyID: 1, Balance: opening}))(t)
					want[i][a] = opening
				}
				sides[i] = s
			}
			steps := 0 // each leaves a row for deduplication
			for n := range transfers {
				if payer, tr := transfer(n); tr.To <= accounts {
					want[payer][tr.From-1] -= tr.Amount
					want[1-payer][tr.To-1] += tr.Amount
					steps += 2
				} else {
					steps += 3
				}
			}

			proc.Churn{
				Processes: processes, Total: steps, Kills: 6 + transfers/100,
				Start: func(i int) *proc.Process {
					return proc.Self(t, "bank", addresses[0], addresses[1], fmt.Sprint(i), fmt.Sprint(transfers))
				},
				Progress: func() (n int) {
					for _, s := range sides {
						n += assert.Must(dao.Count(ctx, s.dedup, dao.Cond[facade.DedupRow]{}))
					}
					return n
				},
			}.Run(t)
			for i, s := range sides {
				assert.Eventually(t, "the outbox is empty", func() bool { return assert.Must(s.Outbox.Stats(ctx)) == message.Stats{} })
				for a := range accounts {
					got[i][a] = assert.Must(sides[i].arrangements.Read(ctx, int64(1+a))).Balance
				}
			}
			assert.Equal(t, got, want, "balances")
		})
	}
}
