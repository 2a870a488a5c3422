package console

import (
	"fmt"
	"slices"
	"time"
)

// A chart has one value for each of the last chartDays days, drawn 10 units a day and 100 high.
const chartDays = 30

const day = 24 * time.Hour

// unknown is the size of a group on a day when its root was the client's own.
const unknown count = -1

type chart struct {
	Title      string
	Figure     string // the one number to take from it
	From       string
	Most, Top  count
	Line, Area string // SVG path data
	Bars       []bar
}

type bar struct {
	X         int
	Y, Height float64
	Label     string
}

func newChart(title, figure string, first time.Time, values []count) chart {
	most := max(0, slices.Max(values))
	return chart{Title: title, Figure: figure, From: first.Format("2 Jan"), Most: most, Top: roundUp(most)}
}

// roundUp returns the least of 1, 2, 5, 10, 20 and so on that is not below n.
func roundUp(n count) count {
	for scale := count(1); ; scale *= 10 {
		for _, step := range []count{1, 2, 5} {
			if step*scale >= n {
				return step * scale
			}
		}
	}
}

func (c chart) height(n count) float64 { return float64(n*1000/c.Top) / 10 }

// stepChart draws a level that holds through each day, with a gap where it is unknown.
func stepChart(title string, first time.Time, values []count) chart {
	c := newChart(title, "Unknown", first, values)
	if last := values[len(values)-1]; last != unknown {
		c.Figure = last.String()
	}
	afterGap := true
	for i, n := range values {
		if n == unknown {
			afterGap = true
			continue
		}
		y := 100 - c.height(n)
		if afterGap {
			c.Line, afterGap = c.Line+fmt.Sprintf("M%d %.1f", 10*i, y), false
		}
		c.Line += fmt.Sprintf("V%.1fh10", y)
		c.Area += fmt.Sprintf("M%d 100V%.1fh10V100z", 10*i, y)
	}
	return c
}

// barChart draws each day's total. A day with any at all gets a bar that can be seen.
func barChart(title string, first time.Time, values []count) chart {
	var total count
	for _, n := range values {
		total += n
	}
	c := newChart(title, total.String(), first, values)
	for i, n := range values {
		if h := max(c.height(n), 2); n > 0 {
			c.Bars = append(c.Bars, bar{10*i + 1, 100 - h, h, fmt.Sprintf("%s: %s", first.AddDate(0, 0, i).Format("2 Jan"), n)})
		}
	}
	return c
}
