package server

import (
	"context"
	"database/sql/driver"
	"errors"
	"fmt"
	"io"
	"slices"
	"strings"

	"github.com/tierkit/tierkit/transfer/fault"
)

// A Setting is a variable of a session that changes what a statement means.
type Setting struct {
	Name string
	Read string                  // an expression for its value
	Fits func(value string) bool // whether the value can be left as it is
	Set  string                  // a statement that gives it a value that fits

	Need Need
	Want string // completes "it must …" in a refusal

	// Harms, if not empty, is a query that finds a row if a value that does not
	// fit can do harm in this database.
	Harms string
}

// A Need says what becomes of a connection whose setting does not fit, and is
// not to be changed.
type Need uint8

// The needs.
const (
	Preferred Need = iota // it is used
	ForWrites             // it only reads, unless the DSN asked for the value
	Required              // it is refused
)

// Is returns a [Setting.Fits] that accepts the given values.
func Is(values ...string) func(string) bool {
	return func(v string) bool { return slices.Contains(values, v) }
}

// Settings are those of one kind of server.
type Settings []Setting

// Values holds the value of each setting, by its name.
type Values map[string]string

// ErrSetting is the refusal of a connection for one of its settings.
var ErrSetting = fault.New(fault.Unsupported, "database_setting", "a setting of the database stands in the way")

// Read asks a connection for its values.
func (all Settings) Read(ctx context.Context, c driver.Conn) (Values, error) {
	reads := make([]string, len(all))
	for i, s := range all {
		reads[i] = s.Read
	}
	// The LIMIT overrides any that the session has.
	row, err := firstRow(ctx, c, "SELECT "+strings.Join(reads, ", ")+" LIMIT 1")
	if err == nil && len(row) != len(all) {
		err = errors.New("the server gave no answer")
	}
	if err != nil {
		return nil, fmt.Errorf("reading the session's settings: %w", err)
	}
	values := make(Values, len(all))
	for i, s := range all {
		values[s.Name] = row[i]
	}
	return values, nil
}

// Adjust sets each setting of a new connection that does not fit, unless keep
// says to leave it. It fails if one that is [Required] is left unfit.
func (all Settings) Adjust(ctx context.Context, c driver.Conn, values Values, keep func(name string) bool) error {
	var kept Settings
	for _, s := range all {
		switch {
		case s.Fits == nil || s.Fits(values[s.Name]):
		case keep(s.Name):
			kept = append(kept, s)
		default:
			if _, err := firstRow(ctx, c, s.Set); err != nil {
				return fmt.Errorf("setting %s: %w", s.Name, err)
			}
		}
	}
	return kept.Check(ctx, c, values, Required)
}

// Check returns an [ErrSetting] that names each setting that does not fit, of
// those with at least the given need.
func (all Settings) Check(ctx context.Context, c driver.Conn, values Values, least Need) error {
	var unfit []string
	for _, s := range all {
		if s.Need < least || s.Fits(values[s.Name]) {
			continue
		}
		if s.Harms != "" {
			if row, err := firstRow(ctx, c, s.Harms); err != nil {
				return fmt.Errorf("checking %s: %w", s.Name, err)
			} else if row == nil {
				continue
			}
		}
		unfit = append(unfit, fmt.Sprintf("%s is %q, and must %s", s.Name, values[s.Name], s.Want))
	}
	if unfit == nil {
		return nil
	}
	return ErrSetting.Wrap(errors.New(strings.Join(unfit, "; ")))
}

// firstRow runs a statement, and returns its first row as text, or nil if it has
// none. NULL is the empty string.
func firstRow(ctx context.Context, c driver.Conn, statement string) ([]string, error) {
	q, ok := c.(driver.QueryerContext)
	if !ok {
		return nil, errors.ErrUnsupported
	}
	rows, err := q.QueryContext(ctx, statement, nil)
	if err != nil {
		return nil, err
	}
	defer rows.Close() //nolint:errcheck // they were only read
	values := make([]driver.Value, len(rows.Columns()))
	if err := rows.Next(values); errors.Is(err, io.EOF) {
		return nil, nil
	} else if err != nil {
		return nil, err
	}
	row := make([]string, len(values))
	for i, v := range values {
		if b, ok := v.([]byte); ok {
			row[i] = string(b)
		} else if v != nil {
			row[i] = fmt.Sprint(v)
		}
	}
	return row, nil
}
