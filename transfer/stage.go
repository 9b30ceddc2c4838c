package transfer

import (
	"reflect"
	"time"
)

// Finding a field by reflection costs far more than copying it. So Map copies
// whole structs to places that it keeps between calls, whose fields it found
// once, and moves their values through plain pointers.

// A column assigns one field in each of the first n pairs of structs that it
// was bound to.
type column func(n int)

// bind returns a column for each assignment between dst[i] and src[i].
func bind(assignments []assignment, dst, src []reflect.Value) []column {
	columns := make([]column, len(assignments))
	for i, a := range assignments {
		t := src[0].Field(a.src).Type()
		bindField := binders[t.Kind()]
		if t == reflect.TypeFor[time.Time]() {
			bindField = bindAs[time.Time]
		} else if bindField == nil {
			bindField = bindValues
		}
		columns[i] = bindField(a, dst, src)
	}
	return columns
}

var binders = map[reflect.Kind]func(a assignment, dst, src []reflect.Value) column{
	reflect.Bool:    bindAs[bool],
	reflect.Int:     bindAs[int],
	reflect.Int32:   bindAs[int32],
	reflect.Int64:   bindAs[int64],
	reflect.Uint:    bindAs[uint],
	reflect.Uint64:  bindAs[uint64],
	reflect.Float64: bindAs[float64],
	reflect.String:  bindAs[string],
}

// bindAs binds a field whose types are defined as T.
func bindAs[T any](a assignment, dst, src []reflect.Value) column {
	pointer := func(v reflect.Value) *T { return v.Addr().Convert(reflect.TypeFor[*T]()).Interface().(*T) }
	moves := make([]struct{ dst, src *T }, len(dst))
	for i := range moves {
		moves[i].dst, moves[i].src = pointer(dst[i].Field(a.dst)), pointer(src[i].Field(a.src))
	}
	return func(n int) {
		for _, m := range moves[:n] {
			*m.dst = *m.src
		}
	}
}

func bindValues(a assignment, dst, src []reflect.Value) column {
	return func(n int) {
		for i := range n {
			dst[i].Field(a.dst).Set(src[i].Field(a.src))
		}
	}
}

// A stage is where the elements of a slice have their fields assigned.
type stage struct {
	dst, src reflect.Value // settable slices with room for stageLen elements
	columns  []column
}

const (
	stageLen = 32

	// bytesPerField is about how much memory can be copied in the time that
	// it takes to find a field.
	bytesPerField = 128
)

// stagedOp returns an op that maps the elements of a slice of type st to the
// zero elements of one of type dt, or nil if a stage would not speed that up.
func (p *planner) stagedOp(elem *node, dt, st reflect.Type) op {
	if p.back || int(dt.Elem().Size()+st.Elem().Size()) >= bytesPerField*len(elem.assignments) {
		return nil
	}
	id := p.stages
	p.stages++
	return func(r *run, dst, src reflect.Value) *failure {
		n := src.Len()
		if n == 0 {
			return nil
		}
		s := &r.stages[id]
		if s.columns == nil {
			s.columns = bind(elem.assignments, room(&s.dst, dt), room(&s.src, st))
		}
		s.pass(dst, src, min(n, stageLen))
		for i := stageLen; i < n; i += stageLen {
			s.pass(dst.Slice(i, n), src.Slice(i, n), min(n-i, stageLen))
		}
		if elem.rest == nil {
			return nil
		}
		return mapElems(r, elem.rest, dst, src)
	}
}

// room makes *slice a settable slice of type t, and returns its elements.
func room(slice *reflect.Value, t reflect.Type) []reflect.Value {
	*slice = reflect.New(t).Elem()
	slice.Set(reflect.MakeSlice(t, stageLen, stageLen))
	elems := make([]reflect.Value, stageLen)
	for i := range elems {
		elems[i] = slice.Index(i)
	}
	return elems
}

// pass takes the first n elements of src through s to dst. It leaves s empty, so
// that s keeps nothing from being collected.
func (s *stage) pass(dst, src reflect.Value, n int) {
	s.src.SetLen(n)
	s.dst.SetLen(n)
	reflect.Copy(s.src, src)
	for _, assign := range s.columns {
		assign(n)
	}
	reflect.Copy(dst, s.dst)
	s.src.Clear()
	s.dst.Clear()
}
