package fastlane

import (
	"errors"
	"fmt"
	"io/fs"
	"maps"
	"path"
	"slices"
	"strconv"
	"strings"

	"github.com/tierkit/tierkit/internal/text/xmlread"
	"github.com/tierkit/tierkit/transfer/fault"
)

// Statements are the named SQL statements of one database. They do not change
// once loaded. [Named] makes a query of one.
type Statements struct {
	pattern, database string
	byName            map[string]map[string]*statement // then by database; "" is the default
}

type statement struct {
	name      string
	databases []string // none for the default
	at        place
	fragments []fragment
}

// A place is a line of a file.
type place struct {
	file string
	line int
}

func (p place) String() string { return fmt.Sprintf("%s:%d", p.file, p.line) }

func (p place) errorf(format string, args ...any) error {
	return fault.New(fault.Invalid, "invalid_statements", p.String()+": "+fmt.Sprintf(format, args...))
}

// LoadStatements reads the files of fsys that match pattern, as [fs.Glob] has
// it. Each name then stands for the statement written for the given database,
// which is usually db.Dialect().Name, or else for the one written for none.
// Names of databases may be in any case.
//
// A file whose name ends in .sql is divided by comments on lines of their own:
//
//	-- name: search
//	SELECT id, title FROM books WHERE title LIKE ?
//	-- repeat
//	   OR title LIKE ?
//	-- end repeat
//	ORDER BY id;
//
//	-- name: today
//	-- database: postgres, mysql
//	SELECT CURRENT_DATE;
//
// One that ends in .xml is a DAOConfiguration of a J2EE application:
//
//	<DAOConfiguration>
//	  <DAOStatements database="oracle">
//	    <SQLStatement method="SEARCH">
//	      <SQLFragment parameterNb="1">SELECT id, title FROM books WHERE title LIKE ?</SQLFragment>
//	      <SQLFragment parameterNb="1" occurrence="VARIABLE">OR title LIKE ?</SQLFragment>
//	    </SQLStatement>
//	  </DAOStatements>
//	</DAOConfiguration>
//
// A part that repeats appears as many times, perhaps none, as it takes to use
// all the arguments of a call. Several such parts repeat equally often.
//
// A file is at most 8 MiB, in UTF-8 or UTF-16, or for XML in the charset that
// it declares. A bad one is a [fault.Invalid] that gives its name and the line.
// A pattern that matches nothing is [fs.ErrNotExist].
func LoadStatements(fsys fs.FS, pattern, database string) (*Statements, error) {
	s := &Statements{pattern, strings.ToLower(database), make(map[string]map[string]*statement)}
	files, err := fs.Glob(fsys, pattern)
	if err == nil && len(files) == 0 {
		err = fs.ErrNotExist
	}
	if err != nil {
		return nil, fmt.Errorf("fastlane: %s: %w", pattern, err)
	}
	for _, file := range files {
		if err := s.load(fsys, file); err != nil {
			return nil, fmt.Errorf("fastlane: %w", err)
		}
	}
	return s, nil
}

var readers = map[string]func(fs.FS, string) ([]*statement, error){".sql": readSQL, ".xml": readXML}

func (s *Statements) load(fsys fs.FS, file string) error {
	read := readers[strings.ToLower(path.Ext(file))]
	if read == nil {
		return place{file, 1}.errorf("the name of the file ends in neither .sql nor .xml")
	}
	all, err := read(fsys, file)
	if err != nil {
		return err
	}
	for _, st := range all {
		if !slices.ContainsFunc(st.fragments, func(f fragment) bool { return hasSQL(f.text) }) {
			return st.at.errorf("the statement %q has no SQL", st.name)
		}
		if s.byName[st.name] == nil {
			s.byName[st.name] = make(map[string]*statement)
		}
		if st.databases == nil {
			st.databases = []string{""}
		}
		for _, database := range st.databases {
			if first := s.byName[st.name][database]; first != nil && first != st {
				return st.at.errorf("the statement %q was already given, for the same database, at %s", st.name, first.at)
			}
			s.byName[st.name][database] = st
		}
	}
	return nil
}

func (s *Statements) find(name string) (*statement, error) {
	if s == nil {
		return nil, errors.New("the statements are nil")
	}
	variants := s.byName[name]
	for _, database := range []string{s.database, ""} {
		if st := variants[database]; st != nil {
			return st, nil
		}
	}
	if variants != nil {
		return nil, fmt.Errorf("%s has the statement %q for %s, but not for %q and not as a default", s.pattern, name, sortedKeys(variants), s.database)
	}
	return nil, fmt.Errorf("%s has no statement %q, only [%s]", s.pattern, name, sortedKeys(s.byName))
}

func sortedKeys[V any](m map[string]V) string {
	return strings.Join(slices.Sorted(maps.Keys(m)), ", ")
}

// databaseNames reads a list such as "postgres, MySQL".
func databaseNames(list string) []string {
	var names []string
	for name := range strings.SplitSeq(strings.ToLower(list), ",") {
		if name = strings.TrimSpace(name); name != "" {
			names = append(names, name)
		}
	}
	return names
}

func readXML(fsys fs.FS, file string) ([]*statement, error) {
	root, err := xmlread.Load(fsys, file, "DAOConfiguration")
	if err != nil {
		return nil, err
	}
	if err := holdsOnly(root, "DAOStatements", "SQLStatement", "SQLFragment"); err != nil {
		return nil, err
	}
	var all []*statement
	for _, set := range root.Children {
		for _, e := range set.Children {
			st := &statement{databases: databaseNames(set.Attr("database")), at: place{file, e.Line}}
			if st.name, err = e.NeedAttr("method"); err != nil {
				return nil, err
			}
			for _, part := range e.Children {
				f, err := readFragment(part)
				if err != nil {
					return nil, err
				}
				st.fragments = append(st.fragments, f)
			}
			all = append(all, st)
		}
	}
	return all, nil
}

// holdsOnly checks that the elements below e have the given name at each depth,
// and that only the deepest have text. What a reader skipped would be SQL that
// is silently left out.
func holdsOnly(e *xmlread.Element, names ...string) error {
	if len(names) > 0 && e.Text != "" {
		return e.Errorf("<%s> has text outside any <%s>", e.Name, names[0])
	}
	for _, child := range e.Children {
		if len(names) == 0 || child.Name != names[0] {
			return child.Errorf("<%s> does not belong in <%s>", child.Name, e.Name)
		}
		if err := holdsOnly(child, names[1:]...); err != nil {
			return err
		}
	}
	return nil
}

func readFragment(e *xmlread.Element) (fragment, error) {
	f := fragment{text: e.Text, declared: undeclared}
	switch occurrence := e.Attr("occurrence"); strings.ToUpper(occurrence) {
	case "", "ONCE":
	case "VARIABLE":
		f.repeats = true
	default:
		return f, e.Errorf("occurrence is %.40q, not ONCE or VARIABLE", occurrence)
	}
	if number := e.Attr("parameterNb"); number != "" {
		var err error
		if f.declared, err = strconv.Atoi(number); err != nil || f.declared < 0 {
			return f, e.Errorf("parameterNb is %.40q, not a number of parameters", number)
		}
	}
	return f, nil
}
