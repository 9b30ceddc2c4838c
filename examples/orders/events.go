package orders

import (
	"context"
	"fmt"

	"github.com/tierkit/tierkit/facade/message"
)

// The topics of a Center; see [Center.Publishing]. Each event is the order as its
// transaction left it, and the events of one order arrive in sequence.
var (
	// TopicPlaced has every new order.
	TopicPlaced = message.NewTopic[Order]("orders.placed")

	// TopicDecided has the orders that an administrator approves or denies.
	TopicDecided = message.NewTopic[Order]("orders.decided")

	// TopicShipped has an order each time that some of its lines ship.
	TopicShipped = message.NewTopic[Order]("orders.shipped")
)

// Publishing returns a Center like c that publishes its events to q, in the
// transactions that cause them. q must be in the center's database.
func (c *Center) Publishing(q *message.Queue) *Center {
	publishing := *c
	publishing.events = q
	return &publishing
}

// progress is how far an order has come. It is zero before the order is placed.
type progress struct {
	status  Status
	shipped int // lines
}

func (o orderRow) progress() progress {
	p := progress{status: o.Status}
	for _, l := range o.Lines {
		if l.State == shipped {
			p.shipped++
		}
	}
	return p
}

// publish tells what has happened to o since it was at before.
func (c *Center) publish(ctx context.Context, before progress, o orderRow) error {
	now := o.progress()
	if c.events == nil || now == before {
		return nil
	}
	var topics []message.Topic[Order]
	switch before.status {
	case "":
		topics = append(topics, TopicPlaced)
	case Pending:
		topics = append(topics, TopicDecided)
	}
	if now.shipped > before.shipped {
		topics = append(topics, TopicShipped)
	}
	event, err := o.order()
	if err != nil {
		return err
	}
	for _, topic := range topics {
		if err := topic.Publish(ctx, c.events, event, message.InOrder(fmt.Sprint("order/", o.ID))); err != nil {
			return err
		}
	}
	return nil
}
