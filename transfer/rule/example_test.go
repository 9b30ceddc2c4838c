package rule_test

import (
	"errors"
	"fmt"

	"github.com/tierkit/tierkit/transfer"
	"github.com/tierkit/tierkit/transfer/attr"
	"github.com/tierkit/tierkit/transfer/fault"
	"github.com/tierkit/tierkit/transfer/rule"
)

type Line struct {
	Quantity int `json:"quantity"`
}

type Order struct {
	Email string `json:"email"`
	Lines []Line `json:"lines"`
}

func Example() {
	var (
		email    = attr.Of(func(o *Order) *string { return &o.Email })
		lines    = attr.Of(func(o *Order) *[]Line { return &o.Lines })
		quantity = attr.Of(func(l *Line) *int { return &l.Quantity })
	)
	valid := rule.And(
		rule.Field(email, rule.Required[string](), rule.MaxLength(254)),
		rule.Field(lines, rule.Each(rule.Field(quantity, rule.Min(1), rule.Max(99)))))

	fmt.Println(valid.Check(Order{Lines: []Line{{1}, {100}}}))
	// Output: invalid input: email: is required; lines[1].quantity: must be at most 99
}

func ExampleWhen() {
	optionalCode := rule.When(rule.Required[string](), rule.MinLength(4))
	fmt.Println(optionalCode.Check(""))
	fmt.Println(optionalCode.Check("ab"))
	// Output:
	// <nil>
	// invalid input: must have at least 4 characters
}

func ExampleFunc() {
	type Stay struct{ From, To int }
	ordered := rule.Func(func(s Stay) []fault.Violation {
		if s.To > s.From {
			return nil
		}
		return []fault.Violation{{Field: "to", Code: "too_early", Message: fmt.Sprint("must be after day ", s.From)}}
	})
	fmt.Println(ordered.Check(Stay{From: 5, To: 3}))
	// Output: invalid input: to: must be after day 5
}

// A form shows each violation beside its field.
func ExampleRule_Check() {
	even := rule.New("odd", "must be even", func(n int) bool { return n%2 == 0 })

	err := rule.Each(even, rule.Max(10)).Check([]int{2, 11})
	if e, ok := errors.AsType[*fault.Error](err); ok {
		for _, v := range e.Violations {
			fmt.Println(v.Field, v.Code, v.Message)
		}
	}
	// Output:
	// [1] odd must be even
	// [1] too_large must be at most 10
}

func ExampleOr() {
	offPeak := rule.Or(rule.Max(6), rule.Min(19)).As("peak_hour", "must be outside the working day")
	fmt.Println(offPeak.Check(20))
	fmt.Println(offPeak.Check(12))
	// Output:
	// <nil>
	// invalid input: must be outside the working day
}

func ExampleOnPresent() {
	quantity := rule.OnPresent(transfer.Optional[int].Get, rule.Min(1))
	fmt.Println(quantity.Check(transfer.Optional[int]{}))
	fmt.Println(quantity.Check(transfer.Some(0)))
	// Output:
	// <nil>
	// invalid input: must be at least 1
}
