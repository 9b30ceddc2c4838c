package message_test

import (
	"context"
	"testing"
	"time"
	_ "time/tzdata"

	"github.com/tierkit/tierkit/facade"
	"github.com/tierkit/tierkit/facade/message"
	"github.com/tierkit/tierkit/internal/testkit/assert"
	"github.com/tierkit/tierkit/transfer/fault"
)

var tick = facade.NewOp[time.Time, none]("tick")

// ticking returns a new queue with a schedule, whose ticks become effects.
func (w *world) ticking(spec string) *message.Queue {
	if _, ok := w.f.Lookup("tick"); !ok {
		tick.Handle(w.f, func(ctx context.Context, t time.Time) (none, error) {
			return none{}, w.write(ctx, t.Format("01-02 15:04-07"))
		})
	}
	q := w.queue()
	assert.OK(w, message.Schedule(q, spec, tick))
	return q
}

func TestTicks(t *testing.T) {
	for _, c := range []struct {
		spec, from string
		hours      int
		want       []string
	}{
		{"30 2 * * *", "2025-03-29", 48, []string{"03-29 02:30+00", "03-30 02:30+00"}},
		{"@every 90m", "2025-03-29", 4, []string{"03-29 01:30+00", "03-29 03:00+00"}},
		{"CRON_TZ=Europe/Paris 30 2 * * *", "2025-03-29", 72, []string{"03-29 02:30+01", "03-30 03:00+02", "03-31 02:30+02"}},
		{"CRON_TZ=Europe/Paris 0,30 2,3 * * *", "2025-03-30", 12, []string{"03-30 03:00+02", "03-30 03:30+02"}},
		{"CRON_TZ=Europe/Paris 30 2 * * *", "2025-10-25", 72, []string{"10-25 02:30+02", "10-26 02:30+02", "10-27 02:30+01"}},
		{"CRON_TZ=Europe/Paris 30 * * * *", "2025-10-26", 3, []string{"10-26 02:30+02", "10-26 02:30+01", "10-26 03:30+01"}},
		{"TZ=America/New_York 30 1 * * *", "2025-11-02", 48, []string{"11-02 01:30-04", "11-03 01:30-05"}},
		{"CRON_TZ=America/Santiago @daily", "2025-09-07", 48, []string{"09-07 01:00-03", "09-08 00:00-03"}},
	} {
		simulated(t, func(w *world) {
			time.Sleep(time.Until(assert.Must(time.Parse(time.DateOnly, c.from))))
			for range c.hours*6 + 1 { // each time, a process that has just started
				assert.OK(w, w.ticking(c.spec).Drain(w.ctx, w.f))
				time.Sleep(10 * time.Minute)
			}
			assert.Equal(w, w.written(), c.want, c.spec)
		})
	}
}

func TestATickIsSentOnceByManyWorkersAndAfterAnOutage(t *testing.T) {
	for _, spec := range []string{"* * * * *", "@every 1m"} {
		simulated(t, func(w *world) {
			for range 2 {
				stops := []func(){w.run(w.ticking(spec), w.f), w.run(w.ticking(spec), w.f), w.run(w.ticking(spec), w.f)}
				time.Sleep(2*time.Minute + time.Second)
				for _, stop := range stops {
					stop()
				}
				time.Sleep(time.Hour)
			}
			assert.Equal(w, w.written(), []string{"01-01 00:01+00", "01-01 00:02+00", "01-01 01:02+00", "01-01 01:03+00", "01-01 01:04+00"})
		})
	}
}

func TestWorkersRaceForATick(t *testing.T) {
	everywhere(t, func(w *world) {
		tick.Handle(w.f, func(ctx context.Context, t time.Time) (none, error) { return none{}, w.write(ctx, t.String()) })
		for range 3 {
			w.run(w.ticking("@every 20ms"), w.f)
		}
		assert.Eventually(w, "ten ticks are handled", func() bool { return len(w.written()) >= 10 })
		seen := make(map[string]bool)
		for _, t := range w.written() {
			if seen[t] {
				w.Errorf("the tick of %s came twice", t)
			}
			seen[t] = true
		}
	})
}

func TestBadSchedules(t *testing.T) {
	q := inMemory(t).q
	for _, spec := range []string{"", "TZ=UTC", "CRON_TZ=Nowhere/Land @daily", "* * * *", "61 * * * *", "0 0 30 2 *", "@every", "@every 0s", "@every -1h", "@often"} {
		assert.Is(t, message.Schedule(q, spec, tick), fault.Invalid, `"tick"`)
	}
}

func TestATickThatCannotBeSentHoldsUpNoMessage(t *testing.T) {
	simulated(t, func(w *world) {
		w.ticking("@hourly")
		mended := time.Now().Add(90 * time.Second)
		w.q = w.queue(message.WithInterceptor(func(ctx context.Context, s message.Step, next func(context.Context) error) error {
			if s.Operation == "tick" && time.Now().Before(mended) {
				return errDown
			}
			return next(ctx)
		}))
		assert.OK(w, message.Schedule(w.q, "@every 1m", tick))
		w.run(w.q, w.f)
		w.send(write, "meanwhile", message.At(time.Now().Add(70*time.Second)))
		time.Sleep(100 * time.Second)
		assert.Equal(w, w.written(), []string{"meanwhile", "01-01 00:01+00"})
	})
}
