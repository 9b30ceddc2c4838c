package proc

import (
	"math/rand/v2"
	"os"
	"strconv"
	"testing"
	"time"

	"github.com/tierkit/tierkit/internal/testkit/assert"
)

// Scale returns the number in TIERKIT_KILL_MESSAGES, or else usual. It is how
// much work a test gives to the processes that it kills.
func Scale(t testing.TB, usual int) int {
	if text := os.Getenv("TIERKIT_KILL_MESSAGES"); text != "" {
		return assert.Value(strconv.Atoi(text))(t)
	}
	return usual
}

// A Churn keeps processes at work while it kills them at random.
type Churn struct {
	Processes int
	Start     func(i int) *Process
	Total     int        // the amount of work
	Progress  func() int // how much of it is done
	Kills     int
	AfterKill func(n int) // may be nil
}

// Run returns when all the work is done, and leaves the processes running. The
// kills are spread over the work, not over time, so that they fall amid it on
// any machine. It ends the test if the work stands still for two minutes.
func (c Churn) Run(t testing.TB) {
	t.Helper()
	running := make([]*Process, c.Processes)
	for i := range running {
		running[i] = c.Start(i)
	}
	done := 0
	await := func(goal int) {
		for moved := time.Now(); done < goal; time.Sleep(25 * time.Millisecond) {
			if now := c.Progress(); now > done {
				done, moved = now, time.Now()
			} else if time.Since(moved) > 2*time.Minute {
				t.Fatalf("the work stands still at %d of %d", done, c.Total)
			}
		}
	}
	random, share := rand.New(rand.NewPCG(1, uint64(c.Total))), c.Total/(c.Kills+1)
	for n := range c.Kills {
		await(n*share + 1 + random.IntN(share))
		i := random.IntN(len(running))
		running[i].Kill()
		if state := running[i].Wait(); state.Exited() {
			t.Fatalf("process %d had ended by itself, with %v", running[i].Pid, state)
		}
		running[i] = c.Start(i)
		if c.AfterKill != nil {
			c.AfterKill(n)
		}
	}
	await(c.Total)
}
