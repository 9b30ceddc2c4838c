// Package tables holds what facade and message both do with their own tables.
package tables

import (
	"context"
	"crypto/sha256"
	"encoding/binary"
	"errors"
	"fmt"
	"io/fs"
	"regexp"
	"strings"

	"github.com/tierkit/tierkit/dao"
	"github.com/tierkit/tierkit/transfer/fault"
)

// SameStore is the mend for a table that is outside the transactions.
const SameStore = "the DAO must belong to the Transactor's store"

// NameRule says in words what [ValidName] accepts.
const NameRule = "up to 128 letters, digits, dots, hyphens and underscores, starting with a letter or digit"

var validName = regexp.MustCompile(`^[A-Za-z0-9][A-Za-z0-9._-]{0,127}$`)

// ValidName reports whether the tables can hold name as that of an operation or
// a topic.
func ValidName(name string) bool { return validName.MatchString(name) }

// Schema returns the statements of the file schema/DIALECT.sql. Its error
// begins with the name of the package pkg.
func Schema(pkg string, files fs.FS, dialect string) ([]string, error) {
	text, err := fs.ReadFile(files, "schema/"+dialect+".sql")
	if err != nil {
		return nil, fmt.Errorf(`%s: no schema for dialect %q; use "sqlite", "postgres" or "mysql": %w`, pkg, dialect, fault.Unsupported)
	}
	var statements []string
	for s := range strings.SplitSeq(string(text), ";") {
		if s = strings.TrimSpace(s); s != "" {
			statements = append(statements, s)
		}
	}
	return statements, nil
}

// Check reports whether rows, a table of the package pkg, can be read and joins
// the transactions of tx. One that does is refused a write in a read-only
// transaction. No row has the zero key, so one that does not has nothing to
// delete.
func Check[R any, ID comparable](ctx context.Context, pkg string, tx dao.Transactor, rows dao.DAO[R, ID]) error {
	var none ID
	if _, err := rows.Read(ctx, none); err != nil && !errors.Is(err, dao.ErrNotFound) {
		return fmt.Errorf("reading the table, which %s.Schema describes: %w", pkg, err)
	}
	err := tx.InTx(ctx, func(ctx context.Context) error { return rows.Delete(ctx, none) }, dao.RequiresNew, dao.ReadOnly())
	switch {
	case errors.Is(err, dao.ErrReadOnly):
		return nil
	case err == nil || errors.Is(err, dao.ErrNotFound):
		return errors.New("the table is outside the transactions; " + SameStore)
	}
	return err
}

// Sum hashes its parts so that no other list of parts has the same hash. The
// first names what the hash is for, and its version.
func Sum(parts ...string) [sha256.Size]byte {
	b := make([]byte, 0, 256)
	for _, p := range parts {
		b = append(binary.BigEndian.AppendUint64(b, uint64(len(p))), p...)
	}
	return sha256.Sum256(b)
}
