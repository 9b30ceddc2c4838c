package orders_test

import (
	"maps"
	"slices"
	"strings"
	"testing"

	"github.com/tierkit/tierkit/examples/orders"
	"github.com/tierkit/tierkit/internal/testkit/assert"
	"github.com/tierkit/tierkit/transfer/fault"
)

func TestAnImportChangesOnlyTheFiguresThatAreNew(t *testing.T) {
	eachStore(t, orders.Inventory{"KOI": 10, "MACAW": 1}, func(s store) {
		id := s.place(lot("KOI", 3), lot("FRY", 4))
		must(s.admin.Restock(boss, lot("KOI", 1)))

		next := orders.Inventory{"KOI": 10, "MACAW": 0, "FRY": 5, "DODO": 1, "koi": 2, "\x00": 3}
		together(4, func(int) { // as at the start of several processes
			if unknown, err := s.center.Import(s.Context(), next); err != nil || !slices.Equal(unknown, []string{"\x00", "DODO", "koi"}) {
				s.Errorf("it skipped %q (%v)", unknown, err)
			}
		})
		s.wantErr(assert.ErrOf(s.center.Import(s.Context(), orders.Inventory{"KOI": 1, "FRY": -1})), fault.Invalid)
		s.wantStock("KOI", 8, 0)
		s.wantStock("MACAW", 0, 0)
		s.wantStock("FRY", 1, 0)
		s.wantStatus(orders.Completed, id)
	})
}

func TestAnInventoryIsReadAsPeopleSaveIt(t *testing.T) {
	const file = "\ufeff<!DOCTYPE InventoryList SYSTEM 'none.dtd'>\r\n<InventoryList>\r\n" +
		"<Inventory quantity=' 007 ' id=' KOI '></Inventory><!-- sold out: --><Inventory id='FRY' quantity='0'/></InventoryList>"
	if got, err := orders.ReadInventory(strings.NewReader(file), "f.xml"); !maps.Equal(got, orders.Inventory{"KOI": 7, "FRY": 0}) {
		t.Errorf("got %v (%v)", got, err)
	}
}

func TestABadInventoryIsRefusedWithItsLine(t *testing.T) {
	for record, say := range map[string]string{
		`<Inventory id="A" quantity="-1"/>`:                          `"-1"`,
		`<Inventory id="A" quantity="1,000"/>`:                       `"1,000"`,
		`<Inventory id="A" quantity="1.000"/>`:                       `"1.000"`,
		`<Inventory id="A" quantity="1000000001"/>`:                  `"1000000001"`,
		`<Inventory id="A"/>`:                                        "quantity",
		`<Inventory quantity="1"/>`:                                  "id",
		`<Inventory id="KOI" quantity="1"/>`:                         "twice",
		`<Inventry id="A" quantity="1"/>`:                            "<Inventry>",
		`<Inventory id="A" quantity="1"><Inventory/></Inventory>`:    "<Inventory>",
		`<Inventory id="A" quantity="1"></InventoryList><Inventory>`: "InventoryList",
	} {
		file := "<InventoryList><Inventory id='KOI' quantity='1'/>\n" + record + "</InventoryList>"
		_, err := orders.ReadInventory(strings.NewReader(file), "f.xml")
		if fault.KindOf(err) != fault.Invalid || !strings.Contains(err.Error(), "f.xml:2: ") || !strings.Contains(err.Error(), say) {
			t.Errorf("%s: got %v, want line 2 and %s", record, err, say)
		}
	}
}
