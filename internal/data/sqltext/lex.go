package sqltext

import (
	"fmt"
	"strings"
)

// A Syntax is a database's way to write strings, names and comments.
type Syntax struct {
	Backticks     bool // a name may be quoted `so`
	Brackets      bool // or [so]
	Backslashes   bool // a backslash escapes the next character of any string
	EscapeStrings bool // or only of one written E'so'
	DollarQuotes  bool // a string may be quoted $tag$so$tag$

	HashComments   bool // # begins a comment, and -- does only before a space
	CodeComments   bool // the server runs what is in /*! such a comment */
	NestedComments bool
	ReturnEndsLine bool // a carriage return ends a comment

	QuestionOperator bool // ? is an operator in a statement that has $1
}

type tokenKind uint8

const (
	word tokenKind = iota
	quoted
	punct
	question // ?
	escape   // ??
	named    // :name
	numbered // $1 or ?1
)

// A token is text[start:end]. White space and comments are not tokens.
type token struct {
	kind       tokenKind
	start, end int
}

func isDigit(c byte) bool { return '0' <= c && c <= '9' }

func isLetter(c byte) bool { return 'a' <= c|0x20 && c|0x20 <= 'z' || c == '_' || c >= 0x80 }

func isNamePart(c byte) bool { return isLetter(c) || isDigit(c) }

func isWordPart(c byte) bool { return isNamePart(c) || c == '$' }

// span returns the end of the run of bytes, from i on, that in accepts.
func span(text string, i int, in func(byte) bool) int {
	for i < len(text) && in(text[i]) {
		i++
	}
	return i
}

func (s Syntax) tokens(text string) ([]token, error) {
	var all []token
	for i := 0; i < len(text); {
		if text[i] <= ' ' {
			i++
			continue
		}
		what, end := "comment", s.commentEnd(text, i)
		if end == i {
			t := s.token(text, i)
			if t.kind == word || t.kind == named {
				// A database would take these for letters, and blame the words around them.
				if strings.ContainsAny(text[i:t.end], "\u00a0\u3000") {
					return nil, fmt.Errorf("line %d of the statement has a no-break or full-width space; type a plain one", 1+strings.Count(text[:i], "\n"))
				}
			}
			what, end, all = "quotation", t.end, append(all, t)
		}
		if end < 0 {
			return nil, fmt.Errorf("the %s that opens on line %d is not closed", what, 1+strings.Count(text[:i], "\n"))
		}
		i = end
	}
	return all, nil
}

// commentEnd returns the end of the comment at i: i if there is none, and -1
// if it is not closed.
func (s Syntax) commentEnd(text string, i int) int {
	rest := text[i:]
	switch {
	case s.CodeComments && (strings.HasPrefix(rest, "/*!") || strings.HasPrefix(rest, "/*M!")):
		return i // the server runs what is in these
	case s.HashComments && rest[0] == '#',
		strings.HasPrefix(rest, "--") && (!s.HashComments || len(rest) == 2 || rest[2] <= ' '):
		return span(text, i, func(c byte) bool { return c != '\n' && (c != '\r' || !s.ReturnEndsLine) })
	case !strings.HasPrefix(rest, "/*"):
		return i
	}
	depth := 1
	for j := i + 2; j+1 < len(text); j++ {
		switch pair := text[j : j+2]; {
		case pair == "/*" && s.NestedComments:
			depth++
			j++
		case pair == "*/":
			if depth--; depth == 0 {
				return j + 2
			}
			j++
		}
	}
	return -1
}

// token returns the token at i. Its end is -1 if it is a quotation that is not
// closed.
func (s Syntax) token(text string, i int) token {
	c, next := text[i], byte(0)
	if i+1 < len(text) {
		next = text[i+1]
	}
	switch {
	case c == '\'' || c == '"':
		return token{quoted, i, quoteEnd(text, i, c, s.Backslashes)}
	case c == '`' && s.Backticks:
		return token{quoted, i, quoteEnd(text, i, c, false)}
	case c == '[' && s.Brackets:
		return token{quoted, i, quoteEnd(text, i, ']', false)}
	case c|0x20 == 'e' && next == '\'' && s.EscapeStrings:
		return token{quoted, i, quoteEnd(text, i+1, next, true)}
	case (c == '$' || c == '?') && isDigit(next):
		return token{numbered, i, span(text, i+1, isDigit)}
	case c == '?' && next == '?':
		return token{escape, i, i + 2}
	case c == '?':
		return token{question, i, i + 1}
	case c == ':' && next == ':':
		return token{punct, i, i + 2}
	case c == ':' && isLetter(next) && (i == 0 || !isWordPart(text[i-1])): // not the slice a[1:n]
		return token{named, i, span(text, i+1, isNamePart)}
	case isDigit(c):
		return token{word, i, span(text, i, isDigit)}
	case isLetter(c):
		return token{word, i, span(text, i, isWordPart)}
	case c == '$' && s.DollarQuotes:
		if j := span(text, i+1, isNamePart); j < len(text) && text[j] == '$' {
			tag := text[i : j+1]
			if n := strings.Index(text[j+1:], tag); n >= 0 {
				return token{quoted, i, j + 1 + n + len(tag)}
			}
			return token{quoted, i, -1}
		}
	}
	return token{punct, i, i + 1}
}

// quoteEnd returns the end of the quotation that opens at i, or -1.
func quoteEnd(text string, i int, closer byte, backslash bool) int {
	for i++; i < len(text); i++ {
		switch {
		case text[i] == '\\' && backslash:
			i++
		case text[i] != closer:
		case closer != ']' && i+1 < len(text) && text[i+1] == closer:
			i++
		default:
			return i + 1
		}
	}
	return -1
}
