package memdao

import (
	"cmp"
	"maps"
	"math/rand/v2"
	"reflect"
	"slices"
	"testing"
)

func contents(t *testing.T, n *node) (all []int) {
	if n == nil {
		return nil
	}
	all = slices.Concat(contents(t, n.left), []int{int(n.row.Int())}, contents(t, n.right))
	if l, r := n.left.depth(), n.right.depth(); l-r > 1 || r-l > 1 || n.depth() != max(l, r)+1 || n.len() != len(all) {
		t.Fatalf("the node of %v has height %d over %d and %d, and size %d", all, n.depth(), l, r, n.len())
	}
	return all
}

func TestTreesStayBalancedAndNeverChange(t *testing.T) {
	random := rand.New(rand.NewPCG(1, 2))
	var tree *node
	set := map[int]bool{}
	history := map[*node][]int{}
	for step := range 2000 {
		k := random.IntN(150)
		at := func(r row) int { return cmp.Compare(int(r.Int()), k) }
		if _, found := tree.find(at); found != set[k] {
			t.Fatalf("step %d: found %d: %t", step, k, found)
		}
		if growing := step/400%2 == 0; growing == (random.IntN(5) > 0) {
			tree, set[k] = tree.with(at, reflect.ValueOf(k)), true
		} else {
			tree = tree.without(at)
			delete(set, k)
		}
		history[tree] = slices.Sorted(maps.Keys(set))
	}
	for tree, want := range history {
		if got := contents(t, tree); !slices.Equal(got, want) {
			t.Fatalf("got %v, want %v", got, want)
		}
	}
}
