package valuelist_test

import (
	"bytes"
	"encoding/json"
	"errors"
	"maps"
	"net/url"
	"os"
	"slices"
	"strings"
	"testing"

	"github.com/tierkit/tierkit/dao"
	"github.com/tierkit/tierkit/dao/memdao"
	"github.com/tierkit/tierkit/internal/testkit/assert"
	"github.com/tierkit/tierkit/transfer/fault"
	"github.com/tierkit/tierkit/valuelist"
)

var keyA, keyB = bytes.Repeat([]byte("a"), 32), bytes.Repeat([]byte("b"), 32)

func refused[T any](t *testing.T, what string, s valuelist.Source[T], r valuelist.Request) {
	t.Helper()
	_, err := s.Fetch(t.Context(), r)
	if !errors.Is(err, valuelist.ErrCursor) || !errors.Is(err, fault.Invalid) || violated(err) != "cursor" {
		t.Errorf("%s: got %v, want ErrCursor", what, err)
	}
}

func TestCursorFromAnotherQueryIsInvalid(t *testing.T) {
	d := memoryTable()
	fill(t, d, awkwardRows(20))
	keyset := func(q dao.Query[row], opts ...valuelist.Option) valuelist.Source[row] {
		return assert.Must(valuelist.Keyset(d, q, append(opts, valuelist.WithSortable("score"))...))
	}
	where := func(c dao.Cond[row]) valuelist.Source[row] { return keyset(dao.Query[row]{Where: c}) }
	lists := map[string]valuelist.Source[row]{
		"all":        keyset(dao.Query[row]{}),
		"descending": keyset(dao.Query[row]{OrderBy: []dao.Order[row]{dao.Desc(id)}}),
		"by tag":     keyset(dao.Query[row]{OrderBy: []dao.Order[row]{dao.Asc(tag)}}),
		"named":      keyset(dao.Query[row]{}, valuelist.WithName("archive")),
		"signed":     keyset(dao.Query[row]{}, valuelist.WithSigningKey(keyA)),
		"other key":  keyset(dao.Query[row]{}, valuelist.WithSigningKey(keyB)),
		"tag a":      where(dao.Eq(tag, "a")),
		"tag B":      where(dao.Eq(tag, "B")),
		"not a":      where(dao.Not(dao.Eq(tag, "a"))),
		"contains a": where(dao.Contains(tag, "a")),
		"in a, B":    where(dao.In(tag, "a", "B")),
		"and":        where(dao.And(dao.Gt(id, 1), dao.Gt(id, 2))),
		"or":         where(dao.Or(dao.Gt(id, 1), dao.Gt(id, 2))),
		"slice":      assert.Must(valuelist.Slice(plainRows(5), valuelist.WithSortable("score"))),
	}
	for from, source := range lists {
		cursor := assert.Must(source.Fetch(t.Context(), valuelist.Request{Count: 1})).Next
		for to, other := range lists {
			if to != from {
				refused(t, from+" in "+to, other, valuelist.Request{Cursor: cursor})
			}
		}
		refused(t, from+" in another order", source, valuelist.Request{Cursor: cursor, Sort: "score"})
		follow(t, source, cursor, 2)
	}

	type twin row
	twins := assert.Must(memdao.NewTable[twin, int64](memdao.New(), "twins"))
	cursor := assert.Must(lists["all"].Fetch(t.Context(), valuelist.Request{Count: 1})).Next
	refused(t, "another type", assert.Must(valuelist.Keyset(twins, dao.Query[twin]{})), valuelist.Request{Cursor: cursor})
	refused(t, "an offset source", assert.Must(valuelist.Offset(d, dao.Query[row]{})), valuelist.Request{Cursor: cursor})
}

func TestCursorIsGoodInAnEquivalentSource(t *testing.T) {
	d := memoryTable()
	fill(t, d, plainRows(5))
	source := func(c dao.Cond[row], opts ...valuelist.Option) valuelist.Source[row] {
		return assert.Must(valuelist.Keyset(d, dao.Query[row]{Where: c}, opts...))
	}
	var all dao.Cond[row]
	for name, pair := range map[string][2]valuelist.Source[row]{
		"In in another order":  {source(dao.In(id, 1, 2, 3)), source(dao.In(id, 3, 1, 2))},
		"named, any condition": {source(dao.Lt(id, 8), valuelist.WithName("x")), source(dao.Lt(id, 9), valuelist.WithName("x"))},
		"named offset sources": {
			assert.Must(valuelist.Offset(d, dao.Query[row]{}, valuelist.WithName("x"))), assert.Must(valuelist.Slice(plainRows(3), valuelist.WithName("x"))),
		},
		"a rotated key": {source(all, valuelist.WithSigningKey(keyA)), source(all, valuelist.WithSigningKey(keyB, keyA))},
	} {
		cursor := assert.Must(pair[0].Fetch(t.Context(), valuelist.Request{Count: 1})).Next
		if got := ids(follow(t, pair[1], cursor, 2)); !slices.Equal(got, []int64{2, 3}) {
			t.Errorf("%s: got %v", name, got)
		}
	}
	cursor := assert.Must(source(all, valuelist.WithSigningKey(keyB, keyA)).Fetch(t.Context(), valuelist.Request{Count: 1})).Next
	refused(t, "the new key signs", source(all, valuelist.WithSigningKey(keyA)), valuelist.Request{Cursor: cursor})
}

func TestDamagedCursorIsInvalid(t *testing.T) {
	d := memoryTable()
	fill(t, d, awkwardRows(5))
	for _, opt := range []valuelist.Option{{}, valuelist.WithSigningKey(keyA)} {
		source := assert.Must(valuelist.Keyset(d, dao.Query[row]{OrderBy: []dao.Order[row]{dao.Asc(tag)}}, opt))
		good := assert.Must(source.Fetch(t.Context(), valuelist.Request{Count: 2})).Next
		if url.QueryEscape(good) != good {
			t.Errorf("%q needs escaping in a URL", good)
		}
		damaged := []string{good + "A", good + "=", good[:4] + "\n" + good[4:], "魚", strings.Repeat("A", 1<<20)}
		for i := range good {
			for _, c := range "AQgw_-9" {
				if byte(c) != good[i] {
					damaged = append(damaged, good[:i]+string(c)+good[i+1:])
				}
			}
			if i > 0 {
				damaged = append(damaged, good[:i], good[i:])
			}
		}
		for _, cursor := range damaged {
			refused(t, cursor[:min(len(cursor), 60)], source, valuelist.Request{Cursor: cursor})
		}
	}
}

// The samples were made by the first release, and must never be changed.
func TestStoredSamplesStillOpen(t *testing.T) {
	var samples map[string]string
	assert.OK(t, json.Unmarshal(assert.Must(os.ReadFile("testdata/v1.json")), &samples))
	d := memoryTable()
	fill(t, d, awkwardRows(20))
	const sort = "-rank,tag,at,score"
	q := dao.Query[row]{Where: dao.And(dao.Gt(id, 1), dao.Not(dao.In(tag, "B", "x")))}
	sortable := valuelist.WithSortable(sortable...)
	plain := assert.Must(valuelist.Keyset(d, q, sortable))
	lists := map[string]valuelist.Source[row]{
		"plain":  plain,
		"signed": assert.Must(valuelist.Keyset(d, q, sortable, valuelist.WithSigningKey(keyA))),
		"named":  assert.Must(valuelist.Keyset(d, q, sortable, valuelist.WithName("sample"))),
		"offset": assert.Must(valuelist.Offset(d, q, sortable)),
		"slice":  assert.Must(valuelist.Slice(assert.Must(plain.Fetch(t.Context(), valuelist.Request{Sort: sort})).Items.Slice(), sortable)),
	}
	want := ids(assert.Must(plain.Fetch(t.Context(), valuelist.Request{Start: 3, Count: 3, Sort: sort})))
	for _, name := range slices.Sorted(maps.Keys(lists)) {
		for _, way := range []string{" next", " prev"} {
			page, err := lists[name].Fetch(t.Context(), valuelist.Request{Cursor: samples[name+way], Count: 3, Sort: sort})
			if err != nil || !slices.Equal(ids(page), want) || page.Start != 3 {
				t.Errorf("%s: got %v from %d, %v; want %v from 3", name+way, ids(page), page.Start, err, want)
			}
		}
	}
	h := valuelist.NewHandler(plain, valuelist.Request{})
	assert.OK(t, h.Restore(samples["position"]))
	if got := ids(assert.Must(h.Next(t.Context()))); !slices.Equal(got, want) {
		t.Errorf("after the saved position: got %v, want %v", got, want)
	}
}
