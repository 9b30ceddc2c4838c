package rule_test

import (
	"context"
	"errors"
	"net/http/httptest"
	"slices"
	"testing"

	"github.com/tierkit/tierkit/facade"
	"github.com/tierkit/tierkit/facade/remote"
	"github.com/tierkit/tierkit/transfer/attr"
	"github.com/tierkit/tierkit/transfer/fault"
	"github.com/tierkit/tierkit/transfer/rule"
	"github.com/tierkit/tierkit/viewhelper"
)

func TestARemoteClientGetsEveryViolationAndAFormShowsThem(t *testing.T) {
	type basket struct {
		Counts []int `json:"counts"`
	}
	valid := rule.Field(attr.Of(func(b *basket) *[]int { return &b.Counts }), rule.MaxItems[int](1), rule.Each(rule.Min(1)))
	buy, f := facade.NewOp[basket, struct{}]("buy"), facade.New()
	buy.Handle(f, func(_ context.Context, b basket) (struct{}, error) { return struct{}{}, valid.Check(b) })
	server := httptest.NewServer(remote.NewHandler(f))
	defer server.Close()
	client, err := remote.NewClient(server.URL)
	if err != nil {
		t.Fatal(err)
	}

	sent := basket{[]int{1, 0}}
	_, err = buy.Call(t.Context(), client, sent)
	got, ok := errors.AsType[*fault.Error](err)
	if !ok || got.Kind != fault.Invalid || !errors.Is(err, rule.ErrViolated) || !slices.Equal(got.Violations, valid.Violations(sent)) {
		t.Fatalf("got %v", err)
	}
	form := viewhelper.Form{Violations: got.Violations}
	for field, code := range map[string]string{"counts": "too_many", "counts[1]": "too_small"} {
		if shown := form.Errors(field); len(shown) != 1 || shown[0].Code != code {
			t.Errorf("%s shows %v, want %s", field, shown, code)
		}
	}
}
