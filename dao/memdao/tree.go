package memdao

import "reflect"

// A row is an addressable struct. Once stored it is never changed.
type row = reflect.Value

// A node is the root of an AVL tree of rows, and nil is the empty tree. A tree
// is never changed: a write copies the path to its row, and shares the rest.
// That makes a snapshot, and so a rollback, a matter of keeping a pointer.
type node struct {
	row          row
	left, right  *node
	height, size int32
}

// A span picks out adjacent rows of a tree. It returns a negative number for a
// row before them, zero for one of them, and a positive number for one after.
type span func(row) int

func (n *node) len() int {
	if n == nil {
		return 0
	}
	return int(n.size)
}

func (n *node) depth() int32 {
	if n == nil {
		return 0
	}
	return n.height
}

func join(left *node, r row, right *node) *node {
	return &node{r, left, right, max(left.depth(), right.depth()) + 1, int32(left.len() + right.len() + 1)}
}

// balance is join for subtrees whose heights may differ by two.
func balance(left *node, r row, right *node) *node {
	switch d := left.depth() - right.depth(); {
	case d > 1 && left.left.depth() >= left.right.depth():
		return join(left.left, left.row, join(left.right, r, right))
	case d > 1:
		mid := left.right
		return join(join(left.left, left.row, mid.left), mid.row, join(mid.right, r, right))
	case d < -1 && right.right.depth() >= right.left.depth():
		return join(join(left, r, right.left), right.row, right.right)
	case d < -1:
		mid := right.left
		return join(join(left, r, mid.left), mid.row, join(mid.right, right.row, right.right))
	}
	return join(left, r, right)
}

// find returns some row of s.
func (n *node) find(s span) (row, bool) {
	for n != nil {
		switch d := s(n.row); {
		case d < 0:
			n = n.right
		case d > 0:
			n = n.left
		default:
			return n.row, true
		}
	}
	return row{}, false
}

// with returns a tree that has r at the place of s, in place of any row there.
func (n *node) with(s span, r row) *node {
	if n == nil {
		return join(nil, r, nil)
	}
	switch d := s(n.row); {
	case d < 0:
		return balance(n.left, n.row, n.right.with(s, r))
	case d > 0:
		return balance(n.left.with(s, r), n.row, n.right)
	}
	return join(n.left, r, n.right)
}

// without returns a tree that lacks the one row of s.
func (n *node) without(s span) *node {
	if n == nil {
		return nil
	}
	switch d := s(n.row); {
	case d < 0:
		return balance(n.left, n.row, n.right.without(s))
	case d > 0:
		return balance(n.left.without(s), n.row, n.right)
	case n.right == nil:
		return n.left
	}
	first, rest := n.right.cutFirst()
	return balance(n.left, first, rest)
}

func (n *node) cutFirst() (row, *node) {
	if n.left == nil {
		return n.row, n.right
	}
	first, rest := n.left.cutFirst()
	return first, balance(rest, n.row, n.right)
}

// walk yields the rows of s in order, or last first, and reports whether yield
// wants more.
func (n *node) walk(s span, backward bool, yield func(row) bool) bool {
	if n == nil {
		return true
	}
	switch d := s(n.row); {
	case d < 0:
		return n.right.walk(s, backward, yield)
	case d > 0:
		return n.left.walk(s, backward, yield)
	}
	first, second := n.left, n.right
	if backward {
		first, second = second, first
	}
	return first.walk(s, backward, yield) && yield(n.row) && second.walk(s, backward, yield)
}
