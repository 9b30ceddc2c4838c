// Package calls holds the jobs of lookups, delegates and facades.
package calls

import "github.com/tierkit/tierkit/internal/benchmarks/bench"

// Jobs lists the jobs in the order of the report.
var Jobs = []bench.Job{}
