package staffing_test

import (
	"context"
	"errors"
	"fmt"
	"log"
	"net/http/httptest"
	"time"

	"github.com/tierkit/tierkit/dao/memdao"
	"github.com/tierkit/tierkit/delegate"
	"github.com/tierkit/tierkit/examples/staffing"
	"github.com/tierkit/tierkit/facade"
	"github.com/tierkit/tierkit/facade/remote"
	"github.com/tierkit/tierkit/locator"
)

const ann, apollo = 1, 1 // a resource and a project

func check(err error) {
	if err != nil {
		log.Fatal(err)
	}
}

func must[T any](v T, err error) T {
	check(err)
	return v
}

func july(from, to int) staffing.Period {
	day := func(n int) time.Time { return time.Date(2030, time.July, n, 0, 0, 0, 0, time.UTC) }
	return staffing.Period{Start: day(from), End: day(to)}
}

func inMemory(ctx context.Context) staffing.Tables {
	store := memdao.New()
	return seed(ctx, staffing.Tables{
		Tx:          store,
		Resources:   must(memdao.NewTable[staffing.Resource, int64](store, "resources")),
		Skills:      must(memdao.NewTable[staffing.Skill, int64](store, "skills")),
		BlockOuts:   must(memdao.NewTable[staffing.BlockOut, int64](store, "block_outs")),
		Projects:    must(memdao.NewTable[staffing.Project, int64](store, "projects")),
		Commitments: must(memdao.NewTable[staffing.Commitment, int64](store, "commitments")),
		Sessions:    must(memdao.NewTable[facade.SessionRow, string](store, "facade_sessions")),
		Dedup:       must(memdao.NewTable[facade.DedupRow, string](store, "facade_dedup")),
	})
}

func seed(ctx context.Context, t staffing.Tables) staffing.Tables {
	must(t.Resources.Create(ctx, &staffing.Resource{Name: "Ann"}))
	must(t.Projects.Create(ctx, &staffing.Project{Name: "Apollo"}))
	return t
}

// connect returns a delegate to a local facade or a remote client.
func connect(service facade.Caller, id string) *staffing.Delegate {
	services := locator.Func(func(context.Context, string) (any, error) { return service, nil })
	return staffing.NewDelegate(delegate.New[facade.Caller](services, "staffing"), id)
}

// A client sets the current resource and takes the session's ID. Another, which
// talks to another facade over HTTP, reconnects with it and goes on.
func Example() {
	ctx := context.Background()
	tables := inMemory(ctx)

	first := connect(must(staffing.NewFacade(tables)), "")
	check(first.SetResource(ctx, ann))
	check(first.SetSkill(ctx, "Go", 4))
	id := first.ID()

	server := httptest.NewServer(remote.NewHandler(must(staffing.NewFacade(tables))))
	defer server.Close()
	client := must(remote.NewClient(server.URL))
	defer func() { check(client.Close()) }()

	second := connect(client, id)
	check(second.SetSkill(ctx, "SQL", 3))
	resource := must(second.Resource(ctx, "skills"))
	for _, skill := range must(resource.Skills.Get(ctx)) {
		fmt.Println(resource.Name, "knows", skill.Name, "at level", skill.Level)
	}
	fmt.Println("block-outs loaded:", resource.BlockOuts.Loaded())

	check(second.End(ctx))
	_, err := first.Resource(ctx)
	fmt.Println("the session has ended:", errors.Is(err, facade.ErrNoSession))
	// Output:
	// Ann knows Go at level 4
	// Ann knows SQL at level 3
	// block-outs loaded: false
	// the session has ended: true
}

func ExampleDelegate_BlockOut() {
	ctx := context.Background()
	d := connect(must(staffing.NewFacade(inMemory(ctx))), "")
	check(d.SetResource(ctx, ann))

	fmt.Println(d.BlockOut(ctx, july(1, 15), "vacation"))
	fmt.Println(d.BlockOut(ctx, july(14, 17), "training"))
	fmt.Println(d.BlockOut(ctx, july(15, 17), "training"))
	fmt.Println(d.BlockOut(ctx, july(20, 18), "training"))
	// Output:
	// <nil>
	// the resource is blocked out for some of that time
	// <nil>
	// facade: operation "staffing.block_out": invalid input: the end must be after the start
}

func ExampleDelegate_Commit() {
	ctx := context.Background()
	d := connect(must(staffing.NewFacade(inMemory(ctx))), "")
	check(d.SetResource(ctx, ann))
	check(d.BlockOut(ctx, july(1, 15), "vacation"))

	_, err := d.Commit(ctx, apollo, july(10, 31))
	fmt.Println(err)
	c := must(d.Commit(ctx, apollo, july(15, 31)))
	fmt.Println("committed from", c.Start.Format(time.DateOnly))
	fmt.Println(d.BlockOut(ctx, july(20, 22), "training"))
	// Output:
	// the resource is blocked out for some of that time
	// committed from 2030-07-15
	// the resource is committed for some of that time
}
