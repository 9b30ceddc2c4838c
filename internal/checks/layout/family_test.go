package layout_test

import (
	"go/ast"
	"go/parser"
	"go/token"
	"regexp"
	"slices"
	"strings"
	"testing"

	"github.com/tierkit/tierkit/internal/testkit/assert"
)

var (
	dialectFile = regexp.MustCompile(`^internal/data/sqlgen/(sqlite|postgres|mysql)\w*\.go$`)

	// family matches what holds a family, names one, or is the name of a dialect.
	family = regexp.MustCompile(`^(\w*[Ff]amily|SQLite|PostgreSQL|MySQL|"(sqlite|postgres|mysql)")$`)
)

func isFamily(e ast.Expr) bool {
	switch e := ast.Unparen(e).(type) {
	case *ast.Ident:
		return family.MatchString(e.Name)
	case *ast.SelectorExpr:
		return family.MatchString(e.Sel.Name)
	case *ast.BasicLit:
		return family.MatchString(e.Value)
	}
	return false
}

// branchesOnFamily returns where a file compares a family, switches on one, or
// keeps a table with an entry for one.
func branchesOnFamily(f *ast.File) (found []token.Pos) {
	ast.Inspect(f, func(n ast.Node) bool {
		var tested []ast.Expr
		switch n := n.(type) {
		case *ast.BinaryExpr:
			if zero, ok := n.Y.(*ast.BasicLit); n.Op != token.ADD && (!ok || zero.Value != "0") { // 0 is no family
				tested = []ast.Expr{n.X, n.Y}
			}
		case *ast.CaseClause:
			tested = n.List
		case *ast.KeyValueExpr:
			if field, ok := n.Key.(*ast.Ident); !ok || field.Name != "Family" && field.Name != "family" {
				tested = []ast.Expr{n.Key}
			}
		}
		if slices.ContainsFunc(tested, isFamily) {
			found = append(found, n.Pos())
		}
		return true
	})
	return found
}

// The examples and the test code are applications, which write SQL of their own.
func TestOnlyADialectsFileKnowsItsDatabase(t *testing.T) {
	for _, s := range sources(t) {
		if s.isTest() || forTests(s.pkg()) || strings.HasPrefix(s.path, "examples/") || dialectFile.MatchString(s.path) {
			continue
		}
		for _, at := range branchesOnFamily(s.File) {
			t.Errorf("%s asks which database it is; give sqlgen's Dialect a field or method for the difference", positions.Position(at))
		}
	}
}

func TestABranchOnTheFamilyIsFound(t *testing.T) {
	for code, want := range map[string]int{
		`if d.Family != f {}`:                              1,
		`switch f { case sqldao.MySQL: }`:                  1,
		`_ = map[Family]int{SQLite: 1}`:                    1,
		`_ = db.Dialect().Name == "postgres"`:              1,
		`_ = Dialect{Name: "mysql", Family: sqldao.MySQL}`: 0,
	} {
		f := assert.Value(parser.ParseFile(token.NewFileSet(), "", "package p; func f() {"+code+"}", 0))(t)
		assert.Equal(t, len(branchesOnFamily(f)), want, code)
	}
}
