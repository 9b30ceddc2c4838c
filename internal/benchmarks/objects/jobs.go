// Package objects holds the jobs of transfer objects.
package objects

import "github.com/tierkit/tierkit/internal/benchmarks/bench"

// Jobs lists the jobs in the order of the report.
var Jobs = []bench.Job{}
