package transfer

import (
	"cmp"
	"fmt"
	"reflect"

	"github.com/tierkit/tierkit/internal/value/deep"
	"github.com/tierkit/tierkit/internal/value/nullable"
	"github.com/tierkit/tierkit/internal/value/scalar"
)

// An op maps src into dst. Both are addressable. In Map, dst is zero. In Apply it
// holds the old value, and the op must not write to what that refers to.
type op func(r *run, dst, src reflect.Value) *failure

// A run is the state of one call.
type run struct {
	depth  int
	copies map[copyKey]reflect.Value // of the pointers that may be part of a cycle
	cloner deep.Cloner

	// Copies are found by the address of their source, so a computed source
	// must not be collected, and its address used again, before the call ends.
	computed []reflect.Value

	stages []stage // kept between calls
}

type copyKey struct {
	src deep.Ref
	dst reflect.Type
}

const maxDepth = 10_000

// A node is the plan for one pair of types.
type node struct {
	op      op      // nil while it is being built
	assigns bool    // op is a plain assignment
	path    string  // where it first occurs in the transfer object
	problem string  // why the types cannot be mapped at all
	partial bool    // op leaves part of dst as it was
	wraps   bool    // op passes the value on to its one part
	parts   []*node // the nodes that op calls

	// For a struct that is mapped field by field, op has two halves.
	assignments []assignment
	rest        op      // nil if there is nothing else to do
	writes      []write // all the fields that either sets
}

// A planner builds the ops for one direction of a Mapper.
type planner struct {
	*config
	back     bool // the source is the transfer object
	nodes    map[pair]*node
	unkeyed  []unkeyed
	stages   int // how many a run needs
	problems []string
}

func plan(c *config, dst, src reflect.Type, back bool) (*node, *planner) {
	p := &planner{config: c, back: back, nodes: map[pair]*node{}}
	root := p.part(new(node), "", dst, src)
	if back {
		p.checkUnkeyed()
		p.checkOverlaps()
	}
	return root, p
}

func (p *planner) problemf(path, format string, args ...any) {
	p.problems = append(p.problems, cmp.Or(path, "the value")+": "+fmt.Sprintf(format, args...))
}

// part returns the node for a part of parent, which is at path in the transfer
// object. Its op is set, though it may not be called before the plan is done.
func (p *planner) part(parent *node, path string, dst, src reflect.Type) *node {
	n := p.nodes[pair{dst, src}]
	if n == nil {
		n = &node{path: path}
		p.nodes[pair{dst, src}] = n
		n.op = p.build(n, path, dst, src)
		if n.op == nil {
			n.problem = fmt.Sprintf("%s does not map to %s; use WithConverter", src, dst)
		}
	}
	if n.problem != "" {
		p.problemf(path, "%s", n.problem)
	} else if n.op == nil {
		n = recursion(n)
	}
	parent.parts = append(parent.parts, n)
	return n
}

// recursion returns a node that calls n, which is still being built.
func recursion(n *node) *node {
	return &node{wraps: true, parts: []*node{n}, op: func(r *run, dst, src reflect.Value) *failure {
		if r.depth++; r.depth > maxDepth {
			return &failure{code: "too_deep", message: fmt.Sprintf("is cyclic, or nested more than %d levels deep", maxDepth)}
		}
		fail := n.op(r, dst, src)
		r.depth--
		return fail
	}}
}

// build returns the op of n, or nil if the types do not map.
func (p *planner) build(n *node, path string, dst, src reflect.Type) op {
	if convert := p.converters[pair{dst, src}]; convert != nil {
		return convert
	}
	dw, sw := nullable.Of(dst), nullable.Of(src)
	patches := p.back && sw != nil && sw.Optional
	switch {
	case dst == src && !patches && !p.affects(dst, map[reflect.Type]bool{}):
		n.assigns = deep.Flat(dst)
		return cloneOp(dst)
	case dst.Kind() == reflect.Interface && !patches && src.Implements(dst):
		return assignAndDetach
	case dw != nil || sw != nil:
		return p.wrapperOp(n, path, dst, src)
	case sliceOf(dst) != nil && sliceOf(src) != nil:
		return p.sliceOp(n, path, dst, src)
	case scalar.IsNumber(dst) && scalar.IsNumber(src):
		return convertNumber
	case dst.Kind() != src.Kind():
		return nil
	}
	switch dst.Kind() {
	case reflect.String, reflect.Bool:
		n.assigns = true
		return func(_ *run, dst, src reflect.Value) *failure {
			assign(dst.Kind(), dst, src)
			return nil
		}
	case reflect.Array:
		if dst.Len() == src.Len() {
			elem := p.part(n, path, dst.Elem(), src.Elem()).op
			return func(r *run, dst, src reflect.Value) *failure { return mapElems(r, elem, dst, src) }
		}
	case reflect.Map:
		return p.mapOp(n, path, dst, src)
	case reflect.Struct:
		return p.structOp(n, path, dst, src)
	}
	return nil
}

// assign copies a value of the given kind, sparing the common kinds the checks
// of reflect.Value.Set.
func assign(kind reflect.Kind, dst, src reflect.Value) {
	switch kind {
	case reflect.String:
		dst.SetString(src.String())
	case reflect.Int, reflect.Int64, reflect.Int32:
		dst.SetInt(src.Int())
	case reflect.Float64:
		dst.SetFloat(src.Float())
	case reflect.Bool:
		dst.SetBool(src.Bool())
	default:
		dst.Set(src)
	}
}

func assignAndDetach(r *run, dst, src reflect.Value) *failure {
	dst.Set(src)
	r.cloner.Detach(dst)
	return nil
}

func convertNumber(_ *run, dst, src reflect.Value) *failure {
	if !scalar.Set(dst, src) {
		return &failure{code: "unfit_value", message: fmt.Sprintf("%v does not fit in %s", src, dst.Kind())}
	}
	return nil
}

// cloneOp returns an op that copies a t deeply. Having the source at hand, it
// allocates less for slices than copying in place does.
func cloneOp(t reflect.Type) op {
	switch {
	case deep.Flat(t):
		return func(_ *run, dst, src reflect.Value) *failure {
			dst.Set(src)
			return nil
		}
	case t.Kind() == reflect.Slice && !deep.Cyclic(t):
		elem, flat, empty := cloneOp(t.Elem()), deep.Flat(t.Elem()), reflect.MakeSlice(t, 0, 0)
		return func(r *run, dst, src reflect.Value) *failure {
			if resize(dst, src, empty); flat {
				reflect.Copy(dst, src)
				return nil
			}
			return mapElems(r, elem, dst, src)
		}
	case t.Kind() == reflect.Struct:
		return cloneStructOp(t)
	}
	return assignAndDetach
}

func cloneStructOp(t reflect.Type) op {
	var (
		index []int
		ops   []op
	)
	for f := range t.Fields() {
		if deep.Flat(f.Type) {
			continue
		}
		if !f.IsExported() {
			return assignAndDetach
		}
		index, ops = append(index, f.Index[0]), append(ops, cloneOp(f.Type))
	}
	return func(r *run, dst, src reflect.Value) *failure {
		dst.Set(src)
		for i, f := range index {
			if fail := ops[i](r, dst.Field(f), src.Field(f)); fail != nil {
				return fail
			}
		}
		return nil
	}
}
