// The load test compiles this file into the pet store's main package. It lets
// the test look inside the server through pipes, where no client can.

package main

import (
	"bufio"
	"fmt"
	"log"
	"os"
	"runtime"
	"runtime/debug"
	"runtime/pprof"
	"strings"
)

func init() {
	go func() {
		replies := os.NewFile(3, "replies")
		for commands := bufio.NewScanner(os.Stdin); commands.Scan(); {
			switch command, file, _ := strings.Cut(commands.Text(), " "); command {
			case "profile":
				f, err := os.Create(file)
				if err == nil {
					err = pprof.StartCPUProfile(f)
				}
				if err != nil {
					log.Fatal(err)
				}
			case "stop":
				pprof.StopCPUProfile()
			}
			fmt.Fprintln(replies, probeHeap(), probeResident(), runtime.NumGoroutine())
		}
		os.Exit(1) // the test has gone
	}()
}

// probeHeap returns the bytes in use. It takes two collections to empty a sync.Pool.
func probeHeap() uint64 {
	runtime.GC()
	debug.FreeOSMemory()
	var m runtime.MemStats
	runtime.ReadMemStats(&m)
	return m.HeapAlloc
}

// probeResident returns the bytes that the process holds, with those that SQLite
// allocates in C and without mapped files. Only Linux tells; elsewhere it is 0.
func probeResident() int {
	var size, resident, shared int
	statm, _ := os.ReadFile("/proc/self/statm")
	fmt.Sscan(string(statm), &size, &resident, &shared)
	return (resident - shared) * os.Getpagesize()
}
