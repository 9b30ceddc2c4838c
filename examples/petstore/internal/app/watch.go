package app

import (
	"context"
	"net/http"
	"time"

	"golang.org/x/sync/singleflight"

	"github.com/tierkit/tierkit/dao/sqldao"
	"github.com/tierkit/tierkit/transfer/fault"
)

const (
	slowAfter   = 500 * time.Millisecond
	pingTimeout = 1500 * time.Millisecond
)

var errSilent = fault.New(fault.Unavailable, "database_unavailable", "the database does not answer")

// A watch tells a database that is gone from one that is only busy, which a
// timeout cannot. It has a connection of its own, so a full pool does not fool it.
type watch struct {
	spare *sqldao.DB
	pings singleflight.Group
}

func newWatch(ctx context.Context, url string) (*watch, error) {
	spare, _, err := openDatabase(ctx, url)
	if err != nil {
		return nil, err
	}
	spare.SQL().SetConnMaxIdleTime(0) // a busy server may have no other to give
	return &watch{spare: spare}, nil
}

// filter ends a slow request with status 503 if the database answers no ping
// either. It remembers nothing, so the first request after an outage is served.
func (w *watch) filter(next http.Handler) http.Handler {
	return http.HandlerFunc(func(rw http.ResponseWriter, r *http.Request) {
		ctx, end := context.WithCancelCause(r.Context())
		defer end(nil)
		defer time.AfterFunc(slowAfter, func() { end(w.await(ctx)) }).Stop()
		next.ServeHTTP(rw, r.WithContext(ctx))
	})
}

// await pings the database until that fails or ctx ends.
func (w *watch) await(ctx context.Context) error {
	for {
		_, err, _ := w.pings.Do("", func() (any, error) {
			shared, cancel := context.WithTimeout(context.WithoutCancel(ctx), pingTimeout)
			defer cancel()
			return nil, w.spare.Ping(shared)
		})
		if err != nil {
			return errSilent.Wrap(err)
		}
		select {
		case <-ctx.Done():
			return nil
		case <-time.After(slowAfter):
		}
	}
}
