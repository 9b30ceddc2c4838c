package jsonschema

import (
	"cmp"
	"reflect"
	"regexp"
	"slices"
	"strconv"
	"strings"

	"github.com/tierkit/tierkit/internal/value/limits"
)

// A component is the schema of a named type, in one direction and under one set
// of limits. It has no name until all are known.
type component struct {
	typ       reflect.Type
	direction direction
	limits    limits.Set
	schema    Schema
	name      string
}

// MarshalText returns the address of the component, as the value of a $ref.
func (c *component) MarshalText() ([]byte, error) {
	return []byte("#/components/schemas/" + c.name), nil
}

func (g *Generator) reference(t reflect.Type, d direction, lim limits.Set) Schema {
	if t.Kind() == reflect.Struct {
		lim = lim.OnFields()
	}
	for _, c := range g.components {
		if c.typ == t && c.direction == d && slices.EqualFunc(c.limits, lim, sameLimit) {
			return Schema{"$ref": c}
		}
	}
	c := &component{typ: t, direction: d, limits: lim}
	g.components = append(g.components, c)
	c.schema = g.structure(t, d, lim)
	return Schema{"$ref": c}
}

func sameLimit(a, b limits.Limit) bool {
	return a.Kind == b.Kind && slices.Equal(a.Path, b.Path) && reflect.DeepEqual(a.Value, b.Value)
}

// Components names the schemas that others refer to, and returns them by name.
// A name is like Page_Order. The input of a type that is also an output has the
// suffix Input, and a name that is taken gets a number.
func (g *Generator) Components() map[string]Schema {
	named := map[string]Schema{}
	taken := map[string]bool{} // in lower case, since generators of clients change it
	isOutput := map[reflect.Type]bool{}
	for _, d := range []direction{output, input} {
		for _, c := range g.components {
			if c.direction != d {
				continue
			}
			base := cmp.Or(g.Names[c.typ], nameOf(c.typ), "Type")
			if d == output {
				isOutput[c.typ] = true
			} else if isOutput[c.typ] {
				base += "Input"
			}
			c.name = base
			for n := 2; taken[strings.ToLower(c.name)]; n++ {
				c.name = base + strconv.Itoa(n)
			}
			named[c.name], taken[strings.ToLower(c.name)] = c.schema, true
		}
	}
	return named
}

var (
	packagePath = regexp.MustCompile(`[\w./~-]*\.|·\d+`)
	notInName   = regexp.MustCompile(`[^A-Za-z0-9]+`)
)

func nameOf(t reflect.Type) string {
	return strings.Trim(notInName.ReplaceAllString(packagePath.ReplaceAllString(t.Name(), ""), "_"), "_")
}
