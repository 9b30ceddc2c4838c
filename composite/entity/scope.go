package entity

import (
	"fmt"
	"slices"
	"strings"
)

// A scope is a choice of dependents. The nil scope has, at every level, those
// that are not lazy.
type scope struct {
	all   bool           // every dependent, at every level
	named map[int]*scope // otherwise the chosen ones, by node.slot, each with the choice below it
}

var everything = &scope{all: true}

// of reports whether s has the dependent n, and returns the choice below it.
func (s *scope) of(n *node) (*scope, bool) {
	switch {
	case s == nil:
		return nil, !n.lazy
	case s.all:
		return s, true
	}
	below, ok := s.named[n.slot]
	return below, ok
}

func (s *scope) has(n *node) bool {
	_, ok := s.of(n)
	return ok
}

// orEverything returns s if it comes from Only, and otherwise the whole tree.
func (s *scope) orEverything() *scope {
	if s == nil {
		return everything
	}
	return s
}

// withoutLazy returns s, but for the whole tree it returns the scope that leaves
// out the lazy dependents. A merge reads those only if the client has sent them.
func (s *scope) withoutLazy() *scope {
	if s != nil && s.all {
		return nil
	}
	return s
}

// maxPath bounds a path, which may come from a client.
const maxPath = 1024

// add widens s, a choice among the dependents of n, by a path.
func (s *scope) add(n *node, path string) error {
	if len(path) > maxPath {
		return errUnknownPath.WithMessage(fmt.Sprintf("a path of dependents is longer than %d bytes", maxPath))
	}
	steps := strings.Split(path, ".")
	for i, step := range steps {
		if step == "*" && i == len(steps)-1 {
			s.all = true
			break
		}
		at := slices.IndexFunc(n.deps, func(d *node) bool { return d.field.Name == step })
		if at < 0 {
			at = slices.IndexFunc(n.deps, func(d *node) bool { return d.field.JSONName() == step })
		}
		if at < 0 {
			return errUnknownPath.WithMessage(fmt.Sprintf("%.100q: %s has no dependent %.100q", path, n.Type.Name(), step))
		}
		if s.named == nil {
			s.named = make(map[int]*scope)
		}
		if s.named[at] == nil {
			s.named[at] = new(scope)
		}
		s, n = s.named[at], n.deps[at]
	}
	return nil
}
