package valuelist

import (
	"fmt"
	"math"
	"net/url"
	"slices"
	"strconv"
	"strings"

	"github.com/tierkit/tierkit/transfer/fault"
)

const (
	defaultCount = 20

	// maxIndex bounds indexes and counts, so that their sums cannot overflow.
	maxIndex = math.MaxInt / 4
)

// These errors have a [fault.Violation] for each parameter that is wrong.
var (
	// ErrRequest means that the start, count or sort of a [Request] is not
	// allowed.
	ErrRequest = fault.New(fault.Invalid, "invalid_page_request", "the request for a page is not valid")

	// ErrCursor means that a cursor is damaged, belongs to another list or
	// order, or is not signed as the source requires. The mend is to start
	// again from the first page.
	ErrCursor = fault.New(fault.Invalid, "invalid_cursor", "the place in the list is not valid")
)

// A Request asks for a page. The zero Request asks for the first 20 items. In the
// input of a front controller's API route, its fields are query parameters.
type Request struct {
	// Start is the index of the first item, from 0. It is not used if there is
	// a Cursor. Reaching it costs every source time in proportion to it.
	Start int `json:"start,omitempty" xml:"start,omitempty" query:"start"`

	// Count is the most items to return. Zero means 20, or the source's limit
	// if that is less.
	Count int `json:"count,omitempty" xml:"count,omitempty" query:"count"`

	// Cursor is the Next or Prev of a page that was fetched with the same Sort.
	Cursor string `json:"cursor,omitempty" xml:"cursor,omitempty" query:"cursor"`

	// Sort replaces the source's own order. It lists fields that the source
	// allows, with a minus before one that descends: "-price,name".
	// See [WithSortable].
	Sort string `json:"sort,omitempty" xml:"sort,omitempty" query:"sort"`

	// Total asks for [Page.Total], which may cost a count of the whole list.
	// The count and the page agree if they are fetched in a [dao.ReadOnly]
	// transaction.
	Total bool `json:"total,omitempty" xml:"total,omitempty" query:"total"`
}

// ParseRequest reads the URL parameters start, count, cursor, sort and total,
// and ignores any other. White space around a value is dropped, and an empty
// value is no value.
//
// A count above maxCount, a sort field that is not among sortable, and any
// value that is malformed make an [ErrRequest]. Only a source can tell whether
// the cursor is good.
func ParseRequest(query url.Values, maxCount int, sortable ...string) (Request, error) {
	if maxCount < 1 {
		return Request{}, fmt.Errorf("valuelist: the most items on a page is %d; make it at least 1", maxCount)
	}
	get := func(name string) string { return strings.TrimSpace(query.Get(name)) }
	// A number that is malformed or below least becomes -1, which check refuses.
	number := func(name string, least int) int {
		if get(name) == "" {
			return 0
		}
		if n, err := strconv.Atoi(get(name)); err == nil && n >= least {
			return n
		}
		return -1
	}
	r := Request{Start: number("start", 0), Count: number("count", 1), Cursor: get("cursor"), Sort: get("sort")}
	if r.Count == 0 && maxCount < defaultCount {
		r.Count = maxCount
	}
	order, wrong := r.check(maxCount, sortable)
	r.Sort = formatSort(order)
	if total := get("total"); total != "" {
		var err error
		if r.Total, err = strconv.ParseBool(total); err != nil {
			wrong = append(wrong, fault.Violation{Field: "total", Code: "unfit_value", Message: "must be true or false"})
		}
	}
	if wrong != nil {
		return Request{}, badRequest(wrong...)
	}
	return r, nil
}

func badRequest(wrong ...fault.Violation) error {
	return fmt.Errorf("valuelist: %w", ErrRequest.WithViolations(wrong...))
}

// check returns the order that r asks for, and all that is wrong with r.
func (r Request) check(maxCount int, sortable []string) (order []sortField, wrong []fault.Violation) {
	if r.Start < 0 || r.Start > maxIndex {
		wrong = append(wrong, fault.Violation{Field: "start", Code: "out_of_range", Message: "must be a position in the list, counted from 0"})
	}
	if r.Count < 0 || r.Count > maxCount {
		wrong = append(wrong, fault.Violation{Field: "count", Code: "out_of_range", Message: fmt.Sprintf("must be a whole number from 1 to %d", maxCount)})
	}
	order, problem := parseSort(r.Sort, sortable)
	if problem != "" {
		wrong = append(wrong, fault.Violation{Field: "sort", Code: "not_allowed", Message: problem})
	}
	return order, wrong
}

// A sortField is one step of [Request.Sort].
type sortField struct {
	name string
	desc bool
}

func parseSort(sort string, sortable []string) (order []sortField, problem string) {
	if sort == "" {
		return nil, ""
	}
	if len(sortable) == 0 {
		return nil, "this list has only one order"
	}
	for part := range strings.SplitSeq(sort, ",") {
		name, desc := strings.CutPrefix(strings.TrimSpace(part), "-")
		if !slices.Contains(sortable, name) {
			return nil, fmt.Sprintf("%.40q is not one of %s", name, strings.Join(sortable, ", "))
		}
		if slices.ContainsFunc(order, func(f sortField) bool { return f.name == name }) {
			return nil, fmt.Sprintf("names %s twice", name)
		}
		order = append(order, sortField{name, desc})
	}
	return order, ""
}

func formatSort(order []sortField) string {
	parts := make([]string, len(order))
	for i, f := range order {
		if parts[i] = f.name; f.desc {
			parts[i] = "-" + f.name
		}
	}
	return strings.Join(parts, ",")
}
