package valuelist

import (
	"errors"
	"math"
	"testing"
	"time"

	"github.com/tierkit/tierkit/dao"
	"github.com/tierkit/tierkit/dao/memdao"
)

type everyKind struct {
	ID    uint8 `db:"id,key"`
	Flag  bool
	Ratio float32
	Text  *string
	Blob  []byte
	When  time.Time
}

// FuzzCursor gives a source both raw text and, as anyone can for a plain
// cursor, arbitrary contents under a correct tag.
func FuzzCursor(f *testing.F) {
	const sort = "Flag,-Ratio,Text,Blob,When"
	d, err := memdao.NewTable[everyKind, uint8](memdao.New(), "kinds")
	if err == nil {
		err = dao.CreateAll(f.Context(), d, []everyKind{{ID: 1}, {ID: 2, Flag: true, Text: new("x"), Blob: []byte{0}}, {ID: 3, Ratio: 0.1}})
	}
	if err != nil {
		f.Fatal(err)
	}
	names := []string{"Flag", "Ratio", "Text", "Blob", "When"}
	source, err := Keyset(d, dao.Query[everyKind]{}, WithSortable(names...))
	if err != nil {
		f.Fatal(err)
	}
	order, _ := parseSort(sort, names)
	v, err := source.pager.sorted(order)
	if err != nil {
		f.Fatal(err)
	}
	f.Add(appendValues([]byte{1, 0, 1}, false, 0.1, nil, []byte("b"), time.Unix(0, 0), int64(2)))
	f.Add(appendValues([]byte{1, 1, 9}, true, math.NaN(), "x", nil, time.UnixMicro(math.MaxInt64), int64(256)))
	f.Add([]byte{1, 3, 0})
	f.Add([]byte{1, 0, 0xff, 0xff, 0xff, 0xff, 0xff, 0xff, 0xff, 0xff, 0x7f})
	f.Add([]byte{1, 0, 0, kindString, 0xff, 0xff, 0xff, 0xff, 0xff, 0xff, 0xff, 0xff, 0xff, 0x01})
	f.Fuzz(func(t *testing.T, body []byte) {
		tagged := append(body[:len(body):len(body)], tag(nil, v.identity, body)[:plainTagLen]...)
		for _, cursor := range []string{string(body), cursorEncoding.EncodeToString(tagged)} {
			page, err := source.Fetch(t.Context(), Request{Cursor: cursor, Count: 2, Sort: sort, Total: true})
			if err != nil {
				if !errors.Is(err, ErrCursor) {
					t.Fatalf("%q: %v", cursor, err)
				}
				continue
			}
			if page.Items.Len() > 2 || page.Start < 0 || *page.Total != 3 {
				t.Fatalf("%q gave %+v", cursor, page)
			}
			for _, next := range []string{page.Next, page.Prev} {
				if _, err := source.Fetch(t.Context(), Request{Cursor: next, Sort: sort}); err != nil {
					t.Fatalf("%q led to %q: %v", cursor, next, err)
				}
			}
		}
	})
}
