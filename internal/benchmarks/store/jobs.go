// Package store holds the jobs of tables and aggregates.
package store

import "github.com/tierkit/tierkit/internal/benchmarks/bench"

// Jobs lists the jobs in the order of the report.
var Jobs = []bench.Job{
	bench.Compare("Read one (SQLite)", readOne, bench.AtMost(1.15, bench.Hand), bench.ExtraAllocs(3, bench.Hand)),
}
