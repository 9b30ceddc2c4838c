package locator

import (
	"fmt"
	"io/fs"
	"slices"
	"strings"
	"unicode/utf8"

	"github.com/tierkit/tierkit/internal/text/xmlread"
)

// LoadEntries reads the env-entry elements of a web.xml of at most 8 MiB. The
// file's security constraints are for httpfilter.LoadWebApp to enforce.
//
// Names are kept without any "java:comp/env/" prefix. An entry that has no
// env-entry-value is left unbound, for an earlier locator in a [Chain] to
// supply. Values lose the white space around them. Only those declared Boolean,
// Character or numeric are checked.
//
// A name or a value given twice, a value that does not fit its declared type and
// malformed XML are errors of kind Invalid that give the line.
func LoadEntries(fsys fs.FS, name string) (Entries, error) {
	entries, err := loadEntries(fsys, name)
	if err != nil {
		return nil, fmt.Errorf("locator: %w", err)
	}
	return entries, nil
}

func loadEntries(fsys fs.FS, file string) (Entries, error) {
	root, err := xmlread.Load(fsys, file, "web-app")
	if err != nil {
		return nil, err
	}
	entries, lines := Entries{}, map[string]int{}
	for e := range root.All("env-entry") {
		if err := e.NoAccessRules("any code that has the locator can read the entry"); err != nil {
			return nil, err
		}
		name, err := e.NeedText("env-entry-name")
		if err != nil {
			return nil, err
		}
		if name = strings.TrimPrefix(name, "java:comp/env/"); name == "" {
			return nil, e.Errorf("the entry's name has nothing after java:comp/env/")
		}
		if line, ok := lines[name]; ok {
			return nil, e.Errorf("the entry %q is already given on line %d", name, line)
		}
		lines[name] = e.Line
		values := slices.Collect(e.All("env-entry-value"))
		if len(values) == 0 {
			continue
		}
		if len(values) > 1 {
			return nil, values[1].Errorf("the entry %q already has a value on line %d", name, values[0].Line)
		}
		value := values[0]
		declared := e.ChildText("env-entry-type")
		if err := checkEntry(Entry(value.Text), declared); err != nil {
			return nil, value.Errorf("the entry %q is no %s: %v", name, declared, err)
		}
		entries[name] = value.Text
	}
	return entries, nil
}

func checkEntry(e Entry, declared string) error {
	switch declared {
	case "java.lang.Boolean":
		return e.parse(new(bool))
	case "java.lang.Byte":
		return e.parse(new(int8))
	case "java.lang.Short":
		return e.parse(new(int16))
	case "java.lang.Integer":
		return e.parse(new(int32))
	case "java.lang.Long":
		return e.parse(new(int64))
	case "java.lang.Float":
		return e.parse(new(float32))
	case "java.lang.Double":
		return e.parse(new(float64))
	case "java.lang.Character":
		if utf8.RuneCountInString(string(e)) != 1 {
			return fmt.Errorf("%q is not one character", e)
		}
	}
	return nil
}
