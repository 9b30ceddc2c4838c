package tierkit_test

import (
	"os"
	"regexp"
	"strings"
	"testing"
)

func read(t *testing.T, name string) string {
	t.Helper()
	data, err := os.ReadFile(name)
	if err != nil {
		t.Fatal(err)
	}
	return strings.ReplaceAll(string(data), "\r\n", "\n")
}

func TestREADMEProgramIsTheExample(t *testing.T) {
	program := strings.NewReplacer("package tierkit_test", "package main", "func Example()", "func main()").Replace(read(t, "example_test.go"))
	program = regexp.MustCompile(`\t// Output:\n(\t//.*\n)*`).ReplaceAllString(program, "")
	if !strings.Contains(read(t, "README.md"), "```go\n"+program+"```\n") {
		t.Errorf("README.md lacks this program:\n%s", program)
	}
}
