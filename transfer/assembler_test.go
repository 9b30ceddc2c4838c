package transfer_test

import (
	"context"
	"errors"
	"fmt"
	"io"
	"testing"

	"github.com/tierkit/tierkit/internal/testkit/assert"
	"github.com/tierkit/tierkit/transfer"
	"github.com/tierkit/tierkit/transfer/fault"
)

type (
	artist struct{ ID int }
	track  struct {
		ID, Album, ArtistID int
		Artist              *artist
	}
	album struct {
		ID           int
		HitIDs       []int
		Tracks, Hits []track
	}
)

func albums(calls *[]string, fail error) *transfer.Assembler[album] {
	tracks := []track{{ID: 1, Album: 1, ArtistID: 7}, {ID: 2, Album: 2, ArtistID: 7}, {ID: 3, Album: 1}, {ID: 4, Album: 2, ArtistID: 8}}
	load := func(_ context.Context, keys []int) ([]track, error) {
		*calls = append(*calls, fmt.Sprint("tracks", keys))
		return tracks, nil
	}
	artists := transfer.NewSource(func(_ context.Context, keys []int) ([]artist, error) {
		*calls = append(*calls, fmt.Sprint("artists", keys))
		return []artist{{7}}, fail
	}, func(a artist) int { return a.ID })
	byAlbum := transfer.NewSource(load, func(t track) int { return t.Album },
		transfer.One("artist", artists, func(t track) int { return t.ArtistID }, func(t *track, a artist) { t.Artist = &a }))
	byID := transfer.NewSource(load, func(t track) int { return t.ID })
	id := func(a album) int { return a.ID }
	return assert.Must(transfer.NewAssembler(
		transfer.Many("tracks", byAlbum, id, func(a *album, ts []track) { a.Tracks = ts }),
		transfer.One("only", byAlbum, id, func(*album, track) {}),
		transfer.ManyByKeys("hits", byID, func(a album) []int { return a.HitIDs }, func(a *album, ts []track) { a.Hits = ts })))
}

func TestAssembleResolvesInBatches(t *testing.T) {
	var calls []string
	roots := []album{{ID: 1}, {ID: 2}, {ID: 3}, {ID: 1}}
	got := assert.Must(albums(&calls, nil).Assemble(t.Context(), roots, "tracks.artist", "tracks"))
	first := album{ID: 1, Tracks: []track{{1, 1, 7, &artist{7}}, {3, 1, 0, nil}}}
	assert.Equal(t, got, []album{first, {ID: 2, Tracks: []track{{2, 2, 7, &artist{7}}, {4, 2, 8, nil}}}, {ID: 3, Tracks: []track{}}, first})
	assert.Equal(t, calls, []string{"tracks[1 2 3]", "artists[7 8]"})
	assert.Equal(t, roots[0], album{ID: 1})
}

func TestAssembleResolvesOnlyWhatIsAskedFor(t *testing.T) {
	var calls []string
	a := albums(&calls, nil)
	assert.Equal(t, assert.Must(a.Assemble(t.Context(), nil, "tracks.artist")), nil)
	got := assert.Must(a.Assemble(t.Context(), []album{{HitIDs: []int{3, 9, 1}}}, "hits"))
	assert.Equal(t, got, []album{{HitIDs: []int{3, 9, 1}, Hits: []track{{3, 1, 0, nil}, {1, 1, 7, nil}}}})
	assert.Equal(t, calls, []string{"tracks[3 9 1]"})
}

func TestAssembleErrors(t *testing.T) {
	var calls []string
	a, roots := albums(&calls, io.EOF), []album{{ID: 1}}
	_, err := a.Assemble(t.Context(), roots, "tracks", "hits.artist")
	assert.Equal(t, []any{fault.KindOf(err), len(calls)}, []any{fault.Invalid, 0})
	ctx, cancel := context.WithCancel(t.Context())
	cancel()
	_, err = a.Assemble(ctx, roots, "tracks")
	assert.Equal(t, []any{fault.KindOf(err), len(calls)}, []any{fault.Canceled, 0})
	_, err = a.Assemble(t.Context(), roots, "tracks.artist")
	assert.Says(t, err, "tracks: artist: EOF")
	assert.Equal(t, errors.Is(err, io.EOF), true)
	_, err = a.Assemble(t.Context(), roots, "only")
	assert.Says(t, err, "2 objects for the key 1")
}

func TestNewAssemblerRefusesBadAssociations(t *testing.T) {
	id := func(a album) int { return a.ID }
	tracks := func(nested ...transfer.Association[track]) transfer.Source[int, track] {
		return transfer.NewSource(func(context.Context, []int) ([]track, error) { return nil, nil }, func(t track) int { return t.ID }, nested...)
	}
	named := func(name string) transfer.Association[album] {
		return transfer.One(name, tracks(), id, func(*album, track) {})
	}
	_, err := transfer.NewAssembler(named("a"), named("a"))
	assert.Says(t, err, `two associations are named "a"`)
	_, err = transfer.NewAssembler(named("a.b"))
	assert.Says(t, err, "contain a dot")
	_, err = transfer.NewAssembler(transfer.Association[album]{})
	assert.Says(t, err, "is zero")
	_, err = transfer.NewAssembler(transfer.One("a", tracks(transfer.Association[track]{}), id, func(*album, track) {}))
	assert.Says(t, err, "track is zero")
	for _, a := range []transfer.Association[album]{
		transfer.One("a", tracks(), id, nil),
		transfer.Many("a", tracks(), nil, func(*album, []track) {}),
		transfer.One("a", transfer.Source[int, track]{}, id, func(*album, track) {}),
	} {
		_, err = transfer.NewAssembler(a)
		assert.Says(t, err, "nil function")
	}
}
