package fields

import (
	"cmp"
	"maps"
	"reflect"
	"slices"
	"strings"
	"unicode"
)

// A Member is a field as encoding/json reads and writes it.
type Member struct {
	*Field
	Key string // its name in the JSON object
}

// HasOption reports whether the member's json tag has an option such as omitzero.
func (m Member) HasOption(option string) bool {
	return slices.Contains(strings.Split(m.Tag.Get("json"), ",")[1:], option)
}

// Members returns the members of the JSON object for the struct t, in
// declaration order. The rules are not those of Go, which [Of] follows: a tag
// keeps an embedded struct from being flattened, and names clash only if they do
// in JSON.
func Members(t reflect.Type) []Member {
	var members []Member
	taken := map[string]bool{}
	visited := map[reflect.Type]bool{}
	for level := []*Field{{Type: t}}; len(level) > 0; {
		var next []*Field
		tagged, plain := map[string][]*Field{}, map[string][]*Field{}
		for _, outer := range level {
			visited[Deref(outer.Type)] = true
			for sf := range Deref(outer.Type).Fields() {
				f := &Field{Name: sf.Name, Type: sf.Type, Tag: sf.Tag, Index: slices.Concat(outer.Index, sf.Index)}
				if outer.Index != nil {
					f.Via = append(slices.Clip(outer.Via), outer.Tag)
				}
				name, _, _ := strings.Cut(sf.Tag.Get("json"), ",")
				embedded := sf.Anonymous && Deref(sf.Type).Kind() == reflect.Struct
				switch {
				case sf.Tag.Get("json") == "-" || !sf.IsExported() && !embedded:
				case isKey(name):
					tagged[name] = append(tagged[name], f)
				case embedded:
					next = append(next, f)
				default:
					plain[f.Name] = append(plain[f.Name], f)
				}
			}
		}
		// The shallowest field wins, then the tagged one; a tie hides them all.
		maps.Copy(plain, tagged)
		for name, rivals := range plain {
			if !taken[name] && len(rivals) == 1 {
				members = append(members, Member{rivals[0], name})
			}
			taken[name] = true
		}
		level = slices.DeleteFunc(next, func(f *Field) bool { return visited[Deref(f.Type)] })
	}
	slices.SortFunc(members, func(a, b Member) int { return slices.Compare(a.Index, b.Index) })
	return members
}

// isKey reports whether encoding/json honors a tag's name.
func isKey(name string) bool {
	return name != "" && !strings.ContainsFunc(name, func(r rune) bool {
		return !unicode.IsLetter(r) && !unicode.IsDigit(r) && !strings.ContainsRune("!#$%&()*+-./:;<=>?@[]^_{|}~ ", r)
	})
}

// ForClients returns the fields of the struct t that a client can set by their
// JSONName, in declaration order. A name goes to the field that [Members] gives
// it to, and failing that to the shallowest one that Go promotes.
//
// If nested is true, an embedded struct that has a name in JSON stands for its
// fields. Otherwise they are listed like those of any other.
func ForClients(t reflect.Type, nested bool) []*Field {
	plan, members := Of(t), Members(t)
	rank := func(f *Field) int {
		if slices.ContainsFunc(members, func(m Member) bool { return slices.Equal(m.Index, f.Index) }) {
			return 0
		}
		return len(f.Index)
	}
	var all []*Field
	for i, field := range slices.Concat(plan.Fields, plan.Hidden) {
		f := field
		if nested {
			f = field.JSONMember(t)
		}
		if f.TagName("json") != "-" && (i < len(plan.Fields) || f != field || rank(f) == 0) {
			all = append(all, f)
		}
	}
	slices.SortStableFunc(all, func(a, b *Field) int { return cmp.Compare(rank(a), rank(b)) })
	winners := map[string]*Field{}
	for _, f := range slices.Backward(all) {
		winners[f.JSONName()] = f
	}
	return slices.SortedFunc(maps.Values(winners), func(a, b *Field) int { return slices.Compare(a.Index, b.Index) })
}
