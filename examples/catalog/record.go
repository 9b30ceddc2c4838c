package catalog

import (
	"errors"
	"fmt"
	"regexp"
	"strconv"
	"strings"
	"unicode"
	"unicode/utf8"

	"github.com/bojanz/currency"

	"github.com/tierkit/tierkit/dao/filedao"
)

// The limits of a record, in characters.
const (
	maxID          = 64
	maxName        = 200 // of an attribute too
	maxImage       = 255
	maxDescription = 10_000
	maxAttributes  = 20
)

func checkID(id string) error {
	switch {
	case id == "":
		return errors.New("is missing")
	case utf8.RuneCountInString(id) > maxID:
		return fmt.Errorf("is longer than %d characters", maxID)
	case !utf8.ValidString(id) || strings.ContainsFunc(id, unicode.IsControl) || id != strings.TrimSpace(id):
		return errors.New("has a control character in it, or white space around it")
	case id == "." || id == "..":
		return errors.New("cannot be part of a URL")
	}
	return nil
}

// A record reads one Category, Product or Item of a Populate file. It keeps the
// first thing that is wrong, so that its users need check only once.
type record struct {
	element    *filedao.Element
	id, holder string // holder is the id of its category or product
	err        error
}

func (r *record) failf(at *filedao.Element, format string, args ...any) {
	if r.err == nil {
		name := strings.ToLower(r.element.Name)
		if r.id != "" {
			name += " " + strconv.Quote(r.id)
		}
		r.err = at.Errorf("%s: %s", name, fmt.Sprintf(format, args...))
	}
}

// reference returns the id in an attribute.
func (r *record) reference(attribute string) string {
	id := r.element.Attr(attribute)
	if err := checkID(id); err != nil {
		r.failf(r.element, "the attribute %s %v", attribute, err)
		return ""
	}
	return id
}

// details are what a record says in one locale.
type details struct {
	*record
	market
	element *filedao.Element
}

func (r *record) details() []details {
	var all []details
	name := r.element.Name + "Details"
	lines := make(map[market]int)
	for _, e := range r.element.Children {
		lang := e.Attr("lang")
		if e.Name != name {
			if lang != "" || strings.HasSuffix(e.Name, "Details") {
				r.failf(e, "<%s> should be <%s>", e.Name, name)
			}
			continue
		}
		m, err := marketOf(lang)
		if err != nil {
			r.failf(e, "xml:lang %v", err)
		} else if line, ok := lines[m]; ok {
			r.failf(e, "the details for %s were already given on line %d", m.locale, line)
		}
		lines[m] = e.Line
		all = append(all, details{r, m, e})
	}
	if len(all) == 0 {
		r.failf(r.element, "there is no <%s>", name)
	}
	return all
}

// child returns the only child with the given name, or nil.
func (d details) child(name string) *filedao.Element {
	var first *filedao.Element
	for _, e := range d.element.Children {
		switch {
		case e.Name != name:
		case first == nil:
			first = e
		default:
			d.failf(e, "<%s> was already given on line %d", name, first.Line)
		}
	}
	return first
}

// content returns the text of e, which may be nil.
func (d details) content(e *filedao.Element, limit int) string {
	switch {
	case e == nil:
		return ""
	case len(e.Children) > 0:
		d.failf(e, "<%s> holds the element <%s>; in text, write < as &lt;", e.Name, e.Children[0].Name)
	case utf8.RuneCountInString(e.Text) > limit:
		d.failf(e, "<%s> is longer than %d characters", e.Name, limit)
	}
	return e.Text
}

func (d details) optional(name string, limit int) string { return d.content(d.child(name), limit) }

func (d details) required(name string, limit int) string {
	text := d.optional(name, limit)
	if text == "" {
		d.failf(d.element, "the details for %s have no <%s>", d.locale, name)
	}
	return text
}

// amount returns the money in a child, or nil if there is none.
func (d details) amount(name string) *int64 {
	text := d.optional(name, maxName)
	if text == "" {
		return nil
	}
	units, err := parseAmount(text, d.currency)
	if err != nil {
		d.failf(d.child(name), "<%s> %.40q %v", name, text, err)
	}
	return &units
}

var plainNumber = regexp.MustCompile(`^\+?([0-9]*)(?:\.([0-9]+))?$`)

// parseAmount returns a price in the smallest unit of its currency. It never
// rounds, and refuses what people in different countries would read differently.
func parseAmount(text, code string) (int64, error) {
	parts := plainNumber.FindStringSubmatch(text)
	if parts == nil || parts[1]+parts[2] == "" {
		return 0, errors.New("is not a price; write digits with a point before any decimals, and no comma, space, sign or symbol")
	}
	whole, fraction := strings.TrimLeft(parts[1], "0"), strings.TrimRight(parts[2], "0")
	digits, _ := currency.GetDigits(code)
	switch {
	case len(parts[2]) == 3 && whole != "" && len(whole) <= 3:
		return 0, fmt.Errorf("may have its point between the thousands; %s has %d decimals", code, digits)
	case len(fraction) > int(digits):
		return 0, fmt.Errorf("has too many decimals; %s has %d", code, digits)
	case len(whole) > 12:
		return 0, errors.New("has more than 12 digits before the point")
	}
	return strconv.ParseInt("0"+whole+fraction+strings.Repeat("0", int(digits)-len(fraction)), 10, 64)
}

// lineBreak matches where an editor has wrapped a long value.
var lineBreak = regexp.MustCompile(` *[\t\r\n]\s*`)

func (d details) category() categoryRow {
	return categoryRow{
		ID: d.id, Locale: d.locale, Name: lineBreak.ReplaceAllString(d.required("Name", maxName), " "),
		Description: d.optional("Description", maxDescription), Image: d.optional("Image", maxImage),
	}
}

func (d details) product() productRow {
	c := d.category()
	return productRow{
		ID: d.id, Locale: d.locale, CategoryID: d.holder, Name: c.Name, Description: c.Description, Image: c.Image,
	}
}

func (d details) item() itemRow {
	row := itemRow{
		ID: d.id, Locale: d.locale, ProductID: d.holder, Currency: d.currency, Attributes: []string{},
		Description: d.optional("Description", maxDescription), Image: d.optional("Image", maxImage),
	}
	if d.required("ListPrice", maxName) != "" {
		row.Price = *d.amount("ListPrice")
	}
	row.UnitCost = d.amount("UnitCost")
	for _, e := range d.element.Children {
		if e.Name != "Attribute" {
			continue
		}
		if text := d.content(e, maxName); text != "" {
			row.Attributes = append(row.Attributes, text)
		}
		if len(row.Attributes) > maxAttributes {
			d.failf(e, "there are more than %d attributes", maxAttributes)
		}
	}
	row.SearchText = row.searchText()
	return row
}
