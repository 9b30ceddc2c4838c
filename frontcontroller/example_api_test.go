package frontcontroller_test

import (
	"context"
	"encoding/json"
	"fmt"
	"log"
	"net/http"
	"net/http/httptest"
	"strings"
	"time"

	"github.com/tierkit/tierkit/dao"
	"github.com/tierkit/tierkit/dao/memdao"
	"github.com/tierkit/tierkit/facade"
	"github.com/tierkit/tierkit/frontcontroller"
	"github.com/tierkit/tierkit/transfer"
	"github.com/tierkit/tierkit/transfer/attr"
	"github.com/tierkit/tierkit/transfer/fault"
	"github.com/tierkit/tierkit/transfer/rule"
	"github.com/tierkit/tierkit/valuelist"
)

type Note struct {
	ID      int64  `db:"id,key,auto" json:"id"`
	Version int64  `db:"version,version" json:"-"`
	Text    string `db:"text" json:"text"`
}

type NewNote struct {
	Text string `json:"text"`
}

type NotePatch struct {
	ID      int64                     `path:"id"`
	Version int64                     `header:"If-Match"`
	Text    transfer.Optional[string] `json:"text,omitzero"`
}

var addNote = facade.NewOp[NewNote, Note]("notes.add", facade.Deduplicated(), facade.Roles("author"),
	facade.Rules(rule.Field(attr.Of(func(n *NewNote) *string { return &n.Text }), rule.Required[string]())))

func notesAPI(f *facade.Facade, notes dao.DAO[Note, int64]) (http.Handler, error) {
	list, err := valuelist.Keyset(notes, dao.Query[Note]{})
	if err != nil {
		return nil, err
	}
	patch := func(ctx context.Context, p NotePatch) (Note, error) {
		n, err := notes.Read(ctx, p.ID)
		if err != nil {
			return n, err
		}
		n.Version, n.Text = p.Version, p.Text.Or(n.Text)
		err = notes.Update(ctx, &n) // dao.ErrStale becomes status 412
		return n, err
	}
	address := frontcontroller.Created(func(n Note) string { return fmt.Sprint("/notes/", n.ID) })
	etag := frontcontroller.ETag(func(n Note) int64 { return n.Version })
	data := frontcontroller.Data()

	c := frontcontroller.New(frontcontroller.WithAPI(), frontcontroller.WithChallenge("Bearer"))
	c.Handle("POST /notes", frontcontroller.Call(addNote, f), address)
	c.Handle("GET /notes", frontcontroller.Do(list.Fetch), data)
	c.Handle("GET /notes/{id}", frontcontroller.Do(notes.Read), data, etag)
	c.Handle("PATCH /notes/{id}", frontcontroller.Do(patch), data, etag, frontcontroller.Authenticated("author"))

	doc, err := c.OpenAPI("Notes", "1.0") // also reports every mistake in the routes
	if err != nil {
		return nil, err
	}
	describe := func(context.Context, struct{}) (json.RawMessage, error) { return doc, nil }
	c.Handle("GET /openapi.json", frontcontroller.Do(describe), data)
	return c, nil
}

// send sends JSON to h as an author, with headers given as names and values in
// turn, and prints the response.
func send(h http.Handler, method, target, body string, headers ...string) {
	ctx := facade.ContextWithPrincipal(context.Background(), facade.Principal{ID: "ann", Roles: []string{"author"}})
	w, r := httptest.NewRecorder(), httptest.NewRequestWithContext(ctx, method, target, strings.NewReader(body))
	r.Header.Set("Content-Type", "application/json")
	for i := 0; i < len(headers); i += 2 {
		r.Header.Set(headers[i], headers[i+1])
	}
	h.ServeHTTP(w, r)
	fmt.Println(strings.Join(strings.Fields(fmt.Sprintln(w.Code, w.Header().Get("Location"), w.Header().Get("ETag"), w.Body)), " "))
}

func Example_api() {
	store := memdao.New()
	notes, err := memdao.NewTable[Note, int64](store, "notes")
	if err != nil {
		log.Fatal(err)
	}
	keys, err := memdao.NewTable[facade.DedupRow, string](store, "facade_dedup")
	if err != nil {
		log.Fatal(err)
	}
	f := facade.New(facade.WithTransactor(store), facade.WithDeduplication(keys, time.Hour))
	addNote.Handle(f, func(ctx context.Context, in NewNote) (Note, error) {
		n := Note{Text: in.Text}
		_, err := notes.Create(ctx, &n)
		return n, err
	})
	api, err := notesAPI(f, notes)
	if err != nil {
		log.Fatal(err)
	}

	send(api, "POST", "/notes", `{"text":"feed the cat"}`, "Idempotency-Key", "k1")
	send(api, "POST", "/notes", `{"text":"feed the cat"}`, "Idempotency-Key", "k1")
	send(api, "GET", "/notes/1", "")
	send(api, "PATCH", "/notes/1", `{"text":"feed the dog"}`, "If-Match", `"1"`)
	send(api, "PATCH", "/notes/1", `{"text":"feed the fish"}`, "If-Match", `"1"`)
	send(api, "GET", "/notes?total=true", "")
	// Output:
	// 201 /notes/1 {"id":1,"text":"feed the cat"}
	// 201 /notes/1 {"id":1,"text":"feed the cat"}
	// 200 "1" {"id":1,"text":"feed the cat"}
	// 200 "2" {"id":1,"text":"feed the dog"}
	// 412 {"title":"Precondition Failed","status":412,"detail":"changed since it was read","kind":"conflict","code":"stale"}
	// 200 {"items":[{"id":1,"text":"feed the dog"}],"start":0,"total":1}
}

func ExampleWithErrorWriter() {
	type failure struct {
		Error string `json:"error"`
	}
	c := frontcontroller.New(
		frontcontroller.WithAPI(),
		frontcontroller.WithErrorWriter(func(w http.ResponseWriter, _ *http.Request, status int, err *fault.Error) {
			w.Header().Set("Content-Type", "application/json")
			w.WriteHeader(status)
			_ = json.NewEncoder(w).Encode(failure{err.Code})
		}),
		frontcontroller.WithSchema[fault.Error, failure](),
	)
	send(c, "GET", "/nowhere", "")
	// Output: 404 {"error":"no_route"}
}
