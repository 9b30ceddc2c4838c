package viewhelper

import (
	"bytes"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"maps"
	"path"
	"regexp"
	"slices"
	"strings"

	"golang.org/x/text/feature/plural"
	"golang.org/x/text/language"
	"golang.org/x/text/message/catalog"

	"github.com/tierkit/tierkit/internal/text/localnum"
	"github.com/tierkit/tierkit/internal/text/textfile"
	"github.com/tierkit/tierkit/transfer/fault"
)

const maxMessageBytes = 8 << 20

// LoadMessages reads the translations for [Funcs] from the files in fsys that
// match pattern, such as "messages/*.json". The pattern is as for [fs.Glob], and
// must match at least one file. Each is named after its locale, as ja.json or
// en-US.json, and holds at most 8 MiB of JSON:
//
//	{
//		"Hello, %s": "Hallo, %s",
//		"%d items": {"=0": "leer", "one": "%d Stück", "other": "%d Stücke"}
//	}
//
// A text is a format, so a percent sign is written %%, and %[2]s reorders
// arguments. An object chooses a text by the first argument: "=N" for that
// number, then the locale's plural forms among zero, one, two, few and many,
// then other, which is required. The form goes by the number as the text for other
// shows it, so in English %.1f makes 1 "1.0 hours". An empty text counts as not
// translated.
//
// An error in a file is of kind [fault.Invalid], and names the file and line.
func LoadMessages(fsys fs.FS, pattern string) (catalog.Catalog, error) {
	names, err := textfile.Glob(fsys, pattern)
	if err != nil {
		return nil, fmt.Errorf("viewhelper: messages %s: %w", pattern, err)
	}
	b := &loaded{catalog.NewBuilder(), map[language.Tag]map[string]*choice{}}
	for _, name := range names {
		if err := loadMessages(b, fsys, name); err != nil {
			return nil, fmt.Errorf("viewhelper: %w", err)
		}
	}
	return b, nil
}

func loadMessages(b *loaded, fsys fs.FS, name string) error {
	f, err := fsys.Open(name)
	if err != nil {
		return err
	}
	defer f.Close()
	data, err := io.ReadAll(io.LimitReader(f, maxMessageBytes+1))
	if err != nil {
		return fmt.Errorf("%s: %w", name, err)
	}
	line, err := addMessages(b, name, data)
	if err != nil {
		return fault.New(fault.Invalid, "invalid_messages", fmt.Sprintf("%s:%d: %v", name, line, err))
	}
	return nil
}

// addMessages adds the messages of one file, or says on which line it is wrong.
func addMessages(b *loaded, name string, data []byte) (line int, err error) {
	if len(data) > maxMessageBytes {
		return 1, errors.New("the file is larger than 8 MiB")
	}
	locale, err := language.Parse(strings.TrimSuffix(path.Base(name), path.Ext(name)))
	if err != nil {
		return 1, errors.New("the file is not named after a locale, as en-US.json is")
	}
	if data, line, err = textfile.Decode(data); err != nil {
		return line, err
	}
	lineAt := func(offset int64) int { return 1 + bytes.Count(data[:offset], []byte("\n")) }
	if err := json.Unmarshal(data, new(json.RawMessage)); err != nil {
		if e, ok := errors.AsType[*json.SyntaxError](err); ok {
			return lineAt(e.Offset), fmt.Errorf("the JSON is malformed: %w", err)
		}
		return 1, err
	}
	dec := json.NewDecoder(bytes.NewReader(data))
	if open, _ := dec.Token(); open != json.Delim('{') {
		return 1, errors.New("want an object of messages")
	}
	if b.choices[locale] == nil {
		b.choices[locale] = map[string]*choice{}
	}
	seen := map[string]bool{}
	for dec.More() {
		token, _ := dec.Token() // the syntax is known to be good
		key, _ := token.(string)
		offset := dec.InputOffset()
		var value any
		if err = dec.Decode(&value); seen[key] {
			err = errors.New("defined twice")
		}
		if seen[key] = true; err == nil && value != "" {
			err = setMessage(b, locale, key, value)
		}
		if err != nil {
			return lineAt(offset), fmt.Errorf("message %q: %w", key, err)
		}
	}
	return 0, nil
}

func setMessage(b *loaded, locale language.Tag, key string, value any) error {
	forms, ok := value.(map[string]any)
	if !ok {
		text, err := format(value)
		if err != nil {
			return err
		}
		b.choices[locale][key] = nil
		return b.SetString(locale, key, text)
	}
	if _, ok := forms["other"]; !ok {
		return errors.New(`the plural form "other" is missing`)
	}
	if forms["other"] == "" {
		return nil
	}
	maps.DeleteFunc(forms, func(_ string, text any) bool { return text == "" })
	// The first case that fits wins. "=N" sorts before the names of forms.
	names := slices.DeleteFunc(slices.Sorted(maps.Keys(forms)), func(s string) bool { return s == "other" })
	c, rules := &choice{forms: map[string]string{}}, localnum.Of(locale)
	var cases []any // for those who use the catalog without Funcs
	for _, form := range append(names, "other") {
		text, err := format(forms[form])
		if err != nil {
			return err
		}
		if known, err := c.add(locale, rules, form, text); err != nil {
			return err
		} else if known {
			cases = append(cases, form, text)
		}
	}
	b.choices[locale][key] = c
	return b.Set(locale, key, plural.Selectf(1, "", cases...))
}

var verb = regexp.MustCompile(`%(%|[-+#0]*\d*(\.\d+)?(\[\d+\])?[vdsqfg])`)

func format(value any) (string, error) {
	text, ok := value.(string)
	if !ok {
		return "", errors.New("want a text, or an object of plural forms")
	}
	if strings.Contains(verb.ReplaceAllString(text, ""), "%") {
		return "", errors.New("a percent sign must be written %%")
	}
	if strings.Contains(text, "${") { // a catalog would take it for a macro
		return "", errors.New("${name} is no placeholder here; write %s, or %[2]s for the second argument")
	}
	return text, nil
}
