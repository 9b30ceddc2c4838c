package catalog

import (
	"context"
	"maps"
	"slices"
	"strings"

	"github.com/tierkit/tierkit/dao"
	"github.com/tierkit/tierkit/dao/filedao"
	"github.com/tierkit/tierkit/transfer/attr"
)

// batchSize is how many records are written at a time.
const batchSize = 500

// A roster tracks the ids of one level of the catalog during an import.
type roster struct {
	kind    string // "category", "product" or "item"
	table   dao.DAO[idRow, string]
	defined map[string]int // the line of each record of the file

	// A record may come before the one that holds it. The holder's id is then
	// stored at once, and is owed a record by the end of the file.
	wanted map[string]reference // by records that are not yet written
	owed   map[string]reference
}

// A reference is the first mention of an id by another record.
type reference struct {
	line    int
	unknown error // to report if the id gets no record
}

func newRoster(kind string, table dao.DAO[idRow, string]) *roster {
	return &roster{kind, table, map[string]int{}, map[string]reference{}, map[string]reference{}}
}

// store creates those of ids that the table lacks, and returns them.
func (r *roster) store(ctx context.Context, ids []string) ([]string, error) {
	ids, err := missing(ctx, r.table, ids)
	if err != nil {
		return nil, err
	}
	rows := make([]idRow, len(ids))
	for i, id := range ids {
		rows[i].ID = id
	}
	return ids, dao.CreateAll(ctx, r.table, rows)
}

// want notes that the record e refers to id.
func (r *roster) want(id string, e *filedao.Element) {
	if _, ok := r.wanted[id]; !ok {
		r.wanted[id] = reference{e.Line, e.Errorf("%s %q: the %s %q is neither in the file nor in the catalog",
			strings.ToLower(e.Name), e.Attr("id"), r.kind, id)}
	}
}

func (r *roster) storeWanted(ctx context.Context) error {
	created, err := r.store(ctx, slices.Sorted(maps.Keys(r.wanted)))
	for _, id := range created {
		r.owed[id] = r.wanted[id]
	}
	clear(r.wanted)
	return err
}

// check reports the first reference to an id that never got its record.
func (r *roster) check() error {
	var first reference
	for id, ref := range r.owed {
		if _, ok := r.defined[id]; !ok && (first.unknown == nil || ref.line < first.line) {
			first = ref
		}
	}
	return first.unknown
}

// A level imports the categories, the products or the items, in batches.
type level[Row any] struct {
	*roster
	section string  // the element that its records are in
	holders *roster // nil for categories
	details dao.DAO[Row, key]
	id      attr.Key[Row, string]
	row     func(details) Row

	ids  []string // of the batch
	rows []Row
}

func (l *level[Row]) add(ctx context.Context, e *filedao.Element) error {
	r := &record{element: e}
	r.id = r.reference("id")
	if e.Parent.Name != l.section {
		r.failf(e, "it is inside <%s>, not <%s>", e.Parent.Name, l.section)
	}
	if line, ok := l.defined[r.id]; ok {
		r.failf(e, "the id was already used on line %d", line)
	}
	if l.holders != nil {
		r.holder = r.reference(l.holders.kind)
		l.holders.want(r.holder, e)
	}
	for _, d := range r.details() {
		l.rows = append(l.rows, l.row(d))
	}
	if r.err != nil {
		return r.err
	}
	l.defined[r.id] = e.Line
	if l.ids = append(l.ids, r.id); len(l.ids) < batchSize {
		return nil
	}
	return l.flush(ctx)
}

// flush replaces all the details of the batch's records.
func (l *level[Row]) flush(ctx context.Context) error {
	if len(l.ids) == 0 {
		return nil
	}
	if l.holders != nil {
		if err := l.holders.storeWanted(ctx); err != nil {
			return err
		}
	}
	created, err := l.store(ctx, l.ids)
	if err == nil && len(created) < len(l.ids) {
		_, err = dao.DeleteWhere(ctx, l.details, dao.In(l.id, l.ids...))
	}
	if err == nil {
		err = dao.CreateAll(ctx, l.details, l.rows)
	}
	l.ids, l.rows = l.ids[:0], l.rows[:0]
	return err
}
