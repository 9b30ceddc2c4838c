package mapping

import (
	"errors"
	"fmt"
	"reflect"
	"slices"
	"strings"

	"github.com/tierkit/tierkit/internal/value/fields"
)

// prefixTags returns the tags of the prefixed structs around f, outermost first.
func prefixTags(f *fields.Field) []reflect.StructTag {
	var tags []reflect.StructTag
	if f.Outer != nil {
		tags = append(prefixTags(f.Outer), f.Outer.Tag)
	}
	for _, tag := range f.Via {
		if fields.IsPrefix(tag) {
			tags = append(tags, tag)
		}
	}
	return tags
}

func columnName(f *fields.Field) string {
	var name strings.Builder
	for _, tag := range prefixTags(f) {
		prefix, _, _ := strings.Cut(tag.Get("db"), ",")
		name.WriteString(prefix)
	}
	if own := f.TagName("db"); own != "" {
		return name.String() + own
	}
	return name.String() + strings.ToLower(f.OwnName())
}

func tagOptions(tag reflect.StructTag) []string {
	var opts []string
	for _, opt := range strings.Split(tag.Get("db"), ",")[1:] {
		if opt = strings.TrimSpace(opt); opt != "" {
			opts = append(opts, opt)
		}
	}
	return opts
}

// options returns the options of f, and those that it takes from the prefixed
// structs around it.
func options(f *fields.Field) ([]string, error) {
	opts := tagOptions(f.Tag)
	for _, tag := range prefixTags(f) {
		for _, opt := range tagOptions(tag) {
			if slices.Contains([]string{"default", "readonly", "createonly"}, opt) {
				opts = append(opts, opt)
			} else if opt != "prefix" {
				return nil, fmt.Errorf("is in a struct tagged prefix and %s; only default, readonly and createonly go with prefix", opt)
			}
		}
	}
	return opts, nil
}

func newColumn(f *fields.Field) (*Column, error) {
	c := &Column{Field: f, Column: columnName(f)}
	opts, err := options(f)
	if err != nil {
		return nil, err
	}
	stored := asIs
	for _, opt := range opts {
		switch opt {
		case "key":
			c.Key = true
		case "auto":
			c.Auto = true
		case "version":
			c.Version = true
		case "default":
			c.Default = true
		case "readonly":
			c.ReadOnly = true
		case "createonly":
			c.CreateOnly = true
		case "json", "date":
			if stored != asIs {
				return nil, errors.New("can have only one of the options json and date")
			}
			stored = map[string]form{"json": asJSON, "date": asDay}[opt]
		case "prefix":
			return nil, fmt.Errorf("is tagged prefix, which needs a struct that has exported fields and does not hold itself, not %s", f.Type)
		default:
			return nil, fmt.Errorf("has the unknown db option %q; the options are key, auto, version, default, readonly, createonly, date, prefix and json", opt)
		}
	}
	if c.Codec, err = newCodec(f.Type, stored); err != nil {
		return nil, err
	}
	if err := c.checkRole(); err != nil {
		return nil, err
	}
	if c.Key {
		c.Nullable = false
	}
	if c.Version && !c.Nullable {
		c.Decode = nullAsZero(c.Decode)
	}
	return c, nil
}

// checkRole refuses options that do not suit each other, or the field's type.
func (c *Column) checkRole() error {
	switch {
	case c.Auto && !c.Key:
		return fmt.Errorf(`is auto but not a key; tag it db:"%s,key,auto", or db:"%[1]s,default"`, c.Column)
	case c.Version && (c.Key || c.Class != Int):
		return errors.New("is a version, so it must be a plain integer, or one that may be NULL, and not a key")
	case c.Version && (c.Default || c.ReadOnly || c.CreateOnly):
		return errors.New("is a version, which each write sets, so it cannot be default, readonly or createonly")
	case c.Key && c.ReadOnly:
		return fmt.Errorf(`is a key, and cannot be readonly; for a key that the database generates, tag it db:"%s,key,auto"`, c.Column)
	case c.Key && (c.Class == JSON || c.Class == Float || c.wrapped || !c.Type.Comparable()):
		return fmt.Errorf("cannot be a key, being of type %s; use an integer, a string or another comparable value that is never NULL", c.Type)
	case c.Auto && c.Class != Int && c.Class != String && c.Class != Custom:
		return fmt.Errorf("is auto, but no database generates a %s", c.Type)
	}
	return nil
}

// nullAsZero has decode take NULL, which a version column that was added to a
// table holds in the older rows.
func nullAsZero(decode func(reflect.Value, any) error) func(reflect.Value, any) error {
	return func(dst reflect.Value, src any) error {
		if src == nil {
			return nil
		}
		return decode(dst, src)
	}
}
