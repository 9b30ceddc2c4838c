package layout_test

import (
	"os"
	"os/exec"
	"slices"
	"strings"
	"testing"
)

const module = "github.com/tierkit/tierkit/"

// floors lists the public packages from the ground up. The examples are on top.
var floors = [][]string{
	{"transfer/fault", "filter", "composite"},
	{"transfer", "transfer/attr", "transfer/rule", "locator"},
	{"dao"},
	{"viewhelper", "composite/entity", "valuelist", "facade",
		"dao/sqldao", "dao/sqlite", "dao/postgres", "dao/mysql", "dao/memdao", "dao/filedao", "dao/fastlane", "dao/daotest"},
	{"composite/view", "filter/httpfilter", "delegate", "facade/remote", "facade/message"},
	{"frontcontroller", "facade/message/jetstream", "facade/message/rabbitmq"},
	{"filter/telemetry"},
}

func floorOf(pkg string) int {
	if strings.HasPrefix(pkg, "examples/") {
		return len(floors)
	}
	return slices.IndexFunc(floors, func(floor []string) bool { return slices.Contains(floor, pkg) })
}

func isInternal(pkg string) bool { return slices.Contains(strings.Split(pkg, "/"), "internal") }

// dependencies returns all that each library package imports, directly or not.
// The module's own packages are named without its path.
func dependencies(t *testing.T) map[string][]string {
	cmd := exec.Command("go", "list", "-f", `{{.ImportPath}} {{join .Deps " "}}`, module+"...")
	cmd.Env = append(os.Environ(), "CGO_ENABLED=1")
	out, err := cmd.Output()
	if err != nil {
		t.Fatal(err)
	}
	deps := make(map[string][]string)
	for line := range strings.Lines(string(out)) {
		all := strings.Fields(strings.ReplaceAll(line, module, ""))
		if pkg := all[0]; pkg+"/" != module && !isInternal(pkg) && !strings.HasPrefix(pkg, "examples/") {
			deps[pkg] = all[1:]
		}
	}
	if want := len(slices.Concat(floors...)); len(deps) != want {
		t.Fatalf("the module has %d library packages, and the floors list %d", len(deps), want)
	}
	return deps
}

func TestNoPackageImportsFromAbove(t *testing.T) {
	for pkg, deps := range dependencies(t) {
		for _, dep := range deps {
			if floorOf(dep) > floorOf(pkg) {
				t.Errorf("%s depends on %s, which is on a higher floor", pkg, dep)
			}
		}
	}
}

func TestOnlyTelemetryLinksOpenTelemetryAndOnlyItsAPI(t *testing.T) {
	const otel = "go.opentelemetry.io/"
	all := dependencies(t)
	if !slices.Contains(all["filter/telemetry"], otel+"otel/trace") {
		t.Error("filter/telemetry does not use OpenTelemetry")
	}
	for pkg, deps := range all {
		for _, dep := range deps {
			rest, ok := strings.CutPrefix(dep, otel)
			beyondAPI := strings.HasPrefix(rest, "otel/sdk") || strings.HasPrefix(rest, "otel/exporters") || strings.HasPrefix(rest, "contrib")
			if ok && (pkg != "filter/telemetry" || beyondAPI) {
				t.Errorf("%s depends on %s", pkg, dep)
			}
		}
	}
}

func TestAPackageBringsNothingUnaskedFor(t *testing.T) {
	knowSQL := []string{"dao/sqldao", "dao/sqlite", "dao/postgres", "dao/mysql", "dao/fastlane", "filter/telemetry"}
	only := map[string][]string{
		"github.com/mattn/go-sqlite3":    {"dao/sqlite"},
		"github.com/jackc/pgx/v5":        {"dao/postgres"},
		"github.com/go-sql-driver/mysql": {"dao/mysql"},
		"github.com/jmoiron/sqlx":        knowSQL,
		"dao/sqldao":                     knowSQL,
		"github.com/google/go-cmp/cmp":   {"dao/daotest"},
		"testing":                        {"dao/daotest"},
		"github.com/bojanz/currency":     {"viewhelper", "composite/view", "frontcontroller"},
		"github.com/pressly/goose/v3":    nil,
		"github.com/robfig/cron/v3":      {"facade/message", "facade/message/jetstream", "facade/message/rabbitmq", "filter/telemetry"},
		"github.com/nats-io/nats.go":     {"facade/message/jetstream"},
		"github.com/rabbitmq/amqp091-go": {"facade/message/rabbitmq"},
	}
	for pkg, deps := range dependencies(t) {
		for _, dep := range deps {
			if allowed, ok := only[dep]; ok && !slices.Contains(allowed, pkg) {
				t.Errorf("%s depends on %s", pkg, dep)
			}
		}
	}
}
