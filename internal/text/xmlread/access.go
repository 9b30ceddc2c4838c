package xmlread

import (
	"regexp"
	"slices"
	"strings"
)

// accessWord matches the names by which descriptors ask for sign-on, a role or a
// secure connection, such as requiresSignin, roles and auth-constraint.
var accessWord = regexp.MustCompile(`(?i)^(require|needs)|sign(ed)?[-_]?[io]n|log(ged)?[-_]?[io]n|auth($|[^o]|ori[sz])|` +
	`role|secur|protect|permi[st]|restrict|access|^(deny|allow)|^ssl|https|guarantee`)

// NoAccessRules returns an error if e or anything in it has a name that limits
// who may make a request, and a value other than false. It is for loaders that
// skip what they do not know, and would leave open what the file closes.
//
// The known elements are those that the caller deals with; their attributes and
// children are still checked. The error ends with mend.
func (e *Element) NoAccessRules(mend string, known ...string) error {
	if !slices.Contains(known, e.Name) && asksForAccess(e.Name, e.Text) {
		return e.Errorf("<%s> is not enforced here; %s", e.Name, mend)
	}
	for _, a := range e.Attrs {
		if a.Name.Space != "xmlns" && asksForAccess(a.Name.Local, a.Value) {
			return e.Errorf("the attribute %s of <%s> is not enforced; %s", a.Name.Local, e.Name, mend)
		}
	}
	for _, c := range e.Children {
		if err := c.NoAccessRules(mend, known...); err != nil {
			return err
		}
	}
	return nil
}

// grantWord matches the names for which it is false that limits access.
var grantWord = regexp.MustCompile(`(?i)allow|permit|anonymous|public`)

func asksForAccess(name, value string) bool {
	if strings.EqualFold(value, "false") {
		return grantWord.MatchString(name)
	}
	return accessWord.MatchString(name)
}
