package bounds_test

import (
	"net/http"
	"net/http/httptest"
	"runtime"
	"strconv"
	"strings"
	"testing"

	"github.com/tierkit/tierkit/internal/testkit/assert"
	"github.com/tierkit/tierkit/internal/testkit/race"
)

// The figures of "Memory" in docs/limits.md.
const (
	multiple = 16      // of the input and its decoded value
	perPart  = 512     // bytes for each record of a file, and each tag or attribute of XML
	overhead = 1 << 20 // whatever the input
)

const mib = 1 << 20

// A cost is what an input may take.
type cost struct{ input, parts int }

func costOf(input string) cost { return cost{input: len(input)} }

func costOfXML(input string) cost {
	return cost{len(input), strings.Count(input, "<") + strings.Count(input, "/>") + strings.Count(input, "=")}
}

// holds runs fn, which returns the value that it decoded, if any. It fails the
// test if all that fn allocated, garbage included, is more than c allows.
func (c cost) holds(t *testing.T, fn func() (decoded any)) {
	t.Helper()
	if race.Enabled {
		t.Skip("the race detector changes what is allocated")
	}
	before := settled()
	decoded := fn()
	after := settled()
	runtime.KeepAlive(decoded)
	runtime.KeepAlive(fn) // and so the input
	allocated, kept := int(after.TotalAlloc-before.TotalAlloc), max(int(after.HeapAlloc)-int(before.HeapAlloc), 0)
	if decoded == nil {
		kept = 0
	}
	t.Logf("input %d, decoded %d, parts %d, allocated %d: %.1f times", c.input, kept, c.parts, allocated, float64(allocated)/float64(c.input+kept))
	if most := multiple*(c.input+kept) + perPart*c.parts + overhead; allocated > most {
		t.Errorf("it allocated %d bytes, and may allocate %d", allocated, most)
	}
}

func settled() (m runtime.MemStats) {
	runtime.GC()
	runtime.GC() // a sync.Pool takes two to empty
	runtime.ReadMemStats(&m)
	return m
}

// fill returns head, as many of unit as fit, spaces, and tail: size bytes in all.
func fill(size int, head, unit, tail string) string {
	room := size - len(head) - len(tail)
	return head + strings.Repeat(unit, room/len(unit)) + strings.Repeat(" ", room%len(unit)) + tail
}

// numbered is like fill, with a new number in each unit.
func numbered(size int, head, before, after, tail string) string {
	b := append(make([]byte, 0, size), head...)
	for i := int64(1); len(b)+len(before)+8+len(after)+len(tail) <= size; i++ {
		b = append(strconv.AppendInt(append(b, before...), i, 36), after...)
	}
	return fill(size, string(b), " ", tail)
}

func nest(depth int, open, core, end string) string {
	return strings.Repeat(open, depth) + core + strings.Repeat(end, depth)
}

// atAndPast runs a subtest at a limit, and one at one more.
func atAndPast(t *testing.T, name string, limit int, test func(t *testing.T, n int, past bool)) {
	t.Run(name+"/at", func(t *testing.T) { test(t, limit, false) })
	t.Run(name+"/past", func(t *testing.T) { test(t, limit+1, true) })
}

// refusedIf asks for an error that says the words if past is true, and otherwise for none.
func refusedIf(t *testing.T, past bool, err error, words ...string) {
	t.Helper()
	if past {
		assert.Says(t, err, words...)
	} else {
		assert.OK(t, err)
	}
}

// post returns a request that does not declare its length, and so has to be read.
func post(target, contentType, body string) *http.Request {
	r := httptest.NewRequest(http.MethodPost, target, strings.NewReader(body))
	r.ContentLength = -1
	r.Header.Set("Content-Type", contentType)
	r.Header.Set("Accept", "application/json")
	return r
}

// serve has h answer r, and checks the status: 413 if past is true.
func serve(t *testing.T, h http.Handler, r *http.Request, status int, past bool) *httptest.ResponseRecorder {
	t.Helper()
	if past {
		status = http.StatusRequestEntityTooLarge
	}
	w := httptest.NewRecorder()
	if h.ServeHTTP(w, r); w.Code != status {
		t.Errorf("got %d %.300q, want %d", w.Code, w.Body, status)
	}
	return w
}
