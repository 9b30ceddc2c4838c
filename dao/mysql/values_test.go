package mysql_test

import (
	"database/sql/driver"
	"encoding/json"
	"errors"
	"fmt"
	"strings"
	"testing"

	"github.com/tierkit/tierkit/dao"
	"github.com/tierkit/tierkit/internal/testkit/testdb"
	"github.com/tierkit/tierkit/transfer/attr"
	"github.com/tierkit/tierkit/transfer/fault"
)

// tags stores itself as most hand-written JSON types do: as bytes.
type tags []string

func (t tags) Value() (driver.Value, error) { return json.Marshal(t) }

func (t *tags) Scan(src any) error { return json.Unmarshal(fmt.Appendf(nil, "%s", src), t) }

func TestJSONColumnTakesBytes(t *testing.T) {
	type note struct {
		ID   int64 `db:"id,key"`
		Raw  json.RawMessage
		Tags tags
	}
	db, ctx := testdb.Open(t, "mysql"), t.Context()
	testdb.Exec(t, db, "CREATE TABLE note (id BIGINT PRIMARY KEY, raw JSON, tags JSON)")
	notes := testdb.Table[note, int64](t, db, "note")
	const text = `it's \ "😀"`
	if _, err := notes.Create(ctx, &note{1, json.RawMessage(`["é"]`), tags{text}}); err != nil {
		t.Fatal(err)
	}
	if _, err := db.SQL().ExecContext(ctx, "INSERT INTO note VALUES (2, ?, ?)", []byte(`["é"]`), tags{text}); err != nil {
		t.Fatal(err)
	}
	for _, id := range []int64{1, 2} {
		got, err := notes.Read(ctx, id)
		if err != nil || string(got.Raw) != `["é"]` || len(got.Tags) != 1 || got.Tags[0] != text {
			t.Errorf("row %d: got %s, %q, %v", id, got.Raw, got.Tags, err)
		}
	}
}

func TestBytesThatLookLikeJSONStayExact(t *testing.T) {
	type blob struct {
		ID   int64 `db:"id,key,auto"`
		Data []byte
	}
	db, ctx := testdb.Open(t, "mysql"), t.Context()
	testdb.Exec(t, db, "CREATE TABLE blobs (id {auto}, data {bytes} NOT NULL)")
	blobs, data := testdb.Table[blob, int64](t, db, "blobs"), attr.Of(func(b *blob) *[]byte { return &b.Data })
	var all []blob
	for _, s := range []string{`"a"`, `"A"`, `"a" `, `1`, `1.0`, `"😀\\'"`, "\"\xff\"", "\"\xfe\""} {
		all = append(all, blob{Data: []byte(s)})
	}
	if err := blobs.CreateAll(ctx, all); err != nil {
		t.Fatal(err)
	}
	for _, b := range all {
		got, err := dao.Collect(blobs.Find(ctx, dao.Query[blob]{Where: dao.Eq(data, b.Data)}))
		if err != nil || len(got) != 1 || string(got[0].Data) != string(b.Data) {
			t.Errorf("%q: got %v, %v", b.Data, got, err)
		}
	}
}

type page struct {
	ID   int64 `db:"id,key,auto"`
	Body string
}

var body = attr.Of(func(p *page) *string { return &p.Body })

func TestTextOutsideAColumnsCharacterSetIsInvalid(t *testing.T) {
	for _, params := range []string{"", "?interpolateParams=false"} {
		db, ctx := testdb.Connect(t, testdb.With(testdb.URL(t, "mysql"), params)), t.Context()
		testdb.Exec(t, db, `CREATE TABLE page (id {auto}, body VARCHAR(8) CHARACTER SET utf8mb3 NOT NULL,
			a VARCHAR(8) COLLATE utf8mb4_general_ci, b VARCHAR(8) COLLATE utf8mb4_unicode_ci)`, "INSERT INTO page (body) VALUES ('z')")
		pages := testdb.Table[page, int64](t, db, "page")
		for i, c := range []dao.Cond[page]{dao.Eq(body, "😀"), dao.In(body, "a", "😀"), dao.In(body, "a", "b", "😀")} {
			if n, err := pages.Count(ctx, c); !errors.Is(err, fault.Invalid) {
				t.Errorf("%q, condition %d: got %d, %v", params, i, n, err)
			}
		}
		if _, err := db.Exec(ctx, "DELETE FROM page WHERE a = b"); fault.KindOf(err) != fault.Internal {
			t.Errorf("columns that cannot be compared are no fault of the input, but gave %v", err)
		}
	}
}

// MariaDB finishes this search, and MySQL by default does not.
func TestSearchOfAHugeValueEndsOrTimesOut(t *testing.T) {
	db, ctx := testdb.Open(t, "mysql"), t.Context()
	testdb.Exec(t, db, "CREATE TABLE page (id {auto}, body LONGTEXT NOT NULL)")
	pages := testdb.Table[page, int64](t, db, "page")
	for i, size := range []int{300_000, 1_000_000} {
		if _, err := pages.Create(ctx, &page{Body: strings.Repeat("a", size) + "B"}); err != nil {
			t.Fatal(err)
		}
		n, err := pages.Count(ctx, dao.ContainsFold(body, "ab"))
		if mayTimeOut := i > 0; n != i+1 && (!mayTimeOut || !errors.Is(err, fault.Timeout)) {
			t.Errorf("%d letters: got %d, %v", size, n, err)
		}
	}
}
