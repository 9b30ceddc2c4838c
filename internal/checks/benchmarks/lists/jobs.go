// Package lists holds the jobs of long lists: scans, pages and imports.
package lists

import "github.com/tierkit/tierkit/internal/checks/benchmarks/bench"

// Jobs lists the jobs in the order of the report.
var Jobs = []bench.Job{
	scan("sqlite", "SQLite"), scan("postgres", "PostgreSQL"),
	keyset("sqlite", "SQLite"), keyset("postgres", "PostgreSQL"), keyset("mysql", "MariaDB"),
	importItems, categoryPage, commonSearchPage, rareSearchPage,
}
