package httpx

import (
	"bufio"
	"io"
	"net"
	"net/http"
)

// A Writer watches a response on its way out. Flush, Hijack, ReadFrom and
// [http.ResponseController] work through it.
type Writer struct {
	http.ResponseWriter

	// Before, if set, is called once, while the header can still be changed.
	Before func()

	Status int   // 0 until the response has begun; 101 after Hijack
	Bytes  int64 // of the body so far
}

// Begin notes that the response is about to go out with the given status,
// unless it already has.
func (w *Writer) Begin(status int) {
	if w.Status != 0 {
		return
	}
	w.Status = status
	if w.Before != nil {
		w.Before()
	}
}

// Informational reports whether another status must follow this one.
func Informational(status int) bool {
	return status/100 == 1 && status != http.StatusSwitchingProtocols
}

// WriteHeader implements [http.ResponseWriter].
func (w *Writer) WriteHeader(status int) {
	if !Informational(status) {
		w.Begin(status)
	}
	w.ResponseWriter.WriteHeader(status)
}

// Write implements [http.ResponseWriter].
func (w *Writer) Write(p []byte) (int, error) {
	w.Begin(http.StatusOK)
	n, err := w.ResponseWriter.Write(p)
	w.Bytes += int64(n)
	return n, err
}

// ReadFrom keeps the server's fast way of sending files.
func (w *Writer) ReadFrom(r io.Reader) (int64, error) {
	if w.Status == 0 {
		// The response must not count as begun if r fails at once.
		return io.Copy(struct{ io.Writer }{w}, r)
	}
	n, err := io.Copy(w.ResponseWriter, r)
	w.Bytes += n
	return n, err
}

// Flush implements [http.Flusher].
func (w *Writer) Flush() { _ = w.FlushError() }

// FlushError is Flush for [http.ResponseController].
func (w *Writer) FlushError() error {
	w.Begin(http.StatusOK)
	return http.NewResponseController(w.ResponseWriter).Flush()
}

// Hijack implements [http.Hijacker].
func (w *Writer) Hijack() (net.Conn, *bufio.ReadWriter, error) {
	conn, rw, err := http.NewResponseController(w.ResponseWriter).Hijack()
	if err == nil {
		w.Begin(http.StatusSwitchingProtocols)
	}
	return conn, rw, err
}

// Unwrap serves [http.ResponseController].
func (w *Writer) Unwrap() http.ResponseWriter { return w.ResponseWriter }
