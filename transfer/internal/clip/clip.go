// Package clip makes a client's text fit to repeat in an error.
package clip

import "fmt"

// Text returns the first 100 characters of text, escaped as in a Go string.
func Text(text string) string {
	quoted := fmt.Sprintf("%.100q", text)
	return quoted[1 : len(quoted)-1]
}
