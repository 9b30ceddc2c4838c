package frontcontroller

import (
	"net/http"
	"reflect"
	"slices"
	"strings"

	"github.com/tierkit/tierkit/internal/value/fields"
	"github.com/tierkit/tierkit/internal/web/httpx"
)

// A pageAt says where in a model its valuelist.Page is.
type pageAt struct{ next, prev []int }

func isPage(t reflect.Type) bool {
	return t.PkgPath() == pagingPackage && strings.HasPrefix(t.Name(), "Page[")
}

// findPage returns nil unless a model of type t is a page, or has just one among
// its fields.
func findPage(t reflect.Type) *pageAt {
	if t = fields.Deref(t); t.Kind() != reflect.Struct {
		return nil
	}
	var at []int
	for f := range t.Fields() {
		if isPage(f.Type) && f.IsExported() {
			if at != nil {
				return nil
			}
			at = f.Index
		}
	}
	if at != nil {
		t = t.Field(at[0]).Type
	}
	if !isPage(t) {
		return nil
	}
	index := func(name string) []int { return slices.Concat(at, fields.Of(t).Named(name).Index) }
	return &pageAt{index("Next"), index("Prev")}
}

// link adds to h the addresses of the pages beside the one in the model that
// result points to. Each is that of r, with another cursor.
func (p *pageAt) link(h http.Header, r *http.Request, result any) {
	model := reflect.Indirect(reflect.ValueOf(result).Elem())
	if !model.IsValid() {
		return
	}
	var links []string
	add := func(relation string, index []int) {
		cursor := model.FieldByIndex(index).String()
		if cursor == "" {
			return
		}
		to := httpx.Address(r)
		query := to.Query()
		query.Del("start")
		query.Set("cursor", cursor)
		to.RawQuery = query.Encode()
		links = append(links, "<"+to.RequestURI()+`>; rel="`+relation+`"`)
	}
	add("next", p.next)
	add("prev", p.prev)
	if links != nil {
		h.Add("Link", strings.Join(links, ", ")) // in one line, since many clients read only the first
	}
}
