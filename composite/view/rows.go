package view

import (
	"cmp"
	"fmt"
	"iter"

	"golang.org/x/text/language"
)

// A Row is one area of a screen as a database holds it, so that pages can be
// rearranged without a release. Its fields are those of [Screen] and [Part]; an
// unused one is empty, and not NULL. This table holds rows in SQLite, PostgreSQL
// and MySQL:
//
//	CREATE TABLE screens (
//		screen    VARCHAR(100) NOT NULL,
//		locale    VARCHAR(35)  NOT NULL DEFAULT '',
//		area      VARCHAR(100) NOT NULL DEFAULT '',
//		extends   VARCHAR(100) NOT NULL DEFAULT '',
//		layout    VARCHAR(100) NOT NULL DEFAULT '',
//		abstract  BOOLEAN      NOT NULL DEFAULT FALSE,
//		template  VARCHAR(255) NOT NULL DEFAULT '',
//		text      VARCHAR(999) NOT NULL DEFAULT '',
//		optional  BOOLEAN      NOT NULL DEFAULT FALSE,
//		cache_key VARCHAR(100) NOT NULL DEFAULT '',
//		PRIMARY KEY (screen, locale, area)
//	)
type Row struct {
	Screen string `db:"screen,key" json:"screen"`
	Locale string `db:"locale,key" json:"locale"` // such as "ja-JP" or "ja_JP"
	Area   string `db:"area,key" json:"area"`     // "" in a row that fills no area

	// Any of a screen's rows may set these.
	Extends  string `db:"extends" json:"extends"`
	Layout   string `db:"layout" json:"layout"`
	Abstract bool   `db:"abstract" json:"abstract"`

	Template string `db:"template" json:"template"`
	Text     string `db:"text" json:"text"`
	Optional bool   `db:"optional" json:"optional"`
	CacheKey string `db:"cache_key" json:"cacheKey"` // a fixed key, as for [Key]
}

// ReadScreens assembles screens from rows in any order, such as those that a
// DAO's Find method returns. Give them to [New] or [Set.Replace].
func ReadScreens(rows iter.Seq2[Row, error]) ([]Screen, error) {
	var screens []Screen
	at := map[id]int{}
	for row, err := range rows {
		if err != nil {
			return nil, fmt.Errorf("view: reading screens: %w", err)
		}
		locale, err := language.Parse(cmp.Or(row.Locale, "und"))
		if err != nil {
			return nil, fmt.Errorf("view: screen %q: %w", row.Screen, invalid("%q is not a locale", row.Locale))
		}
		key := id{row.Screen, locale}
		if _, ok := at[key]; !ok {
			at[key] = len(screens)
			screens = append(screens, Screen{Name: row.Screen, Locale: locale, Areas: Areas{}})
		}
		if err := row.addTo(&screens[at[key]]); err != nil {
			return nil, fmt.Errorf("view: screen %s: %w", key, err)
		}
	}
	return screens, nil
}

func (r Row) addTo(s *Screen) error {
	s.Extends, s.Layout, s.Abstract = cmp.Or(s.Extends, r.Extends), cmp.Or(s.Layout, r.Layout), s.Abstract || r.Abstract
	_, filled := s.Areas[r.Area]
	switch {
	case r.Extends != "" && r.Extends != s.Extends:
		return invalid("extends both %q and %q", s.Extends, r.Extends)
	case r.Layout != "" && r.Layout != s.Layout:
		return invalid("has both layout %q and layout %q", s.Layout, r.Layout)
	case filled:
		return invalid("fills %q twice", r.Area)
	case r.Area != "":
		s.Areas[r.Area] = Part{Template: r.Template, Text: r.Text, Optional: r.Optional, CacheKey: keyIfAny(r.CacheKey)}
	case r.Template != "" || r.Text != "":
		return invalid("a row has a template or text but no area")
	}
	return nil
}
