package rule_test

import (
	"errors"
	"math"
	"regexp"
	"strings"
	"testing"
	"time"

	"github.com/tierkit/tierkit/transfer"
	"github.com/tierkit/tierkit/transfer/attr"
	"github.com/tierkit/tierkit/transfer/fault"
	"github.com/tierkit/tierkit/transfer/rule"
)

// reports checks the violations of v, each written as path:code.
func reports[T any](t *testing.T, r rule.Rule[T], v T, want string) {
	t.Helper()
	var got []string
	if err := r.Check(v); err != nil {
		e, ok := errors.AsType[*fault.Error](err)
		if !ok || !errors.Is(err, fault.Invalid) || !errors.Is(err, rule.ErrViolated) {
			t.Fatalf("got error %#v", err)
		}
		for _, v := range e.Violations {
			got = append(got, v.Field+":"+v.Code)
		}
	}
	if got := strings.Join(got, " "); got != want {
		t.Errorf("%v: got %q, want %q", v, got, want)
	}
}

func TestCheckReportsEveryViolationWithItsPath(t *testing.T) {
	type Meta struct {
		Author string `json:"author"`
	}
	type sheet struct {
		*Meta
		Rows  [][]int             `json:"rows"`
		Lines transfer.List[Line] `json:"lines"`
		Last  *Line
	}
	line := rule.Field(attr.Of(func(l *Line) *int { return &l.Quantity }), rule.Min(1))
	r := rule.And(
		rule.Field(attr.Of(func(s *sheet) *string { return &s.Author }), rule.Required[string](), rule.MinLength(2)),
		rule.Field(attr.Of(func(s *sheet) *[][]int { return &s.Rows }), rule.Each(rule.Each(rule.Max(1)))),
		rule.Field(attr.Of(func(s *sheet) *transfer.List[Line] { return &s.Lines }), rule.On(transfer.List[Line].Slice, rule.Each(line))),
		rule.Field(attr.Of(func(s *sheet) **Line { return &s.Last }), rule.Deref(line)))
	reports(t, r, sheet{Meta: &Meta{"Ann"}}, "")
	reports(t, r, sheet{nil, [][]int{{1}, {0, 2}}, transfer.NewList(Line{1}, Line{0}), &Line{}},
		"author:required author:too_short rows[1][1]:too_large lines[1].quantity:too_small Last.quantity:too_small")
}

func TestCombinators(t *testing.T) {
	outside := rule.Or(rule.Max(0), rule.Min(10))
	reports(t, outside, 0, "")
	reports(t, outside, 10, "")
	reports(t, outside, 5, ":too_large :too_small")
	reports(t, outside.As("inside", ""), 5, ":inside")
	reports(t, rule.Each(outside).As("inside", ""), []int{0, 5}, "[1]:inside")
	reports(t, rule.Each(outside).As("inside", ""), []int{5, 5}, ":inside")
	reports(t, rule.Not("outside", "", outside), 5, "")
	reports(t, rule.Not("outside", "", outside), 0, ":outside")
	reports(t, rule.When(rule.Min(10), rule.OneOf(12)), 5, "")
	reports(t, rule.When(rule.Min(10), rule.OneOf(12)), 11, ":not_one_of")
	reports(t, rule.And(rule.Rule[int]{}), 0, "")
}

func TestViolationsThatFuncReturnsAreNotChanged(t *testing.T) {
	shared := []fault.Violation{{Field: "a", Code: "bad"}}
	reports(t, rule.Each(rule.Func(func(int) []fault.Violation { return shared })), []int{1, 2}, "[0].a:bad [1].a:bad")
}

func TestEverydayRules(t *testing.T) {
	reports(t, rule.Required[string](), " \t", ":required")
	reports(t, rule.Required[[]int](), []int{}, ":required")
	reports(t, rule.Required[time.Time](), time.Time{}.Local(), ":required")
	reports(t, rule.Required[transfer.List[int]](), transfer.NewList([]int{}...), ":required")
	reports(t, rule.Required[*int](), new(0), "")
	reports(t, rule.And(rule.Min(0.0), rule.Max(1.0)), math.NaN(), ":too_small :too_large")
	reports(t, rule.And(rule.MinLength(2), rule.MaxLength(2)), "金魚", "")
	reports(t, rule.And(rule.MinLength(3), rule.MaxLength(1)), "金魚", ":too_short :too_long")
	reports(t, rule.And(rule.MinItems[int](1), rule.MaxItems[int](1)), []int{1}, "")
	reports(t, rule.And(rule.MinItems[int](2), rule.MaxItems[int](0)), []int{1}, ":too_few :too_many")
	reports(t, rule.Each(rule.Match(regexp.MustCompile(`^\d+$`))), []string{"1", "1a"}, "[1]:no_match")
}

func TestRulesForAPatchTellAbsentNullAndZeroApart(t *testing.T) {
	sent := rule.OnPresent(transfer.Optional[int].Get, rule.Min(1))
	both := rule.And(rule.Required[transfer.Optional[int]](), sent)
	reports(t, sent, transfer.Optional[int]{}, "")
	reports(t, both, transfer.Optional[int]{}, ":required")
	reports(t, both, transfer.Null[int](), ":required")
	reports(t, both, transfer.Some(0), ":too_small")
	reports(t, both, transfer.Some(1), "")
}

func TestEachValueReportsInTheOrderOfTheKeys(t *testing.T) {
	reports(t, rule.EachValue[string](rule.Min(1)), map[string]int{"c": 0, "b": 1, "a\n": 0}, `[a\n]:too_small [c]:too_small`)
}
