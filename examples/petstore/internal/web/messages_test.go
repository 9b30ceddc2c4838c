package web

import (
	"encoding/json"
	"io/fs"
	"maps"
	"regexp"
	"slices"
	"testing"
)

var (
	translated = regexp.MustCompile(`[{( ]t "([^"]+)"`)
	verb       = regexp.MustCompile(`%(\[\d\])?[a-z]`)
)

func TestEveryMessageIsTranslated(t *testing.T) {
	var keys []string
	err := fs.WalkDir(files, "templates", func(name string, e fs.DirEntry, err error) error {
		if err != nil || e.IsDir() {
			return err
		}
		text, err := fs.ReadFile(files, name)
		for _, m := range translated.FindAllStringSubmatch(string(text), -1) {
			keys = append(keys, m[1])
		}
		return err
	})
	if err != nil || len(keys) == 0 {
		t.Fatalf("found %d messages in the templates (%v)", len(keys), err)
	}
	translations := map[string]map[string]string{}
	for _, locale := range []string{"ja-JP", "zh-CN"} {
		var texts map[string]string // neither language has plural forms
		data, err := fs.ReadFile(files, "messages/"+locale+".json")
		if err == nil {
			err = json.Unmarshal(data, &texts)
		}
		if err != nil {
			t.Fatal(err)
		}
		translations[locale], keys = texts, slices.AppendSeq(keys, maps.Keys(texts))
	}
	slices.Sort(keys)
	for _, key := range slices.Compact(keys) {
		for locale, texts := range translations {
			if text := texts[key]; text == "" || len(verb.FindAllString(text, -1)) != len(verb.FindAllString(key, -1)) {
				t.Errorf("%q in %s is %q", key, locale, text)
			}
		}
	}
}
