package sqltext

import (
	"slices"
	"strings"
)

// maxMasked is the most bytes of a statement that Outline returns.
const maxMasked = 2048

var (
	rowVerbs   = []string{"SELECT", "INSERT", "UPDATE", "DELETE", "REPLACE", "MERGE"}
	otherVerbs = strings.Fields(`ALTER ANALYZE BEGIN CALL COMMIT COPY CREATE DESCRIBE DO DROP END EXPLAIN GRANT LOCK
		PRAGMA RELEASE REVOKE ROLLBACK SAVEPOINT SET SHOW START TABLE TRUNCATE VACUUM VALUES WITH`)
)

// Outline describes a statement for people who must not see its values. It
// returns the verb in upper case, the first table that the verb acts on, and the
// start of the text, with ? for each string and number, and without comments.
// Each is empty if it cannot be told.
func (s Syntax) Outline(text string) (verb, table, masked string) {
	tokens, err := s.tokens(text)
	if err != nil {
		return "", "", ""
	}
	o := outliner{parser{text: text, tokens: tokens}, s}
	verb, at := o.verb()
	if slices.Contains(rowVerbs, verb) {
		if table = o.table(at); table == "" {
			table = o.table(0) // it may be in a WITH clause
		}
	}
	return verb, table, o.masked()
}

type outliner struct {
	parser
	syntax Syntax
}

// verb returns the statement's verb, and the token where it is.
func (o *outliner) verb() (string, int) {
	first := 0
	for o.is(first, "(") {
		first++
	}
	verb := strings.ToUpper(o.at(first))
	if verb == "WITH" || verb == "SET" && o.is(first+1, "STATEMENT") {
		for i, depth := first, 0; i < len(o.tokens); i++ {
			switch w := strings.ToUpper(o.at(i)); {
			case w == "(":
				depth++
			case w == ")":
				depth--
			case depth == 0 && slices.Contains(rowVerbs, w):
				return w, i
			}
		}
	}
	if !slices.Contains(rowVerbs, verb) && !slices.Contains(otherVerbs, verb) {
		return "", 0
	}
	return verb, first
}

// table returns the least deeply nested table from token from on.
func (o *outliner) table(from int) (table string) {
	inQuery := []bool{true} // for each open parenthesis; false for that of EXTRACT(a FROM b)
	least := len(o.tokens)
	for i := from; i < len(o.tokens); i++ {
		switch depth := len(inQuery) - 1; {
		case o.is(i, "("):
			inQuery = append(inQuery, o.is(i+1, "SELECT") || o.is(i+1, "WITH"))
		case o.is(i, ")") && depth > 0:
			inQuery = inQuery[:depth]
		case !inQuery[depth] || depth >= least:
		case o.is(i, "FROM") && !o.is(i-1, "DISTINCT"), o.is(i, "INTO") && !o.is(from, "SELECT"), o.is(i, "UPDATE") && i == from:
			name, end := o.name(i + 1)
			if isCall := o.is(i, "FROM") && o.is(end, "("); name != "" && !isCall && !o.defines(o.at(i+1)) {
				table, least = name, depth
			}
		}
	}
	return table
}

// name returns the name that begins at token i, without quotes, and the token after it.
func (o *outliner) name(i int) (string, int) {
	for o.is(i, "ONLY") || o.is(i, "IGNORE") || o.is(i, "LOW_PRIORITY") {
		i++
	}
	if o.is(i, "OR") { // UPDATE OR ROLLBACK
		i += 2
	}
	var parts []string
	for ; i < len(o.tokens) && !o.isValue(i); i += 2 {
		switch part := o.at(i); o.tokens[i].kind {
		case word:
			parts = append(parts, part)
		case quoted:
			parts = append(parts, part[1:len(part)-1])
		default:
			return "", i
		}
		if !o.is(i+1, ".") {
			return strings.Join(parts, "."), i + 1
		}
	}
	return "", i
}

// defines reports whether a WITH clause gives the name to a query.
func (o *outliner) defines(name string) bool {
	for i := range o.tokens {
		if o.is(i, name) && (o.is(i-1, "WITH") || o.is(i-1, "RECURSIVE") || o.is(i-1, ",") && o.is(i+1, "AS") && o.is(i+2, "(")) {
			return true
		}
	}
	return false
}

// isValue reports whether token i may be a string or a number. Where names can be
// put in backticks, "so" may be a string.
func (o *outliner) isValue(i int) bool {
	c := o.at(i)[0]
	if o.tokens[i].kind == quoted {
		return c != '`' && c != '[' && (c != '"' || o.syntax.Backticks)
	}
	return isDigit(c)
}

func (o *outliner) masked() string {
	var b strings.Builder
	inValue := false
	for i, t := range o.tokens {
		joined := i > 0 && o.tokens[i-1].end == t.start
		if inValue && joined && (t.kind == word || o.is(i, ".")) { // the rest of 1.5, 1e9 or 0xFF
			continue
		}
		part := o.at(i)
		if inValue = o.isValue(i); inValue {
			part = "?"
		}
		if i > 0 && !joined {
			part = " " + part
		}
		if b.Len()+len(part) > maxMasked {
			break
		}
		b.WriteString(part)
	}
	return strings.ToValidUTF8(b.String(), "?")
}
