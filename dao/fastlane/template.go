package fastlane

import (
	"errors"
	"fmt"
	"strings"
	"sync/atomic"

	"github.com/tierkit/tierkit/dao"
	"github.com/tierkit/tierkit/dao/sqldao"
	"github.com/tierkit/tierkit/internal/data/sqlgen"
	"github.com/tierkit/tierkit/internal/data/sqltext"
)

// A fragment is whole lines of a statement.
type fragment struct {
	text     string
	repeats  bool
	declared int // the number of parameters that its file says it has
}

const undeclared = -1

// A template is a statement that has been checked for one family of databases.
type template struct {
	syntax    sqltext.Syntax
	fragments []fragment
	sql       string // with no repetition

	fixed, each int  // the arguments outside repeating fragments, and for each repetition
	named       bool // the parameters are written :name
	positional  bool // a further parameter can be written ?

	pagings [64]atomic.Pointer[paging] // by the number of arguments
}

func compile(family sqldao.Family, fragments []fragment) (*template, error) {
	t := &template{syntax: sqlgen.New(family).Syntax, fragments: fragments}
	t.sql = t.join(0)
	var whole *sqltext.Statement
	for repetitions := range 3 { // a third can show nothing that a second does not
		var err error
		if whole, err = sqltext.Parse(t.syntax, t.join(repetitions)); err != nil {
			return nil, err
		}
		switch {
		case whole.Script:
			return nil, dao.ErrReadOnly.Wrap(errors.New("the SQL is several statements"))
		case whole.Write != "":
			return nil, dao.ErrReadOnly.Wrap(fmt.Errorf("the SQL holds %.40q", whole.Write))
		case repetitions == 0:
			t.fixed = whole.Args
		case repetitions == 1:
			t.each = whole.Args - t.fixed
		}
	}
	t.named = whole.Names != nil
	more, err := sqltext.Parse(t.syntax, t.join(1)+"\n?")
	t.positional = err == nil && more.Args == t.fixed+t.each+1
	for i, f := range fragments {
		if err := t.check(f); err != nil {
			return nil, fmt.Errorf("fragment %d: %w", i+1, err)
		}
	}
	return t, nil
}

func (t *template) check(f fragment) error {
	if !f.repeats && f.declared == undeclared {
		return nil
	}
	st, err := sqltext.Parse(t.syntax, "SELECT\n"+f.text)
	switch {
	case err != nil:
		return err
	case f.declared != undeclared && f.declared != len(st.Params):
		return fmt.Errorf("parameterNb is %d, but the SQL has %d", f.declared, len(st.Params))
	case f.repeats && (len(st.Params) == 0 || t.each == 0 || !t.positional):
		return errors.New("it repeats, so it needs a parameter, and the statement must write them all as ?")
	}
	return nil
}

func (t *template) join(repetitions int) string {
	var parts []string
	for _, f := range t.fragments {
		if !f.repeats {
			parts = append(parts, f.text)
			continue
		}
		for range repetitions {
			parts = append(parts, f.text)
		}
	}
	return strings.Join(parts, "\n")
}

// expand returns the SQL that takes the given number of arguments.
func (t *template) expand(args int) (string, error) {
	switch extra := args - t.fixed; {
	case t.named || extra == 0:
		return t.sql, nil
	case t.each == 0:
		return "", fmt.Errorf("the number of arguments is %d, and must be %d", args, t.fixed)
	case extra < 0 || extra%t.each != 0:
		return "", fmt.Errorf("the number of arguments is %d, and must be %d plus %d for each repetition", args, t.fixed, t.each)
	default:
		return t.join(extra / t.each), nil
	}
}
