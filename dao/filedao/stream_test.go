package filedao_test

import (
	"fmt"
	"strings"
	"testing"

	"github.com/tierkit/tierkit/dao"
	"github.com/tierkit/tierkit/dao/filedao"
	"github.com/tierkit/tierkit/internal/testkit/assert"
	"github.com/tierkit/tierkit/transfer/fault"
)

func TestStreamedRecordsKnowTheirPlace(t *testing.T) {
	const doc = "<r v='1'>\n<g id='a'><x>1</x>\n<x> 2 <x/></x></g><other/>\n<g id='b'><x xml:lang='ja'>3</x></g><x/></r>"
	top, records, err := filedao.StreamXML(strings.NewReader(doc), "f.xml", "", "x")
	assert.OK(t, err)
	assert.Equal(t, top.Name+top.Attr("v"), "r1")
	var got []string
	for _, e := range assert.Value(dao.Collect(records))(t) {
		got = append(got, fmt.Sprintf("%d %s%s %q%s %d", e.Line, e.Parent.Name, e.Parent.Attr("id"), e.Text, e.Attr("lang"), len(e.Children)))
		if e.Parent != top && e.Parent.Parent != top || len(e.Children) > 0 && e.Children[0].Parent != e {
			t.Errorf("the record on line %d is not linked to its relatives", e.Line)
		}
	}
	assert.Equal(t, got, []string{`2 ga "1" 0`, `3 ga "2" 1`, `4 gb "3"ja 0`, `4 r "" 0`})
	assert.Says(t, assert.ErrOf(dao.Collect(records)), "only once")
}

func TestStreamErrorsNameTheLine(t *testing.T) {
	_, _, err := filedao.StreamXML(strings.NewReader("\n<other/>"), "f.xml", "r")
	assert.Is(t, err, fault.Invalid, "f.xml:2: ", "<other>", "<r>")
	_, records, err := filedao.StreamXML(strings.NewReader("<r><x/>\n<x></r>"), "f.xml", "r")
	assert.OK(t, err)
	assert.Is(t, assert.ErrOf(dao.Collect(records)), fault.Invalid, "f.xml:2: ")
}
