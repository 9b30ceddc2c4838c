package sqldao

import "github.com/tierkit/tierkit/dao/internal/server"

func init() {
	server.Option = func(k server.Kind) any {
		return Option{func(db *DB) error {
			if db.server = k; k.Wrapped {
				db.pool.vetting = newVetting()
			}
			return nil
		}}
	}
}
