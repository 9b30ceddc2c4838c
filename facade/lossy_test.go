package facade_test

import (
	"bytes"
	"context"
	"errors"
	"fmt"
	"io"
	"maps"
	"math/rand/v2"
	"net/http"
	"net/http/httptest"
	"sync"
	"sync/atomic"
	"testing"
	"time"

	"github.com/tierkit/tierkit/dao"
	"github.com/tierkit/tierkit/dao/sqldao"
	"github.com/tierkit/tierkit/delegate"
	"github.com/tierkit/tierkit/facade"
	"github.com/tierkit/tierkit/facade/remote"
	"github.com/tierkit/tierkit/internal/testkit/assert"
	"github.com/tierkit/tierkit/internal/testkit/testdb"
	"github.com/tierkit/tierkit/locator"
)

// The things that a lossyProxy does to a request.
const (
	dropRequest = iota
	dropReply
	cutReply
	abandon   // hangs up on both sides while the operation may be running
	delay     // delivers it late
	straggle  // answers 504, and delivers it later, perhaps after the retry
	duplicate // delivers it to two servers at once
	mishaps
)

// A lossyProxy stands before some servers, and mistreats half of the requests.
type lossyProxy struct {
	servers   []string
	transport http.Transport
	strays    sync.WaitGroup
	counts    [mishaps]atomic.Int32

	mu   sync.Mutex
	rand *rand.Rand
}

func (p *lossyProxy) ServeHTTP(w http.ResponseWriter, r *http.Request) {
	p.mu.Lock()
	mishap, server := p.rand.IntN(2*mishaps), p.rand.IntN(len(p.servers))
	pause := time.Duration(p.rand.IntN(10_000)) * time.Microsecond
	p.mu.Unlock()
	if mishap < mishaps {
		p.counts[mishap].Add(1)
	}
	body, _ := io.ReadAll(r.Body)
	path, header := r.URL.Path, r.Header.Clone()
	forward := func(ctx context.Context, server int, w http.ResponseWriter) {
		req := assert.Must(http.NewRequestWithContext(ctx, http.MethodPost, p.servers[server%len(p.servers)]+path, bytes.NewReader(body)))
		req.Header = header
		resp, err := p.transport.RoundTrip(req)
		if err != nil {
			w.WriteHeader(http.StatusBadGateway)
			return
		}
		defer resp.Body.Close()
		maps.Copy(w.Header(), resp.Header)
		w.WriteHeader(resp.StatusCode)
		_, _ = io.Copy(w, resp.Body)
	}

	ctx, nowhere := context.Background(), httptest.NewRecorder()
	switch mishap {
	case dropRequest:
		panic(http.ErrAbortHandler)
	case dropReply:
		forward(ctx, server, nowhere)
		panic(http.ErrAbortHandler)
	case cutReply:
		forward(ctx, server, nowhere)
		maps.Copy(w.Header(), nowhere.Header())
		w.WriteHeader(nowhere.Code)
		_, _ = w.Write(nowhere.Body.Next(nowhere.Body.Len() / 2))
		_ = http.NewResponseController(w).Flush()
		panic(http.ErrAbortHandler)
	case abandon:
		ctx, cancel := context.WithTimeout(ctx, pause)
		defer cancel()
		forward(ctx, server, nowhere)
		panic(http.ErrAbortHandler)
	case straggle:
		p.strays.Go(func() { time.Sleep(pause); forward(ctx, server, nowhere) })
		w.WriteHeader(http.StatusGatewayTimeout)
		return
	case delay:
		time.Sleep(pause)
	case duplicate:
		p.strays.Go(func() { forward(ctx, server+1, nowhere) })
	}
	forward(ctx, server, w)
}

type payment struct{ Number, From, To, Amount int }

// pay moves money and returns the number of its entry. It locks the lower account
// first, so that payments do not deadlock.
func pay(db *sqldao.DB, s store) func(context.Context, payment) (int64, error) {
	return func(ctx context.Context, p payment) (int64, error) {
		change := map[int]int{p.From: -p.Amount, p.To: p.Amount}
		for _, id := range []int{min(p.From, p.To), max(p.From, p.To)} {
			if _, err := db.Exec(ctx, "UPDATE accounts SET balance = balance + ? WHERE id = ?", change[id], id); err != nil {
				return 0, err
			}
		}
		return s.write(ctx, fmt.Sprint(p.Number))
	}
}

func TestThousandTransfersThroughALossyProxyTakeEffectOnce(t *testing.T) {
	const transfers, accounts, workers = 1000, 20, 8
	transfer := facade.NewOp[payment, int64]("bank.transfer", facade.Deduplicated(), facade.Authenticated())

	for _, dialect := range []string{"sqlite", "postgres"} {
		t.Run(dialect, func(t *testing.T) {
			t.Parallel()
			url := testdb.URL(t, dialect)
			proxy := &lossyProxy{rand: rand.New(rand.NewPCG(1, 2)), transport: http.Transport{MaxIdleConnsPerHost: 2 * workers}}
			var db *sqldao.DB
			var s store
			var servers []*httptest.Server
			for range 2 {
				db = testdb.Connect(t, url)
				s = sqlStore(t, db)
				f := s.facade()
				transfer.Handle(f, pay(db, s))
				server := httptest.NewServer(remote.NewHandler(f, remote.WithAuthenticator(signer.Authenticate)))
				defer server.Close()
				servers, proxy.servers = append(servers, server), append(proxy.servers, server.URL)
			}
			migrate(t, db)
			testdb.Exec(t, db, "CREATE TABLE accounts (id INTEGER PRIMARY KEY, balance BIGINT NOT NULL)")
			for id := range accounts {
				assert.Must(db.Exec(t.Context(), "INSERT INTO accounts VALUES (?, 0)", id))
			}
			front := httptest.NewServer(proxy)
			defer front.Close()

			var unknown atomic.Int32
			services := locator.Discover("bank", locator.Fixed(front.URL), func(addr string) (facade.Caller, error) {
				return remote.NewClient(addr, remote.WithCredentials(signer.Sign))
			})
			call := delegate.Op(delegate.New[facade.Caller](services, "bank",
				delegate.WithAttempts(100), delegate.WithBackoff(time.Millisecond, 5*time.Millisecond), delegate.WithBreaker(0, 0),
				delegate.WithObserver(delegate.Observer{Attempt: func(_ context.Context, a delegate.Attempt) {
					if errors.Is(a.Err, facade.ErrOutcomeUnknown) {
						unknown.Add(1)
					}
				}})), transfer)

			var payments [transfers]payment
			var balances [accounts]int
			random := rand.New(rand.NewPCG(3, 4))
			for i := range payments {
				p := payment{Number: i, From: random.IntN(accounts), Amount: 1 + random.IntN(1000)}
				p.To = (p.From + 1 + random.IntN(accounts-1)) % accounts
				payments[i] = p
				balances[p.From] -= p.Amount
				balances[p.To] += p.Amount
			}
			var receipts [transfers]int64
			parallel(workers, func(worker int) {
				for i := worker; i < transfers; i += workers {
					var err error
					receipts[i], err = call(as(t.Context(), fmt.Sprint("user", payments[i].From)), payments[i])
					assert.Is(t, err, nil)
				}
			})
			// Let everything that is still on its way land.
			front.Close()
			proxy.strays.Wait()
			for _, server := range servers {
				server.Close()
			}

			entries := map[int64]string{}
			for _, e := range all(s.entries) {
				entries[e.ID] = e.Text
			}
			assert.Equal(t, len(entries), transfers, "entries")
			for i, receipt := range receipts {
				assert.Equal(t, entries[receipt], fmt.Sprint(i), "the entry of the receipt")
			}
			got := assert.Must(dao.Collect(sqldao.Select[int](t.Context(), db, "SELECT balance FROM accounts ORDER BY id")))
			assert.Equal(t, [accounts]int(got), balances, "balances")

			var counts [mishaps]int32
			for i := range counts {
				if counts[i] = proxy.counts[i].Load(); counts[i] < 50 {
					t.Errorf("mishap %d happened only %d times", i, counts[i])
				}
			}
			t.Logf("mishaps of each sort: %v; attempts with an unknown outcome: %d", counts, unknown.Load())
		})
	}
}
