// Package objects holds the jobs of transfer objects.
package objects

import "github.com/tierkit/tierkit/internal/checks/benchmarks/bench"

// Jobs lists the jobs in the order of the report.
var Jobs = []bench.Job{
	bench.Compare("Map 12 fields and 10 children", mapInvoice,
		bench.AtMost(3, bench.Hand), bench.ExtraAllocs(0, bench.Hand), bench.Faster(20, jinzhu)),
}
