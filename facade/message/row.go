package message

import (
	"embed"
	"encoding/binary"
	"encoding/json"
	"fmt"
	"time"

	"github.com/tierkit/tierkit/dao"
	"github.com/tierkit/tierkit/facade"
	"github.com/tierkit/tierkit/facade/internal/tables"
	"github.com/tierkit/tierkit/transfer/attr"
	"github.com/tierkit/tierkit/transfer/fault"
)

// The states of a message, and the files that move it between them:
//
//	without a key:                 ready ─▶ running ─▶ (deleted)
//	with one:     new ─▶ behind ─▶ ready ─▶ running ─▶ done ─▶ (deleted)
//	after a failure:                        running ─▶ ready, or dead
//
// A sender only inserts (send.go). A worker (worker.go) goes in rounds, each one
// transaction (round.go): it records the outcomes of the messages that it has
// finished, passes the turn within keys (order.go), and claims ready messages
// (claim.go). A claim lasts for a lease, which the worker renews. Each claimed
// message is a job, run by a goroutine of its own (job.go). With a broker, the
// job is to relay it (broker.go), and messages also come in (consume.go).
//
// Only messages that may run are ready, so a claim reads the front of one index
// however many others wait.
const (
	stateNew     = "new"     // has a key, and no worker has looked at it
	stateBehind  = "behind"  // waits for its turn
	stateReady   = "ready"   // may run from NextAt
	stateRunning = "running" // claimed by Worker until NextAt
	stateDone    = "done"    // has run, but has not passed on its turn
	stateDead    = "dead"    // failed for good at NextAt, and keeps its turn
)

// The states of the rows that are not messages. Their IDs come from [fixedID].
const (
	stateSchedule     = "schedule"     // NextAt is the next tick of Operation
	stateSubscription = "subscription" // Operation takes Topic, or without one its own messages from a broker
	stateLock         = "lock"         // see [round.lockTurns]
)

// rowFormat is the version of the rows that this package writes.
const rowFormat = 1

// A Row is a stored message. Applications name the type to make a DAO for
// [NewQueue], read the rows that [Queue.Dead] returns, and otherwise leave them
// alone. Rows with a negative ID are not messages, but the queue's own records
// of schedules, subscriptions and the like.
type Row struct {
	ID        int64     `db:"id,key,auto"`
	Format    int       `db:"format"`     // 1; a row of a later format is left to a later version
	MessageID string    `db:"message_id"` // the idempotency key of every attempt
	Topic     string    `db:"topic"`      // empty unless it was published
	Operation string    `db:"operation"`  // empty until an event is copied for each subscriber
	Key       *string   `db:"order_key"`  // see InOrder
	Headers   []byte    `db:"headers"`    // JSON: the principal, and the headers of a Step
	Body      []byte    `db:"body"`       // JSON: the operation's input
	DueAt     time.Time `db:"due_at"`     // when it was sent, or the time given to At
	Relayed   bool      `db:"relayed"`    // it is on its way to a broker
	State     string    `db:"state"`
	Waits     bool      `db:"waits"`   // its key has not given it its turn
	NextAt    time.Time `db:"next_at"` // of the next attempt; for a dead message, when it died
	Worker    int64     `db:"worker"`  // the random number of the worker that has it, or 0
	Attempts  int       `db:"attempts"`
	Error     string    `db:"last_error"` // of the last attempt; not fit to show to customers
}

var (
	rowID        = attr.Of(func(r *Row) *int64 { return &r.ID })
	rowVersion   = attr.Of(func(r *Row) *int { return &r.Format })
	rowTopic     = attr.Of(func(r *Row) *string { return &r.Topic })
	rowOperation = attr.Of(func(r *Row) *string { return &r.Operation })
	rowKey       = attr.Of(func(r *Row) **string { return &r.Key })
	rowDue       = attr.Of(func(r *Row) *time.Time { return &r.DueAt })
	rowRelayed   = attr.Of(func(r *Row) *bool { return &r.Relayed })
	rowState     = attr.Of(func(r *Row) *string { return &r.State })
	rowWaits     = attr.Of(func(r *Row) *bool { return &r.Waits })
	rowNext      = attr.Of(func(r *Row) *time.Time { return &r.NextAt })
	rowWorker    = attr.Of(func(r *Row) *int64 { return &r.Worker })
	rowAttempts  = attr.Of(func(r *Row) *int { return &r.Attempts })
	rowError     = attr.Of(func(r *Row) *string { return &r.Error })
)

//go:embed schema/*.sql
var schemas embed.FS

// Schema returns the SQL statements that create the table facade_messages, for
// [Row], unless it exists. The dialect is "sqlite", "postgres" or "mysql". Run
// the statements in order, or copy them into a migration from this package's
// schema folder.
//
// Another store needs no constraint but the key. For thousands of messages give
// it two indexes: on State and NextAt, and on Key and Waits.
func Schema(dialect string) ([]string, error) { return tables.Schema("message", schemas, dialect) }

// headers is the content of Row.Headers.
type headers struct {
	Principal facade.Principal  `json:"principal,omitzero"`
	Extra     map[string]string `json:"extra,omitempty"` // Step.Headers

	// Deduplicated is the operation's declaration, for a worker that lacks it.
	Deduplicated bool `json:"deduplicated,omitempty"`

	// Refused says why an event from a broker must never run.
	Refused string `json:"refused,omitempty"`
}

func (h headers) encode() []byte {
	data, _ := json.Marshal(h) // strings and booleans always encode
	return data
}

func (r *Row) headers() (h headers, err error) {
	if err := json.Unmarshal(r.Headers, &h); err != nil {
		return headers{}, invalid("the row's headers cannot be decoded: %v", err)
	}
	return h, nil
}

// name returns the operation that r is for, or else its topic.
func (r *Row) name() string {
	if r.Operation != "" {
		return r.Operation
	}
	return r.Topic
}

// line makes r wait for its turn within key, or makes it ready if key is empty.
func (r *Row) line(key string) {
	r.State = stateReady
	if key != "" {
		r.State, r.Key, r.Waits = stateNew, &key, true
	}
}

// record returns a row that is not a message, with the ID that its state and
// name always have.
func record(state string, name ...string) Row {
	now := clock()
	return Row{ID: fixedID(state, name...), Format: rowFormat, State: state, Headers: []byte("{}"), Body: []byte("null"), DueAt: now, NextAt: now}
}

// fixedID returns a negative hash. The primary key then keeps two workers from
// storing the same record, and it is the one constraint that every store has.
func fixedID(state string, name ...string) int64 {
	sum := tables.Sum(append([]string{"record/1", state}, name...)...)
	return -1 - int64(binary.BigEndian.Uint64(sum[:])>>2)
}

// earliest selects the first n rows in a state that meet cs, along the index.
func earliest(state string, n int, cs ...dao.Cond[Row]) dao.Query[Row] {
	return dao.Query[Row]{Where: dao.And(append(cs, dao.Eq(rowState, state))...), OrderBy: []dao.Order[Row]{dao.Asc(rowNext)}, Limit: n}
}

// clock returns the present time as every store keeps it.
func clock() time.Time { return time.Now().UTC().Truncate(time.Microsecond) }

func invalid(format string, args ...any) error {
	return fault.New(fault.Invalid, "bad_message", fmt.Sprintf(format, args...))
}
