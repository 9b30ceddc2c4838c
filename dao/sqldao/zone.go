package sqldao

import (
	"errors"
	"fmt"
	"slices"
	"time"

	"github.com/tierkit/tierkit/internal/data/mapping"
)

// WithLocalTimes is for a table whose timestamp columns, having no zone, hold the
// time on the clocks of loc and not UTC. It applies to the named columns, as their
// tags name them, or else to all. It does not touch a column that has a zone, such
// as PostgreSQL's timestamptz or MySQL's TIMESTAMP, nor a calendar day. Fields are
// read in UTC as always.
//
// Such a column cannot tell apart the two runs of an hour that the clocks repeat.
// A time in it is read as one of the first, and writing one of the second is
// [fault.Invalid]. Reading a time that the clocks skip is an error.
func WithLocalTimes(loc *time.Location, columns ...string) TableOption {
	return TableOption{func(c *tableConfig) { c.local = append(c.local, localTimes{loc, slices.Clone(columns)}) }}
}

type localTimes struct {
	loc     *time.Location
	columns []string
}

// zones returns the zone of each column that [WithLocalTimes] applies to.
func (cfg *tableConfig) zones(row *mapping.Row) (map[*mapping.Column]*time.Location, error) {
	zones := make(map[*mapping.Column]*time.Location)
	for _, local := range cfg.local {
		if local.loc == nil {
			return nil, errors.New("the location of WithLocalTimes is nil")
		}
		for _, c := range row.Columns {
			if len(local.columns) == 0 && zones[c] == nil {
				zones[c] = local.loc
			}
		}
		for _, name := range local.columns {
			c := columnNamed(row, name)
			if c == nil || c.Day || c.Class != mapping.Time && c.Class != mapping.Custom {
				return nil, fmt.Errorf("WithLocalTimes names the column %q, but no field holds a time from it", name)
			}
			zones[c] = local.loc
		}
	}
	return zones, nil
}
