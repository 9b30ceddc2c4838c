//go:build unix

package petstore_test

import (
	"context"
	"fmt"
	"io"
	"net"
	"net/http"
	"os"
	"os/exec"
	"path/filepath"
	"strconv"
	"strings"
	"sync"
	"syscall"
	"testing"
	"time"

	"github.com/tierkit/tierkit/internal/testkit/assert"
	"github.com/tierkit/tierkit/internal/testkit/pagetest"
	"github.com/tierkit/tierkit/internal/testkit/proc"
	"github.com/tierkit/tierkit/internal/testkit/race"
	"github.com/tierkit/tierkit/internal/testkit/storeproc"
)

// processLimit ends a test that hangs.
const processLimit = 4 * time.Minute

// programDir holds the program, which the first test to need it builds.
var programDir string

var program = sync.OnceValues(func() (string, error) {
	return storeproc.Build(context.Background(), programDir, "-race="+strconv.FormatBool(race.Enabled))
})

func TestMain(m *testing.M) {
	programDir = assert.Must(os.MkdirTemp("", "petstore"))
	defer func() { _ = os.RemoveAll(programDir) }() // the results stand either way
	m.Run()
}

// A process is the program, run in an empty folder that is also its TMPDIR.
type process struct{ *proc.Process }

func launch(t *testing.T, args ...string) process {
	t.Helper()
	cmd := exec.Command(assert.Value(program())(t), append([]string{"-addr", "127.0.0.1:0"}, args...)...)
	cmd.Dir = t.TempDir()
	cmd.Env = append(os.Environ(), "TMPDIR="+cmd.Dir)
	return process{proc.Start(t, cmd)}
}

// ends waits for the program to end with status, having said each of the texts
// on standard error and nothing more on standard output.
func (p process) ends(t *testing.T, status int, texts ...string) {
	t.Helper()
	state := p.Wait()
	if rest, _ := io.ReadAll(p.Out); state.ExitCode() != status || len(rest) > 0 {
		t.Errorf("%q ended with %v, want status %d; it printed %q and\n%s", p.Args[1:], state, status, rest, p.Log())
	}
	for _, text := range texts {
		if !strings.Contains(p.Log(), text) {
			t.Errorf("%q did not say %q, but:\n%s", p.Args[1:], text, p.Log())
		}
	}
}

func TestItServesFromAnyDirectoryAndEndsCleanlyOnASignal(t *testing.T) {
	for _, signal := range []os.Signal{syscall.SIGINT, syscall.SIGTERM} {
		p := launch(t, "-v")
		store := pagetest.Await(t, p.Out)
		home := store.Get(t, "/")
		if got := home.Text(".sidebar a"); home.Status != http.StatusOK || got != "Birds|Cats|Dogs|Fish|Reptiles" {
			t.Errorf("the front page has status %d and the menu %q", home.Status, got)
		}
		p.Signal(t, signal)
		p.ends(t, 0, "imported the sample catalog: 5 categories, 15 products and 22 items", "path=/ ")
		if left, err := os.ReadDir(p.Dir); len(left) > 0 || err != nil {
			t.Errorf("after %v it left %v (%v)", signal, left, err)
		}
	}
}

func populate(category, price string) string {
	return fmt.Sprintf(`<Populate><Catalog>
<Categories><Category id=%[1]q><CategoryDetails xml:lang="en-US"><Name>%[1]s</Name></CategoryDetails></Category></Categories>
<Products><Product id=%[1]q category=%[1]q><ProductDetails xml:lang="en-US"><Name>One of the %[1]s</Name></ProductDetails></Product></Products>
<Items><Item id=%[1]q product=%[1]q><ItemDetails xml:lang="en-US"><ListPrice>%[2]s</ListPrice></ItemDetails></Item></Items>
</Catalog></Populate>`, category, price)
}

func TestImportsAreAllOrNothingAndCanBeRepeated(t *testing.T) {
	db := filepath.Join(t.TempDir(), "shop.db")
	mice, rats := pagetest.File(t, "mice.xml", populate("Mice", "2.50")), pagetest.File(t, "rats.xml", populate("Rats", "4"))
	voles, bad := pagetest.File(t, "voles.xml", populate("Voles", "1")), pagetest.File(t, "bad.xml", populate("Moles", "16,50"))
	serves := func(reports []string, args ...string) {
		t.Helper()
		p := launch(t, append(args, "-db", db)...)
		store := pagetest.Await(t, p.Out)
		if got := store.Get(t, "/search?q=e").Text(".price"); got != "$2.50|$4.00" {
			t.Errorf("with %q the store sells at %q", args, got)
		}
		p.Signal(t, syscall.SIGTERM)
		p.ends(t, 0, reports...)
	}
	stock := pagetest.File(t, "stock.xml", `<InventoryList><Inventory id="Rats" quantity="3"/><Inventory id="Dodos" quantity="1"/></InventoryList>`)
	counts := []string{"mice.xml: 1 category, 1 product and 1 item", "rats.xml: 1 category", "stock.xml: quantities of 2 items", `skipped the stock of "Dodos"`}
	serves(counts, "-import", stock, "-import", mice, "-import", rats)
	serves(counts, "-import", rats, "-import", stock, "-import", mice, "-import", mice)

	p := launch(t, "-db", db, "-import", voles, "-import", bad)
	p.ends(t, 1, bad+":4: ", `"16,50"`)
	if strings.Contains(p.Log(), "imported") {
		t.Errorf("it reported an import that was undone:\n%s", p.Log())
	}
	serves(nil) // with neither the voles nor the sample
}

func TestASignalUndoesAnImport(t *testing.T) {
	db, pipe := filepath.Join(t.TempDir(), "shop.db"), filepath.Join(t.TempDir(), "endless.xml")
	if err := syscall.Mkfifo(pipe, 0o600); err != nil {
		t.Skip(err)
	}
	p := launch(t, "-db", db, "-import", pagetest.File(t, "mice.xml", populate("Mice", "1")), "-import", pipe)
	w, err := os.OpenFile(pipe, os.O_WRONLY, 0) // returns once the program reads
	if err != nil {
		t.Fatal(err)
	}
	defer func() { _ = w.Close() }()
	p.Signal(t, syscall.SIGINT)
	p.ends(t, 1, "-import: interrupted")

	store := pagetest.Await(t, launch(t, "-db", db).Out)
	if status := store.Get(t, "/item/Mice").Status; status != http.StatusNotFound {
		t.Errorf("the first file's item has status %d", status)
	}
}

func TestMistakesAtTheStartAreNamed(t *testing.T) {
	t.Setenv("PETSTORE_SECRET", "")
	busy, err := net.Listen("tcp", "127.0.0.1:0")
	if err != nil {
		t.Fatal(err)
	}
	defer busy.Close()
	deep := pagetest.File(t, "deep.xml", "<Populate>"+strings.Repeat("<a>", 100))
	text := pagetest.File(t, "notes.txt", strings.Repeat("not a database\n", 100))
	for _, tt := range []struct {
		args   []string
		status int
		say    string
	}{
		{[]string{"-port", "80"}, 2, "-port"},
		{[]string{"-import", "a.xml", "b.xml"}, 2, `"b.xml"`},
		{[]string{"-role", "till"}, 2, `"till" is not`},
		{[]string{"-role", "storefront"}, 2, "needs -orders"},
		{[]string{"-role", "orders"}, 2, "needs -db"},
		{[]string{"-role", "orders", "-db", "shop.db"}, 2, "needs PETSTORE_SECRET"},
		{[]string{"-role", "storefront", "-db", "shop.db", "-orders", "no scheme"}, 2, "-orders: "},
		{[]string{"-orders", "http://" + busy.Addr().String()}, 2, "needs -role storefront"},
		{[]string{"-conns", "1"}, 2, "-conns"},
		{[]string{"-proxy", "balancer"}, 2, "-proxy"},
		{[]string{"-addr", busy.Addr().String()}, 1, "-addr: "},
		{[]string{"-import", "missing.xml"}, 1, "missing.xml: no such file"},
		{[]string{"-import", deep}, 1, "deep.xml:1: "},
		{[]string{"-db", text}, 1, "not a database"},
		{[]string{"-db", "oracle://scott:tiger@127.0.0.1/shop"}, 1, `unknown scheme "oracle"`},
	} {
		p := launch(t, tt.args...)
		p.ends(t, tt.status, tt.say)
		if strings.Contains(p.Log(), "tiger") {
			t.Errorf("it showed a password:\n%s", p.Log())
		}
	}
}
