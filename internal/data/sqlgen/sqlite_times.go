package sqlgen

import (
	"cmp"
	"fmt"
	"math"
	"slices"
	"strconv"
	"strings"
	"sync/atomic"
	"time"

	"github.com/tierkit/tierkit/internal/data/mapping"
)

// This file finds out in which forms a column of SQLite holds times, and compares
// those that are not the table's own; see [mapping.TimeForms].

var (
	julianDays  = fmt.Sprintf(" BETWEEN %.7f AND %.7f", mapping.FirstJulianDay, mapping.LastJulianDay)
	unixSeconds = fmt.Sprintf(" BETWEEN -%d AND %[1]d", int64(mapping.MaxUnixSeconds))
	unixMillis  = fmt.Sprintf(" BETWEEN -%d AND %[1]d", int64(mapping.MaxUnixMillis))
)

// asInstant returns the SQL that gives a time of any form in [mapping.TimeLayout].
// SQLite's functions keep only milliseconds, so a fraction goes round them.
func asInstant(live *mapping.LiveColumn) around {
	const (
		layout = `'%Y-%m-%d %H:%M:%f'`
		text   = `datetime(substr(@, 1, 19) || ltrim(substr(@, 20), '.0123456789') || iif(@ || '' GLOB '*:*[+-]??', ':00', ''))` +
			` || substr(printf('%.6f', '0' || substr(@, 20, 7)), 2)`
	)
	number := `strftime(` + layout + `, iif(@` + unixSeconds + `, @, @ / 1e3), 'unixepoch')`
	if live.WholeJulianDays() {
		number = `iif(@` + julianDays + `, strftime(` + layout + `, @), ` + number + `)`
	}
	all := `coalesce(rtrim(rtrim(iif(typeof(@) IN ('integer', 'real'), ` + number + `, ` + text + `), '0'), '.'), `
	return around{strings.ReplaceAll(all, "@", again), ")"}
}

// Each reading of the catalog looks for times in other forms in sampledRows rows at
// each end of a table. A [search] reads searchedRows at a time.
const (
	sampledRows  = 1000
	searchedRows = 10_000
)

// A timeColumn is a column that may hold times in other forms.
type timeColumn struct {
	quoted string
	live   *mapping.LiveColumn
	forms  around // see timeFormsIn
	watch  *mapping.Watch
}

// of returns the query for c's values, as v, in the rows of t that the clauses select.
func (c timeColumn) of(t *Table, clauses string) string {
	return "SELECT " + c.quoted + " AS v FROM " + t.Quoted + clauses
}

// formsIn returns the subquery for the forms among the values that a query gives as v.
func (c timeColumn) formsIn(values string) string { return c.forms.before + values + c.forms.after }

// ends returns the query for c's values at the ends of t, whose rows are in the order
// of by. If that is "", only the start can be reached.
func (c timeColumn) ends(t *Table, by string) string {
	end := func(order string) string {
		return "SELECT * FROM (" + c.of(t, order) + " LIMIT " + strconv.Itoa(sampledRows) + ")"
	}
	if by == "" {
		return end("")
	}
	return end(" ORDER BY "+by) + " UNION ALL " + end(" ORDER BY "+by+" DESC")
}

// learnTimes sets what is known of the forms in cols. The rows of t are stored in the
// order of by, which may be "".
func (t *Table) learnTimes(cols []timeColumn, by string, ask Asker) error {
	probes := []string{"NOT EXISTS (SELECT 1 FROM " + t.Quoted + " LIMIT 1 OFFSET " + strconv.Itoa(sampledRows) + ")"}
	for _, c := range cols {
		rows := c.ends(t, by)
		probes = append(probes, c.formsIn(rows), "(SELECT substr(quote(v), 1, 64) FROM ("+rows+") WHERE v IS NOT NULL LIMIT 1)")
	}
	rows, err := ask(CatalogMark + "SELECT " + strings.Join(probes, ", "))
	if err != nil {
		return err
	}
	sample, s := rows[0], t.naming.search
	small := sample.bool(0)
	if !small && s.wanted.Load() {
		if err := s.advance(t, cols, by == rowid, ask); err != nil {
			return err
		}
	}
	searched := small || s.done.Load()
	for i, c := range cols {
		c.watch.Note(parseTimeForms(sample[1+2*i]))
		if c.live.Times, c.live.TimesSearched = c.watch.Forms(), searched; c.live.MixedTimes() {
			c.live.FirstTime = sample[2+2*i]
		}
	}
	return nil
}

// A search looks for other forms in all the rows of a table. That takes as long as
// the table is large, so it waits until a statement compares or sorts a time, or writes
// one in a unit that is not yet known.
type search struct {
	wanted, done atomic.Bool
	next         atomic.Pointer[int64] // the rowid to go on from, or nil for the first
}

// advance finishes the search. If the table has rowids, it goes on from where a call
// that ran out of time stopped; and once it is done, each call looks at one more stretch
// of rows, in turn, for what other programs have written since.
func (s *search) advance(t *Table, cols []timeColumn, hasRowids bool, ask Asker) error {
	for again := hasRowids || !s.done.Load(); again; again = !s.done.Load() {
		stretch, probes := "", []string{"NULL"}
		var args []any
		if from := s.next.Load(); hasRowids {
			args = []any{*cmp.Or(from, new(int64(math.MinInt64)))}
			rest := " WHERE " + rowid + " >= ?1 ORDER BY " + rowid
			stretch = rest + " LIMIT " + strconv.Itoa(searchedRows)
			probes[0] = "(SELECT " + rowid + " FROM " + t.Quoted + rest + " LIMIT 1 OFFSET " + strconv.Itoa(searchedRows) + ")"
		}
		for _, c := range cols {
			probes = append(probes, c.formsIn(c.of(t, stretch)))
		}
		rows, err := ask(CatalogMark+"SELECT "+strings.Join(probes, ", "), args...)
		if err != nil {
			return err
		}
		for i, c := range cols {
			c.watch.Note(parseTimeForms(rows[0][1+i]))
		}
		if next, err := strconv.ParseInt(rows[0][0], 10, 64); err == nil {
			s.next.Store(&next)
		} else {
			s.done.Store(true)
			s.next.Store(nil)
		}
	}
	return nil
}

// timeFormsIn returns the SQL around a query of one column v, which holds the values of
// live for the field c. It makes a subquery for their forms, which [parseTimeForms] reads.
func timeFormsIn(c *mapping.Column, live *mapping.LiveColumn, layout string) around {
	const other, zoned, counted = mapping.OtherTimes, mapping.ZonedTimes, mapping.ZonedTimes | mapping.CountedTimes
	own := `typeof(v) = 'text' AND (v GLOB '` + strings.Join(layoutPatterns(layout), "' OR v GLOB '") + "')"
	cases := fmt.Sprintf(`WHEN typeof(v) = 'integer' THEN iif(v%s, %d, %d) WHEN typeof(v) = 'real' AND v%[1]s THEN %[4]d`,
		julianDays, other|zoned, other|zoned|mapping.UnixTimes, other|zoned|mapping.JulianTimes)
	foreign := ` AND NOT (` + own + `)`
	if live.MayCount(c) {
		cases, foreign = fmt.Sprintf(`WHEN v = 0 THEN %d WHEN v%s THEN %d WHEN v%s THEN %d WHEN %s THEN %d`,
			counted, unixSeconds, counted|mapping.UnixTimes, unixMillis, counted|mapping.MilliTimes, own, mapping.LayoutTimes), ""
	}
	cases += fmt.Sprintf(` WHEN v || '' GLOB '[0-9][0-9][0-9][0-9]-*' THEN iif(substr(v || '', 11) GLOB '*[Z+-]*', %d, %d)`, other|zoned, other)
	return around{"(SELECT group_concat(DISTINCT CASE " + cases + " END) FROM (", ") WHERE v IS NOT NULL" + foreign + ")"}
}

func parseTimeForms(list string) (forms mapping.TimeForms) {
	for s := range strings.SplitSeq(list, ",") {
		n, _ := strconv.ParseUint(s, 10, 32)
		forms |= mapping.TimeForms(n)
	}
	return forms
}

// layoutPatterns returns patterns of GLOB for the texts that layout writes. It finds
// the places of the digits by writing two times that differ in each.
func layoutPatterns(layout string) (patterns []string) {
	for _, ones := range []time.Duration{0, 111111, 111110, 111100, 111000, 110000, 100000} {
		a := time.Date(1111, 1, 11, 11, 11, 11, 0, time.UTC).Add(ones * time.Microsecond).Format(layout)
		b := time.Date(2222, 12, 22, 22, 22, 22, 0, time.UTC).Add(2 * ones * time.Microsecond).Format(layout)
		pattern := []byte(a)
		for i := range pattern {
			if i < len(b) && a[i] != b[i] {
				pattern[i] = '?'
			}
		}
		s := string(pattern)
		if i := strings.LastIndexByte(s, '?'); ones != 0 && i >= len(time.DateTime) {
			s = s[:i] + "[1-9]" + s[i+1:]
		}
		if !slices.Contains(patterns, s) {
			patterns = append(patterns, s)
		}
	}
	return patterns
}

// SurveyTimes searches all rows for times in other forms. If it finds other forms
// than were known, t is then [Table.Outdated].
func (t *Table) SurveyTimes(ask Asker) error {
	for _, c := range t.watched {
		old, column := c.watch.Forms(), timeColumn{c.Quoted, c.Live, timeFormsIn(c.Column, c.Live, c.Pair.Layout), c.watch}
		rows, err := ask(CatalogMark + "SELECT " + column.formsIn(column.of(t, "")))
		if err != nil {
			return err
		}
		c.watch.Replace(old, parseTimeForms(rows[0][0]))
	}
	t.naming.search.done.Store(true)
	return nil
}

// Outdated reports whether times have been met in other forms than t was made for, or
// a search for them is due or done. The catalog must then be read again.
func (t *Table) Outdated() bool { return slices.ContainsFunc(t.watched, (*Column).outdated) }

func (c *Column) outdated() bool {
	return c.hasNewForm() || !c.Live.TimesSearched && (c.search.wanted.Load() || c.search.done.Load())
}

// hasNewForm reports whether a time has been met in a form that c was not made for.
func (c *Column) hasNewForm() bool { return !c.Live.AllowsFor(c.watch.Forms()) }

// searched fails unless the forms in all of c's rows are known. They will be once the
// catalog has been read again.
func (c *Column) searched() error {
	if c.watch == nil {
		return nil
	}
	if !c.search.wanted.Load() {
		c.search.wanted.Store(true)
	}
	if !c.Live.TimesSearched {
		return ErrUnsure
	}
	return nil
}

// FindsBy fails with [ErrUnsure] if a row cannot yet be found by its values in cols.
func (t *Table) FindsBy(cols []*mapping.Column) error {
	for _, c := range t.watched {
		if slices.Contains(cols, c.Column) {
			return c.searched()
		}
	}
	return nil
}

// uniform writes a column so that equal times are the same text, as an aggregate
// or a group needs them to be.
func (b *Builder) uniform(r Ref) {
	if r.Pair.Layout == "" {
		b.ref(r)
	} else {
		b.refAs(r, r.equal)
	}
}

// relyOn notes that the statement compares or sorts c.
func (b *Builder) relyOn(c *Column) {
	if c.watch != nil && !slices.Contains(b.watched, c) {
		b.watched = append(b.watched, c)
		b.Fail(cmp.Or(c.Pair.Refusal, c.searched()))
	}
}

// Misled returns an error if the statement compares or sorts a column that has
// since proved to hold times in another form, so that its result may be wrong.
// b may be nil.
func (b *Builder) Misled() error {
	if b == nil {
		return nil
	}
	for _, c := range b.watched {
		if c.hasNewForm() {
			return c.Pair.Misfit(fmt.Errorf("it holds times in a form that the query did not allow for, so run that again: %w", ErrUnsure))
		}
	}
	return nil
}
