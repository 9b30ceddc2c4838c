package staffing

import (
	"context"

	"github.com/tierkit/tierkit/delegate"
	"github.com/tierkit/tierkit/facade"
)

// A Delegate is a client's view of the staffing service, wherever that runs. It
// is safe for concurrent use.
//
// Until [Delegate.SetResource] has been called, and after the session has ended,
// the methods that need a resource fail with [facade.ErrNoSession]. One that
// changes the resource at the same moment as another caller may fail with
// dao.ErrStale, and then has changed nothing.
type Delegate struct {
	session *delegate.Session[facade.Caller]
}

// NewDelegate returns a Delegate that reaches a facade from [NewFacade] through
// service. The id is empty, or comes from [Delegate.ID] in any process.
func NewDelegate(service delegate.Delegate[facade.Caller], id string) *Delegate {
	return &Delegate{delegate.NewSession(service, id)}
}

// ID returns the string that reconnects to the session, or "" if there is none.
// Keep it as secret as a password.
func (d *Delegate) ID() string { return d.session.ID() }

// SetResource chooses the resource that further calls are about, and starts a
// session if there is none.
func (d *Delegate) SetResource(ctx context.Context, id int64) error {
	_, err := delegate.Op(d.session, opSetResource)(ctx, id)
	return err
}

// Resource returns the current resource with the dependents that include names:
// "skills", "blockOuts", both or neither.
func (d *Delegate) Resource(ctx context.Context, include ...string) (Resource, error) {
	return delegate.Op(d.session, opResource)(ctx, include)
}

// SetSkill gives the current resource a skill at a level from 1 to 5.
func (d *Delegate) SetSkill(ctx context.Context, name string, level int) error {
	_, err := delegate.Op(d.session, opSetSkill)(ctx, Skill{Name: name, Level: level})
	return err
}

// BlockOut keeps the current resource free of projects for a period, or returns
// [ErrOverlap].
func (d *Delegate) BlockOut(ctx context.Context, p Period, reason string) error {
	_, err := delegate.Op(d.session, opBlockOut)(ctx, BlockOut{Period: p, Reason: reason})
	return err
}

// Commit assigns the current resource to a project for a period, or returns
// [ErrOverlap].
func (d *Delegate) Commit(ctx context.Context, projectID int64, p Period) (Commitment, error) {
	return delegate.Op(d.session, opCommit)(ctx, assignment{projectID, p})
}

// End ends the session, for every Delegate that has its ID.
func (d *Delegate) End(ctx context.Context) error {
	_, err := delegate.Op(d.session, opEnd)(ctx, struct{}{})
	return err
}
