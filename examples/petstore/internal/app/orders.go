package app

import (
	"errors"
	"fmt"
	"log/slog"
	"net/http"
	"strings"
	"time"

	"github.com/tierkit/tierkit/delegate"
	"github.com/tierkit/tierkit/examples/petstore/internal/web"
	"github.com/tierkit/tierkit/facade"
	"github.com/tierkit/tierkit/facade/remote"
	"github.com/tierkit/tierkit/filter/httpfilter"
	"github.com/tierkit/tierkit/locator"
	"github.com/tierkit/tierkit/transfer/fault"
)

// The roles of a process.
const (
	RoleAll        = "all"        // the whole store
	RoleStorefront = "storefront" // the site, with the order center elsewhere
	RoleOrders     = "orders"     // the order center, for storefronts to call
)

// Check reports flags that are bad or contradict each other, or a secret that is missing.
func (c Config) Check() error {
	if err := c.checkJobs(); err != nil {
		return err
	}
	split := c.Role == RoleStorefront || c.Role == RoleOrders
	switch {
	case c.Conns < 0 || c.Conns == 1:
		return errors.New("-conns must be at least 2")
	case !split && c.Role != RoleAll && c.Role != "":
		return fmt.Errorf("-role: %q is not all, storefront or orders", c.Role)
	case c.Role == RoleStorefront && len(c.Orders) == 0:
		return errors.New("-role storefront needs -orders, the URL of an order center")
	case c.Role != RoleStorefront && len(c.Orders) > 0:
		return errors.New("-orders needs -role storefront")
	case !split:
		return nil
	case c.DB == "":
		return fmt.Errorf("-role %s needs -db, the database that all processes share", c.Role)
	}
	for _, url := range c.Orders {
		if _, err := remote.NewClient(url); err != nil {
			return fmt.Errorf("-orders: %w", err)
		}
	}
	_, err := c.signer()
	return err
}

// signer authenticates the calls between storefronts and order centers.
func (c Config) signer() (*remote.Signer, error) {
	secrets := strings.Fields(c.Secret)
	if len(secrets) == 0 {
		return nil, fmt.Errorf("-role %s needs PETSTORE_SECRET, the same for all processes; make one with: openssl rand -hex 32", c.Role)
	}
	signer, err := remote.NewSigner(secrets[0], secrets[1:]...)
	if err != nil {
		return nil, fmt.Errorf("PETSTORE_SECRET: %w", err)
	}
	return signer, nil
}

// orderCenter returns the delegate for the order center. This is the only place
// where a storefront of its own differs from a whole store.
func orderCenter(b *business, c Config) (delegate.Delegate[facade.Caller], error) {
	if c.Role != RoleStorefront {
		return b.local("orders", b.ordersFacade()), nil
	}
	signer, err := c.signer()
	if err != nil {
		return nil, err
	}
	centers := locator.Discover("orders", locator.Fixed(c.Orders...), func(url string) (facade.Caller, error) {
		return remote.NewClient(url, remote.WithCredentials(signer.Sign), b.telemetry.Remote())
	})
	return delegate.New[facade.Caller](centers, "orders",
		delegate.WithClassifier(wrongSecret),
		delegate.WithTimeout(4*time.Second), // so that a page has time to try another
		delegate.WithAttempts(len(c.Orders)+2),
		delegate.WithBreaker(5, time.Second),
		delegate.WithRefresh(time.Minute),
		delegate.WithObserver(b.telemetry.Delegate()),
	), nil
}

// wrongSecret keeps a center's refusal of this process from reaching the visitor
// as a refusal of the visitor, and puts it in the log.
func wrongSecret(err error) error {
	if e, ok := errors.AsType[*fault.Error](err); ok && e.Code == "bad_token" {
		return fault.New(fault.Internal, "", "compare PETSTORE_SECRET and the clock with the order center's").Wrap(err)
	}
	return err
}

// local returns the delegate for a facade in this process. It has no breaker, so
// the first request after an outage of the database succeeds.
func (b *business) local(name string, f facade.Caller) delegate.Delegate[facade.Caller] {
	services := locator.NewRegistry()
	services.Bind(name, f)
	return delegate.New[facade.Caller](services, name, delegate.WithBreaker(0, 0), delegate.WithObserver(b.telemetry.Delegate()))
}

// ordersHandler serves the order center to the processes that have the secret.
func ordersHandler(b *business, logger *slog.Logger, c Config) (http.Handler, error) {
	signer, err := c.signer()
	if err != nil {
		return nil, err
	}
	mux := http.NewServeMux()
	mux.Handle("GET /healthz", web.Health(b.db.Ping, logger))
	mux.Handle("/", remote.NewHandler(b.ordersFacade(), remote.WithAuthenticator(signer.Authenticate), remote.WithLogger(logger)))
	if c.Verbose {
		return httpfilter.AccessLog(logger)(mux), nil
	}
	return mux, nil
}
