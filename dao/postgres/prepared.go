package postgres

import (
	"context"
	"crypto/sha256"
	"errors"
	"fmt"
	"strings"

	"github.com/hashicorp/golang-lru/v2/simplelru"
	"github.com/jackc/pgx/v5"
	"github.com/jackc/pgx/v5/pgconn"

	"github.com/tierkit/tierkit/dao/internal/wire"
)

// prepared is what one connection remembers of its statements.
type prepared struct {
	named   bool // the server keeps them too; otherwise each is parsed anew
	bySQL   *simplelru.LRU[string, *description]
	dropped []string // the names of those that the server has yet to forget
	count   int      // of the names given out
}

// A description holds the types of a statement's parameters and columns.
type description struct {
	*pgconn.StatementDescription
	params  pgconn.StatementDescription // the same without the columns
	formats []int16                     // in which the columns are asked for
}

// newPrepared returns nil if cfg has the driver remember no statements.
func newPrepared(cfg *pgx.ConnConfig) *prepared {
	p, size := new(prepared), 0
	switch cfg.DefaultQueryExecMode {
	case pgx.QueryExecModeCacheStatement:
		p.named, size = true, cfg.StatementCacheCapacity
	case pgx.QueryExecModeCacheDescribe:
		size = cfg.DescriptionCacheCapacity
	}
	var err error
	if p.bySQL, err = simplelru.NewLRU(size, p.evicted); err != nil {
		return nil
	}
	return p
}

func (p *prepared) evicted(_ string, d *description) {
	if d.Name != "" {
		p.dropped = append(p.dropped, d.Name)
	}
}

// get returns the description of a statement, which costs a round trip the first time.
func (p *prepared) get(ctx context.Context, conn *pgconn.PgConn, sql string) (*description, error) {
	if d, ok := p.bySQL.Get(sql); ok {
		return d, nil
	}
	var name string
	if p.named {
		// With the hash, a pooler that mixes up connections cannot run another
		// statement in this one's place.
		sum := sha256.Sum256([]byte(sql))
		p.count++
		name = fmt.Sprintf("tierkit_%x_%d", sum[:16], p.count)
	}
	sd, err := conn.Prepare(ctx, name, sql, nil)
	if err != nil {
		if e, ok := errors.AsType[*pgconn.PrepareError](err); ok && e.ParseComplete && p.named {
			p.dropped = append(p.dropped, name)
		}
		return nil, err
	}
	d := &description{StatementDescription: sd, params: pgconn.StatementDescription{ParamOIDs: sd.ParamOIDs}}
	for _, f := range sd.Fields {
		d.formats = append(d.formats, formatOf(f.DataTypeOID))
	}
	p.bySQL.Add(sql, d)
	return d, nil
}

func (p *prepared) drop(sql string) { p.bySQL.Remove(sql) }

// failed drops the statements that err stopped, in case a table has changed under them.
func (p *prepared) failed(statements []wire.Statement, err error) {
	e, ok := errors.AsType[*pgconn.PgError](err)
	switch {
	case !ok, strings.HasPrefix(e.Code, "23"), strings.HasPrefix(e.Code, "40"): // a constraint, or a conflict
	case e.Code == "26000": // the server has forgotten one, and so all
		p.bySQL.Purge()
		p.dropped = nil
	default:
		for _, st := range statements {
			p.drop(st.SQL)
		}
	}
}

// tidy has the server forget the statements that were dropped, unless the connection
// is in a failed transaction.
func (p *prepared) tidy(ctx context.Context, conn *pgconn.PgConn) error {
	if len(p.dropped) == 0 || conn.TxStatus() == 'E' {
		return nil
	}
	pipeline := conn.StartPipeline(ctx)
	for _, name := range p.dropped {
		pipeline.SendDeallocate(name)
	}
	err := pipeline.Sync()
	if closeErr := pipeline.Close(); err == nil {
		err = closeErr
	}
	if err == nil {
		p.dropped = nil
	}
	return err
}
