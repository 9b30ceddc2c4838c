package browser

import (
	"context"
	"html/template"
	"net/http"
	"net/http/httptest"
	"testing"
	"time"

	"golang.org/x/text/language"

	fc "github.com/tierkit/tierkit/frontcontroller"
	"github.com/tierkit/tierkit/internal/testkit/assert"
	"github.com/tierkit/tierkit/viewhelper"
)

func TestStoredTimesComeBackFromTheirInputs(t *testing.T) {
	type times struct{ Day, Minute, Exact time.Time }
	stored := times{
		time.Date(2024, 2, 29, 0, 0, 0, 0, time.UTC),
		time.Date(2024, 3, 31, 2, 30, 0, 0, time.FixedZone("", 9*60*60)),
		time.Date(1999, 12, 31, 23, 59, 59, 120e6, time.UTC),
	}
	page := template.Must(template.New("").Funcs(viewhelper.Funcs(language.German, nil)).Parse(`<!DOCTYPE html>
		<link rel="icon" href="data:,"><form method="post">
		<input name="day" type="date" value="{{inputDate .Day}}">
		<input name="minute" type="datetime-local" value="{{inputDateTime .Minute}}">
		<input name="exact" type="datetime-local" value="{{inputDateTime .Exact}}">
		<button>Save</button></form>`))
	sent := make(chan times, 1)
	show := fc.Send(func(w http.ResponseWriter, _ *http.Request, _ any) error { return page.Execute(w, stored) })
	c := fc.New()
	c.Handle("GET /", nil, show)
	c.Handle("POST /", fc.Do(func(_ context.Context, in times) (struct{}, error) {
		sent <- in
		return struct{}{}, nil
	}), show)
	site := httptest.NewServer(c)
	t.Cleanup(site.Close)

	v := newVisitor(t, site.URL, "de")
	v.open("/", http.StatusOK)
	v.click("button")
	assert.Equal(t, <-sent, times{stored.Day, stored.Minute.UTC(), stored.Exact})
}
