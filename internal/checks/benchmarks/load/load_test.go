package main

import (
	"strings"
	"testing"
	"time"

	"github.com/tierkit/tierkit/internal/testkit/testdb"
)

func TestAShortRunPlacesOrdersAndMeasuresTheServer(t *testing.T) {
	// Of 16 shoppers, four buy on their first visit.
	const conns = 16
	r := plan{conns: conns, time: 1500 * time.Millisecond}.hold(t, start(t, build(t), testdb.URL(t, "sqlite")))
	if r.late.goroutines < conns || r.late.heap == 0 {
		t.Errorf("with %d connections the server has %+v", conns, r.late)
	}
	if row := r.row("sqlite"); strings.Count(row, "|")*2 != strings.Count(heading, "|") {
		t.Errorf("the row does not fit the heading:\n%s\n%s", heading, row)
	}
}

func TestGrowthIsAnError(t *testing.T) {
	early := sample{heap: 5 << 20, resident: 40 << 20, goroutines: 70}
	for late, grew := range map[sample]bool{
		early:                    false,
		{1 << 20, 10 << 20, 10}:  false,
		{7 << 20, 40 << 20, 70}:  true,
		{5 << 20, 80 << 20, 70}:  true,
		{5 << 20, 40 << 20, 100}: true,
	} {
		if err := (result{early: early, late: late}).growth(); (err != nil) != grew {
			t.Errorf("from %+v to %+v: %v", early, late, err)
		}
	}
}

func TestPercentile(t *testing.T) {
	var latencies []time.Duration
	for i := range 200 {
		latencies = append(latencies, time.Duration(200-i))
	}
	if p50, p99 := percentile(latencies, 50), percentile(latencies, 99); p50 != 100 || p99 != 198 {
		t.Errorf("p50 = %d and p99 = %d, want 100 and 198", p50, p99)
	}
}
