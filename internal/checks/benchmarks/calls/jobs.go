// Package calls holds the jobs of lookups, delegates and facades.
package calls

import "github.com/tierkit/tierkit/internal/checks/benchmarks/bench"

// Jobs lists the jobs in the order of the report.
var Jobs = []bench.Job{
	bench.Compare("Warm lookup, registry", registryLookup, bench.Allocs(0), bench.Faster(10, samberDo)),
	bench.Compare("Warm lookup, expiring cache", cachedLookup, bench.Allocs(0), bench.Faster(3, samberDo)),
	bench.Compare("Delegate call with retry and breaker", delegateCall, bench.Allocs(1), bench.Faster(2, failsafeGo)),
	bench.Compare("Local facade call", localCall, bench.Allocs(3)),
	bench.Compare("Remote call", remoteCall, bench.AtMost(1.2, bench.Hand)),
	bench.Compare("Remote call with a deadline", remoteCallWithDeadline, bench.AtMost(1.2, bench.Hand)),
}
