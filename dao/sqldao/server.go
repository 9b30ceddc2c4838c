package sqldao

import "github.com/tierkit/tierkit/dao/internal/server"

func init() {
	server.Option = func(k server.Kind) any {
		return Option{func(db *DB) error {
			db.server = k
			return nil
		}}
	}
}
