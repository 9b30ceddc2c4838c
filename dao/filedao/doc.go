// Package filedao serves the records of an XML or JSON document as a read-only
// [dao.DAO]. Reference data that ships with a program, such as countries or a
// price list, is then read by the same code as a table, and can move into one
// later.
//
//	type Stock struct {
//		Item     string `db:"item,key" xml:"id,attr"`
//		Quantity int    `xml:"quantity,attr"`
//	}
//
//	stock, err := filedao.LoadXML[Stock, string](os.DirFS("data"), "inventory.xml", "Inventory")
//	...
//	s, err := stock.Read(ctx, "EST-1")
//
// The document is read once and held in memory, and each query looks at every
// record. For data that is large or that changes, use a database. To index the
// records or to write to them, copy them into a
// [github.com/tierkit/tierkit/dao/memdao] table. To import an XML document of any
// size, read it a record at a time with [StreamXML].
//
// # Records
//
// A record is decoded by [encoding/xml] or [encoding/json], under their tags, so
// times are written as in RFC 3339. What the struct has no field for is ignored,
// and a field that the record leaves out is zero. A number or boolean that is
// null or blank is never taken for zero: its field must be a pointer.
//
// The db tags name the key, as package dao describes. Nothing is generated: keys
// and versions are the document's. Tag a field that holds nested data db:"-"; it
// is returned, but cannot be queried.
//
// # Errors
//
// A document loads whole or not at all. One that is malformed or too large, and
// a record that does not fit the struct, lacks its key or repeats another's,
// give a [fault.Invalid] that names the file and the line.
package filedao
