package sqldao

import (
	"github.com/tierkit/tierkit/internal/value/probe"
)

func init() {
	probe.DatabaseOption = func(attach func(probe.Database) any) any {
		return Option{func(db *DB) error {
			described := probe.Database{System: db.gen.System, Outline: db.gen.Syntax.Outline, Pools: db.poolStates}
			return attach(described).(Option).apply(db)
		}}
	}
}

func (db *DB) poolStates() []probe.Pool {
	if db.closed.Load() {
		return nil
	}
	states := []probe.Pool{db.pool.state()}
	for _, r := range db.replicas.all {
		states = append(states, r.pool.state())
	}
	return states
}

func (p *pool) state() probe.Pool {
	s := p.sql.Stats()
	return probe.Pool{Used: s.InUse, Idle: s.Idle, Max: s.MaxOpenConnections, Waits: s.WaitCount, WaitSeconds: s.WaitDuration.Seconds()}
}
