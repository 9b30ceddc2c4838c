package admin

import (
	"cmp"
	"context"
	"fmt"
	"log/slog"
	"net/http"
	"strconv"
	"strings"
	"time"

	"github.com/bojanz/currency"

	"github.com/tierkit/tierkit/examples/orders"
	"github.com/tierkit/tierkit/facade"
	"github.com/tierkit/tierkit/facade/remote"
	"github.com/tierkit/tierkit/transfer/fault"
)

const (
	maxRequestBytes = 1 << 20
	maxOrders       = 100_000 // in one response
	maxOrderBytes   = 1000    // with the longest user name, escaped

	dateLayout = "1/2/2006" // which also reads 01/02/2006
)

// NewXMLHandler returns the adapter that turns Request documents into calls to
// center, for the clients that authenticate accepts.
func NewXMLHandler(center *orders.Admin, authenticate func(*http.Request) (facade.Principal, error), logger *slog.Logger) http.Handler {
	return http.MaxBytesHandler(remote.NewXMLHandler(adapter{center}.serve, failure,
		remote.WithAuthenticator(authenticate),
		remote.WithChallenge(`Basic realm="petstore", charset="UTF-8"`),
		remote.WithMaxBytes(maxOrders*maxOrderBytes),
		remote.WithLogger(logger),
	), maxRequestBytes)
}

func failure(err *fault.Error) response { return response{Error: err.Error()} }

func invalid(format string, args ...any) error {
	return fault.New(fault.Invalid, "invalid_request", fmt.Sprintf(format, args...))
}

// keyword returns t as a type, a status or a currency is spelled.
func keyword(t text) string { return strings.ToUpper(string(t)) }

type adapter struct{ center *orders.Admin }

func (a adapter) serve(ctx context.Context, in request) (out response, err error) {
	// To skip a misspelled <Order> or <Currency> would answer another question.
	if len(in.Unknown) > 0 {
		return out, invalid("a <Request> has no <%.64s>", in.Unknown[0].Local)
	}
	switch out.Type = keyword(in.Type); out.Type {
	case "GETORDERS":
		err = a.getOrders(ctx, in, &out)
	case "UPDATESTATUS":
		err = a.updateStatus(ctx, in, &out)
	case "REVENUE", "ORDERS":
		err = a.report(ctx, in, &out)
	default:
		err = invalid("<Type> is %.64q, and must be GETORDERS, UPDATESTATUS, REVENUE or ORDERS", in.Type)
	}
	return out, err
}

func (a adapter) getOrders(ctx context.Context, in request, out *response) error {
	out.Status = keyword(in.Status)
	for o, err := range Orders(ctx, a.center, orders.Status(out.Status)) {
		if err != nil {
			return err
		}
		if len(out.Orders) == maxOrders {
			return invalid("more than %d orders are %s; download them from /admin/orders.csv", maxOrders, out.Status)
		}
		total := amount{o.Total.CurrencyCode(), o.Total.Number()}
		out.Orders = append(out.Orders, order{o.ID, o.UserID, o.Placed.Format(dateLayout), total, o.Status})
	}
	out.TotalCount = strconv.Itoa(len(out.Orders))
	return nil
}

// updateStatus makes one call, so that all the orders change or none does.
func (a adapter) updateStatus(ctx context.Context, in request, out *response) error {
	if len(in.Orders) == 0 {
		return invalid("UPDATESTATUS needs an <Order>")
	}
	var decisions []orders.Decision
	for _, o := range in.Orders {
		id, err := strconv.ParseInt(string(o.ID), 10, 64)
		if err != nil {
			return invalid("<OrderId> is %.64q, and must be the number of an order", o.ID)
		}
		status := orders.Status(keyword(o.Status))
		if status != orders.Approved && status != orders.Denied {
			return invalid("<OrderStatus> of order %d is %.64q, and must be APPROVED or DENIED", id, o.Status)
		}
		decisions = append(decisions, orders.Decision{OrderID: id, Status: status})
	}
	out.Status = "SUCCESS"
	return a.center.Decide(ctx, decisions...)
}

func (a adapter) report(ctx context.Context, in request, out *response) error {
	start, err1 := parseDate("Start", in.Start)
	end, err2 := parseDate("End", in.End)
	if err := cmp.Or(err1, err2); err != nil {
		return err
	}
	out.Start, out.End, out.ReqCategory = string(in.Start), string(in.End), string(in.ReqCategory)
	value := func(f orders.Figure) string { return strconv.FormatInt(f.Quantity, 10) }
	if out.Type == "REVENUE" {
		if out.Currency = cmp.Or(keyword(in.Currency), "USD"); !currency.IsValid(out.Currency) {
			return invalid("<Currency> is %.64q, and must be a currency's code, such as JPY", in.Currency)
		}
		value = func(f orders.Figure) string { return f.RevenueIn(out.Currency).Number() }
	}
	report, err := Sales(ctx, a.center, start, end, out.ReqCategory)
	if err != nil {
		return err
	}
	figures := &out.Categories
	if out.ReqCategory != "" {
		figures = &out.Items
	}
	for f := range report.Figures.Values() {
		if out.Type == "ORDERS" || !f.RevenueIn(out.Currency).IsZero() {
			*figures = append(*figures, figure{f.ID, value(f)})
		}
	}
	out.TotalSales = value(report.Total)
	return nil
}

func parseDate(element string, t text) (time.Time, error) {
	date, err := time.Parse(dateLayout, string(t))
	if err != nil {
		return date, invalid("<%s> is %.64q, and must be a date as month/day/year, such as 12/31/2026", element, t)
	}
	return date, nil
}
