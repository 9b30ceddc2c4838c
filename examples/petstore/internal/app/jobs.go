package app

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"log/slog"
	"strings"
	"time"

	"github.com/tierkit/tierkit/dao"
	"github.com/tierkit/tierkit/examples/petstore/internal/notify"
	"github.com/tierkit/tierkit/facade"
	"github.com/tierkit/tierkit/facade/message"
	"github.com/tierkit/tierkit/facade/message/jetstream"
	"github.com/tierkit/tierkit/facade/message/rabbitmq"
)

// DefaultFrom is the sender of mail, unless [Config] names one.
const DefaultFrom = "Pet Store <petstore@localhost>"

var opSweep = facade.NewOp[time.Time, struct{}]("store.sweep", facade.Transaction(dao.NotSupported))

// jobs returns the operations that messages call, and tells the queue when. It has
// no others, since whoever can write to a broker can call them all.
func (b *business) jobs(logger *slog.Logger, c Config) (*facade.Facade, error) {
	f := b.newFacade()
	opSweep.Handle(f, b.sweep)
	if err := message.Schedule(b.queue, "@every 5m", opSweep); err != nil {
		return nil, err
	}
	notify.Subscribe(b.queue)
	if c.Role == RoleStorefront && c.SMTP == "" {
		return f, nil // the mail is left to the order centers
	}
	send, err := c.sender(logger)
	if err != nil {
		return nil, err
	}
	return f, notify.Register(f, send)
}

// sweep deletes expired sessions, attempts to sign on and keys.
func (b *business) sweep(ctx context.Context, _ time.Time) (struct{}, error) {
	_, err := facade.Sweep(ctx, b.keys)
	return struct{}{}, errors.Join(err, b.shop.Sweep(ctx))
}

// sender returns what the flag -smtp asks for. It does not connect.
func (c Config) sender(logger *slog.Logger) (notify.Sender, error) {
	if c.SMTP == "" {
		return notify.Log(logger), nil
	}
	send, err := notify.SMTP(c.SMTP, cmp.Or(c.From, DefaultFrom))
	if err != nil {
		return nil, fmt.Errorf("-smtp: %w", err)
	}
	return send, nil
}

// broker returns what the flag -broker names, or nil. It does not connect.
func (c Config) broker() (b message.Broker, err error) {
	const service = "store" // one for all roles, since they share a table
	system := cmp.Or(c.System, "petstore")
	switch scheme, _, _ := strings.Cut(c.Broker, "://"); {
	case c.Broker == "":
	case scheme == "nats" || scheme == "tls":
		b, err = jetstream.Open(c.Broker, system, service)
	case scheme == "amqp" || scheme == "amqps":
		b, err = rabbitmq.Open(c.Broker, system, service)
	default: // the URL may hold a password
		err = errors.New("give a nats:// or amqp:// URL")
	}
	if err != nil {
		return nil, fmt.Errorf("-broker: %w", err)
	}
	return b, nil
}

// checkJobs reports a bad -smtp or -broker.
func (c Config) checkJobs() error {
	if _, err := c.sender(nil); err != nil {
		return err
	}
	b, err := c.broker()
	if b == nil {
		return err
	}
	return b.Close()
}
