package dbserver

import (
	"os"
	"os/exec"
	"syscall"
	"testing"

	"github.com/tierkit/tierkit/internal/testkit/assert"
)

// nobody is the user and group that servers run as in place of root, which
// PostgreSQL refuses.
const nobody = 65534

// confine keeps cmd from running as root, and from outliving a test that crashes.
func confine(cmd *exec.Cmd) {
	cmd.SysProcAttr = &syscall.SysProcAttr{Pdeathsig: syscall.SIGKILL}
	if os.Geteuid() == 0 {
		cmd.SysProcAttr.Credential = &syscall.Credential{Uid: nobody, Gid: nobody}
	}
}

func handOver(t testing.TB, dir string) {
	if os.Geteuid() == 0 {
		assert.OK(t, os.Chown(dir, nobody, nobody))
	}
}
