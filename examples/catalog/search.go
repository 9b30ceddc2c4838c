package catalog

import (
	"fmt"
	"slices"
	"strings"
	"unicode/utf8"

	"golang.org/x/text/cases"
	"golang.org/x/text/unicode/norm"
)

const (
	maxSearchLen   = 200
	maxSearchWords = 16
)

// fold makes equal the texts that differ only in letter case, in width, in the
// shape of quotes, or in how their accents are composed. Databases disagree on
// these, so an import stores folded text and a search compares bytes.
func fold(s string) string {
	s = norm.NFKC.String(cases.Fold().String(norm.NFKC.String(s)))
	return plain.Replace(s)
}

// plain replaces what the Turkish İ folds to, and the marks that few keyboards have.
var plain = strings.NewReplacer("i\u0307", "i", "’", "'", "‘", "'", "ʼ", "'", "“", `"`, "”", `"`, "‐", "-", "–", "-")

// searchWords returns the distinct folded words of a search.
func searchWords(text string) ([]string, error) {
	if !utf8.ValidString(text) || strings.Contains(text, "\x00") {
		return nil, invalid("q", "must be text in UTF-8")
	}
	if utf8.RuneCountInString(text) <= maxSearchLen {
		text = fold(text) // which may make it longer
	}
	if utf8.RuneCountInString(text) > maxSearchLen {
		return nil, invalid("q", fmt.Sprintf("must be at most %d characters long", maxSearchLen))
	}
	words := strings.Fields(text)
	slices.Sort(words)
	if words = slices.Compact(words); len(words) > maxSearchWords {
		return nil, invalid("q", fmt.Sprintf("must have at most %d words", maxSearchWords))
	}
	return words, nil
}
