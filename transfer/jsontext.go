package transfer

import (
	"bytes"
	"encoding/json"
	"strings"
)

// A jsonText is a position in JSON that is known to be valid.
type jsonText struct {
	data []byte
	at   int
}

// peek moves to the next value or closing bracket, and returns its first byte.
func (t *jsonText) peek() byte {
	for strings.IndexByte(" \t\r\n,:", t.data[t.at]) >= 0 {
		t.at++
	}
	return t.data[t.at]
}

// enter moves into the array or object that peek has found.
func (t *jsonText) enter() { t.at++ }

// more reports whether the array or object goes on, and leaves it if not.
func (t *jsonText) more() bool {
	if c := t.peek(); c != ']' && c != '}' {
		return true
	}
	t.at++
	return false
}

// name moves past the name of a member, and returns it with its quotes.
func (t *jsonText) name() []byte { return t.skip() }

// skip moves past the next value, and returns its text.
func (t *jsonText) skip() []byte {
	first := t.peek()
	start := t.at
	switch first {
	case '"':
		t.at = endOfString(t.data, t.at) + 1
	case '[', '{':
		for t.enter(); t.more(); {
			t.skip()
		}
	default:
		for t.at < len(t.data) && strings.IndexByte(" \t\r\n,]}", t.data[t.at]) < 0 {
			t.at++
		}
	}
	return t.data[start:t.at]
}

// endOfString returns the index of the quote that closes the one at i.
func endOfString(data []byte, i int) int {
	for i++; i < len(data) && data[i] != '"'; i++ {
		if data[i] == '\\' {
			i++
		}
	}
	return i
}

func unquote(quoted []byte) []byte {
	if bytes.IndexByte(quoted, '\\') < 0 {
		return quoted[1 : len(quoted)-1]
	}
	var s string
	_ = json.Unmarshal(quoted, &s) // it is valid
	return []byte(s)
}

// nestsTooDeeply reports whether data, valid or not, is past maxJSONLevels.
func nestsTooDeeply(data []byte) bool {
	for i, levels := 0, 0; i < len(data); i++ {
		switch data[i] {
		case '"':
			i = endOfString(data, i)
		case ']', '}':
			levels--
		case '[', '{':
			if levels++; levels > maxJSONLevels {
				return true
			}
		}
	}
	return false
}
