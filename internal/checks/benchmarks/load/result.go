package main

import (
	"fmt"
	"slices"
	"time"
)

// How much the server may gain once it is warm.
const (
	spareGoroutines = 8
	spareHeap       = 1 << 20
	spareResident   = 32 << 20
)

type result struct {
	elapsed     time.Duration   // without the pause
	requests    []time.Duration // the latency of each request
	checkouts   []time.Duration // and of those that placed an order
	early, late sample
}

func (r result) growth() error {
	a, b := r.early, r.late
	if b.goroutines > a.goroutines+spareGoroutines || b.heap > a.heap+spareHeap || b.resident > a.resident+spareResident {
		return fmt.Errorf("the server grew from %+v to %+v", a, b)
	}
	return nil
}

const heading = "| Database | Requests/s | p50 | p99 | Orders/s | Checkout p50 | Checkout p99 | Live heap | Resident | Goroutines |\n" +
	"|---|--:|--:|--:|--:|--:|--:|--:|--:|--:|"

func (r result) row(database string) string {
	speed := func(latencies []time.Duration) string {
		ms := func(p int) float64 { return percentile(latencies, p).Seconds() * 1000 }
		return fmt.Sprintf("%.0f | %.1f ms | %.1f ms", float64(len(latencies))/r.elapsed.Seconds(), ms(50), ms(99))
	}
	memory := func(early, late int) string {
		return fmt.Sprintf("%.1f → %.1f MiB", float64(early)/(1<<20), float64(late)/(1<<20))
	}
	return fmt.Sprintf("| %s | %s | %s | %s | %s | %d → %d |", database, speed(r.requests), speed(r.checkouts),
		memory(r.early.heap, r.late.heap), memory(r.early.resident, r.late.resident), r.early.goroutines, r.late.goroutines)
}

// percentile returns the least of latencies that p percent do not exceed.
func percentile(latencies []time.Duration, p int) time.Duration {
	slices.Sort(latencies)
	return latencies[(len(latencies)*p+99)/100-1]
}
