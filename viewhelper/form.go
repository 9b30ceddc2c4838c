package viewhelper

import (
	"net/url"
	"slices"

	"github.com/tierkit/tierkit/transfer/fault"
)

// A Form is what a person typed into a form, and what is wrong with it.
// Fields go by their JSON names. The zero Form is one not yet submitted.
//
//	<input name="email" value="{{.Form.Value "email" .Model.Email}}">
//	{{range .Form.Errors "email"}}<p>{{t .Message}}</p>{{end}}
//
// The front controller shows a refused form with a nil Model, unless its route
// has a FormModel. Give it one if the template reads the model, as this one does.
type Form struct {
	Values     url.Values // as they were sent; nil if the form was not submitted
	Violations []fault.Violation
}

// Value returns the first value sent for a field. Until the form is submitted
// it returns initial, if given, as text: by its MarshalText or String method if
// it has one, and "" for what is nil, null, absent or the zero time. After that a
// field left empty stays empty.
func (f Form) Value(field string, initial ...any) string {
	if f.Values != nil || len(initial) == 0 {
		return f.Values.Get(field)
	}
	if all, _ := texts(initial[0]); len(all) > 0 { // a value with no text shows as none
		return all[0]
	}
	return ""
}

// Checked reports whether value was sent for a field, as it is for a ticked
// box or a chosen option. Until the form is submitted it returns initial, if
// given.
func (f Form) Checked(field, value string, initial ...bool) bool {
	if f.Values == nil && len(initial) > 0 {
		return initial[0]
	}
	return slices.Contains(f.Values[field], value)
}

// Errors returns the violations of a field. Those of the form as a whole have
// the field "".
func (f Form) Errors(field string) []fault.Violation {
	var found []fault.Violation
	for _, v := range f.Violations {
		if v.Field == field {
			found = append(found, v)
		}
	}
	return found
}
