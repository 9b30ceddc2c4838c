package viewhelper

import (
	"time"

	"golang.org/x/text/language"
)

type layouts struct{ date, time string }

// timeLayouts holds the all-digit forms, by language or by language and region.
// The order of the fields and their separators follow Unicode CLDR.
var timeLayouts = map[string]layouts{
	"bg":    {"2.01.2006", "15:04"},
	"ca":    {"2/1/2006", "15:04"},
	"cs":    {"2. 1. 2006", "15:04"},
	"da":    {"2.1.2006", "15.04"},
	"de":    {"2.1.2006", "15:04"},
	"el":    {"2/1/2006", "15:04"},
	"en":    {"02/01/2006", "15:04"},
	"en-AU": {"02/01/2006", "3:04 pm"},
	"en-CA": {"2006-01-02", "3:04 pm"},
	"en-IN": {"2/1/2006", "3:04 pm"},
	"en-NZ": {"2/01/2006", "3:04 pm"},
	"en-PH": {"1/2/2006", "3:04 PM"},
	"en-PR": {"1/2/2006", "3:04 PM"},
	"en-SG": {"02/01/2006", "3:04 pm"},
	"en-US": {"1/2/2006", "3:04 PM"},
	"en-ZA": {"2006/01/02", "15:04"},
	"es":    {"2/1/2006", "15:04"},
	"es-CL": {"02-01-2006", "15:04"},
	"es-PA": {"01/02/2006", "15:04"},
	"es-PR": {"01/02/2006", "15:04"},
	"et":    {"2.1.2006", "15:04"},
	"fi":    {"2.1.2006", "15.04"},
	"fr":    {"02/01/2006", "15:04"},
	"fr-CA": {"2006-01-02", "15 h 04"},
	"fr-CH": {"02.01.2006", "15:04"},
	"he":    {"2.1.2006", "15:04"},
	"hi":    {"2/1/2006", "3:04 pm"},
	"hr":    {"02. 01. 2006.", "15:04"},
	"hu":    {"2006. 01. 02.", "15:04"},
	"id":    {"2/1/2006", "15.04"},
	"it":    {"02/01/2006", "15:04"},
	"ja":    {"2006/01/02", "15:04"},
	"ko":    {"2006. 1. 2.", "15:04"},
	"nb":    {"2.1.2006", "15:04"},
	"nl":    {"2-1-2006", "15:04"},
	"nl-BE": {"2/1/2006", "15:04"},
	"pl":    {"2.01.2006", "15:04"},
	"pt":    {"02/01/2006", "15:04"},
	"ro":    {"02.01.2006", "15:04"},
	"ru":    {"02.01.2006", "15:04"},
	"sk":    {"2. 1. 2006", "15:04"},
	"sl":    {"2. 1. 2006", "15:04"},
	"tr":    {"02.01.2006", "15:04"},
	"uk":    {"02.01.2006", "15:04"},
	"vi":    {"2/1/2006", "15:04"},
	"zh":    {"2006/1/2", "15:04"},
	"zh-HK": {"2/1/2006", "15:04"},
}

func layoutsOf(locale language.Tag) layouts {
	if base, confidence := locale.Base(); confidence == language.Exact {
		region, _ := locale.Region() // the likeliest, if none is given
		for _, name := range []string{base.String() + "-" + region.String(), base.String()} {
			if l, ok := timeLayouts[name]; ok {
				return l
			}
		}
	}
	return layouts{time.DateOnly, "15:04"}
}

func timeFormatter(layout string) func(time.Time) string {
	return func(t time.Time) string {
		if t.IsZero() {
			return ""
		}
		return t.Format(layout)
	}
}

// inputDateTime writes t in the shortest form that a datetime-local input takes,
// since a browser shows the seconds only if they are there.
func inputDateTime(t time.Time) string {
	if t.IsZero() {
		return ""
	}
	if t = t.UTC().Truncate(time.Millisecond); t.Second() == 0 && t.Nanosecond() == 0 {
		return t.Format("2006-01-02T15:04")
	}
	return t.Format("2006-01-02T15:04:05.999")
}
