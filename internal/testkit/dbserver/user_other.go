//go:build !linux

package dbserver

import (
	"os/exec"
	"testing"
)

// Elsewhere than on Linux, servers run as the test's own user.

func confine(*exec.Cmd) {}

func handOver(testing.TB, string) {}
