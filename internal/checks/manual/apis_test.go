package manual_test

import (
	"regexp"
	"strings"
	"testing"
)

func TestTheCodeOfTheAPIPageIsFromAnExample(t *testing.T) {
	example := read(t, "frontcontroller/example_api_test.go")
	blocks := regexp.MustCompile("(?s)```go\n(.*?)```").FindAllStringSubmatch(read(t, "docs/apis.md"), -1)
	if len(blocks) == 0 {
		t.Fatal("the page has no code")
	}
	for _, block := range blocks {
		if !strings.Contains(example, block[1]) {
			t.Errorf("the example lacks:\n%s", block[1])
		}
	}
}
