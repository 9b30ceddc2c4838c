// Package lists holds the jobs of long lists: scans, pages and imports.
package lists

import "github.com/tierkit/tierkit/internal/benchmarks/bench"

// Jobs lists the jobs in the order of the report.
var Jobs = []bench.Job{}
