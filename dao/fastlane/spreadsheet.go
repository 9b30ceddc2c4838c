package fastlane

import (
	"regexp"
	"strings"
	"unicode"
)

// maxDigits is the precision of a spreadsheet's numbers.
const maxDigits = 15

// formulaMarks are what a formula can begin with, in ASCII or in the full-width
// forms that East Asian spreadsheets accept, and the apostrophe that disarms one.
const formulaMarks = "=+-@＝＋－＠'"

// isFormula reports whether s begins as a formula can.
func isFormula(s string) bool {
	for _, r := range s {
		if strings.ContainsRune(formulaMarks+"\t\r\n", r) {
			return true
		}
		if unicode.IsGraphic(r) && !unicode.IsSpace(r) {
			break
		}
	}
	return false
}

// splitters are what spreadsheets end a cell at.
const splitters = ",;\t|\r\n"

// guardPieces puts an apostrophe before each formula that would begin inside s if
// it were split on something other than the file's own separator.
func guardPieces(s string, own rune) string {
	var b strings.Builder
	done, piece := 0, -1 // piece is where one starts that is blank so far
	for i, r := range s {
		switch {
		case r != own && strings.ContainsRune(splitters, r):
			piece = i + 1
		case piece < 0 || r == '"' || unicode.IsSpace(r) || !unicode.IsGraphic(r):
		case strings.ContainsRune(formulaMarks, r):
			b.WriteString(s[done:piece])
			b.WriteByte('\'')
			done, piece = piece, -1
		default:
			piece = -1
		}
	}
	if done == 0 {
		return s
	}
	return b.String() + s[done:]
}

// operation matches the end of a number, an operator, and then a name.
var operation = regexp.MustCompile(`(?s)^[\d\s%eE]*[-+*/^&=<>].*\pL`)

// runsOn reports whether the first two cells of a row make a formula if they are
// not split, as -5 and 0+A1 do where the comma is a decimal one.
func runsOn(first, second string) bool {
	return strings.HasPrefix(first, "-") && operation.MatchString(second)
}

const month = `(?:jan(?:uary)?|feb(?:ruary)?|mar(?:ch)?|apr(?:il)?|may|june?|july?|aug(?:ust)?|sep(?:t|tember)?|oct(?:ober)?|nov(?:ember)?|dec(?:ember)?)`

// valueLike matches digits with only the marks of a number, date or time around them.
var valueLike = regexp.MustCompile(`(?i)^[\s\p{Sc}(.,]*(?:` + month + `[\s./-]*)?\p{Nd}` +
	`(?:[\p{Nd}\s\p{Sc}.,:/%)年月日-]|e[+-]?\d|t\d|` + month + `)*(?:[ap]m?|z)?\s*$`)

// isRewritten reports whether a spreadsheet would take s for a number, date,
// time, truth value or error, and so lose its spelling.
func isRewritten(s string) bool {
	if strings.ContainsFunc(s, unicode.IsDigit) && !isPlainDecimal(s) && valueLike.MatchString(s) {
		return true
	}
	s = strings.TrimSpace(s)
	return strings.EqualFold(s, "true") || strings.EqualFold(s, "false") ||
		strings.HasPrefix(s, "#") && (s == "#N/A" || s == "#NAME?" || strings.HasSuffix(s, "!"))
}

// isPlainDecimal reports whether s is a number without sign or padding that a
// spreadsheet holds exactly.
func isPlainDecimal(s string) bool {
	whole, fraction, point := strings.Cut(s, ".")
	isDigits := func(s string) bool { return s != "" && strings.TrimLeft(s, "0123456789") == "" }
	return isDigits(whole) && (whole == "0" || whole[0] != '0') && (!point || isDigits(fraction)) &&
		len(whole)+len(strings.TrimRight(fraction, "0")) <= maxDigits
}
