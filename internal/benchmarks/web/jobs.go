// Package web holds the jobs of the web tier.
package web

import "github.com/tierkit/tierkit/internal/benchmarks/bench"

// Jobs lists the jobs in the order of the report.
var Jobs = []bench.Job{}
