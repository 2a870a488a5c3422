package main

import (
	"fmt"
	"strings"
	"time"
)

const megabyte = 1e6

// show prints one figure, and what it is compared with.
func show(what, figure string, comparison ...string) {
	fmt.Println(strings.TrimRight(fmt.Sprintf("  %-44s %10s   %s", what, figure, strings.Join(comparison, "; ")), " "))
}

func verdict(met bool, target string) string {
	if met {
		return "target " + target + ": met"
	}
	return "target " + target + ": MISSED"
}

func duration(d time.Duration) string {
	switch {
	case d >= time.Second:
		return fmt.Sprintf("%.2f s", d.Seconds())
	case d >= 300*time.Microsecond:
		return fmt.Sprintf("%.2f ms", d.Seconds()*1e3)
	}
	return fmt.Sprintf("%.2f µs", d.Seconds()*1e6)
}

func memory(bytes int) string { return fmt.Sprintf("%.0f MB", float64(bytes)/megabyte) }

func ratio[T time.Duration | int](a, b T) float64 { return float64(a) / float64(b) }

// faster compares Muster's time with a peer's.
func faster(own, peer time.Duration, target float64) string {
	times := ratio(peer, own)
	return fmt.Sprintf("%.1f times the peer's speed; %s", times, verdict(times >= target, fmt.Sprint(target)))
}

func inTime(d, target time.Duration) string { return verdict(d <= target, target.String()) }

func inMemory(bytes, target int) string { return verdict(bytes <= target, memory(target)) }
