package sqlgen

import (
	"fmt"
	"reflect"
	"regexp"
	"slices"
	"strconv"
	"strings"

	"github.com/tierkit/tierkit/internal/data/mapping"
)

// mysqlThisTable takes the schema and the name. Given them as constants, the
// server opens no other table.
const mysqlThisTable = " WHERE table_schema = coalesce(nullif(?, ''), database()) AND table_name = ?"

// mysqlColumns ends with whether the session's time zone is UTC, in winter and in summer.
const mysqlColumns = CatalogMark + `SELECT column_name, column_type, data_type, is_nullable = 'YES', column_default IS NOT NULL, column_default, extra,
	coalesce(character_maximum_length, numeric_precision), coalesce(numeric_scale, datetime_precision), character_set_name, collation_name,
	version() LIKE '%MariaDB%', unix_timestamp('2021-01-01') = 1609459200 AND unix_timestamp('2021-07-01') = 1625097600
FROM information_schema.columns` + mysqlThisTable + " ORDER BY ordinal_position"

// mysqlTable has one row for the table, one if it is a view that cannot be
// written, and one for each column of each unique index.
const mysqlTable = CatalogMark + `SELECT 0, 0, 0, engine, (SELECT transactions FROM information_schema.engines e WHERE e.engine = t.engine)
FROM information_schema.tables t` + mysqlThisTable + `
UNION ALL SELECT 1, 0, 0, NULL, is_updatable FROM information_schema.views` + mysqlThisTable + `
UNION ALL SELECT 2, index_name <> 'PRIMARY', seq_in_index, index_name, IF(sub_part IS NULL, column_name, NULL)
FROM information_schema.statistics` + mysqlThisTable + " AND NOT non_unique ORDER BY 1, 2, 4, 3"

var mysqlKinds = kindsOf(map[mapping.Kind]string{
	mapping.KindInteger:   "tinyint, smallint, mediumint, int, bigint",
	mapping.KindYear:      "year",
	mapping.KindDecimal:   "decimal",
	mapping.KindFloat32:   "float",
	mapping.KindFloat64:   "double",
	mapping.KindBits:      "bit",
	mapping.KindText:      "char, varchar, tinytext, text, mediumtext, longtext",
	mapping.KindEnum:      "enum",
	mapping.KindSet:       "set",
	mapping.KindBytes:     "binary, varbinary, tinyblob, blob, mediumblob, longblob, " + mysqlStructured,
	mapping.KindDate:      "date",
	mapping.KindTimestamp: "datetime",
	mapping.KindInstant:   "timestamp",
	mapping.KindClock:     "time",
	mapping.KindUUID:      "uuid",
	mapping.KindAddress:   "inet4, inet6",
	mapping.KindJSON:      "json",
})

// mysqlStructured lists the types that are read as bytes, but take only some.
const mysqlStructured = "geometry, point, linestring, polygon, multipoint, multilinestring, multipolygon, geometrycollection, geomcollection, vector"

func (g mysql) Describe(t *Table, ask Asker) (*mapping.LiveTable, error) {
	live := new(mapping.LiveTable)
	schema, name := t.schemaAndName()
	rows, err := ask(mysqlColumns, schema, name)
	if len(rows) == 0 {
		return live, err
	}
	live.MariaDB = rows[0].bool(11)
	for _, r := range rows {
		live.Columns = append(live.Columns, g.column(r))
	}
	rows, err = ask(mysqlTable, schema, name, schema, name, schema, name)
	var parts []Answer
	for _, r := range rows {
		switch r.int(0) {
		case 0:
			live.Engine, live.View, live.NoTransactions = r[3], r[3] == "", r[4] == "NO"
		case 1:
			live.ReadOnly = r[4] == "NO"
		default:
			parts = append(parts, r[3:])
		}
	}
	live.Unique = uniqueIndexes(parts)
	return live, err
}

var (
	mysqlNextval = regexp.MustCompile("^nextval\\((`.*`)\\)$")
	mysqlLabel   = regexp.MustCompile(`'((?:[^']|'')*)'`)
	mysqlEscapes = strings.NewReplacer(`''`, `'`, `\\`, `\`, `\n`, "\n", `\r`, "\r", `\0`, "\x00")

	// In these collations two texts of printable ASCII are equal if they differ only in case.
	mysqlPlainCollation = regexp.MustCompile(`^(utf8(mb[34])?_(general|unicode|unicode_520|0900_a[is]|uca1400_a[is])|latin1_swedish|ascii_general)(_nopad)?_ci$`)
)

// column reads a row of mysqlColumns.
func (mysql) column(r Answer) *mapping.LiveColumn {
	extra, mariaDB := strings.ToLower(r[6]), r.bool(11)
	c := &mapping.LiveColumn{Name: r[0], Type: r[1], Base: r[2], Nullable: r.bool(3), Kind: mysqlKinds[r[2]],
		Computed:      strings.Contains(extra, "virtual generated") || strings.Contains(extra, "stored generated"),
		AutoIncrement: strings.Contains(extra, "auto_increment"),
		Size:          r.int(7), Scale: r.int(8), Fixed: r[2] == "char" || r[2] == "binary", Charset: r[9], Collation: r[10]}
	if c.HasDefault = r.bool(4) && !c.Computed && (!mariaDB || r[5] != "NULL"); c.HasDefault {
		c.Default = r[5]
		// MySQL gives a constant without its quotes.
		if !mariaDB && !strings.Contains(extra, "default_generated") && c.Kind > mapping.KindBits && c.Kind != mapping.KindBytes {
			c.Default = "'" + strings.NewReplacer(`\`, `\\`, `'`, `''`).Replace(r[5]) + "'"
		}
	}
	if m := mysqlNextval.FindStringSubmatch(c.Default); m != nil {
		c.Sequence = m[1]
	}
	switch c.Kind {
	case mapping.KindInteger:
		c.Bits = map[string]int{"tinyint": 8, "smallint": 16, "mediumint": 24, "int": 32, "bigint": 64}[c.Base]
		c.Unsigned = strings.Contains(c.Type, "unsigned")
	case mapping.KindFloat32, mapping.KindFloat64:
		if r[8] == "" {
			c.Scale = mapping.NoScale
		}
	case mapping.KindBits:
		c.Bits, c.Unsigned = c.Size, true
	case mapping.KindInstant:
		if !r.bool(12) { // the session sees it on a local clock
			c.Kind = mapping.KindTimestamp
		}
	case mapping.KindEnum, mapping.KindSet:
		for _, m := range mysqlLabel.FindAllStringSubmatch(c.Type, -1) {
			c.Labels = append(c.Labels, mysqlEscapes.Replace(m[1]))
		}
	}
	if name := c.Collation; name != "" && name != "binary" {
		if !strings.Contains(name, "_0900_") && !strings.Contains(name, "_nopad_") {
			c.Equality = mapping.IgnoresPadding
		}
		if strings.HasSuffix(name, "_ci") {
			c.Equality |= mapping.IgnoresCase
		}
		if mysqlPlainCollation.MatchString(name) {
			c.Equality |= mapping.AskBeyondASCII
		} else if !strings.HasSuffix(name, "_bin") {
			c.Equality |= mapping.AskAlways
		}
	}
	return c
}

var (
	mysqlAsText     = around{"CAST(", " AS CHAR)"}
	mysqlAsUnsigned = around{"CAST(", " AS UNSIGNED)"}
	mysqlAsDouble   = around{"(", " * 1e0)"}
)

// assume reads a time as text, since the driver would move one that the DSN's
// zone skips in spring.
func (mysql) assume(c *Column) {
	if c.Class == mapping.Time {
		c.read = mysqlAsText
	}
}

func (mysql) pair(c *Column) {
	live := c.Live
	switch live.Kind {
	case mapping.KindYear: // the server would take an operand of 69 for 2069
		c.equal, c.order = mysqlAsUnsigned, mysqlAsUnsigned
	case mapping.KindDecimal:
		if c.readsRounded() {
			c.compareAs(mysqlAsDouble)
		} else if c.Class != mapping.Int { // text would be compared as a float
			c.operandsAs(around{"CAST(", fmt.Sprintf(" AS DECIMAL(%d, %d))", min(live.Size, 65), live.Scale)})
		}
	case mapping.KindFloat32, mapping.KindFloat64:
		// The server shows a FLOAT to six digits. It shows and compares one that is
		// declared with a scale to that scale.
		scaled := live.Scale != mapping.NoScale
		if live.Kind == mapping.KindFloat32 || scaled {
			c.read = mysqlAsDouble
		}
		if scaled {
			c.equal, c.order = mysqlAsDouble, mysqlAsDouble
		}
	case mapping.KindBits:
		if c.Class == mapping.Int || c.Class == mapping.Bool {
			c.read = mysqlAsUnsigned
		}
	case mapping.KindEnum, mapping.KindSet:
		c.order = mysqlAsUnsigned
	case mapping.KindDate, mapping.KindTimestamp, mapping.KindInstant:
		if c.Class != mapping.Custom {
			c.read = mysqlAsText
		}
		if c.Class == mapping.Time && live.Base == "timestamp" && live.Kind != mapping.KindInstant {
			c.Pair.Refuse("set the connection's time_zone to '+00:00', or each time is off by that zone")
		}
	case mapping.KindJSON: // which has no IN, and no order for arrays and objects
		text := around{"CAST(", " AS CHAR CHARACTER SET utf8mb4) COLLATE utf8mb4_0900_bin"}
		c.compareAs(text)
		c.operandsAs(around{"CAST(CAST(", " AS JSON)" + text.after})
		// The server keeps a fraction as a float, and may misread the last digit.
		if c.Class == mapping.Float {
			c.Pair.Refuse("make the field a string")
		} else if c.IsDecimal() {
			c.Pair.OnlyIf(func(x any) bool { s, _ := x.(string); return len(s) <= 15 })
		}
	case mapping.KindText, mapping.KindBytes:
		c.longText = live.Size > 255
		if slices.Contains(strings.Split(mysqlStructured, ", "), live.Base) {
			c.compareAs(around{"CAST(", " AS BINARY)"})
			if c.longText = true; c.Class != mapping.Bytes && c.Class != mapping.Custom || c.Base.Kind() == reflect.Array || c.Pair.Loader() != nil {
				c.Pair.Refuse("make the field a []byte")
			}
		}
	}
	if c.Pair.Spelled {
		number := mysqlAsDouble
		if c.Class == mapping.Int {
			number = around{"CAST(", " AS SIGNED)"}
		}
		c.order, c.orderTo, c.sort, c.longText = number, number, number, false
	}
}

// mysqlSortLength is how many bytes of a long value are sorted by: at least 16,384
// characters. Left to itself, the server may stop at 256.
const mysqlSortLength = 1 << 16

// begin raises the server's limits for one statement. MariaDB reads the first
// comment, and MySQL the second. Each needs room for 15 rows.
func (mysql) begin(b *Builder, n int) {
	if n == 0 {
		b.Write("SELECT ")
		return
	}
	length, room := strconv.Itoa(mysqlSortLength), strconv.Itoa(32*mysqlSortLength*n)
	b.Write("/*M! SET STATEMENT max_sort_length = ", length, ", sort_buffer_size = greatest(@@sort_buffer_size, ", room, ") FOR */ ",
		"SELECT /*+ SET_VAR(max_sort_length = ", length, ") SET_VAR(sort_buffer_size = ", room, ") */ ")
}

func (mysql) classes(c *Column, texts []string, ask Asker) (classes []string, err error) {
	weight := ", HEX(WEIGHT_STRING(CONVERT(? USING " + c.Live.Charset + ") COLLATE " + c.Live.Collation + "))"
	for batch := range slices.Chunk(texts, 1000) {
		args := []any{" "}
		for _, s := range batch {
			args = append(args, s)
		}
		rows, err := ask(CatalogMark+"SELECT"+strings.Repeat(weight, len(args))[1:], args...)
		if err != nil {
			return nil, err
		}
		space := rows[0][0]
		for _, class := range rows[0][1:] {
			// Other characters may weigh what a space does, and pad as it does.
			for c.Live.Equality&mapping.IgnoresPadding != 0 && space != "" && strings.HasSuffix(class, space) {
				class = strings.TrimSuffix(class, space)
			}
			classes = append(classes, class)
		}
	}
	return classes, nil
}

// holdsSlice allows the members of a SET.
func (mysql) holdsSlice(elem *mapping.Codec) bool { return elem.Class == mapping.String }
