package staffing

import (
	"context"
	"time"

	"github.com/tierkit/tierkit/composite/entity"
	"github.com/tierkit/tierkit/transfer/attr"
	"github.com/tierkit/tierkit/transfer/fault"
	"github.com/tierkit/tierkit/transfer/rule"
)

// ErrOverlap means that a resource is already blocked out or committed for some
// of a period.
var ErrOverlap = fault.New(fault.Conflict, "overlap", "the resource is not free for all of that time")

// A Resource is an employee who can be committed to projects.
type Resource struct {
	ID        int64                   `db:"id,key,auto" json:"id"`
	Version   int64                   `db:"version,version" json:"version"`
	Name      string                  `db:"name" json:"name"`
	Skills    entity.Lazy[[]Skill]    `db:"-" json:"skills,omitzero"`
	BlockOuts entity.Lazy[[]BlockOut] `db:"-" json:"blockOuts,omitzero"`
}

// A Skill is something that a [Resource] can do.
type Skill struct {
	ID         int64  `db:"id,key,auto" json:"-"`
	ResourceID int64  `db:"resource_id" json:"-"`
	Name       string `db:"name" json:"name"`
	Level      int    `db:"level" json:"level"` // from 1 to 5
}

// A BlockOut is a time for which a [Resource] cannot be committed.
type BlockOut struct {
	ID         int64 `db:"id,key,auto" json:"-"`
	ResourceID int64 `db:"resource_id" json:"-"`
	Period
	Reason string `db:"reason" json:"reason"`
}

// A Project is work that resources are committed to.
type Project struct {
	ID   int64  `db:"id,key,auto" json:"id"`
	Name string `db:"name" json:"name"`
}

// A Commitment assigns a [Resource] to a [Project] for a time.
type Commitment struct {
	ID         int64 `db:"id,key,auto" json:"id"`
	ResourceID int64 `db:"resource_id" json:"resourceId"`
	ProjectID  int64 `db:"project_id" json:"projectId"`
	Period
}

// A Period is the time from Start up to, but not including, End.
type Period struct {
	Start time.Time `db:"starts_at" json:"start"`
	End   time.Time `db:"ends_at" json:"end"`
}

func (p Period) overlaps(q Period) bool { return p.Start.Before(q.End) && q.Start.Before(p.End) }

var (
	validSkill = rule.And(
		rule.Field(attr.Of(func(s *Skill) *string { return &s.Name }), rule.Required[string](), rule.MaxLength(100)),
		rule.Field(attr.Of(func(s *Skill) *int { return &s.Level }), rule.Min(1), rule.Max(5)))

	validPeriod = rule.And(
		rule.Field(attr.Of(func(p *Period) *time.Time { return &p.Start }), rule.Required[time.Time]()),
		rule.New("empty_period", "the end must be after the start", func(p Period) bool { return p.End.After(p.Start) }))
)

// setSkill adds a skill, or changes its level. It loads no block-outs.
func (r *Resource) setSkill(ctx context.Context, name string, level int) error {
	skills, err := r.Skills.Get(ctx)
	if err != nil {
		return err
	}
	for i := range skills {
		if skills[i].Name == name {
			skills[i].Level = level
			return nil
		}
	}
	r.Skills.Set(append(skills, Skill{Name: name, Level: level}))
	return nil
}

// blockOut adds a block-out that overlaps no other. It loads no skills.
func (r *Resource) blockOut(ctx context.Context, p Period, reason string) error {
	blockOuts, err := r.blockOutsApartFrom(ctx, p)
	if err != nil {
		return err
	}
	r.BlockOuts.Set(append(blockOuts, BlockOut{Period: p, Reason: reason}))
	return nil
}

// blockOutsApartFrom returns the block-outs of r, or ErrOverlap if one overlaps p.
func (r *Resource) blockOutsApartFrom(ctx context.Context, p Period) ([]BlockOut, error) {
	blockOuts, err := r.BlockOuts.Get(ctx)
	for _, b := range blockOuts {
		if b.overlaps(p) {
			return nil, ErrOverlap.WithMessage("the resource is blocked out for some of that time")
		}
	}
	return blockOuts, err
}
