package app

import (
	"context"
	"errors"
	"fmt"
	"log/slog"
	"net"
	"net/http"
	"sync"
	"time"
)

// drainTime is how long requests in progress get to finish at the end. It is
// longer than the site lets one request take.
const drainTime = 15 * time.Second

// serve answers requests until ctx ends, and then lets those in progress finish.
func serve(ctx context.Context, listener net.Listener, h http.Handler, logger *slog.Logger) error {
	var spare spareConns
	server := &http.Server{
		Handler:           h,
		ErrorLog:          slog.NewLogLogger(logger.Handler(), slog.LevelWarn),
		ConnState:         spare.track,
		ReadHeaderTimeout: 10 * time.Second,
		ReadTimeout:       30 * time.Second,
		WriteTimeout:      time.Minute,
		IdleTimeout:       2 * time.Minute,
		MaxHeaderBytes:    64 << 10,
	}
	ended := make(chan error, 1)
	go func() { ended <- server.Serve(listener) }()
	select {
	case err := <-ended:
		return errors.Join(err, server.Close())
	case <-ctx.Done():
	}

	drain, cancel := context.WithTimeout(context.WithoutCancel(ctx), drainTime)
	defer cancel()
	drained := make(chan error)
	go func() { drained <- server.Shutdown(drain) }()
	if err := <-ended; !errors.Is(err, http.ErrServerClosed) {
		logger.Warn("the listener failed", "error", err)
	}
	spare.close() // now that no more are accepted
	if err := <-drained; err != nil {
		return errors.Join(fmt.Errorf("requests were cut off at shutdown: %w", err), server.Close())
	}
	return nil
}

// spareConns are the connections that have carried no request yet. Browsers open
// them ahead of need, and Shutdown would wait five seconds for each.
type spareConns struct{ conns sync.Map }

func (s *spareConns) track(c net.Conn, state http.ConnState) {
	if state == http.StateNew {
		s.conns.Store(c, nil)
	} else {
		s.conns.Delete(c)
	}
}

func (s *spareConns) close() {
	for c := range s.conns.Range {
		_ = c.(net.Conn).Close() // it may have closed meanwhile
	}
}
