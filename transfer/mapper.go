package transfer

import (
	"errors"
	"fmt"
	"reflect"
	"strings"
	"sync"

	"github.com/tierkit/tierkit/transfer/fault"
)

// A Mapper makes transfer objects of type To from domain objects of type From,
// and applies them back. It is safe for concurrent use.
//
// Each exported field of To is filled from the field of From with the same Go
// name, or else from the nested field that its name spells: ManufacturerName
// from Manufacturer.Name. A nil pointer on the way leaves it zero. Fields of
// embedded structs count as in Go. To flatten several objects into one, let From
// be a struct that has, or embeds, each of them.
//
// Unless a converter says otherwise, values are mapped as follows.
//
//   - A value of the same type, or one put into an interface, is copied deeply.
//   - Structs are mapped field by field, by the rules above.
//   - Slices and [List]s map to each other, arrays to arrays of the same length,
//     and maps to maps. Nil stays apart from empty.
//   - Strings map to strings and booleans to booleans, whatever their types.
//   - Any number maps to any other, and it is an error if it does not fit. A
//     float64 fits a float32 that is written with the same digits.
//   - Pointers, [Optional]s, sql.Null and its kin, and plain values map to each
//     other. Where the source is nil or absent, a plain value is left alone. A
//     null Optional is an error for a value that cannot be nil.
//
// The result shares no memory with its source, with these exceptions: functions,
// channels, errors, pointers to live things such as a sql.DB, and what unexported
// fields refer to. A type can have the last copied too, as big.Int does, by a
// method Clone that returns its own type, by SQL methods that lose nothing or,
// if it has no exported fields, by such gob, binary, text or JSON methods.
//
// Cycles are preserved where pointers map to pointers, and within values of the
// same type. Any other cycle is an error, as is mapping between recursive types
// more than 10,000 levels deep. For a cycle through the root itself, let From
// and To be pointers.
//
// Build a Mapper once and keep it. Between structs of plain fields and slices of
// them, Map allocates only what the result needs, and a few words more for each
// 32 elements of a slice after the first 32.
type Mapper[From, To any] struct {
	forward, back *node
	backErr       error
	frames        sync.Pool // of *frame[From, To]
}

// A frame keeps a call's values addressable without an allocation.
type frame[From, To any] struct {
	from      From
	to        To
	fromValue reflect.Value
	toValue   reflect.Value
	columns   []column // the assignments between from and to
	run       run
}

// fill maps f.from to f.to, for which n is the plan.
func (f *frame[From, To]) fill(n *node) *failure {
	if len(f.columns) == 0 {
		return n.op(&f.run, f.toValue, f.fromValue)
	}
	for _, assign := range f.columns {
		assign(1)
	}
	if n.rest == nil {
		return nil
	}
	return n.rest(&f.run, f.toValue, f.fromValue)
}

// NewMapper builds and checks the plan of a Mapper. Its error lists every field
// of To that cannot be filled, and every option that is wrong.
func NewMapper[From, To any](opts ...MapOption) (*Mapper[From, To], error) {
	from, to := reflect.TypeFor[From](), reflect.TypeFor[To]()
	c := newConfig(to, opts)
	forward, p := plan(c, to, from, false)
	if problems := append(c.problems, p.problems...); len(problems) > 0 {
		return nil, fmt.Errorf("transfer: cannot map %s to %s:\n\t%s", from, to, strings.Join(problems, "\n\t"))
	}
	m, stages := &Mapper[From, To]{forward: forward}, p.stages
	if m.back, p = plan(c, from, to, true); len(p.problems) > 0 {
		m.backErr = fmt.Errorf("transfer: cannot apply %s to %s:\n\t%s", to, from, strings.Join(p.problems, "\n\t"))
	}
	m.frames.New = func() any {
		f := new(frame[From, To])
		f.fromValue, f.toValue = reflect.ValueOf(&f.from).Elem(), reflect.ValueOf(&f.to).Elem()
		f.columns = bind(forward.assignments, []reflect.Value{f.toValue}, []reflect.Value{f.fromValue})
		f.run.stages = make([]stage, stages)
		return f
	}
	return m, nil
}

// Map returns a new transfer object filled from a domain object. If a value does
// not fit, the error is of kind [fault.Invalid], and its violation has the path
// of the field in To and the code unfit_value, required, duplicate_key or too_deep.
func (m *Mapper[From, To]) Map(from From) (to To, err error) {
	f := m.frames.Get().(*frame[From, To])
	f.from = from
	if fail := f.fill(m.forward); fail != nil {
		err = fail.report("mapping", f.fromValue.Type(), f.toValue.Type())
	} else {
		to = f.to
	}
	m.release(f)
	return to, err
}

// Apply writes the fields of a transfer object back to where [Mapper.Map] takes
// them from, and leaves the rest of the domain object as it is. It skips fields
// that are ignored, computed or read-only, and Optionals that are absent. A null
// Optional clears a field that can be nil or null, and is an error for any other.
// A zero value leaves a nil pointer nil, unless it comes in a pointer or Optional.
//
// Apply changes all or nothing, and writes to *onto alone: a pointer, slice or map
// in it is replaced by a changed copy. The elements of a slice become those of
// the transfer object; see [WithKey] for keeping their other fields.
//
// Errors are as for Map, or that of [Mapper.CheckApply].
func (m *Mapper[From, To]) Apply(changes To, onto *From) (err error) {
	if m.backErr != nil {
		return m.backErr
	}
	f := m.frames.Get().(*frame[From, To])
	f.from, f.to = *onto, changes
	if fail := m.back.op(&f.run, f.fromValue, f.toValue); fail != nil {
		err = fail.report("applying", f.toValue.Type(), f.fromValue.Type())
	} else {
		*onto = f.from
	}
	m.release(f)
	return err
}

// CheckApply returns an error that lists the fields that [Mapper.Apply] cannot
// write back without loss: one with a converter for one direction only, two that
// come from the same field, a slice that needs [WithKey]. Such a Mapper can still
// map. Call CheckApply at start-up if the program uses Apply.
func (m *Mapper[From, To]) CheckApply() error { return m.backErr }

func (m *Mapper[From, To]) release(f *frame[From, To]) {
	f.from, f.to, f.run = *new(From), *new(To), run{stages: f.run.stages}
	m.frames.Put(f)
}

// A failure is a value that could not be mapped.
type failure struct {
	steps         []string // the path to it, innermost first
	code, message string
	cause         error
}

// maxSteps bounds the path in an error, which a cycle makes very long.
const maxSteps = 32

func (f *failure) at(step string) *failure {
	f.steps = append(f.steps, step)
	return f
}

func (f *failure) report(verb string, from, to reflect.Type) error {
	var path strings.Builder
	for i := len(f.steps) - 1; i >= max(0, len(f.steps)-maxSteps); i-- {
		if path.Len() > 0 && f.steps[i][0] != '[' {
			path.WriteByte('.')
		}
		path.WriteString(f.steps[i])
	}
	v := fault.Violation{Field: path.String(), Code: f.code, Message: f.message}
	if e, ok := errors.AsType[*fault.Error](f.cause); ok {
		if e.Kind != fault.Invalid {
			return fmt.Errorf("transfer: %s %s to %s: %s: %w", verb, from, to, v.Field, f.cause)
		}
		v.Code, v.Message = e.Code, e.Message
	}
	err := fault.New(fault.Invalid, "unmappable", "invalid value").WithViolations(v).Wrap(f.cause)
	return fmt.Errorf("transfer: %s %s to %s: %w", verb, from, to, err)
}
