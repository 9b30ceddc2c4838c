// Package sqltext finds the parameters in hand-written SQL, and tells whether
// it writes. It knows how each database quotes and comments, and no grammar.
package sqltext

import (
	"errors"
	"fmt"
	"slices"
	"strconv"
	"strings"
)

// maxNumber is the highest n of a parameter $n.
const maxNumber = 65535

// A Statement is SQL cut at its parameters. It must not be changed.
type Statement struct {
	Params []Param
	Tail   string // what follows the last parameter, without a final semicolon or comment

	Args  int      // the number of arguments, or of different names
	Names []string // of the arguments, if the parameters are written :name

	Verb   string // the first word, in upper case
	Script bool   // there are several statements

	Returning bool // it has the word RETURNING
	Unended   bool // it begins a transaction, and does not end it

	// Write is the word that shows that the statement may change or lock
	// something, in upper case. It is empty for a plain query.
	Write string
}

// A Param is one place where an argument goes.
type Param struct {
	Before string // the text since the last parameter
	Arg    int    // the argument's index

	// List is "IN" or "NOT IN" if the parameter stands alone in parentheses
	// after those words. They and the parentheses are then not in the text.
	List string
}

// Parse reads text, whose parameters are all written ?, all :name or all $1.
// The pair ?? stands for a ? that is not a parameter. On PostgreSQL so does a
// single one, in a statement whose parameters are numbered.
func Parse(s Syntax, text string) (*Statement, error) {
	if strings.Contains(text, "\x00") {
		return nil, errors.New("the statement holds a NUL")
	}
	tokens, err := s.tokens(text)
	if err != nil {
		return nil, err
	}
	p := parser{text: text, tokens: tokens}
	for p.is(len(p.tokens)-1, ";") {
		p.tokens = p.tokens[:len(p.tokens)-1]
	}
	if len(p.tokens) == 0 {
		return nil, errors.New("the statement is empty")
	}
	if s.QuestionOperator && slices.ContainsFunc(tokens, func(t token) bool { return t.kind == numbered }) {
		for i, t := range p.tokens {
			if t.kind == question {
				p.tokens[i].kind = punct
			}
		}
	}
	st := new(Statement)
	p.classify(st)
	if err := p.cut(st); err != nil {
		return nil, err
	}
	return st, nil
}

type parser struct {
	text   string
	tokens []token
}

func (p *parser) at(i int) string {
	if i < 0 || i >= len(p.tokens) {
		return ""
	}
	return p.text[p.tokens[i].start:p.tokens[i].end]
}

func (p *parser) is(i int, s string) bool { return strings.EqualFold(p.at(i), s) }

var (
	queryVerbs = []string{"SELECT", "WITH", "VALUES", "TABLE", "SHOW", "EXPLAIN", "DESCRIBE"}

	// INTO covers INSERT, REPLACE and MERGE, which also name functions and columns.
	writeWords = []string{"INTO", "UPDATE", "DELETE"}
)

func (p *parser) classify(st *Statement) {
	first := 0
	for first < len(p.tokens)-1 && p.is(first, "(") {
		first++
	}
	if st.Verb = strings.ToUpper(p.at(first)); !slices.Contains(queryVerbs, st.Verb) {
		st.Write = st.Verb
	}
	for i, t := range p.tokens {
		st.Script = st.Script || p.is(i, ";")
		st.Returning = st.Returning || p.is(i, "RETURNING") && !p.is(i-1, "AS") && !p.isMember(i)
		if i == 0 || p.is(i-1, ";") {
			ends := p.is(i, "COMMIT") || p.is(i, "END") || p.is(i, "ROLLBACK")
			st.Unended = st.Unended && !ends || p.is(i, "BEGIN") || p.is(i, "START") && p.is(i+1, "TRANSACTION")
		}
		if st.Write == "" && t.kind == word && !p.is(i-1, "AS") && !p.isMember(i) &&
			slices.ContainsFunc(writeWords, func(w string) bool { return p.is(i, w) }) {
			st.Write = strings.ToUpper(p.at(i))
		}
		if st.Write == "" && p.isShareLock(i) {
			st.Write = "SHARE"
		}
	}
	if st.Script && st.Write == "" {
		st.Write = ";"
	}
}

// isShareLock reports whether token i is the SHARE of FOR SHARE, FOR KEY SHARE
// or LOCK IN SHARE MODE.
func (p *parser) isShareLock(i int) bool {
	return p.is(i, "SHARE") && (p.is(i-1, "FOR") || p.is(i-2, "FOR") && p.is(i-1, "KEY") || p.is(i-2, "LOCK") && p.is(i-1, "IN"))
}

// isMember reports whether token i is the b of a.b, where a is not a number.
func (p *parser) isMember(i int) bool {
	return i >= 2 && p.is(i-1, ".") && !isDigit(p.at(i - 2)[0])
}

func (p *parser) cut(st *Statement) error {
	var (
		before strings.Builder
		from   int
		style  tokenKind
		names  = make(map[string]int)
	)
	for i, t := range p.tokens {
		if t.kind == escape {
			before.WriteString(p.text[from : t.start+1])
			from = t.end
		}
		if t.kind != question && t.kind != named && t.kind != numbered {
			continue
		}
		if len(st.Params) > 0 && t.kind != style {
			return fmt.Errorf("%s is written unlike the parameters before it; use just one of ?, :name and $1", p.at(i))
		}
		style = t.kind
		param := Param{Arg: len(st.Params)}
		switch label := p.at(i)[1:]; t.kind {
		case named:
			if _, ok := names[label]; !ok {
				names[label], st.Names = len(names), append(st.Names, label)
			}
			param.Arg = names[label]
		case numbered:
			n, err := strconv.Atoi(label)
			if err != nil || n < 1 || n > maxNumber {
				return fmt.Errorf("parameter %.20s is not between 1 and %d", p.at(i), maxNumber)
			}
			param.Arg = n - 1
		}
		start, end := t.start, t.end
		if p.is(i-2, "IN") && p.is(i-1, "(") && p.is(i+1, ")") {
			param.List, start, end = "IN", p.tokens[i-2].start, p.tokens[i+1].end
			if p.is(i-3, "NOT") {
				param.List, start = "NOT IN", p.tokens[i-3].start
			}
		}
		before.WriteString(p.text[from:start])
		param.Before, from = before.String(), end
		before.Reset()
		st.Params, st.Args = append(st.Params, param), max(st.Args, param.Arg+1)
	}
	st.Tail = before.String() + p.text[from:p.tokens[len(p.tokens)-1].end]
	return nil
}
