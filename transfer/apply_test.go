package transfer_test

import (
	"encoding/json"
	"strconv"
	"testing"

	"pgregory.net/rapid"

	"github.com/tierkit/tierkit/internal/testkit/assert"
	"github.com/tierkit/tierkit/transfer"
)

type (
	address struct{ City, Zip string }
	item    struct{ ID, Count, Cost int }
	account struct {
		ID      int
		Name    string
		Age     int8
		Phone   *string
		Secret  string
		Address *address
		Items   []item
		ByName  map[string]item
	}
	itemData struct {
		ID    int `json:"id"`
		Count int
	}
	accountData struct {
		ID          int
		Name        string
		Age         int
		Phone       string
		AddressCity string
		Items       transfer.List[itemData] `json:"items"`
		ByName      map[string]itemData
	}
)

var accounts = assert.Must(transfer.NewMapper[account, accountData](transfer.WithReadOnly("ID"), transfer.WithKey("Items.ID")))

func newAccount() account {
	return account{1, "Ann", 30, new("555"), "s", &address{"Oslo", "0150"},
		[]item{{1, 1, 10}, {2, 2, 20}, {3, 3, 30}}, map[string]item{"a": {1, 1, 10}, "b": {}}}
}

func TestApplyKeepsWhatTheTransferObjectLacks(t *testing.T) {
	a := newAccount()
	before := a
	assert.Equal(t, accounts.Apply(accountData{9, "Bo", 0, "", "Bergen",
		transfer.NewList(itemData{3, 4}, itemData{0, 5}, itemData{0, 6}, itemData{1, 1}), map[string]itemData{"a": {1, 2}}}, &a), nil)
	assert.Equal(t, a, account{1, "Bo", 0, new(""), "s", &address{"Bergen", "0150"},
		[]item{{3, 4, 30}, {0, 5, 0}, {0, 6, 0}, {1, 1, 10}}, map[string]item{"a": {1, 2, 10}}})
	assert.Equal(t, before, newAccount())
}

func TestApplyChangesAllOrNothing(t *testing.T) {
	a := newAccount()
	err := accounts.Apply(accountData{Name: "Bo", AddressCity: "Bergen", Items: transfer.NewList(itemData{1, 7}, itemData{1, 8})}, &a)
	assert.Equal(t, violation(err), "items[1].id duplicate_key")
	assert.Equal(t, violation(accounts.Apply(accountData{Age: 200}, &a)), "Age unfit_value")
	assert.Equal(t, a, newAccount())
}

func TestApplyingAnUneditedObjectChangesNothing(t *testing.T) {
	gen := rapid.Make[account]()
	for seed := range 300 {
		a, want := gen.Example(seed), gen.Example(seed)
		for i := range a.Items {
			a.Items[i].ID, want.Items[i].ID = i+1, i+1
		}
		assert.Equal(t, accounts.Apply(assert.Must(accounts.Map(a)), &a), nil)
		assert.Equal(t, a, want)
	}
}

func TestCheckApplyNamesWhatCannotGoBack(t *testing.T) {
	type data struct {
		Name  int
		Items []itemData
	}
	m := assert.Must(transfer.NewMapper[account, data](transfer.WithConverter(strconv.Atoi)))
	assert.Says(t, m.CheckApply(), "Name: int does not map to string", "Items: its elements would lose")
	assert.Says(t, m.Apply(data{}, new(account)), "cannot apply")

	type whole struct {
		Items []struct{ ID, Count, Cost int64 }
	}
	assert.Equal(t, assert.Must(transfer.NewMapper[account, whole]()).CheckApply(), nil)
}

func TestPatchTellsAbsentNullAndZeroApart(t *testing.T) {
	type addressPatch struct{ Zip transfer.Optional[string] }
	type patch struct {
		Age         transfer.Optional[int]
		Phone       transfer.Optional[string]
		Address     transfer.Optional[addressPatch]
		AddressCity transfer.Optional[string]
		Items       transfer.Optional[[]item]
	}
	m := assert.Must(transfer.NewMapper[account, patch]())
	apply := func(text string) (account, error) {
		var p patch
		assert.Equal(t, json.Unmarshal([]byte(text), &p), nil)
		a := newAccount()
		err := m.Apply(p, &a)
		return a, err
	}
	for text, edit := range map[string]func(*account){
		`{}`:                      func(*account) {},
		`{"Phone":null}`:          func(a *account) { a.Phone = nil },
		`{"Phone":""}`:            func(a *account) { a.Phone = new("") },
		`{"Age":0}`:               func(a *account) { a.Age = 0 },
		`{"Address":null}`:        func(a *account) { a.Address = nil },
		`{"Address":{"Zip":"1"}}`: func(a *account) { a.Address.Zip = "1" },
		`{"AddressCity":""}`:      func(a *account) { a.Address.City = "" },
		`{"Items":null}`:          func(a *account) { a.Items = nil },
		`{"Items":[]}`:            func(a *account) { a.Items = []item{} },
	} {
		want := newAccount()
		edit(&want)
		assert.Equal(t, assert.Must(apply(text)), want)
	}
	_, err := apply(`{"Age":null}`)
	assert.Equal(t, violation(err), "Age required")
}

func TestOptionalOfPointerStandsForThePointer(t *testing.T) {
	type patch struct{ Phone transfer.Optional[*string] }
	m := assert.Must(transfer.NewMapper[account, patch]())
	a := newAccount()
	assert.Equal(t, assert.Must(m.Map(a)), patch{transfer.Some(new("555"))})
	assert.Equal(t, m.Apply(patch{transfer.Some[*string](nil)}, &a), nil)
	assert.Equal(t, assert.Must(m.Map(a)), patch{transfer.Null[*string]()})
}
