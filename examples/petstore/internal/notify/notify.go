// Package notify writes to customers about their orders. It subscribes to the
// order center's topics, so a checkout never waits for a mail server.
package notify

import (
	"context"
	"embed"
	"strings"
	"text/template"

	"golang.org/x/text/language"

	"github.com/tierkit/tierkit/dao"
	"github.com/tierkit/tierkit/examples/catalog"
	"github.com/tierkit/tierkit/examples/orders"
	"github.com/tierkit/tierkit/facade"
	"github.com/tierkit/tierkit/facade/message"
	"github.com/tierkit/tierkit/viewhelper"
)

// files has a file for each locale, with a template for each operation. The first
// line of a template is the subject.
//
//go:embed letters
var files embed.FS

// A Letter is a mail in plain text.
type Letter struct {
	ID       string // the same in every attempt to send it
	To       string
	Language language.Tag
	Subject  string
	Body     string
}

// A Sender delivers a letter. One that can never be delivered is a fault.Invalid.
type Sender func(context.Context, Letter) error

type mailOp = facade.Op[orders.Order, struct{}]

// slow keeps a mail from holding a transaction while the server takes its time.
var slow = facade.Transaction(dao.NotSupported)

var (
	opPlaced  = facade.NewOp[orders.Order, struct{}]("mail.placed", slow)
	opDecided = facade.NewOp[orders.Order, struct{}]("mail.decided", slow)
	opShipped = facade.NewOp[orders.Order, struct{}]("mail.shipped", slow)
)

// Subscribe has q keep the order center's events for the operations of [Register].
func Subscribe(q *message.Queue) {
	message.Subscribe(q, orders.TopicPlaced, opPlaced)
	message.Subscribe(q, orders.TopicDecided, opDecided)
	message.Subscribe(q, orders.TopicShipped, opShipped)
}

// Register adds to f the operations that write a letter, in the language in which
// the order was placed, and give it to send. An order with no email address gets none.
func Register(f *facade.Facade, send Sender) error {
	locales := catalog.Locales()
	matcher := language.NewMatcher(locales)
	letters := make([]*template.Template, len(locales))
	for i, locale := range locales {
		var err error
		letters[i], err = template.New("").Funcs(viewhelper.Funcs(locale, nil)).ParseFS(files, "letters/"+locale.String()+".txt")
		if err != nil {
			return err
		}
	}
	for name, op := range map[string]mailOp{"placed": opPlaced, "decided": opDecided, "shipped": opShipped} {
		op.Handle(f, func(ctx context.Context, o orders.Order) (none struct{}, err error) {
			if o.ShipTo.Email == "" {
				return none, nil
			}
			_, i, _ := matcher.Match(o.Locale)
			var text strings.Builder
			if err := letters[i].ExecuteTemplate(&text, name, o); err != nil {
				return none, err
			}
			l := Letter{To: o.ShipTo.Email, Language: locales[i]}
			l.ID, _ = facade.IdempotencyKeyFrom(facade.ContextWithDerivedKey(ctx, "mail"))
			l.Subject, l.Body, _ = strings.Cut(text.String(), "\n")
			return none, send(ctx, l)
		})
	}
	return nil
}
