package view

import (
	"bytes"
	"errors"
	"slices"
	"strings"
	"text/template/parse"
)

// escaperPrefix begins the names of the functions that html/template adds to a pipeline.
const escaperPrefix = "_html_template_"

// fold replaces each action of the set that has a constant result with that result.
// The set must have been escaped, so that an action is run with the escapers of its own
// context. It is run in place of the text that [linker.escape] gave the set's own template,
// which html/template does not escape again.
func (k *linker) fold() error {
	var errs []error
	for _, t := range k.set.Templates() {
		if t == k.set {
			continue
		}
		walk(t.Tree.Root, func(n *parse.Node) {
			action, ok := (*n).(*parse.ActionNode)
			if !ok || !isEscaped(action.Pipe) || !k.isConstant(action.Pipe) {
				return
			}
			var text bytes.Buffer
			k.set.Tree.Root.Nodes = []parse.Node{action}
			if err := k.set.Execute(&text, nil); err != nil {
				at, call := t.Tree.ErrorContext(action.Pipe.Cmds[0])
				errs = append(errs, invalid("%s: %s: %v", at, call, cause(err)))
			}
			*n = &parse.TextNode{NodeType: parse.NodeText, Pos: action.Pos, Text: text.Bytes()}
		})
	}
	slices.SortFunc(errs, func(a, b error) int { return strings.Compare(a.Error(), b.Error()) })
	return errors.Join(errs...)
}

// cause returns a function's own error, without the names that the linker has made up.
func cause(err error) error {
	if inner := errors.Unwrap(errors.Unwrap(err)); inner != nil {
		return inner
	}
	return err
}

func isEscaped(p *parse.PipeNode) bool {
	last, ok := p.Cmds[len(p.Cmds)-1].Args[0].(*parse.IdentifierNode)
	return ok && strings.HasPrefix(last.Ident, escaperPrefix)
}

// isConstant reports whether n is made only of literals, escapers and constant functions.
func (k *linker) isConstant(n parse.Node) bool {
	switch n := n.(type) {
	case *parse.StringNode, *parse.NumberNode, *parse.BoolNode, *parse.NilNode:
		return true
	case *parse.IdentifierNode:
		return strings.HasPrefix(n.Ident, escaperPrefix) || slices.Contains(k.constants, n.Ident)
	case *parse.PipeNode:
		return len(n.Decl) == 0 && !slices.ContainsFunc(n.Cmds, func(c *parse.CommandNode) bool {
			return slices.ContainsFunc(c.Args, func(arg parse.Node) bool { return !k.isConstant(arg) })
		})
	}
	return false
}
