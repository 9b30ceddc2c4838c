package frontcontroller

import (
	"bytes"
	"encoding/json"
	"fmt"
	"net/http"
	"strconv"
	"sync"

	"github.com/tierkit/tierkit/internal/web/httpx"
	"github.com/tierkit/tierkit/viewhelper"
)

// A page is a screen about to be shown.
type page struct {
	status     int
	screen     string
	model      any
	form       viewhelper.Form
	flash      string
	takesFlash bool // it shows a message that an earlier request left
}

// show renders p in full before it sends any of it.
func (c *Controller) show(w http.ResponseWriter, r *http.Request, p page) error {
	if c.renderer == nil {
		return fmt.Errorf("frontcontroller: screen %q: no renderer; give one with WithRenderer", p.screen)
	}
	taken := false
	if p.takesFlash && p.flash == "" {
		p.flash, taken = waitingFlash(r)
	}
	buf := buffers.Get().(*bytes.Buffer)
	defer release(buf)
	ctx := viewhelper.ContextWithRequest(r.Context(), viewhelper.Request{URL: httpx.Address(r), Form: p.form, Flash: p.flash})
	if err := c.renderer.Render(ctx, buf, p.screen, p.model); err != nil {
		return fmt.Errorf("frontcontroller: screen %q: %w", p.screen, err)
	}
	if taken {
		clearFlash(w, r)
	}
	writeBody(w, p.status, "text/html; charset=utf-8", buf.Bytes())
	return nil
}

func writeModel(w http.ResponseWriter, format httpx.Format, status int, model any) error {
	if _, empty := model.(struct{}); empty || model == nil {
		if status == http.StatusOK {
			status = http.StatusNoContent
		}
		w.WriteHeader(status)
		return nil
	}
	buf := buffers.Get().(*bytes.Buffer)
	defer release(buf)
	var err error
	contentType := jsonType
	if format == httpx.XML {
		contentType, err = "application/xml; charset=utf-8", encodeXML(buf, model)
	} else {
		err = json.NewEncoder(buf).Encode(model)
	}
	if err != nil {
		return fmt.Errorf("frontcontroller: encoding a %T: %w", model, err)
	}
	writeBody(w, status, contentType, buf.Bytes())
	return nil
}

func writeBody(w http.ResponseWriter, status int, contentType string, body []byte) {
	values := []string{contentType, strconv.Itoa(len(body)), "nosniff"} // one allocation
	h := w.Header()
	h["Content-Type"], h["Content-Length"], h["X-Content-Type-Options"] = values[0:1:1], values[1:2:2], values[2:]
	w.WriteHeader(status)
	_, _ = w.Write(body) // an error means that the client has gone
}

var buffers = sync.Pool{New: func() any { return new(bytes.Buffer) }}

// release keeps buf for reuse, unless a rare large page has inflated it.
func release(buf *bytes.Buffer) {
	if buf.Cap() <= 1<<20 {
		buf.Reset()
		buffers.Put(buf)
	}
}
