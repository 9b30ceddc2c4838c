// Package attr implements Generic Attribute Access: the fields of a struct,
// reached by key or by name.
//
// A [Key] is a field as a value that the compiler checks. Queries, rules and
// aggregates are written with keys:
//
//	var color = attr.Of(func(c *Car) *string { return &c.Color })
//
// Access by name lets one pair of operations serve every screen, where each would
// otherwise need its own transfer object:
//
//	values, err := attr.Get(&car, "model", "year")
//	err = attr.Allow(color, price).Set(&car, valuesFromClient)
//
// The attributes of a struct are its exported fields, except any tagged
// json:"-". Those of an embedded struct count as in Go, also where a tag has JSON
// nest them. Each is known by its JSON name and by its Go name. A [Bag] has
// attributes that come and go at run time.
//
// Names give up the compiler's checks. Where the fields are known when the program
// is written, use a struct.
//
// # Conversion
//
// A value that came through JSON or a form is converted to the attribute's type
// where nothing is lost:
//
//   - A number, a json.Number or a decimal string becomes any number that holds
//     it. A float of 2⁵³ or more never becomes an integer, as it may have been
//     rounded already; decode with json.Decoder.UseNumber to keep such numbers.
//   - A string becomes a bool ("true", "1", "on" and their opposites), a
//     time.Duration, a time.Time (RFC 3339, or a date, taken as UTC), a []byte
//     (base64), or any type with an UnmarshalText method.
//   - A []string of one element, as url.Values holds it, counts as that string.
//   - Slices, Lists, maps and structs are built element by element, a struct
//     from a map of its attributes. They replace the old value as a whole.
//   - A pointer, sql.Null or transfer.Optional takes what its content takes. An
//     empty string makes it null, unless the content is a string.
//   - nil makes those null, and clears a slice, map or interface.
//   - Any other type with an UnmarshalJSON method is given the value as JSON.
//
// A value may be nested 100 levels deep.
//
// # Errors
//
// What is wrong with the names and values of a call is reported at once, as a
// *fault.Error of kind Invalid with one violation for each attribute. Their codes
// are unknown_attribute, not_allowed, duplicate_attribute and unfit_value, and
// that of the error itself is invalid_attributes.
package attr
