package filedao

import (
	"fmt"
	"io"
	"io/fs"
	"iter"
	"math"
	"slices"
	"strings"

	"github.com/tierkit/tierkit/internal/data/mapping"
	"github.com/tierkit/tierkit/transfer/fault"
)

// An Option changes how a document is loaded.
type Option struct{ apply func(*config) }

type config struct{ maxBytes int64 }

// WithMaxBytes sets the size of the largest file that is accepted. The default
// is 16 MiB. Loading takes many times a file's size in memory.
func WithMaxBytes(n int64) Option { return Option{func(c *config) { c.maxBytes = n }} }

var (
	errInvalid  = fault.New(fault.Invalid, "invalid_document", "the document is invalid")
	errTooLarge = fault.New(fault.Invalid, "too_large", "the document is too large")
)

func errorAt(name string, line int, format string, args ...any) error {
	return errInvalid.WithMessage(fmt.Sprintf("%s:%d: %s", name, line, fmt.Sprintf(format, args...)))
}

// A format finds the records at a path in the named document.
type format func(data []byte, name string, path []string) iter.Seq2[record, error]

func load[T any, ID comparable](fsys fs.FS, name, path string, records format, opts []Option) (_ *Table[T, ID], err error) {
	defer func() {
		if err != nil {
			err = fmt.Errorf("filedao: %w", err)
		}
	}()
	t := &Table[T, ID]{name: name, byKey: make(map[ID]int)}
	if t.mapping, err = mapping.For[T, ID](); err != nil {
		return nil, fmt.Errorf("%s: %w", name, err)
	}
	var steps []string
	if path != "" {
		if steps = strings.Split(path, "/"); slices.Contains(steps, "") {
			return nil, fmt.Errorf(`%s: the path %q has an empty step; write it like "a/b"`, name, path)
		}
	}
	cfg := config{maxBytes: 16 << 20}
	for _, o := range opts {
		if o.apply != nil {
			o.apply(&cfg)
		}
	}
	data, err := readFile(fsys, name, cfg.maxBytes)
	if err != nil {
		return nil, err
	}

	var lines []int
	for rec, err := range records(data, name, steps) {
		if err != nil {
			return nil, err
		}
		v, err := t.decode(rec)
		if err != nil {
			return nil, err
		}
		id := t.mapping.ID(&v)
		if first, taken := t.byKey[id]; taken {
			return nil, errorAt(name, rec.line, "the key %.100q is that of the record at line %d too", fmt.Sprint(id), lines[first])
		}
		t.byKey[id] = len(t.rows)
		t.rows, lines = append(t.rows, v), append(lines, rec.line)
	}
	return t, nil
}

func readFile(fsys fs.FS, name string, maxBytes int64) ([]byte, error) {
	if maxBytes <= 0 {
		return nil, fmt.Errorf("WithMaxBytes needs a positive size, not %d", maxBytes)
	}
	f, err := fsys.Open(name)
	if err != nil {
		return nil, err
	}
	defer f.Close()
	if info, err := f.Stat(); err != nil || info.Size() <= maxBytes {
		data, err := io.ReadAll(io.LimitReader(f, min(maxBytes, math.MaxInt64-1)+1))
		if err != nil || int64(len(data)) <= maxBytes {
			return data, err
		}
	}
	return nil, errTooLarge.WithMessage(fmt.Sprintf("%s: the file is larger than %d bytes; see WithMaxBytes", name, maxBytes))
}
