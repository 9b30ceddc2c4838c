package xmlread_test

import (
	"errors"
	"io"
	"strings"
	"testing"

	"github.com/tierkit/tierkit/internal/text/xmlread"
)

func TestRootLeavesTheWholeDocumentToBeRead(t *testing.T) {
	doc := "\ufeff<!-- <other/> -->\n<list>" + strings.Repeat("<entry/>", 10_000) + "</list>"
	root, whole, err := xmlread.Root(strings.NewReader(doc), "f.xml", "")
	if err != nil {
		t.Fatal(err)
	}
	if got, err := io.ReadAll(whole); root.Name != "list" || root.Line != 2 || string(got) != doc {
		t.Errorf("got <%s> on line %d, and %d of %d bytes (%v)", root.Name, root.Line, len(got), len(doc), err)
	}
	if _, _, err := xmlread.Root(strings.NewReader("id,quantity\n"), "f.csv", ""); !errors.Is(err, xmlread.ErrInvalid) {
		t.Errorf("text that is not XML gave %v", err)
	}
}
