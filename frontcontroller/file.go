package frontcontroller

import (
	"fmt"
	"maps"
	"mime/multipart"
	"reflect"
	"slices"
	"strings"

	"github.com/tierkit/tierkit/internal/value/deep"
)

var fileType = reflect.TypeFor[multipart.FileHeader]()

const notAFile = "must be a file, sent in a form of type multipart/form-data"

// setFiles stores the uploads of a form. Each goes the way of a text with its
// name, and takes that text's place when it reaches a field for a file.
func (b *binder) setFiles(v reflect.Value, s *shape, files map[string][]*multipart.FileHeader) {
	for _, name := range slices.Sorted(maps.Keys(files)) {
		b.files = files[name]
		b.setNamed(v, s, name, slices.Repeat([]string{"file"}, len(b.files)))
	}
	b.files = nil
}

// setFile stores the next upload in v. The texts stand for all that v was sent.
func (b *binder) setFile(v reflect.Value, texts []string) string {
	switch {
	case b.files == nil && slices.ContainsFunc(texts, hasText):
		return notAFile
	case b.files == nil: // no file was chosen
	case len(texts) > 1:
		return "must be one file"
	default:
		v.Set(reflect.ValueOf(b.files[0]).Elem())
		b.files = b.files[1:]
	}
	return ""
}

// takesFiles reports whether s is that of a file, or of a list of files.
func (s *shape) takesFiles() bool {
	s = s.inner()
	return s.file || s.isList() && s.elem.inner().file
}

// holdsFile reports whether some part of a value of shape s can be a file.
func (s *shape) holdsFile(seen map[*shape]bool) bool {
	if s == nil || seen[s] {
		return false
	}
	seen[s] = true
	for _, f := range s.fields {
		if f.shape.holdsFile(seen) {
			return true
		}
	}
	return s.file || s.elem.holdsFile(seen) || s.record.holdsFile(seen)
}

// madeUpFiles adds to found the path of each file in v, which JSON or XML has
// filled. Such a file has a name and a size that the client chose, and no content.
func madeUpFiles(found []string, v reflect.Value, s *shape, path string) []string {
	switch {
	case len(found) >= maxViolations:
		return found
	case s.file && !v.IsZero(), v.Kind() == reflect.Pointer && !v.IsNil() && s.elem.file:
		return append(found, strings.TrimPrefix(path, "."))
	case s.boxed && v.CanAddr():
		return madeUpFiles(found, deep.BoxValue(v), s.elem, path)
	case v.Kind() == reflect.Pointer && !v.IsNil():
		return madeUpFiles(found, v.Elem(), s.elem, path)
	case s.elem != nil && (v.Kind() == reflect.Slice || v.Kind() == reflect.Map):
		for key, elem := range v.Seq2() {
			found = madeUpFiles(found, elem, s.elem, fmt.Sprintf("%s[%.64s]", path, fmt.Sprint(key)))
		}
	}
	for _, name := range slices.Sorted(maps.Keys(s.fields)) {
		if f := s.fields[name]; name == f.JSONName() {
			found = madeUpFiles(found, f.Get(v), f.shape, path+"."+name)
		}
	}
	return found
}
