package staffing

import (
	"context"
	"time"

	"github.com/tierkit/tierkit/composite/entity"
	"github.com/tierkit/tierkit/dao"
	"github.com/tierkit/tierkit/facade"
	"github.com/tierkit/tierkit/transfer/attr"
	"github.com/tierkit/tierkit/transfer/rule"
)

// The operations are all that the facade and the delegate share. Those that add
// a row are deduplicated, so that the delegate may retry every one.
var (
	opSetResource = facade.NewOp[int64, struct{}]("staffing.set_resource", facade.Stateful(), facade.Repeatable())
	opResource    = facade.NewOp[[]string, Resource]("staffing.resource", facade.Stateful(), facade.ReadOnly())
	opSetSkill    = facade.NewOp[Skill, struct{}]("staffing.set_skill", facade.Stateful(), facade.Repeatable(),
		facade.Rules(validSkill))
	opBlockOut = facade.NewOp[BlockOut, struct{}]("staffing.block_out", facade.Stateful(), facade.Deduplicated(),
		facade.Rules(rule.On(func(b BlockOut) Period { return b.Period }, validPeriod)))
	opCommit = facade.NewOp[assignment, Commitment]("staffing.commit", facade.Stateful(), facade.Deduplicated(),
		facade.Rules(rule.On(func(a assignment) Period { return a.Period }, validPeriod)))
	opEnd = facade.NewOp[struct{}, struct{}]("staffing.end", facade.Stateful(), facade.Repeatable())
)

type assignment struct {
	ProjectID int64 `json:"projectId"`
	Period
}

// A conversation is the state of a session.
type conversation struct {
	ResourceID int64 `json:"resourceId"`
}

// Tables are where the facade keeps its data. All belong to the store of Tx.
type Tables struct {
	Tx          dao.Transactor
	Resources   dao.DAO[Resource, int64]
	Skills      dao.DAO[Skill, int64]
	BlockOuts   dao.DAO[BlockOut, int64]
	Projects    dao.DAO[Project, int64]
	Commitments dao.DAO[Commitment, int64]
	Sessions    dao.DAO[facade.SessionRow, string]
	Dedup       dao.DAO[facade.DedupRow, string]
}

type service struct {
	tables    Tables
	resources *entity.Repository[Resource, int64]
	sessions  *facade.Sessions[conversation]
}

// NewFacade returns the facade that a [Delegate] calls. It keeps nothing in
// memory, so any number of them can serve the same tables. A session ends after
// half an hour without a call.
func NewFacade(t Tables) (*facade.Facade, error) {
	resources, err := entity.New(t.Tx, t.Resources,
		entity.LazyMany(attr.Of(func(r *Resource) *entity.Lazy[[]Skill] { return &r.Skills }),
			t.Skills, attr.Of(func(s *Skill) *int64 { return &s.ResourceID })),
		entity.LazyMany(attr.Of(func(r *Resource) *entity.Lazy[[]BlockOut] { return &r.BlockOuts }),
			t.BlockOuts, attr.Of(func(b *BlockOut) *int64 { return &b.ResourceID })))
	if err != nil {
		return nil, err
	}
	sessions, err := facade.NewSessions[conversation](t.Tx, t.Sessions, "staffing", 30*time.Minute)
	if err != nil {
		return nil, err
	}
	s := &service{t, resources, sessions}
	f := facade.New(facade.WithTransactor(t.Tx), facade.WithDeduplication(t.Dedup, 24*time.Hour))
	opSetResource.Handle(f, s.setResource)
	opResource.Handle(f, s.resource)
	opSetSkill.Handle(f, s.setSkill)
	opBlockOut.Handle(f, s.blockOut)
	opCommit.Handle(f, s.commit)
	opEnd.Handle(f, func(ctx context.Context, none struct{}) (struct{}, error) { return none, sessions.Remove(ctx) })
	return f, nil
}

func (s *service) setResource(ctx context.Context, id int64) (none struct{}, err error) {
	if _, err := s.tables.Resources.Read(ctx, id); err != nil {
		return none, err
	}
	return none, s.sessions.Upsert(ctx, func(_ context.Context, c *conversation) error {
		c.ResourceID = id
		return nil
	})
}

// current loads the session's resource, without its dependents.
func (s *service) current(ctx context.Context) (*entity.Entity[Resource], error) {
	c, err := s.sessions.Get(ctx)
	if err != nil {
		return nil, err
	}
	return s.resources.Load(ctx, c.ResourceID)
}

func (s *service) resource(ctx context.Context, include []string) (Resource, error) {
	view, err := s.resources.Only(include...)
	if err != nil {
		return Resource{}, err
	}
	r, err := s.current(ctx)
	if err != nil {
		return Resource{}, err
	}
	return view.Snapshot(ctx, r)
}

// edit stores what change makes of the session's resource.
func (s *service) edit(ctx context.Context, change func(*Resource) error) error {
	r, err := s.current(ctx)
	if err != nil {
		return err
	}
	if err := change(&r.Value); err != nil {
		return err
	}
	return s.resources.Store(ctx, r)
}

func (s *service) setSkill(ctx context.Context, skill Skill) (struct{}, error) {
	return struct{}{}, s.edit(ctx, func(r *Resource) error { return r.setSkill(ctx, skill.Name, skill.Level) })
}

func (s *service) blockOut(ctx context.Context, b BlockOut) (struct{}, error) {
	return struct{}{}, s.edit(ctx, func(r *Resource) error {
		if err := s.checkUncommitted(ctx, r.ID, b.Period); err != nil {
			return err
		}
		return r.blockOut(ctx, b.Period, b.Reason)
	})
}

func (s *service) commit(ctx context.Context, a assignment) (Commitment, error) {
	r, err := s.current(ctx)
	if err != nil {
		return Commitment{}, err
	}
	if _, err := s.tables.Projects.Read(ctx, a.ProjectID); err != nil {
		return Commitment{}, err
	}
	if _, err := r.Value.blockOutsApartFrom(ctx, a.Period); err != nil {
		return Commitment{}, err
	}
	if err := s.checkUncommitted(ctx, r.Value.ID, a.Period); err != nil {
		return Commitment{}, err
	}
	// A commitment is outside the resource's tree. Raising the version all the
	// same keeps two callers from both finding this time free.
	if err := dao.Patch(ctx, s.tables.Resources, &r.Value); err != nil {
		return Commitment{}, err
	}
	c := Commitment{ResourceID: r.Value.ID, ProjectID: a.ProjectID, Period: a.Period}
	_, err = s.tables.Commitments.Create(ctx, &c)
	return c, err
}

var (
	committed      = attr.Of(func(c *Commitment) *int64 { return &c.ResourceID })
	committedFrom  = attr.Of(func(c *Commitment) *time.Time { return &c.Start })
	committedUntil = attr.Of(func(c *Commitment) *time.Time { return &c.End })
)

func (s *service) checkUncommitted(ctx context.Context, resourceID int64, p Period) error {
	busy, err := dao.Exists(ctx, s.tables.Commitments,
		dao.And(dao.Eq(committed, resourceID), dao.Lt(committedFrom, p.End), dao.Gt(committedUntil, p.Start)))
	if busy {
		return ErrOverlap.WithMessage("the resource is committed for some of that time")
	}
	return err
}
