package frontcontroller

import (
	"cmp"
	"fmt"
	"net/http"
	"reflect"
	"slices"

	"github.com/tierkit/tierkit/internal/value/fields"
	"github.com/tierkit/tierkit/internal/value/limits"
	"github.com/tierkit/tierkit/internal/value/nullable"
)

// The places of a request, other than its body, that fill the input of an API
// route. Each is the key of a tag, and the word that OpenAPI has for it.
const (
	inPath   = "path"
	inQuery  = "query"
	inHeader = "header"
)

// A parameter is a part of an input that comes from one of those places.
type parameter struct {
	place, name string
	key         string       // the name, in canonical form if it is a header's
	field       fields.Field // with its Index from the top; empty for the whole input
	shape       *shape
	jsonPath    string // what rules call it
	hidden      bool   // it is left out of the input's JSON
}

// takesVersion reports whether p is an integer that takes the tag in If-Match.
func (p *parameter) takesVersion() bool {
	t := p.shape.typ
	if n := nullable.Of(t); n != nil {
		t = n.Elem
	}
	return p.place == inHeader && p.key == ifMatch && reflect.Int <= t.Kind() && t.Kind() <= reflect.Uint64
}

// places says where each part of an API route's input comes from.
type places struct {
	parameters []*parameter
	hasQuery   bool
	ifMatch    *parameter // or nil
	hasBody    bool       // some part comes from the body

	// The members of the input's JSON that the body cannot set: as limits, and
	// as paths of keys.
	elsewhere limits.Set
	ignored   [][]string

	mistakes []string
}

func newPlaces(in reflect.Type, wildcards []string) *places {
	p := &places{}
	switch s := shapeOf(in).top(); {
	case in.Size() == 0:
		return p
	case s.fields != nil:
		p.collect(s.typ, parameter{})
		p.hasBody = p.split(s.typ, nil, nil)
	case s.scalar && len(wildcards) == 1:
		p.parameters = []*parameter{{place: inPath, name: wildcards[0], key: wildcards[0], shape: shapeOf(in)}}
	default:
		p.hasBody = true
		p.checkBody(in.String(), s, map[*shape]bool{})
	}
	for _, name := range wildcards {
		if p.find(inPath, name) == nil {
			p.mistake("%s has no field for the wildcard; give the action a struct with a field tagged path:%q", in, name)
		}
	}
	for _, param := range p.parameters {
		if param.place == inPath && !slices.Contains(wildcards, param.name) {
			p.mistake("the pattern has no wildcard {%s} for the field %s", param.name, param.field.Name)
		}
		p.hasQuery = p.hasQuery || param.place == inQuery
	}
	p.ifMatch = p.find(inHeader, ifMatch)
	return p
}

func (p *places) mistake(format string, args ...any) {
	p.mistakes = append(p.mistakes, fmt.Sprintf(format, args...))
}

func (p *places) find(place, key string) *parameter {
	for _, param := range p.parameters {
		if param.key == key && param.place == place {
			return param
		}
	}
	return nil
}

// placesOf returns the places that f is tagged with.
func placesOf(f *fields.Field) []string {
	return slices.DeleteFunc([]string{inPath, inQuery, inHeader}, func(place string) bool {
		_, tagged := f.Tag.Lookup(place)
		return !tagged || f.TagName(place) == "-"
	})
}

func allFields(t reflect.Type) []*fields.Field {
	return slices.Concat(fields.Of(t).Fields, fields.Of(t).Hidden)
}

// collect adds the parameters in the struct t, which is the field of outer.
func (p *places) collect(t reflect.Type, outer parameter) {
	for _, f := range allFields(t) {
		param := parameter{
			field:    fields.Field{Name: f.Name, Type: f.Type, Index: slices.Concat(outer.field.Index, f.Index)},
			shape:    shapeOf(f.Type),
			jsonPath: f.JSONPath(),
			hidden:   outer.hidden || f.TagName("json") == "-",
		}
		if outer.jsonPath != "" {
			param.jsonPath = outer.jsonPath + "." + param.jsonPath
		}
		switch tagged := placesOf(f); {
		case len(tagged) > 1:
			p.mistake("the field %s is tagged both %s and %s", f.Name, tagged[0], tagged[1])
		case len(tagged) == 1:
			param.place, param.name = tagged[0], cmp.Or(f.TagName(tagged[0]), f.JSONName())
			p.add(&param)
		case param.shape.fields != nil:
			p.collect(f.Type, param)
		case !param.hidden:
			p.checkBody(f.Name, param.shape, map[*shape]bool{})
		}
	}
}

func (p *places) add(param *parameter) {
	if param.key = param.name; param.place == inHeader {
		param.key = http.CanonicalHeaderKey(param.name)
	}
	s := param.shape.inner()
	if s.isList() && param.place != inPath {
		s = s.elem.inner()
	}
	if !s.scalar {
		p.mistake("the field %s is a %s, which a %s parameter cannot fill", param.field.Name, param.field.Type, param.place)
	}
	if other := p.find(param.place, param.key); other != nil {
		p.mistake("the fields %s and %s are both tagged %s:%q", other.field.Name, param.field.Name, param.place, param.name)
	}
	p.parameters = append(p.parameters, param)
}

// checkBody reports what a part of the body holds that JSON must not set.
func (p *places) checkBody(part string, s *shape, seen map[*shape]bool) {
	if s == nil || seen[s] {
		return
	}
	seen[s] = true
	if s.file {
		p.mistake("%s holds a file, which JSON cannot; take uploads on a route that is not API", part)
	}
	if n := nullable.Of(s.typ); n != nil {
		p.checkBody(part, shapeOf(n.Elem), seen)
		return
	}
	p.checkBody(part, s.elem, seen)
	if s.fields == nil {
		return
	}
	for _, f := range allFields(s.typ) {
		if tagged := placesOf(f); len(tagged) > 0 {
			p.mistake("the field %s is tagged %s, but %s is a pointer, list or map, which only the body fills", f.Name, tagged[0], part)
		} else if f.TagName("json") != "-" {
			p.checkBody(part, shapeOf(f.Type), seen)
		}
	}
}

// split notes which members of the struct t come from elsewhere than the body,
// and reports whether any is left. The index and the keys lead to t.
func (p *places) split(t reflect.Type, index []int, keys []string) (hasBody bool) {
	for _, m := range fields.Members(t) {
		at, path := slices.Concat(index, m.Index), append(slices.Clip(keys), m.Key)
		i := slices.IndexFunc(p.parameters, func(param *parameter) bool {
			return len(param.field.Index) >= len(at) && slices.Equal(param.field.Index[:len(at)], at)
		})
		if i < 0 || len(p.parameters[i].field.Index) > len(at) && p.split(fields.Deref(m.Type), at, path) {
			hasBody = true
			continue
		}
		p.elsewhere, p.ignored = append(p.elsewhere, limits.Limit{Path: at, Kind: limits.Elsewhere}), append(p.ignored, path)
	}
	return hasBody
}
