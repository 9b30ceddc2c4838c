// Package art draws the store's pictures.
//
// A catalog names image files but does not bring them. Every name therefore
// stands for one of a few drawings, so that no page has a broken image.
package art

import (
	"bytes"
	"embed"
	"fmt"
	"strconv"
	"strings"
	"text/template"
)

//go:embed drawings
var drawings embed.FS

// A coat is the coloring of one picture.
type coat struct {
	Ground, Main, Dark, Light string
	Spotted                   bool
}

type animal struct {
	name  string   // of its drawing
	words []string // that stand for it in the name of an image or a category
	coats []coat
}

// animals is in order of matching: a catfish is a fish. The last is for all else.
var animals = []animal{
	{"fish", []string{"fish"}, []coat{
		{"#d3ecf3", "#f58a3c", "#d95f25", "#fff6ea", false},
		{"#cfe6f2", "#fffaf2", "#e2532f", "#fffaf2", true},
		{"#d6efee", "#f7b23b", "#ea7a26", "#fbd683", false},
		{"#d9e7f7", "#f5d451", "#34507e", "#fffaf0", false},
		{"#d3ecf3", "#5f8fc4", "#35598c", "#a9c8e8", false},
	}},
	{"bird", []string{"bird"}, []coat{
		{"#fdf0cd", "#5aa9dd", "#2f6fa8", "#eef7fc", false},
		{"#fbe6d6", "#58b368", "#2c7d4f", "#f4e06d", false},
		{"#e1f0e4", "#f7d046", "#dba02a", "#fdf0b5", false},
		{"#e8e6f5", "#a9adb5", "#6d727d", "#f9e9a8", false},
		{"#e1f0e4", "#c98f62", "#7d5439", "#fbeedd", false},
	}},
	{"dog", []string{"dog", "pupp"}, []coat{
		{"#fde8cf", "#d9964f", "#8a5430", "#fff6e8", false},
		{"#e3eef7", "#8d8f99", "#4b4d57", "#fbfaf7", false},
		{"#e6f1df", "#c79a6f", "#7a5237", "#fff6e8", false},
		{"#f6d9cf", "#fffdf8", "#38343a", "#efe9e0", true},
		{"#f3e4ee", "#a4693f", "#5f3a24", "#f3dcc0", false},
		{"#dfeeee", "#e9b765", "#c78636", "#fdf0d4", false},
		{"#f9e2dc", "#f7ead6", "#d9b98c", "#ffffff", false},
	}},
	{"cat", []string{"cat", "kitt"}, []coat{
		{"#ece4f5", "#f0a050", "#cb7028", "#fff4e4", false},
		{"#fbe9d9", "#979eac", "#666d7c", "#f4f4f6", false},
		{"#e2efe6", "#a98562", "#664a33", "#f6ead9", false},
		{"#d9e6f3", "#fbf1e0", "#d8bd98", "#ffffff", false},
	}},
	{"tortoise", []string{"tortoise", "turtle"}, []coat{{"#f7ebd0", "#b98a4a", "#74522b", "#a8b872", false}}},
	{"lizard", []string{"lizard", "reptile"}, []coat{
		{"#f3efd2", "#6fb65c", "#3c7f45", "#dcedb0", false},
		{"#e4efe2", "#efc04c", "#7d5a2e", "#fdf2cf", false},
		{"#fbe8d4", "#4fae8e", "#2a7563", "#cfeedd", false},
		{"#e6ecf3", "#cf9558", "#8a5a30", "#f6e2c0", false},
	}},
	{"paw", nil, []coat{{Ground: "#e4efe9", Main: "#1d6650"}}},
}

// Name returns the name of the picture, among those of [Pictures], for an image
// of the catalog. An image such as "dog2.gif" gives the animal and its coat.
// If it names no animal the category may, and otherwise the picture is a paw.
func Name(image, category string) string {
	a := find(image, category)
	digits := strings.TrimFunc(image, func(r rune) bool { return r < '0' || r > '9' })
	n, _ := strconv.ParseUint(digits, 10, 16) // any coat will do for what is no number
	return a.file(int(n) % len(a.coats))
}

func find(hints ...string) animal {
	for _, hint := range hints {
		hint = strings.ToLower(hint)
		for _, a := range animals {
			for _, word := range a.words {
				if strings.Contains(hint, word) {
					return a
				}
			}
		}
	}
	return animals[len(animals)-1]
}

func (a animal) file(coat int) string { return a.name + strconv.Itoa(coat) + ".svg" }

// Pictures returns every picture by name, as SVG of 400 by 300 units.
func Pictures() (map[string][]byte, error) {
	t, err := template.ParseFS(drawings, "drawings/*.svg")
	if err != nil {
		return nil, fmt.Errorf("art: %w", err)
	}
	pictures := map[string][]byte{}
	for _, a := range animals {
		for i, c := range a.coats {
			var b bytes.Buffer
			fmt.Fprintf(&b, `<svg xmlns="http://www.w3.org/2000/svg" viewBox="0 0 400 300"><path d="M0 0h400v300H0z" fill=%q/>`, c.Ground)
			if err := t.ExecuteTemplate(&b, a.name+".svg", c); err != nil {
				return nil, fmt.Errorf("art: %w", err)
			}
			b.WriteString("</svg>\n")
			pictures[a.file(i)] = b.Bytes()
		}
	}
	return pictures, nil
}
