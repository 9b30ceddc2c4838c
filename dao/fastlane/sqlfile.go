package fastlane

import (
	"bytes"
	"fmt"
	"io"
	"io/fs"
	"regexp"
	"strings"
	"unicode/utf8"

	"golang.org/x/text/encoding/unicode"

	"github.com/tierkit/tierkit/internal/text/xmlread"
)

var (
	directive     = regexp.MustCompile(`(?i)^--\s*(?:(name|database)\s*:(.*)|(repeat|end\s+repeat))$`)
	statementName = regexp.MustCompile(`^[\pL\pM\pN_./-]+$`)
	comment       = regexp.MustCompile(`(?s)--[^\n]*|/\*.*?\*/`)
	lineEnds      = strings.NewReplacer("\r\n", "\n", "\r", "\n")
)

// hasSQL reports whether text holds more than comments and white space.
func hasSQL(text string) bool { return strings.TrimSpace(comment.ReplaceAllString(text, "")) != "" }

// An sqlFile is the state of reading a .sql file.
type sqlFile struct {
	all    []*statement
	text   strings.Builder // since the last directive
	repeat *place          // of the open "-- repeat"
}

func readSQL(fsys fs.FS, file string) ([]*statement, error) {
	text, err := readText(fsys, file)
	if err != nil {
		return nil, err
	}
	var f sqlFile
	at := place{file: file}
	for line := range strings.Lines(text) {
		at.line++
		if !utf8.ValidString(line) || strings.Contains(line, "\x00") {
			return nil, at.errorf("the text is not valid UTF-8; save the file as UTF-8")
		}
		// Files that were joined together have a byte-order mark in the middle.
		m := directive.FindStringSubmatch(strings.TrimSpace(strings.TrimPrefix(line, "\ufeff")))
		if m == nil {
			f.text.WriteString(line)
		} else if err := f.obey(at, strings.ToLower(m[1]+m[3]), strings.TrimSpace(m[2])); err != nil {
			return nil, err
		}
	}
	return f.all, f.endStatement(at)
}

func (f *sqlFile) obey(at place, word, value string) error {
	if word == "name" {
		if !statementName.MatchString(value) {
			return at.errorf("%.40q is not a name; use letters, digits and _ . / -", value)
		}
		err := f.endStatement(at)
		f.all = append(f.all, &statement{name: value, at: at})
		return err
	}
	if f.all == nil {
		return at.errorf(`"-- %s" comes before any "-- name:"`, word)
	}
	switch st := f.all[len(f.all)-1]; {
	case word == "database":
		if st.databases != nil || st.fragments != nil || hasSQL(f.text.String()) {
			return at.errorf(`"-- database:" must come once, between "-- name:" and the SQL`)
		}
		if st.databases = databaseNames(value); st.databases == nil {
			return at.errorf(`"-- database:" names no database; leave it out to make the statement the default`)
		}
	case word == "repeat" && f.repeat != nil:
		return at.errorf(`the "-- repeat" of line %d is still open`, f.repeat.line)
	case word == "repeat":
		f.endFragment()
		f.repeat = &at
	case f.repeat == nil:
		return at.errorf(`"-- end repeat" has no "-- repeat" before it`)
	default:
		f.endFragment()
		f.repeat = nil
	}
	return nil
}

func (f *sqlFile) endFragment() {
	st := f.all[len(f.all)-1]
	st.fragments = append(st.fragments, fragment{strings.TrimSpace(f.text.String()), f.repeat != nil, undeclared})
	f.text.Reset()
}

func (f *sqlFile) endStatement(at place) error {
	switch {
	case f.repeat != nil:
		return f.repeat.errorf(`"-- repeat" has no "-- end repeat"`)
	case f.all != nil:
		f.endFragment()
	case hasSQL(f.text.String()):
		return place{at.file, 1}.errorf(`the file starts with SQL that has no name; put a line "-- name: NAME" above it`)
	}
	f.text.Reset()
	return nil
}

// readText returns a file's text with LF for every line end, decoded if it is
// UTF-16, and otherwise unchecked.
func readText(fsys fs.FS, file string) (string, error) {
	r, err := fsys.Open(file)
	if err != nil {
		return "", err
	}
	defer r.Close()
	data, err := io.ReadAll(io.LimitReader(r, xmlread.MaxBytes+1))
	if err != nil {
		return "", fmt.Errorf("%s: %w", file, err)
	}
	if len(data) > xmlread.MaxBytes {
		return "", place{file, 1}.errorf("the file is larger than %d MiB", xmlread.MaxBytes>>20)
	}
	// A file begins with a byte-order mark or with ASCII, which in UTF-16 has a zero byte.
	if len(data) >= 2 && (data[0] == 0 || data[1] == 0 || data[0] >= 0xfe) {
		order := unicode.LittleEndian
		if data[0] == 0 {
			order = unicode.BigEndian
		}
		if data, err = unicode.UTF16(order, unicode.UseBOM).NewDecoder().Bytes(data); err != nil {
			return "", fmt.Errorf("%s: %w", file, err)
		}
		data = bytes.ReplaceAll(data, []byte("\ufffd"), []byte{0xff}) // so that damage is reported, with its line
	}
	return lineEnds.Replace(strings.TrimPrefix(string(data), "\ufeff")), nil
}
