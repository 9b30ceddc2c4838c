package sqldao

import (
	"context"
	"database/sql"
	"errors"
	"fmt"
	"slices"
	"sort"
	"sync"
	"sync/atomic"
	"time"

	"github.com/tierkit/tierkit/internal/data/lag"
)

// WithReplicas gives a PostgreSQL or MySQL database replicas, which take turns to
// run the transactions that declare [dao.MayLag]. All else goes to the primary.
// Each replica is one server, given as a DSN for the primary's package, or as a
// pool. It need not be up yet, and [DB.Close] closes it.
//
// A replica is used only while it is known to hold all that the primary had
// committed maxLag ago. One that is further behind, or down, is passed over; with
// none left, the primary runs the transaction. So it does for a serializable one,
// and for one whose result a cache of this module is waiting for.
//
// From the first such transaction until Close, a goroutine compares each replica's
// position in the log with the primary's, every second, or four times in maxLag
// if that is more often. That takes no privilege, and no agreement of clocks. It
// takes physical replication on PostgreSQL, and gtid_mode=ON on MySQL. If the
// primary is down, replicas serve for maxLag more. A comparison that fails is
// reported to [WithObserver], as a statement of [KindControl].
func WithReplicas[R string | *sql.DB](maxLag time.Duration, replicas ...R) Option {
	return Option{func(db *DB) error {
		switch {
		case db.server.Position == "":
			return errors.New("only a DB from package postgres or mysql can have replicas")
		case maxLag <= 0:
			return errors.New("the lag allowed to replicas must be positive")
		}
		for _, given := range replicas {
			r := &replica{db: db, number: len(db.replicas.all) + 1, maxLag: maxLag}
			if err := r.open(given); err != nil {
				return fmt.Errorf("replica %d: %w", r.number, err)
			}
			db.replicas.all = append(db.replicas.all, r)
		}
		return nil
	}}
}

// replicaPatience is how long a replica may take to begin a transaction, and
// either server to say where it is in the log.
const replicaPatience = 2 * time.Second

// A replicaSet is the replicas of a DB.
type replicaSet struct {
	all  []*replica
	turn atomic.Uint32

	start     sync.Once
	ready     chan struct{} // closed once a replica is usable, or each has been tried
	stop      context.CancelFunc
	following sync.WaitGroup
}

// A replica is one server that follows the primary.
type replica struct {
	db     *DB
	number int
	maxLag time.Duration
	pool   *pool
	opened bool // the pool was made from a DSN

	usableUntil atomic.Pointer[time.Time] // nil while it is down

	// marks are the positions that the primary has had in the last maxLag, oldest
	// first. Only follow uses them.
	marks []mark
}

// A mark is a position in the primary's log that covers every commit before a time.
type mark struct {
	position string
	time     time.Time
}

func (r *replica) open(given any) error {
	switch given := given.(type) {
	case string:
		if given == "" {
			return errors.New("the DSN is empty")
		}
		conns, err := r.db.server.OpenReplica(given)
		r.pool, r.opened = newPool(r.db, conns), true
		return err
	case *sql.DB:
		if given == nil {
			return errors.New("the *sql.DB is nil")
		}
		r.pool = newPool(r.db, given)
		r.pool.vetting = newVetting()
	}
	return nil
}

// begin begins a transaction on a replica, or returns nil if the primary must run it.
func (s *replicaSet) begin(ctx context.Context, opts sql.TxOptions) *tx {
	for _, r := range s.choose(ctx, opts) {
		if t := r.begin(ctx, opts); t != nil {
			return t
		}
	}
	return nil
}

func (r *replica) begin(ctx context.Context, opts sql.TxOptions) *tx {
	brief, cancel := briefly(ctx)
	defer cancel()
	t, err := r.pool.begin(brief, opts)
	if err == nil {
		// A pipe has kept its BEGIN back, and so has not shown that the replica answers.
		if _, err = t.session(brief).unpiped(); err != nil {
			t.release()
		}
	}
	if err == nil {
		return t
	}
	// A caller in a hurry proves nothing about the replica.
	if _, hurried := ctx.Deadline(); ctx.Err() == nil && (brief.Err() == nil || !hurried) {
		r.usableUntil.Store(nil)
	}
	return nil
}

// choose returns the replicas that may run a transaction, in the order to try them.
func (s *replicaSet) choose(ctx context.Context, opts sql.TxOptions) []*replica {
	// A standby of PostgreSQL refuses to be serializable, and no replica really is.
	if len(s.all) == 0 || !opts.ReadOnly || opts.Isolation > sql.LevelSnapshot || !lag.Declared(ctx) || lag.Forbidden(ctx) {
		return nil
	}
	s.start.Do(s.follow)
	select {
	case <-s.ready:
	default:
		wait, cancel := briefly(ctx)
		defer cancel()
		select {
		case <-s.ready:
		case <-wait.Done():
		}
	}
	usable := slices.DeleteFunc(slices.Clone(s.all), func(r *replica) bool { return !r.usable() })
	if len(usable) < 2 {
		return usable
	}
	first := s.turn.Add(1) % uint32(len(usable))
	return slices.Concat(usable[first:], usable[:first])
}

// briefly returns a context for a wait on a replica, which leaves most of the
// caller's time to the primary.
func briefly(ctx context.Context) (context.Context, context.CancelFunc) {
	limit := replicaPatience
	if deadline, ok := ctx.Deadline(); ok {
		limit = min(limit, time.Until(deadline)/3)
	}
	return context.WithTimeout(ctx, limit)
}

// follow starts a goroutine for each replica.
func (s *replicaSet) follow() {
	var ctx context.Context
	ctx, s.stop = context.WithCancel(context.Background())
	s.ready = make(chan struct{})
	ready := sync.OnceFunc(func() { close(s.ready) })
	var tried atomic.Int32
	for _, r := range s.all {
		s.following.Go(func() {
			tick := time.NewTicker(min(max(r.maxLag/4, 10*time.Millisecond), time.Second))
			defer tick.Stop()
			r.compare(ctx)
			if int(tried.Add(1)) == len(s.all) || r.usable() {
				ready()
			}
			for {
				select {
				case <-tick.C:
					r.compare(ctx)
				case <-ctx.Done():
					return
				}
			}
		})
	}
}

func (s *replicaSet) close() error {
	s.start.Do(func() {
		s.stop, s.ready = func() {}, make(chan struct{})
		close(s.ready)
	})
	s.stop()
	s.following.Wait()
	var errs []error
	for _, r := range s.all {
		r.usableUntil.Store(nil)
		errs = append(errs, r.pool.sql.Close())
	}
	return errors.Join(errs...)
}

// abandon closes the pools that were made for a DB that could not be.
func (s *replicaSet) abandon() {
	for _, r := range s.all {
		if r.opened {
			r.pool.sql.Close()
		}
	}
}

func (r *replica) usable() bool {
	until := r.usableUntil.Load()
	return until != nil && time.Now().Before(*until)
}

// compare takes a new mark from the primary, and finds the latest that the
// replica has reached.
func (r *replica) compare(ctx context.Context) {
	now := time.Now()
	r.marks = slices.DeleteFunc(r.marks, func(m mark) bool { return now.Sub(m.time) > r.maxLag })
	var position sql.NullString
	if r.ask(ctx, r.db.SQL(), &position, r.db.server.Position) {
		if position.Valid {
			r.marks = append(r.marks, mark{position.String, now})
		} else {
			r.report(ctx, r.db.server.Position, now, errors.New("the primary keeps no position to compare; "+r.db.server.NoPosition))
		}
	}
	up := true
	reached := func(i int) bool {
		var yes sql.NullBool
		up = up && r.ask(ctx, r.pool.sql, &yes, r.db.server.Reached, r.marks[i].position)
		return yes.Bool
	}
	n := len(r.marks)
	if n > 0 && !reached(n-1) {
		n = sort.Search(n-1, func(i int) bool { return !reached(i) })
	}
	if n == 0 || !up {
		r.usableUntil.Store(nil)
		return
	}
	r.marks = r.marks[n-1:]
	r.usableUntil.Store(new(r.marks[0].time.Add(r.maxLag)))
}

// ask runs a query for one value, and reports whether that worked.
func (r *replica) ask(ctx context.Context, pool *sql.DB, value any, query string, args ...any) bool {
	start := time.Now()
	brief, cancel := briefly(ctx)
	defer cancel()
	err := pool.QueryRowContext(brief, query, args...).Scan(value)
	if err != nil && ctx.Err() == nil {
		r.report(ctx, query, start, r.db.translate(brief, err, false))
	}
	return err == nil
}

func (r *replica) report(ctx context.Context, query string, start time.Time, err error) {
	r.db.report(ctx, Statement{Kind: KindControl, SQL: query, Start: start, Err: fmt.Errorf("following replica %d: %w", r.number, err)})
}
