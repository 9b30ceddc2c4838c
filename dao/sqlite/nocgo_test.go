//go:build !cgo

package sqlite_test

import (
	"errors"
	"strings"
	"testing"

	"github.com/tierkit/tierkit/dao/sqlite"
	"github.com/tierkit/tierkit/transfer/fault"
)

func TestOpenWithoutCgoSaysWhatIsMissing(t *testing.T) {
	_, err := sqlite.Open(t.Context(), ":memory:")
	if !errors.Is(err, fault.Unsupported) || !strings.Contains(err.Error(), "CGO_ENABLED=1") {
		t.Errorf("got %v", err)
	}
}
