package transfer

import (
	"encoding/xml"
	"fmt"
	"reflect"
	"runtime"
	"sync"

	"github.com/tierkit/tierkit/internal/value/deep"
	"github.com/tierkit/tierkit/transfer/fault"
)

// The encoding packages start their count of levels anew in each method that they
// call. So a T that contains itself through a List or an Optional needs limits of
// its own, or a cycle or a deep document would overflow the stack.
const (
	maxXMLLevels  = 500  // of Lists and Optionals
	maxJSONLevels = 1000 // of arrays and objects
	maxFrames     = 5000
)

var errNesting = fmt.Errorf("transfer: %w", fault.New(fault.Invalid, "too_deep", "the value is cyclic, or nested too deeply"))

var xmlLevels sync.Map // an encoder or decoder in use → *int

// enterXML counts one more level for coder, until leave is called.
func enterXML[T any, C *xml.Encoder | *xml.Decoder](coder C) (leave func(), err error) {
	if !deep.Recursive(reflect.TypeFor[T]()) {
		return func() {}, nil
	}
	stored, nested := xmlLevels.LoadOrStore(coder, new(1))
	if !nested {
		return func() { xmlLevels.Delete(coder) }, nil
	}
	levels := stored.(*int)
	if *levels == maxXMLLevels {
		return nil, errNesting
	}
	*levels++
	return func() { *levels-- }, nil
}

// checkJSON refuses text that is nested too deeply to decode as a T.
func checkJSON[T any](data []byte) error {
	if len(data) <= maxJSONLevels || !deep.Recursive(reflect.TypeFor[T]()) {
		return nil
	}
	levels, quoted := 0, false
	for i := 0; i < len(data); i++ {
		switch c := data[i]; {
		case c == '\\':
			i++
		case c == '"':
			quoted = !quoted
		case quoted:
		case c == ']' || c == '}':
			levels--
		case c == '[' || c == '{':
			if levels++; levels > maxJSONLevels {
				return errNesting
			}
		}
	}
	return nil
}

// checkStack serves the methods that are handed nothing to count by, so that the
// depth of the stack is the only measure there is.
func checkStack[T any]() error {
	var pc [1]uintptr
	if deep.Recursive(reflect.TypeFor[T]()) && runtime.Callers(maxFrames, pc[:]) > 0 {
		return errNesting
	}
	return nil
}
