package view_test

import (
	"context"
	"errors"
	"fmt"
	"html/template"
	"log/slog"
	"strings"
	"sync"
	"sync/atomic"
	"testing"
	"testing/synctest"
	"time"

	"github.com/tierkit/tierkit/composite/view"
	"github.com/tierkit/tierkit/viewhelper"
)

func byModel(_ context.Context, model any) string { return fmt.Sprint(model) }

// counted returns a set whose screens a and b share a fragment that shows its
// key and how often it has been rendered.
func counted(t *testing.T, opts ...view.Option) *view.Set {
	var n atomic.Int32
	return newSet(t, files("layout", `{{template "x" .}}`, "x", `{{.Model}}{{count}}`), screens(
		view.Screen{Name: "a", Areas: view.Areas{"x": {Template: "x", CacheKey: byModel}}},
		view.Screen{Name: "b", Extends: "a"},
	), append(opts, funcs(template.FuncMap{"count": func() int32 { return n.Add(1) }}))...)
}

func TestFragmentsAreCachedByKeyAndLocaleUntilInvalidated(t *testing.T) {
	s, en, ja := counted(t), in("en"), in("ja")
	expect(t, en, s, "a", "k", "k1")
	expect(t, en, s, "b", "k", "k1")
	expect(t, en, s, "a#x", "k", "k1")
	expect(t, ja, s, "a", "k", "k2")
	expect(t, en, s, "a", "other", "other3")
	s.Invalidate("k")
	expect(t, en, s, "a", "k", "k4")
	expect(t, ja, s, "a", "k", "k5")
	expect(t, en, s, "a", "other", "other3")
	s.Clear()
	expect(t, en, s, "a", "other", "other6")
}

func TestFragmentsAreBoundedInAgeAndNumber(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		s := counted(t, view.WithCache(1, time.Hour))
		expect(t, t.Context(), s, "a", "k", "k1")
		time.Sleep(59 * time.Minute)
		expect(t, t.Context(), s, "a", "k", "k1")
		time.Sleep(2 * time.Minute)
		expect(t, t.Context(), s, "a", "k", "k2")
		expect(t, t.Context(), s, "a", "j", "j3")
		expect(t, t.Context(), s, "a", "k", "k4")
	})
	if _, err := view.New(files(), screens(), view.WithCache(0, 0)); err == nil {
		t.Error("a cache without bounds was accepted")
	}
}

func TestConcurrentReadersShareOneRendering(t *testing.T) {
	s := counted(t)
	var wg sync.WaitGroup
	for range 50 {
		wg.Go(func() { expect(t, t.Context(), s, "a", "k", "k1") })
	}
	wg.Wait()
}

func TestAFragmentNeverCarriesOneUsersDataOrOneLocalesTextToAnother(t *testing.T) {
	type userKey struct{}
	all := `{{user .Context}} {{.Model}} {{.Flash}} {{locale .Context}}`
	s := newSet(t, files("layout", all+` [{{template "x" .}}]`, "x", all+` {{block "name" .}}{{end}}`), screens(
		view.Screen{Name: "a", Areas: view.Areas{"name": {Text: "of the screen"}, "x": {Template: "x", CacheKey: view.Key("key")}}},
	), funcs(template.FuncMap{
		"locale": viewhelper.LocaleFrom,
		"user": viewhelper.Once(func(ctx context.Context) (string, error) {
			user, _ := ctx.Value(userKey{}).(string)
			return user, nil
		}),
	}))
	for _, tt := range []struct{ user, locale string }{{"ann", "en"}, {"bob", "en"}, {"ann", "ja"}} {
		ctx := viewhelper.ContextWithRequest(context.WithValue(in(tt.locale), userKey{}, tt.user), viewhelper.Request{Flash: tt.user})
		expect(t, ctx, s, "a", tt.user, fmt.Sprintf("%[1]s %[1]s %[1]s %[2]s [ key  %[2]s ]", tt.user, tt.locale))
	}
}

func TestAnOptionalAreaMayFailAndNoFailureIsCached(t *testing.T) {
	failure := errors.New("no advice today")
	var log strings.Builder
	flaky := view.Part{Template: "flaky", Optional: true}
	s := newSet(t, files("layout", `[{{template "x" .}}]`, "flaky", `<b>{{flaky}}</b>`, "box", `({{template "y" .}})`), screens(
		view.Screen{Name: "plain", Areas: view.Areas{"x": flaky}},
		view.Screen{Name: "cached", Areas: view.Areas{"x": {Template: "flaky", Optional: true, CacheKey: view.Key("k")}}},
		view.Screen{Name: "inside", Areas: view.Areas{"x": {Template: "box", CacheKey: view.Key("k"), Areas: view.Areas{"y": flaky}}}},
		view.Screen{Name: "needed", Areas: view.Areas{"x": {Template: "flaky", CacheKey: view.Key("k")}}},
	), funcs(template.FuncMap{"flaky": func() (string, error) { return "ok", failure }}),
		view.WithLogger(slog.New(slog.NewTextHandler(&log, nil))))
	expect(t, t.Context(), s, "plain", nil, "[]")
	expect(t, t.Context(), s, "cached", nil, "[]")
	expect(t, t.Context(), s, "inside", nil, "[()]")
	if err := s.Render(t.Context(), new(strings.Builder), "needed", nil); !errors.Is(err, failure) {
		t.Errorf("a needed area gave %v", err)
	}
	if strings.Count(log.String(), "no advice today") != 3 || !strings.Contains(log.String(), "screen=inside area=y") {
		t.Errorf("log:\n%s", &log)
	}
	failure = nil
	expect(t, t.Context(), s, "cached", nil, "[<b>ok</b>]")
	expect(t, t.Context(), s, "inside", nil, "[(<b>ok</b>)]")
}

func TestACachedAreaCalledWithOtherDataSaysHowToCallIt(t *testing.T) {
	_, err := view.New(files("layout", `{{template "x"}}`), screens(view.Screen{Name: "a", Areas: view.Areas{"x": {Optional: true}}}))
	expectInvalid(t, err, `layout:1:11: area "x"`, `write {{template "x" $}}`)

	s := newSet(t, files("layout", `{{template "x" .Model}}`), screens(
		view.Screen{Name: "a", Areas: view.Areas{"x": {CacheKey: view.Key("k")}}}))
	if err := s.Render(t.Context(), new(strings.Builder), "a", 1); err == nil || !strings.Contains(err.Error(), "call it with $") {
		t.Errorf("got %v", err)
	}
}
