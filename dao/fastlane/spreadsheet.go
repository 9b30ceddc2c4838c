package fastlane

import (
	"regexp"
	"strings"
	"unicode"
)

// maxDigits is the precision of a spreadsheet's numbers.
const maxDigits = 15

// isFormula reports whether s begins as a formula can, in ASCII or in the
// full-width forms that East Asian spreadsheets accept.
func isFormula(s string) bool {
	for _, r := range s {
		if strings.ContainsRune("=+-@'\t\r\n＝＋－＠", r) {
			return true
		}
		if unicode.IsGraphic(r) && !unicode.IsSpace(r) {
			break
		}
	}
	return false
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
