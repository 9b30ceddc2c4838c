package columns_test

import (
	"context"
	"database/sql/driver"
	"fmt"
	"maps"
	"math/rand/v2"
	"os"
	"regexp"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/tierkit/tierkit/dao"
	"github.com/tierkit/tierkit/dao/sqldao"
	"github.com/tierkit/tierkit/internal/testkit/assert"
	"github.com/tierkit/tierkit/internal/testkit/testdb"
	"github.com/tierkit/tierkit/transfer/attr"
	"github.com/tierkit/tierkit/transfer/fault"
)

// These tests are of SQLite, where a column may hold times in any form.

// A timeForm is a way in which some program stores a time, to the given unit.
type timeForm struct {
	unit time.Duration
	sql  func(time.Time) string
}

func inLayout(layout string, unit time.Duration, zone *time.Location) timeForm {
	return timeForm{unit, func(t time.Time) string { return "'" + t.In(zone).Format(layout) + "'" }}
}

var timeForms = map[string]timeForm{
	"its own":      inLayout("2006-01-02 15:04:05.999999", time.Microsecond, time.UTC),
	"RFC 3339":     inLayout(time.RFC3339, time.Second, time.UTC),
	"an offset":    inLayout(time.RFC3339Nano, time.Microsecond, west),
	"the driver's": inLayout("2006-01-02 15:04:05.999999999-07:00", 1, east),
	"hours ahead":  inLayout("2006-01-02 15:04:05.000-07", time.Millisecond, east),
	"milliseconds": inLayout("2006-01-02 15:04:05.000", time.Millisecond, time.UTC),
	"nanoseconds":  inLayout("2006-01-02 15:04:05.999999999", 1, time.UTC),
	"minutes":      inLayout("2006-01-02T15:04Z07:00", time.Minute, east),
	"days":         inLayout(time.DateOnly, 24*time.Hour, time.UTC),
	"a blob":       {time.Second, func(t time.Time) string { return "CAST('" + t.Format(time.DateTime) + "' AS BLOB)" }},
	"Unix seconds": {time.Second, func(t time.Time) string { return fmt.Sprint(t.Unix()) }},
	"Unix millis":  {time.Millisecond, func(t time.Time) string { return fmt.Sprint(t.UnixMilli()) }},
	"Julian days":  {time.Millisecond, func(t time.Time) string { return "julianday('" + t.Format(time.RFC3339Nano) + "')" }},
}

// someTimes returns times within two days, many of them round, and so equal.
func someTimes(n int) []time.Time {
	r, all := rand.New(rand.NewPCG(1, uint64(n))), []time.Time{tenth.Add(12 * time.Hour), tenth.Add(-1)}
	for len(all) < n {
		unit := []time.Duration{1, time.Microsecond, 100 * time.Millisecond, time.Second, 12 * time.Hour}[r.IntN(5)]
		all = append(all, tenth.Add(time.Duration(r.Int64N(int64(48*time.Hour)))).Truncate(unit))
	}
	return all
}

func everyValue(t *testing.T, db *sqldao.DB) string {
	return ask(t, db, "SELECT group_concat(quote(v), ' ') FROM (SELECT v FROM t ORDER BY id)")
}

// checkTimes fills a table with times, whose forms take turns.
func checkTimes(t *testing.T, db *sqldao.DB, decl string, n int, forms ...timeForm) {
	var (
		ctx, v = t.Context(), value[time.Time]()
		times  = someTimes(n)
		values []string
		order  []int
	)
	for i := range times {
		form := forms[i%len(forms)]
		times[i] = times[i].Truncate(form.unit)
		values, order = append(values, form.sql(times[i])), append(order, i+1)
	}
	instant := func(id int) int64 { return times[id-1].UnixMicro() }
	rows := tableOf[time.Time](t, db, decl, values...)
	defer alter(t, db, "DROP TABLE t")
	before, all := everyValue(t, db), assert.Value(dao.Collect(rows.Find(ctx, dao.Query[row[time.Time]]{})))(t)
	for _, r := range all {
		assert.Equal(t, r.V, times[r.ID-1], values[r.ID-1])
		assert.OK(t, rows.Update(ctx, &r))
		assert.OK(t, rows.Upsert(ctx, &r))
		for _, c := range comparisons[:3] {
			want := slices.DeleteFunc(slices.Clone(order), func(id int) bool { return !c.holds(int(instant(id) - instant(r.ID))) })
			assert.Equal(t, count(t, rows, dao.Compare(v, c.op, r.V)), len(want), fmt.Sprint(c.op, " ", values[r.ID-1]))
		}
	}
	assert.OK(t, dao.UpsertAll(ctx, rows, all))
	assert.Equal(t, everyValue(t, db), before)
	assert.Equal(t, count(t, rows, dao.In(v, slices.Repeat(times, 5)...)), n)

	slices.SortStableFunc(order, func(a, b int) int { return int(instant(a) - instant(b)) })
	for _, desc := range []bool{false, true} {
		assert.Equal(t, seeks(t, rows, dao.Query[row[time.Time]]{OrderBy: []dao.Order[row[time.Time]]{{Field: v, Desc: desc}}}), order)
		slices.Reverse(order)
	}
	for _, at := range []time.Time{someTime, tenth, tenth.Add(12 * time.Hour)} {
		assert.OK(t, rows.Update(ctx, &row[time.Time]{2, at}))
		assert.Equal(t, assert.Value(rows.Read(ctx, 2))(t).V, at)
	}
	assert.OK(t, rows.Check(ctx))
}

func TestATimeInAnyFormIsFoundAndWrittenBackAsItWas(t *testing.T) {
	db := testdb.Open(t, "sqlite")
	var all []timeForm
	for _, name := range slices.Sorted(maps.Keys(timeForms)) {
		all = append(all, timeForms[name])
		t.Run(name, func(t *testing.T) { checkTimes(t, db, "DATETIME", 8, timeForms[name]) })
	}
	t.Run("all at once", func(t *testing.T) { checkTimes(t, db, "TIMESTAMP", 60, all...) })
	t.Run("TEXT", func(t *testing.T) { checkTimes(t, db, "TEXT", 8, timeForms["RFC 3339"], timeForms["days"]) })
	t.Run("REAL", func(t *testing.T) { checkTimes(t, db, "REAL", 8, timeForms["Julian days"]) })
	t.Run("INTEGER", func(t *testing.T) {
		checkTimes(t, db, "INTEGER", 8, timeForms["Unix seconds"], timeForms["Unix millis"])
		checkTimes(t, db, "INTEGER", 8, timeForms["its own"], timeForms["Unix seconds"])
		checkTimes(t, db, "INTEGER", 8, timeForms["Unix seconds"], timeForms["RFC 3339"])
	})
	t.Run("another layout of its own", func(t *testing.T) {
		db := testdb.Open(t, "sqlite", sqldao.WithTimeLayout("2006-01-02T15:04:05.000Z"))
		checkTimes(t, db, "DATETIME", 30, all...)
	})
}

func TestANewTimeIsWrittenInTheFormOfTheFirstIfThatKeepsIt(t *testing.T) {
	db := testdb.Open(t, "sqlite")
	for first, want := range map[string]string{
		"'2020-01-01T10:00:00Z'":          "'2024-03-10T00:00:00Z' '2024-03-10T12:00:00.000001Z'",
		"'2020-01-01 10:00:00.120+01:00'": "'2024-03-10 00:00:00.000+00:00' '2024-03-10 12:00:00.000001+00:00'",
		"'2020-01-01'":                    "'2024-03-10' '2024-03-10 12:00:00.000001'",
		"1577872800":                      "1710028800 '2024-03-10 12:00:00.000001'",
		"1577872800000":                   "1710028800000 '2024-03-10 12:00:00.000001'",
		"2458850":                         "2460379.5 '2024-03-10 12:00:00.000001'",
	} {
		rows := tableOf[time.Time](t, db, "DATETIME", first)
		assert.OK(t, rows.CreateAll(t.Context(), []row[time.Time]{{2, tenth}, {3, someTime}}))
		assert.Equal(t, everyValue(t, db), first+" "+want)
		alter(t, db, "DROP TABLE t")
	}
}

func TestAColumnOfIntegersCountsTimesInTheUnitThatItHolds(t *testing.T) {
	var last string
	db, v := testdb.Open(t, "sqlite", testdb.Observer(func(_ context.Context, st sqldao.Statement) { last = st.SQL })), value[time.Time]()
	for first, want := range map[string]string{"0": "0 1710028800", "2460380": "2460380 1710028800", "1577872800123": "1577872800123 1710028800000"} {
		tableOf[time.Time](t, db, "BIGINT", first)
		rows := assert.Value(sqldao.NewTable[row[time.Time], int](db, "t", sqldao.WithLocalTimes(east)))(t)
		assert.OK(t, rows.Check(t.Context()))
		assert.Value(rows.Create(t.Context(), &row[time.Time]{2, tenth}))(t)
		for _, r := range assert.Value(dao.Collect(rows.Find(t.Context(), dao.Query[row[time.Time]]{})))(t) {
			assert.OK(t, rows.Update(t.Context(), &r))
		}
		assert.Is(t, assert.ErrOf(rows.Create(t.Context(), &row[time.Time]{3, someTime})), fault.Invalid, "field V ", "Truncate")
		assert.Equal(t, everyValue(t, db), want)
		assert.Equal(t, pages(t, rows), []int{1, 2})
		assert.Equal(t, count(t, rows, dao.Ge(v, tenth.Add(time.Microsecond))), 0)
		assert.Equal(t, count(t, rows, dao.Eq(v, tenth)), 1)
		assert.Equal(t, strings.Contains(last, "strftime"), false, "it is compared as it is")
		alter(t, db, "DROP TABLE t")
	}
}

func TestAColumnOfIntegersThatHoldsNoCountTakesAnyTimeAsText(t *testing.T) {
	var last string
	db := testdb.Open(t, "sqlite", testdb.Observer(func(_ context.Context, st sqldao.Statement) { last = st.SQL }))
	ctx, v := t.Context(), value[time.Time]()
	rows := tableOf[time.Time](t, db, "INTEGER")
	for id, at := range []time.Time{tenth, someTime} {
		assert.Value(rows.Create(ctx, &row[time.Time]{id + 1, at}))(t)
		for _, rows := range []dao.DAO[row[time.Time], int]{rows, testdb.Table[row[time.Time], int](t, db, "t")} {
			assert.Equal(t, assert.Value(rows.Read(ctx, id+1))(t).V, at)
			assert.Equal(t, count(t, rows, dao.Eq(v, at)), 1)
			assert.Equal(t, strings.Contains(last, "strftime"), false, "it is compared as it is")
		}
	}
	assert.Equal(t, everyValue(t, db), "'2024-03-10 00:00:00' '2024-03-10 12:00:00.000001'")
	assert.Says(t, rows.Check(ctx), "cannot hold field V")

	alter(t, db, "INSERT INTO t VALUES (3, 1710028800)")
	assert.Value(rows.Read(ctx, 3))(t)
	assert.Equal(t, count(t, rows, dao.Eq(v, tenth)), 2)

	alter(t, db, "DROP TABLE t", "CREATE TABLE t (id INTEGER PRIMARY KEY, v INTEGER NOT NULL) STRICT")
	rows = testdb.Table[row[time.Time], int](t, db, "t")
	assert.OK(t, rows.Check(ctx))
	assert.Value(rows.Create(ctx, &row[time.Time]{1, tenth}))(t)
	assert.Equal(t, everyValue(t, db), "1710028800")
}

func TestAFirstWriteFindsTheUnitOfCountsThatTheEndsOfATableLack(t *testing.T) {
	type timed = row[*time.Time]
	ctx, v := t.Context(), value[*time.Time]()
	for name, write := range map[string]func(dao.DAO[timed, int]) error{
		"create":     func(d dao.DAO[timed, int]) error { return assert.ErrOf(d.Create(ctx, &timed{0, &tenth})) },
		"create all": func(d dao.DAO[timed, int]) error { return dao.CreateAll(ctx, d, []timed{{-1, nil}, {0, &tenth}}) },
		"update":     func(d dao.DAO[timed, int]) error { return d.Update(ctx, &timed{1, &tenth}) },
		"upsert":     func(d dao.DAO[timed, int]) error { return dao.UpsertAll(ctx, d, []timed{{1, &tenth}}) },
		"update where": func(d dao.DAO[timed, int]) error {
			return assert.ErrOf(dao.UpdateWhere(ctx, d, dao.Eq(attr.Of(func(r *timed) *int { return &r.ID }), 1), dao.Set(v, &tenth)))
		},
	} {
		for _, c := range []struct{ options, never string }{{"", "NULL"}, {"STRICT", "NULL"}, {"", "0"}} {
			db := testdb.Open(t, "sqlite")
			alter(t, db, "CREATE TABLE t (id INTEGER PRIMARY KEY, v INTEGER) "+c.options,
				`WITH RECURSIVE n(i) AS (SELECT 1 UNION ALL SELECT i + 1 FROM n WHERE i < 3000)
				INSERT INTO t SELECT i, iif(i = 1500, 1700000000001, `+c.never+`) FROM n`)
			assert.OK(t, write(testdb.Table[timed, int](t, db, "t")))
			assert.Equal(t, ask(t, db, "SELECT quote(max(v)) FROM t WHERE id <= 1"), "1710028800000", name, c.options, c.never)
		}
	}
}

func TestAnEarlySecondOf1970IsNoJulianDayAmongOtherSeconds(t *testing.T) {
	rows := tableOf[time.Time](t, testdb.Open(t, "sqlite"), "DATE", "2419200", "0")
	early := assert.Value(rows.Read(t.Context(), 1))(t).V
	assert.Equal(t, early.Format(time.DateOnly), "1970-01-29")
	assert.Equal(t, count(t, rows, dao.Eq(value[time.Time](), early)), 1)
}

func TestATimeThatSQLiteCannotCompareIsRefused(t *testing.T) {
	rows := tableOf[time.Time](t, testdb.Open(t, "sqlite"), "DATETIME", "'2024-03-10+01:00'", "'2024-03-10 12:00:00,5'", "'2024-03-10 9:00'", "1710072000.5")
	for id := 1; id <= 4; id++ {
		assert.Says(t, assert.ErrOf(rows.Read(t.Context(), id)), "field V ", `column "v"`)
	}
}

func TestAKeyInAnotherFormFindsItsRow(t *testing.T) {
	db, ctx := testdb.Open(t, "sqlite"), t.Context()
	alter(t, db, "CREATE TABLE t (v DATETIME PRIMARY KEY, id INTEGER) WITHOUT ROWID", "INSERT INTO t VALUES ('2024-03-10T01:00:00+01:00', 1)",
		"CREATE TABLE u (id INTEGER PRIMARY KEY, v DATETIME)", "INSERT INTO u VALUES (1, '2024-03-10 00:00:00'), (2, '2024-03-10 01:00:00')")
	days, uses := testdb.Table[owner[time.Time], time.Time](t, db, "t"), testdb.Table[row[time.Time], int](t, db, "u")
	assert.OK(t, days.Update(ctx, &owner[time.Time]{tenth, 2}))
	assert.OK(t, days.Upsert(ctx, &owner[time.Time]{tenth, 3}))
	assert.Equal(t, assert.Value(dao.CreateIfAbsent(ctx, days, &owner[time.Time]{tenth, 4}))(t), false)
	assert.Equal(t, assert.Value(dao.ReadAll(ctx, days, []time.Time{tenth}))(t)[tenth].ID, 3)
	assert.Equal(t, everyValue(t, db), "'2024-03-10T01:00:00+01:00'")

	day := attr.Of(func(o *owner[time.Time]) *time.Time { return &o.V })
	assert.Equal(t, idsOf(t, uses, dao.Query[row[time.Time]]{Where: dao.Has(dao.Relate(value[time.Time](), days, day))}), []int{1})
	assert.OK(t, days.Delete(ctx, tenth))
}

func TestAProjectionGroupsAndRanksTimesAsInstants(t *testing.T) {
	rows, v := tableOf[time.Time](t, testdb.Open(t, "sqlite"), "DATETIME", "'2024-03-10'", "1710028800", "'2024-03-10T00:30:00+01:00'"), value[time.Time]()
	id, of := attr.Of(func(o *owner[time.Time]) *int { return &o.ID }), attr.Of(func(o *owner[time.Time]) *time.Time { return &o.V })
	counts := assert.Value(dao.Project[owner[time.Time], time.Time](rows, dao.Cond[row[time.Time]]{}, dao.As(id, dao.Rows[row[time.Time]]())))(t)
	assert.Equal(t, assert.Value(dao.Collect(counts.Find(t.Context(), dao.Query[owner[time.Time]]{})))(t), []owner[time.Time]{{tenth.Add(-30 * time.Minute), 1}, {tenth, 2}})
	least := assert.Value(dao.Project[owner[time.Time], time.Time](rows, dao.Cond[row[time.Time]]{}, dao.As(id, dao.Rows[row[time.Time]]()), dao.As(of, dao.Min(dao.Attr(v)))))(t)
	assert.Equal(t, assert.Value(dao.First(t.Context(), least, dao.Query[owner[time.Time]]{}))(t).V, tenth.Add(-30*time.Minute))
}

// manyTimes fills the table t with a row for each of n seconds after the tenth.
func manyTimes(t *testing.T, db *sqldao.DB, create string, n int) {
	alter(t, db, create, fmt.Sprintf(`WITH RECURSIVE n(i) AS (SELECT 1 UNION ALL SELECT i + 1 FROM n WHERE i < %d)
		INSERT INTO t (id, v) SELECT i, datetime('2024-03-10', i || ' seconds') || iif(i %% 2, '.' || i, '') FROM n`, n))
}

func TestAFormInTheMiddleOfATableIsFoundByTheFirstStatementThatNeedsIt(t *testing.T) {
	const odd = 10_002
	type timed = row[time.Time]
	ctx, v, at := t.Context(), value[time.Time](), tenth.Add(odd*time.Second)
	day := attr.Of(func(o *owner[time.Time]) *time.Time { return &o.V })
	for _, create := range []string{
		"CREATE TABLE t (id INTEGER PRIMARY KEY, v DATETIME NOT NULL UNIQUE)",
		"CREATE TABLE t (id INTEGER PRIMARY KEY, v DATETIME NOT NULL UNIQUE) WITHOUT ROWID",
	} {
		db := testdb.Open(t, "sqlite")
		manyTimes(t, db, create, 12_000)
		alter(t, db, fmt.Sprintf("UPDATE t SET v = '%s' WHERE id = %d", at.In(west).Format(time.RFC3339), odd),
			"CREATE VIEW seen AS SELECT * FROM t", "CREATE TABLE u (id INTEGER PRIMARY KEY, v DATETIME)", "INSERT INTO u VALUES (1, '2024-03-10 02:46:42')")
		rows := func() dao.DAO[timed, int] { return testdb.Table[timed, int](t, db, "t") }
		byTime := func() dao.DAO[owner[time.Time], time.Time] {
			return testdb.Table[owner[time.Time], time.Time](t, db, "t")
		}
		before := everyValue(t, db)

		assert.Equal(t, idsOf(t, rows(), dao.Query[timed]{Where: dao.Eq(v, at)}), []int{odd})
		assert.Equal(t, count(t, rows(), dao.In(v, at, tenth)), 1)
		assert.Equal(t, count(t, testdb.Table[timed, int](t, db, "seen"), dao.Lt(v, at)), odd-1)
		assert.Equal(t, idsOf(t, rows(), dao.Query[timed]{OrderBy: []dao.Order[timed]{dao.Asc(v)}, Offset: odd - 1, Limit: 1}), []int{odd})
		assert.Equal(t, count(t, testdb.Table[timed, int](t, db, "u"), dao.Has(dao.Relate(v, byTime(), day))), 1)
		assert.Equal(t, assert.Value(byTime().Read(ctx, at))(t).ID, odd)
		assert.OK(t, byTime().Update(ctx, &owner[time.Time]{at, odd}))
		assert.OK(t, dao.UpsertAll(ctx, rows(), []timed{{odd, at}}, v))
		assert.Equal(t, assert.Value(dao.CreateIfAbsent(ctx, rows(), &timed{20_000, at}, v))(t), false)
		assert.Equal(t, everyValue(t, db) == before, true, "no time was rewritten or added")
		assert.OK(t, db.InTx(ctx, func(ctx context.Context) error { return byTime().Delete(ctx, at) }))
		assert.Equal(t, count(t, rows(), dao.Cond[timed]{}), 12_000-1)
	}
}

func TestASearchForFormsWaitsUntilItIsNeededAndOutlastsADeadline(t *testing.T) {
	var (
		stretches int
		cancel    context.CancelFunc
	)
	db := testdb.Open(t, "sqlite", sqldao.WithObserver(func(_ context.Context, st sqldao.Statement) {
		if strings.Contains(st.SQL, "_rowid_ >=") && st.Err == nil {
			stretches++
			cancel()
		}
	}))
	manyTimes(t, db, "CREATE TABLE t (id INTEGER PRIMARY KEY, v DATETIME NOT NULL)", 25_000)
	rows, v := testdb.Table[row[time.Time], int](t, db, "t"), value[time.Time]()
	r := assert.Value(rows.Read(t.Context(), 7))(t)
	assert.OK(t, rows.Update(t.Context(), &r))
	assert.Equal(t, stretches, 0)

	for range 3 {
		ctx, stop := context.WithCancel(t.Context())
		cancel = stop
		assert.Is(t, assert.ErrOf(rows.Count(ctx, dao.Eq(v, r.V))), context.Canceled)
	}
	assert.Equal(t, stretches, 3)
	assert.Equal(t, count(t, rows, dao.Eq(v, r.V)), 1)

	// Each later reading of the catalog looks at the next stretch.
	alter(t, db, "UPDATE t SET v = '2024-03-10T00:00:00Z' WHERE id = 15000")
	for i := range 3 {
		assert.Value(db.Exec(t.Context(), fmt.Sprintf("CREATE TABLE other%d (id INTEGER)", i)))(t)
		count(t, rows, dao.Eq(v, tenth))
	}
	assert.Equal(t, count(t, rows, dao.Eq(v, tenth)), 1)
}

func TestAFormThatIsWrittenLaterIsLearnedByAReadOrByCheck(t *testing.T) {
	var last string
	db := testdb.Open(t, "sqlite", testdb.Observer(func(_ context.Context, st sqldao.Statement) { last = st.SQL }))
	ctx, v := t.Context(), value[time.Time]()
	manyTimes(t, db, "CREATE TABLE t (id INTEGER PRIMARY KEY, v DATETIME NOT NULL)", 3000)
	asItIs := func(rows dao.DAO[row[time.Time], int]) bool {
		count(t, rows, dao.Eq(v, tenth))
		return !strings.Contains(last, "strftime")
	}
	var sorted, read, checked, streamed *sqldao.Table[row[time.Time], int]
	for _, rows := range []**sqldao.Table[row[time.Time], int]{&sorted, &read, &checked, &streamed} {
		*rows = testdb.Table[row[time.Time], int](t, db, "t")
		assert.Equal(t, asItIs(*rows), true, "a column of its own layout is compared as it is")
	}

	alter(t, db, "UPDATE t SET v = '2024-03-10T00:00:00Z' WHERE id = 1500")
	latest := dao.Query[row[time.Time]]{OrderBy: []dao.Order[row[time.Time]]{dao.Desc(v)}, Limit: 1}
	assert.OK(t, db.InTx(ctx, func(ctx context.Context) error {
		r, err := dao.First(ctx, sorted, latest)
		assert.Equal(t, r.ID, 3000, "a sort that meets the form is done again")
		return err
	}))
	assert.Equal(t, count(t, read, dao.Eq(v, assert.Value(read.Read(ctx, 1500))(t).V)), 1)
	assert.OK(t, checked.Check(ctx))
	assert.Equal(t, count(t, checked, dao.Eq(v, tenth)), 1)

	alter(t, db, "UPDATE t SET v = '2024-03-10 00:25:00+01:00' WHERE id = 1500")
	latest.Limit = 0
	assert.Says(t, assert.ErrOf(dao.Collect(streamed.Find(ctx, latest))), "field V ", "again")

	alter(t, db, "UPDATE t SET v = datetime(v) WHERE id = 1500")
	assert.OK(t, checked.Check(ctx))
	assert.Equal(t, asItIs(checked), true, "once it has been rewritten and checked")
}

func TestTheManualsIndexServesTimesInOtherForms(t *testing.T) {
	var last sqldao.Statement
	db, v := testdb.Open(t, "sqlite", testdb.Observer(func(_ context.Context, st sqldao.Statement) { last, last.Args = st, slices.Clone(st.Args) })), value[time.Time]()
	rows := tableOf[time.Time](t, db, "DATETIME", "'2024-03-10 01:00:00.123456789+01:00'")
	alter(t, db, regexp.MustCompile(`CREATE INDEX t_v_instant[^;]*`).FindString(string(assert.Value(os.ReadFile(manual))(t))))
	steps := func() []string {
		return slices.Collect(strings.Lines(testdb.Text(t, db, "EXPLAIN QUERY PLAN "+last.SQL, last.Args...)))
	}
	byTime := []dao.Order[row[time.Time]]{dao.Desc(v)}
	for _, q := range []dao.Query[row[time.Time]]{
		{Where: dao.Eq(v, tenth)}, {Where: dao.Gt(v, tenth), OrderBy: byTime}, {OrderBy: byTime, Limit: 1}, {OrderBy: byTime, After: []any{tenth, 1}, Limit: 1},
	} {
		idsOf(t, rows, q)
		if plan := steps()[0]; !strings.Contains(plan, "t_v_instant") {
			t.Errorf("the plan begins %q for %s", plan, last.SQL)
		}
	}

	assert.Equal(t, count(t, rows, dao.Has(dao.Relate(v, rows, v))), 1)
	all := steps()
	if plan := all[len(all)-1]; !strings.Contains(plan, "t_v_instant (<expr>=?)") {
		t.Errorf("the plan ends %q for %s", plan, last.SQL)
	}
}

func TestLocalTimesAreRefusedAmongTimesThatHaveAZone(t *testing.T) {
	db := testdb.Open(t, "sqlite")
	tableOf[time.Time](t, db, "DATETIME", "'2024-03-10T01:00'")
	rows := assert.Value(sqldao.NewTable[row[time.Time], int](db, "t", sqldao.WithLocalTimes(east)))(t)
	assert.Equal(t, count(t, rows, dao.Eq(value[time.Time](), tenth)), 1)
	alter(t, db, "INSERT INTO t VALUES (2, 1710028800)")
	assert.Equal(t, assert.Value(rows.Read(t.Context(), 2))(t).V, tenth)
	assert.Says(t, assert.ErrOf(rows.Count(t.Context(), dao.Eq(value[time.Time](), tenth))), "field V ", "WithLocalTimes")
}

// A stamp is a time with methods of its own, as other libraries have.
type stamp struct{ At time.Time }

func (s stamp) Value() (driver.Value, error) { return s.At, nil }

func (s *stamp) Scan(src any) error {
	at, ok := src.(time.Time)
	if s.At = at; !ok {
		return fmt.Errorf("%v is no time", src)
	}
	return nil
}

func TestADayAndATimeWithMethodsAreFoundInAnyForm(t *testing.T) {
	type stamped struct {
		ID  int `db:"id,key"`
		V   stamp
		Day time.Time `db:"day,date"`
	}
	db, ctx := testdb.Open(t, "sqlite"), t.Context()
	alter(t, db, "CREATE TABLE t (id INTEGER PRIMARY KEY, v DATETIME, day DATE)",
		"INSERT INTO t VALUES (1, '2024-03-10 01:00:00+01:00', '2024-03-10 00:00:00'), (2, '2024-03-10 00:00:00', '2024-03-10')")
	rows := testdb.Table[stamped, int](t, db, "t")
	r := assert.Value(rows.Read(ctx, 1))(t)
	assert.OK(t, rows.Update(ctx, &r))
	assert.Equal(t, ask(t, db, "SELECT v || ' ' || day FROM t WHERE id = 1"), "2024-03-10 01:00:00+01:00 2024-03-10 00:00:00")
	assert.Equal(t, count(t, rows, dao.And(dao.Eq(attr.Of(func(s *stamped) *stamp { return &s.V }), r.V),
		dao.Eq(attr.Of(func(s *stamped) *time.Time { return &s.Day }), r.Day))), 2)
}
