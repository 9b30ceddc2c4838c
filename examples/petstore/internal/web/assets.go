package web

import (
	"bytes"
	"crypto/sha256"
	"fmt"
	"io/fs"
	"net/http"
	"time"

	"github.com/tierkit/tierkit/examples/petstore/internal/art"
)

// assets are the files under /static/, by name.
type assets map[string]asset

type asset struct {
	content []byte
	version string // changes with the content, so that browsers may keep each for good
}

// loadAssets returns the files of the folder static, and the pictures of animals.
func loadAssets() (assets, error) {
	contents, err := art.Pictures()
	if err != nil {
		return nil, err
	}
	entries, err := fs.ReadDir(files, "static")
	if err != nil {
		return nil, err
	}
	for _, e := range entries {
		if contents[e.Name()], err = fs.ReadFile(files, "static/"+e.Name()); err != nil {
			return nil, err
		}
	}
	all := assets{}
	for name, content := range contents {
		sum := sha256.Sum256(content)
		all[name] = asset{content, fmt.Sprintf("%x", sum[:6])}
	}
	return all, nil
}

func (all assets) mount(mux *http.ServeMux) {
	for name, a := range all {
		mux.HandleFunc("GET /static/"+name, func(w http.ResponseWriter, r *http.Request) {
			if r.URL.Query().Get("v") == a.version {
				w.Header().Set("Cache-Control", "public, max-age=31536000, immutable")
			}
			http.ServeContent(w, r, name, time.Time{}, bytes.NewReader(a.content))
		})
	}
}

func (all assets) url(name string) (string, error) {
	a, ok := all[name]
	if !ok {
		return "", fmt.Errorf("web: there is no asset %q", name)
	}
	return "/static/" + name + "?v=" + a.version, nil
}

// picture returns the address of the drawing for an image of the catalog.
func (all assets) picture(image, category string) (string, error) {
	return all.url(art.Name(image, category))
}
