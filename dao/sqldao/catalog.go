package sqldao

import (
	"context"
	"strings"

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

// catalog holds the queries for the columns and the unique indexes of :table in
// :schema, which is empty for the usual one. On PostgreSQL :table is the whole
// quoted name.
var catalog = [...]struct{ columns, unique string }{
	SQLite: {`
		SELECT c.name, c.type, NOT c."notnull" AND c.pk = 0 AS nullable, l.type = 'view' AS is_view,
			c.dflt_value IS NOT NULL OR c.hidden > 0 OR (c.pk = 1 AND upper(c.type) = 'INTEGER' AND NOT l.wr
				AND NOT EXISTS (SELECT 1 FROM pragma_table_info(l.name, l.schema) WHERE pk > 1)) AS filled
		FROM pragma_table_list(:table) l, pragma_table_xinfo(l.name, l.schema) c
		WHERE :schema IN ('', l.schema)`, `
		SELECT '' AS unique_index, name FROM pragma_table_info(:table, nullif(:schema, '')) WHERE pk > 0
		UNION ALL
		SELECT i.name, coalesce(c.name, '') FROM pragma_index_list(:table, nullif(:schema, '')) i, pragma_index_info(i.name, nullif(:schema, '')) c
		WHERE i."unique" AND NOT i.partial`,
	},
	PostgreSQL: {`
		SELECT attname AS name, format_type(atttypid, NULL) AS type, NOT attnotnull AND NOT typnotnull AS nullable,
			atthasdef OR attidentity <> '' OR typdefault IS NOT NULL AS filled, relkind NOT IN ('r', 'p') AS is_view
		FROM pg_attribute JOIN pg_class c ON c.oid = attrelid JOIN pg_type t ON t.oid = atttypid
		WHERE attrelid = to_regclass(:table) AND attnum > 0 AND NOT attisdropped`, `
		SELECT indexrelid::text AS unique_index, coalesce(attname, '') AS name
		FROM pg_index CROSS JOIN generate_series(0, indnkeyatts - 1) n
		LEFT JOIN pg_attribute ON attrelid = indrelid AND attnum = indkey[n]
		WHERE indrelid = to_regclass(:table) AND indisunique AND indpred IS NULL`,
	},
	MySQL: {`
		SELECT column_name AS name, data_type AS type, is_nullable = 'YES' AS nullable,
			coalesce(column_default, 'NULL') <> 'NULL' OR extra LIKE '%auto_increment%' OR extra LIKE '%GENERATED%' AS filled,
			EXISTS (SELECT 1 FROM information_schema.views
				WHERE table_schema = coalesce(nullif(:schema, ''), database()) AND table_name = :table) AS is_view
		FROM information_schema.columns
		WHERE table_schema = coalesce(nullif(:schema, ''), database()) AND table_name = :table`, `
		SELECT index_name AS unique_index, coalesce(column_name, '') AS name FROM information_schema.statistics
		WHERE table_schema = coalesce(nullif(:schema, ''), database()) AND table_name = :table AND NOT non_unique`,
	},
}

// describe reads the table's columns and unique indexes from the catalog.
func (t *Table[T, ID]) describe(ctx context.Context) ([]liveColumn, []indexPart, error) {
	schema, table, ok := strings.Cut(t.name, ".")
	if !ok {
		schema, table = "", schema
	}
	if t.db.family == PostgreSQL {
		table = t.quoted
	}
	args := map[string]any{"schema": schema, "table": table}
	columns, err := dao.Collect(Select[liveColumn](ctx, t.db, catalog[t.db.family].columns, args))
	if err != nil {
		return nil, nil, err
	}
	unique, err := dao.Collect(Select[indexPart](ctx, t.db, catalog[t.db.family].unique, args))
	return columns, unique, err
}
