package fields

import (
	"reflect"
	"slices"
	"testing"
	"time"
)

type Audit struct {
	By   string `json:"by,omitempty"`
	Name string
}

type stamp struct{ Seq int }

type Sample struct {
	*Audit `db:"-"`
	stamp
	*Sample
	time.Duration
	Name string
	_    int
}

func TestPromotionFollowsGo(t *testing.T) {
	p := Of(reflect.TypeFor[Sample]())
	var names []string
	for _, f := range p.Fields {
		names = append(names, f.JSONName())
	}
	if want := []string{"by", "Seq", "Duration", "Name"}; !slices.Equal(names, want) {
		t.Errorf("fields = %v, want %v", names, want)
	}
	if len(p.Hidden) != 1 || p.Hidden[0].Name != "Name" {
		t.Errorf("hidden = %v, want Audit.Name", p.Hidden)
	}
	if got := p.Named("By").TagName("db"); got != "-" {
		t.Errorf("db name behind an excluded struct = %q", got)
	}
}

func TestNilEmbeddedPointer(t *testing.T) {
	var s Sample
	v := reflect.ValueOf(&s).Elem()
	by := Of(v.Type()).Named("By")
	if by.Get(v).String() != "" || s.Audit != nil {
		t.Error("Get changed the struct")
	}
	by.Settable(v).SetString("ann")
	if s.By != "ann" {
		t.Errorf("By = %q", s.By)
	}
}
