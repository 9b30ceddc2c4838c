package sqldao

import (
	"strings"
	"unicode"
)

var likeEscaper = strings.NewReplacer(`\`, `\\`, `%`, `\%`, `_`, `\_`)

// contains writes the test that column holds text, whatever its collation.
func (b *builder) contains(column, text string) {
	switch b.db.family {
	case SQLite:
		b.write("instr(", column, ", ")
		b.param(text)
		b.write(") > 0")
	case PostgreSQL:
		b.write(column, `::text COLLATE "C" LIKE `)
		b.param("%" + likeEscaper.Replace(text) + "%")
	case MySQL:
		b.write("INSTR(CAST(CONVERT(", column, " USING utf8mb4) AS BINARY), CAST(")
		b.param(text)
		b.write(" AS BINARY)) > 0")
	}
}

// containsFold is like contains, but ignores case. The databases disagree on
// what that means, so the pattern spells out each letter's forms.
func (b *builder) containsFold(column, text string) {
	switch b.db.family {
	case SQLite:
		b.write(column, " GLOB ")
		b.param("*" + foldPattern(text, `*?[`, "[", "]") + "*")
	case PostgreSQL:
		b.write(column, `::text COLLATE "C" ~ `)
		b.param(foldPattern(text, regexpSpecials, `\`, ""))
	case MySQL:
		b.write("CONVERT(", column, " USING utf8mb4) COLLATE utf8mb4_bin REGEXP ")
		b.param("(?:)" + foldPattern(text, regexpSpecials, `\`, "")) // MySQL refuses an empty one
	}
}

const regexpSpecials = `\.+*?()|[]{}^$`

// foldPattern turns each letter of text into a class of its cases, and puts
// each of specials between before and after.
func foldPattern(text, specials, before, after string) string {
	var p strings.Builder
	for _, r := range text {
		switch {
		case unicode.SimpleFold(r) != r:
			p.WriteString("[" + string(r))
			for f := unicode.SimpleFold(r); f != r; f = unicode.SimpleFold(f) {
				p.WriteRune(f)
			}
			p.WriteByte(']')
		case strings.ContainsRune(specials, r):
			p.WriteString(before + string(r) + after)
		default:
			p.WriteRune(r)
		}
	}
	return p.String()
}
