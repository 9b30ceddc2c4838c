package art_test

import (
	"encoding/xml"
	"testing"

	"github.com/tierkit/tierkit/examples/petstore/internal/art"
)

func TestEveryImageNameHasAPicture(t *testing.T) {
	pictures, err := art.Pictures()
	if err != nil {
		t.Fatal(err)
	}
	for name, svg := range pictures {
		if err := xml.Unmarshal(svg, new(struct{})); err != nil {
			t.Errorf("%s: %v", name, err)
		}
	}
	for _, tt := range []struct{ image, category, want string }{
		{"dog2.gif", "CATS", "dog2.svg"},
		{"reptiles_icon.gif", "", "lizard0.svg"},
		{"Catfish-6.JPG", "", "fish1.svg"},
		{"", "BIRDS", "bird0.svg"},
		{"../../<b>-99999999999999999999", "toys", "paw0.svg"},
	} {
		if got := art.Name(tt.image, tt.category); got != tt.want || pictures[got] == nil {
			t.Errorf("Name(%q, %q) = %q, want %q and a picture of that name", tt.image, tt.category, got, tt.want)
		}
	}
}
