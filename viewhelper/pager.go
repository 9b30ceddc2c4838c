package viewhelper

import (
	"fmt"
	"reflect"
)

type pageLinks struct {
	Prev, Next  string
	First, Last int
}

// pager reads the page by reflection, because a template cannot call a generic
// function.
func pager(base, page any) (links pageLinks, err error) {
	v := reflect.Indirect(reflect.ValueOf(page))
	prev, ok1 := field[string](v, "Prev")
	next, ok2 := field[string](v, "Next")
	start, ok3 := field[int](v, "Start")
	items, ok4 := field[interface{ Len() int }](v, "Items")
	if !ok1 || !ok2 || !ok3 || !ok4 {
		return links, fmt.Errorf("viewhelper: pager: %T is not a valuelist.Page", page)
	}
	if items.Len() > 0 {
		links.First, links.Last = start+1, start+items.Len()
	}
	if links.Prev, err = pageURL(base, prev); err != nil {
		return links, err
	}
	links.Next, err = pageURL(base, next)
	return links, err
}

func pageURL(base any, cursor string) (string, error) {
	if cursor == "" {
		return "", nil
	}
	return buildURL(base, "cursor", cursor, "start", nil)
}

func field[T any](v reflect.Value, name string) (value T, ok bool) {
	if v.Kind() != reflect.Struct {
		return value, false
	}
	if v = v.FieldByName(name); !v.IsValid() {
		return value, false
	}
	return reflect.TypeAssert[T](v)
}
