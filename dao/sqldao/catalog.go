package sqldao

import (
	"context"

	"github.com/tierkit/tierkit/dao"
)

// A liveColumn is a column as the database's catalog describes it.
type liveColumn struct {
	Name      string `db:"name"`
	Type      string `db:"type"`
	Nullable  bool   `db:"nullable"`
	Generated bool   `db:"filled"` // an INSERT that leaves it out gives it a value
	View      bool   `db:"is_view"`
}

// An indexPart is one column of a unique index.
type indexPart struct {
	Index  string `db:"unique_index"`
	Column string `db:"name"`
}

// describe reads the table's columns and unique indexes from the catalog.
func (t *Table[T, ID]) describe(ctx context.Context) ([]liveColumn, []indexPart, error) {
	args := t.db.gen.CatalogArgs(t.sql)
	columns, err := dao.Collect(Select[liveColumn](ctx, t.db, t.db.gen.Catalog.Columns, args))
	if err != nil {
		return nil, nil, err
	}
	unique, err := dao.Collect(Select[indexPart](ctx, t.db, t.db.gen.Catalog.Unique, args))
	return columns, unique, err
}
