package transfer_test

import (
	"bytes"
	"encoding/gob"
	"encoding/json"
	"encoding/xml"
	"fmt"
	"html/template"
	"math"
	"strings"
	"testing"
	"time"

	"github.com/tierkit/tierkit/internal/testkit/assert"
	"github.com/tierkit/tierkit/transfer"
)

func TestListCannotBeChangedThroughItsSourceOrCopies(t *testing.T) {
	items := []int{1, 2}
	l := transfer.NewList(items...)
	items[0], l.Slice()[1] = 9, 9
	other := l
	assert.Equal(t, json.Unmarshal([]byte("[7,8]"), &other), nil)
	assert.Equal(t, xml.Unmarshal([]byte("<l><i>5</i></l>"), &other), nil)
	assert.Equal(t, fmt.Sprintf("%v %02d", l, other), "[1 2] [05]")
}

func TestListComparesContents(t *testing.T) {
	now := time.Now()
	assert.Equal(t, transfer.NewList(now).Contains(now.UTC()), true)
	assert.Equal(t, transfer.NewList(math.NaN()).Contains(math.NaN()), true)
	assert.Equal(t, transfer.NewList([]int{1}).Contains([]int{2}), false)
	assert.Equal(t, transfer.NewList[any](1, "a").Contains("a"), true)
	assert.Equal(t, transfer.NewList(1, 2).Equal(transfer.NewList(2, 1)), false)
	assert.Equal(t, transfer.NewList([]int{}...).Equal(transfer.List[int]{}), true)
}

func TestListRangesInTemplates(t *testing.T) {
	page := template.Must(template.New("").Parse(`{{range $i, $v := .All}}{{$i}}={{$v}} {{end}}{{range .Values}}.{{else}}none{{end}}`))
	var b strings.Builder
	assert.Equal(t, page.Execute(&b, transfer.NewList("a", "<")), nil)
	assert.Equal(t, page.Execute(&b, transfer.List[string]{}), nil)
	assert.Equal(t, b.String(), "0=a 1=&lt; ..none")
}

type message struct {
	Names  transfer.List[string]             `json:"names"`
	Empty  transfer.List[int]                `json:"empty"`
	Nested transfer.List[transfer.List[int]] `json:"nested"`
	Small  transfer.List[uint8]              `json:"small"`
	Absent transfer.Optional[int]            `json:"absent,omitzero"`
	Null   transfer.Optional[int]            `json:"null,omitzero"`
	Zero   transfer.Optional[int]            `json:"zero,omitzero"`
}

var sample = message{
	Names: transfer.NewList("a", ""), Nested: transfer.NewList(transfer.NewList(1), transfer.List[int]{}),
	Small: transfer.NewList[uint8](7), Null: transfer.Null[int](), Zero: transfer.Some(0),
}

func TestJSONFormat(t *testing.T) {
	const text = `{"names":["a",""],"empty":[],"nested":[[1],[]],"small":[7],"null":null,"zero":0}`
	assert.Equal(t, string(assert.Must(json.Marshal(sample))), text)
	var got message
	assert.Equal(t, json.Unmarshal([]byte(text), &got), nil)
	assert.Equal(t, got, sample)
}

func TestXMLFormat(t *testing.T) {
	const text = `<message><Names><item>a</item><item></item></Names><Empty></Empty>` +
		`<Nested><item><item>1</item></item><item></item></Nested><Small><item>7</item></Small>` +
		`<Null xmlns:xsi="http://www.w3.org/2001/XMLSchema-instance" xsi:nil="true"></Null><Zero>0</Zero></message>`
	assert.Equal(t, string(assert.Must(xml.Marshal(sample))), text)
	var got message
	assert.Equal(t, xml.Unmarshal([]byte(text), &got), nil)
	assert.Equal(t, got, sample)
}

func TestListAsXMLDocumentKeepsNamesAndNils(t *testing.T) {
	type pet struct {
		XMLName xml.Name `xml:"pet"`
		Name    string   `xml:"name,attr"`
	}
	data := assert.Must(xml.Marshal(transfer.NewList(&pet{Name: "Rex"}, nil)))
	var got transfer.List[*pet]
	assert.Equal(t, xml.Unmarshal(data, &got), nil)
	if !bytes.HasPrefix(data, []byte(`<List><pet name="Rex">`)) || got.Len() != 2 || got.At(0).Name != "Rex" || got.At(1) != nil {
		t.Errorf("%s gave %v", data, got)
	}
	_, err := xml.Marshal(transfer.NewList([]int{1, 2}))
	assert.Says(t, err, "use a List")
}

func TestGobRoundTrip(t *testing.T) {
	var b bytes.Buffer
	var got message
	assert.Equal(t, gob.NewEncoder(&b).Encode(sample), nil)
	assert.Equal(t, gob.NewDecoder(&b).Decode(&got), nil)
	assert.Equal(t, got, sample)
}

func TestAbsentIsNeverSentAsNull(t *testing.T) {
	_, err := json.Marshal(struct{ Phone transfer.Optional[string] }{})
	assert.Says(t, err, "omitzero")
}

func TestBadInputLeavesListAndOptionalAlone(t *testing.T) {
	got := sample
	for _, text := range []string{`{"names":["x",1]}`, `{"zero":"x"}`} {
		assert.Says(t, json.Unmarshal([]byte(text), &got), "cannot unmarshal")
	}
	assert.Says(t, xml.Unmarshal([]byte(`<m><Small><i>x</i></Small></m>`), &got), "invalid syntax")
	assert.Equal(t, got, sample)
}
