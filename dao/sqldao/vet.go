package sqldao

import (
	"context"
	"database/sql/driver"
	"maps"
	"reflect"
	"sync"
	"sync/atomic"
	"weak"

	"github.com/tierkit/tierkit/dao/internal/server"
)

// A vetting refuses the connections of a pool that the application made, if their
// settings would give wrong results. A nil one refuses none.
type vetting struct {
	last atomic.Pointer[verdict] // of the last connection to pass

	mu    sync.Mutex
	conns map[weak.Pointer[byte]]*verdict // by the driver's connection, if each is checked
}

// A verdict is on a connection that is fit to read.
type verdict struct{ onWrites error }

func newVetting() *vetting {
	return &vetting{conns: make(map[weak.Pointer[byte]]*verdict)}
}

// vet checks the settings of l's connection, unless they are known to be fit.
// If l has none, any connection stands for the pool.
func (l *lease) vet(ctx context.Context, write bool) (err error) {
	v, db := l.pool.vetting, l.pool.db
	if v == nil {
		return nil
	}
	found := v.last.Load()
	if found == nil || db.server.EachConn && l.conn != nil {
		conn := l.conn
		if conn == nil {
			if conn, err = l.pool.sql.Conn(ctx); err != nil {
				return err
			}
			defer conn.Close() //nolint:errcheck // it only returns the connection to the pool
		}
		if err = conn.Raw(func(c any) (err error) {
			found, err = v.judge(ctx, db, c.(driver.Conn))
			return err
		}); err != nil {
			discard(conn) // the next may be made under mended settings
			return err
		}
	}
	if write {
		return found.onWrites
	}
	return nil
}

func (v *vetting) judge(ctx context.Context, db *DB, c driver.Conn) (*verdict, error) {
	var key weak.Pointer[byte] // which does not keep a closed connection in memory
	if p := reflect.ValueOf(c); db.server.EachConn && p.Kind() == reflect.Pointer {
		key = weak.Make((*byte)(p.UnsafePointer()))
		v.mu.Lock()
		known := v.conns[key]
		v.mu.Unlock()
		if known != nil {
			return known, nil
		}
	} else if known := v.last.Load(); known != nil {
		return known, nil
	}

	found, settings := new(verdict), db.server.Settings
	values, err := settings.Read(ctx, c)
	if err == nil {
		if err = settings.Check(ctx, c, values, server.Required); err != nil {
			return nil, err
		}
		found.onWrites = settings.Check(ctx, c, values, server.ForWrites)
	} else if state, _ := db.state(err); ctx.Err() != nil || state != "" && !notUnderstood(state) {
		return nil, err
	} // Otherwise it is a mock, or a database that has only the protocol in common.

	v.last.Store(found)
	if key.Value() != nil {
		v.mu.Lock()
		defer v.mu.Unlock()
		maps.DeleteFunc(v.conns, func(key weak.Pointer[byte], _ *verdict) bool { return key.Value() == nil })
		v.conns[key] = found
	}
	return found, nil
}

// notUnderstood reports whether an SQLSTATE blames the statement and not the connection.
func notUnderstood(state string) bool {
	class := state[:min(2, len(state))]
	return class == "42" || class == "0A" || class == "HY"
}

// forget has the next connection checked, since it may be to another server.
func (v *vetting) forget() {
	if v != nil {
		v.last.Store(nil)
	}
}
