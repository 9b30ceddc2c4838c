package frontcontroller_test

import (
	"context"
	"fmt"
	"html/template"
	"io"
	"log"
	"net/http"
	"net/http/httptest"
	"strings"
	"testing/fstest"
	"time"

	"github.com/tierkit/tierkit/dao/memdao"
	"github.com/tierkit/tierkit/facade"
	"github.com/tierkit/tierkit/frontcontroller"
	"github.com/tierkit/tierkit/transfer/attr"
	"github.com/tierkit/tierkit/transfer/fault"
	"github.com/tierkit/tierkit/transfer/rule"
	"github.com/tierkit/tierkit/viewhelper"
)

// pages makes a Renderer of plain templates. A *view.Set already is one.
type pages struct{ *template.Template }

func (p pages) Has(screen string) bool { return p.Lookup(screen) != nil }

func (p pages) Render(ctx context.Context, w io.Writer, screen string, model any) error {
	return p.ExecuteTemplate(w, screen, struct {
		Model any
		viewhelper.Request
	}{model, viewhelper.RequestFrom(ctx)})
}

var screens = pages{template.Must(template.New("").Parse(`
{{define "pet"}}<h1>{{.Model.Name}}</h1>{{end}}
{{define "cart"}}<p>{{.Flash}}</p>{{end}}
{{define "add"}}<input name="quantity" value="{{.Form.Value "quantity"}}">{{range .Form.Errors "quantity"}} {{.Message}}{{end}}{{end}}
{{define "sorry"}}<p>Sorry, {{.Model.Message}}.</p>{{end}}`))}

// show sends a form to h, and prints the response.
func show(h http.Handler, method, target, accept, form string, cookies ...*http.Cookie) []*http.Cookie {
	w, r := httptest.NewRecorder(), httptest.NewRequest(method, target, strings.NewReader(form))
	r.Header.Set("Accept", accept)
	r.Header.Set("Content-Type", "application/x-www-form-urlencoded")
	for _, c := range cookies {
		r.AddCookie(c)
	}
	h.ServeHTTP(w, r)
	fmt.Println(w.Code, strings.TrimSpace(w.Header().Get("Location")+w.Body.String()))
	return w.Result().Cookies()
}

type Pet struct {
	Name string `json:"name"`
}

var ErrNoPet = fault.New(fault.NotFound, "no_pet", "we have no such pet")

func findPet(_ context.Context, id int) (Pet, error) {
	if id != 1 {
		return Pet{}, ErrNoPet
	}
	return Pet{Name: "Bulldog"}, nil
}

func Example() {
	c := frontcontroller.New(frontcontroller.WithRenderer(screens), frontcontroller.WithErrorScreen("sorry"))
	c.Handle("GET /pets/{id}", frontcontroller.Do(findPet), frontcontroller.Screen("pet"))
	if err := c.Check(); err != nil {
		log.Fatal(err)
	}

	show(c, "GET", "/pets/1", "text/html", "")
	show(c, "GET", "/pets/1", "application/json", "")
	show(c, "GET", "/pets/2", "text/html", "")
	// Output:
	// 200 <h1>Bulldog</h1>
	// 200 {"name":"Bulldog"}
	// 404 <p>Sorry, we have no such pet.</p>
}

// A form that fails comes back with what was typed. One that succeeds leads to
// a redirect, and its message is shown on the next page.
func ExampleForm() {
	type line struct {
		Quantity int `json:"quantity"`
	}
	quantity := attr.Of(func(l *line) *int { return &l.Quantity })
	add := frontcontroller.Do(func(ctx context.Context, l line) (struct{}, error) {
		frontcontroller.SetFlash(ctx, fmt.Sprintf("Added %d.", l.Quantity))
		return struct{}{}, nil
	}, rule.Field(quantity, rule.Min(1)))

	c := frontcontroller.New(frontcontroller.WithRenderer(screens))
	c.Handle("GET /cart", nil, frontcontroller.Screen("cart"))
	c.Handle("POST /cart", add, frontcontroller.Redirect("/cart"), frontcontroller.Form("add"))

	show(c, "POST", "/cart", "text/html", "quantity=two")
	cookies := show(c, "POST", "/cart", "text/html", "quantity=+02+")
	show(c, "GET", "/cart", "text/html", "", cookies...)
	// Output:
	// 400 <input name="quantity" value="two"> must be a whole number
	// 303 /cart
	// 200 <p>Added 2.</p>
}

func ExampleChoose() {
	adopted := frontcontroller.NewFlow(func(_ context.Context, p Pet) string {
		if p.Name == "Bulldog" {
			return "adopted"
		}
		return "waiting"
	}, "adopted", "waiting")

	c := frontcontroller.New(frontcontroller.WithRenderer(screens))
	c.Handle("GET /pets/{id}", frontcontroller.Do(findPet), frontcontroller.Choose(adopted, map[string]frontcontroller.Next{
		"adopted": frontcontroller.Redirect("/happy-endings"),
		"waiting": frontcontroller.Screen("pet"),
	}))

	show(c, "GET", "/pets/1", "text/html", "")
	// Output: 303 /happy-endings
}

func ExampleSend() {
	c := frontcontroller.New()
	c.Handle("GET /pets/{id}/label", frontcontroller.Do(findPet), frontcontroller.Send(
		func(w http.ResponseWriter, _ *http.Request, p Pet) error {
			w.Header().Set("Content-Type", "text/plain; charset=utf-8")
			_, err := io.WriteString(w, strings.ToUpper(p.Name))
			return err
		}))

	show(c, "GET", "/pets/1/label", "text/plain", "")
	// Output: 200 BULLDOG
}

func ExampleController_Check() {
	c := frontcontroller.New(frontcontroller.WithRenderer(screens))
	c.Handle("GET /pets/{id}", frontcontroller.Do(findPet), frontcontroller.Screen("pets"))
	c.HandleError(fault.NotFound, "lost")

	fmt.Println(c.Check())
	// Output:
	// frontcontroller: GET /pets/{id}: unknown screen "pets"
	// frontcontroller: error "not found": unknown screen "lost"
}

func ExampleController_LoadMappings() {
	files := fstest.MapFS{"mappings.xml": {Data: []byte(`<mappings>
	  <url-mapping url="pet.do" screen="pet.screen">
	    <web-action-class>shop.web.PetAction</web-action-class>
	  </url-mapping>
	  <exception-mapping exception-class="shop.NoPetException" screen="sorry.screen"/>
	</mappings>`)}}
	action := frontcontroller.Do(func(ctx context.Context, in struct{ ID int }) (Pet, error) { return findPet(ctx, in.ID) })

	c := frontcontroller.New(frontcontroller.WithRenderer(screens))
	err := c.LoadMappings(files, "mappings.xml", frontcontroller.Bindings{
		Actions: map[string]*frontcontroller.Action{"PetAction": action},
		Errors:  map[string]error{"NoPetException": ErrNoPet},
	})
	if err != nil {
		log.Fatal(err)
	}

	show(c, "GET", "/pet.do?id=1", "text/html", "")
	show(c, "GET", "/pet.do?id=2", "text/html", "")
	// Output:
	// 200 <h1>Bulldog</h1>
	// 404 <p>Sorry, we have no such pet.</p>
}

func ExampleSessionCookie() {
	store := memdao.New()
	rows, err := memdao.NewTable[facade.SessionRow, string](store, "sessions")
	if err != nil {
		log.Fatal(err)
	}
	carts, err := facade.NewSessions[[]Pet](store, rows, "cart", time.Hour)
	if err != nil {
		log.Fatal(err)
	}
	add := func(ctx context.Context, p Pet) (size int, err error) {
		err = carts.Upsert(ctx, func(_ context.Context, cart *[]Pet) error {
			*cart = append(*cart, p)
			size = len(*cart)
			return nil
		})
		return size, err
	}
	c := frontcontroller.New()
	c.Handle("POST /cart", frontcontroller.Do(add), frontcontroller.Data())
	h := frontcontroller.SessionCookie()(c)

	cookies := show(h, "POST", "/cart", "application/json", "name=Bulldog")
	show(h, "POST", "/cart", "application/json", "name=Manx", cookies...)
	fmt.Println(cookies[0].Name)
	// Output:
	// 200 1
	// 200 2
	// __Host-session
}
