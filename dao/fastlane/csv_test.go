package fastlane_test

import (
	"database/sql"
	"database/sql/driver"
	"encoding/csv"
	"errors"
	"io"
	"iter"
	"math"
	"regexp"
	"strings"
	"testing"
	"time"

	"github.com/bojanz/currency"

	"github.com/tierkit/tierkit/dao/fastlane"
	"github.com/tierkit/tierkit/internal/testkit/assert"
)

func rowsOf[T any](rows ...T) iter.Seq2[T, error] {
	return func(yield func(T, error) bool) {
		for _, row := range rows {
			if !yield(row, nil) {
				return
			}
		}
	}
}

func exported[T any](t *testing.T, rows iter.Seq2[T, error], opts ...fastlane.CSVOption) string {
	t.Helper()
	var w strings.Builder
	if err := fastlane.WriteCSV(&w, rows, opts...); err != nil {
		t.Fatal(err)
	}
	return w.String()
}

// cellOf returns the cell that a CSV reader finds for text.
func cellOf(t *testing.T, text string) string {
	t.Helper()
	records := assert.Must(csv.NewReader(strings.NewReader(exported(t, rowsOf(struct{ Text string }{text})))).ReadAll())
	if len(records) != 2 {
		t.Fatalf("%q became %q", text, records)
	}
	return records[1][0]
}

func TestTextStaysTextInASpreadsheet(t *testing.T) {
	for _, text := range []string{
		"=1+1", "+81 3 1234", "-2+3", "-5", "@SUM(A1)", "\tA1", "\rA1", "  =1", "\u00a0=1", "\u200b=1", "＝1", `=A1&"x,y"`, "'quoted",
		"007", "1E5", "1e-5", "4111111111111111", "1,000", "3/4", "1-2", "2024-01-31", "2024-01-31T10:00:00Z", "2024年1月2日", "12:30", "9:30 PM",
		"50%", "$5", "(5)", ".5", " 12", "１２", "MARCH1", "Sept 2", "1-Mar", "TRUE", "false", "#N/A", "#DIV/0!",
	} {
		if got := cellOf(t, text); got != "'"+text {
			t.Errorf("%q became %q, which a spreadsheet would not keep as text", text, got)
		}
	}
	for _, text := range []string{
		"", "Angelfish", "EST-1", "K9-BD-01", "a=b", "O'Brien", "ann@example.com", "94303", "16.50", "0", "0.5", "May", "1 Main St",
		"#1 fan", "エンゼルフィッシュ", "two\nlines", `"quoted", and a comma`, " padded ", "a\rb",
	} {
		if got := cellOf(t, text); got != text {
			t.Errorf("%q became %q", text, got)
		}
	}
}

type decimal string

func (d decimal) Value() (driver.Value, error) { return string(d), nil }

type scanned struct{ text string }

func (*scanned) Scan(any) error                { return nil }
func (s scanned) MarshalText() ([]byte, error) { return []byte(s.text), nil }

func TestEveryKindOfFieldHasItsForm(t *testing.T) {
	type Stamp struct{ At time.Time }
	type row struct {
		*Stamp
		Int     int    `db:"int_column"`
		Big     uint64 `db:"big" json:"=big,omitempty"`
		Ratio   *float32
		Limit   float64
		Flag    sql.NullBool
		Bytes   []byte
		Tags    []string `db:"tags,json"`
		Decimal decimal
		Money   *currency.Amount
		Scanned sql.Null[scanned]
		Secret  string `json:"-"`
		Unused  string `db:"-"`
	}
	got := exported(t, rowsOf(row{
		&Stamp{time.Date(2024, 1, 2, 12, 4, 5, 6000, time.FixedZone("", 9*3600))}, -7, math.MaxUint64, new(float32(-0.1)), math.Inf(-1),
		sql.NullBool{Valid: true}, []byte{0xca, 0xfe}, []string{"a"}, "-16.50", new(assert.Must(currency.NewAmount("16.50", "USD"))),
		sql.Null[scanned]{V: scanned{"=x"}, Valid: true}, "secret", "unused",
	}, row{Decimal: "-1+1"}))
	want := "\ufeffat,int_column,'=big,ratio,limit,flag,bytes,tags,decimal,money,scanned\n" +
		`2024-01-02 03:04:05.000006,-7,'18446744073709551615,-0.1,'-Inf,false,cafe,"[""a""]",-16.50,16.50 USD,'=x` + "\n" +
		"0001-01-01 00:00:00,0,0,,0,,,null,'-1+1,,\n"
	if got != want {
		t.Errorf("got  %q\nwant %q", got, want)
	}
}

func TestCSVOptionsAndAnEmptyResult(t *testing.T) {
	if got := exported(t, rowsOf(book{1, "=a;b"}), fastlane.Verbatim(), fastlane.Separator(';')); got != "id;title\n1;\"=a;b\"\n" {
		t.Errorf("got %q", got)
	}
	if got := exported(t, rowsOf[book]()); got != "\ufeffid,title\n" {
		t.Errorf("got %q", got)
	}
}

func TestCSVReportsEveryFailure(t *testing.T) {
	var w strings.Builder
	broken := errors.New("broken")
	if err := fastlane.WriteCSV(&w, func(yield func(book, error) bool) { yield(book{}, broken) }); !errors.Is(err, broken) {
		t.Errorf("got %v", err)
	}
	failsWith(t, fastlane.WriteCSV(&w, rowsOf(1)), "int is not a struct")
	failsWith(t, fastlane.WriteCSV(&w, rowsOf(book{}), fastlane.Separator('"')), "delimiter")
	if w.Len() > 0 {
		t.Errorf("failures at the start wrote %q", w.String())
	}

	r, closed := io.Pipe()
	r.CloseWithError(broken)
	endless := func(yield func(book, error) bool) {
		for yield(book{1, "again"}, nil) {
		}
	}
	for _, rows := range []iter.Seq2[book, error]{rowsOf(book{}), endless} {
		if err := fastlane.WriteCSV(closed, rows); !errors.Is(err, broken) {
			t.Errorf("to a closed pipe: %v", err)
		}
	}
}

func TestNoSeparatorUncoversAFormula(t *testing.T) {
	const separators = ",;\t|"
	var books []book
	for _, before := range separators + "\n\r" {
		for _, formula := range []string{"=1+2", "+A1", "-A1", "@A1", " =1", `"=1"`, "\t=1"} {
			books = append(books, book{1, "x" + string(before) + formula + string(before) + formula})
		}
	}
	for _, own := range separators {
		text := exported(t, rowsOf(books...), fastlane.Separator(own))
		for _, other := range strings.ReplaceAll(separators, string(own), "") {
			for _, cell := range strings.FieldsFunc(text, func(r rune) bool { return r == other || r == '\n' || r == '\r' }) {
				if strings.IndexAny(strings.TrimLeft(cell, "\" \t"), "=+-@") == 0 {
					t.Errorf("written with %q and split on %q, a cell is %q", own, other, cell)
				}
			}
		}
	}
	got := exported(t, rowsOf(book{1, "a;=b; c,-d"}, book{-5, "0+A1"}, book{-5, "Ann-Marie"}))
	assert.Equal(t, got, "\ufeffid,title\n1,\"a;'=b; c,-d\"\n-5,'0+A1\n-5,Ann-Marie\n")
}

// added matches the apostrophes that WriteCSV puts in.
var added = regexp.MustCompile(`(^|[;\t|\r\n])'`)

func FuzzCSV(f *testing.F) {
	f.Add("=1")
	f.Add("'a\",\n")
	f.Fuzz(func(t *testing.T, text string) {
		got := cellOf(t, text)
		// The reader, not the writer, turns CRLF into LF.
		if added.ReplaceAllString(got, "$1") != strings.ReplaceAll(text, "\r\n", "\n") || strings.IndexAny(strings.TrimSpace(got), "=+-@") == 0 {
			t.Errorf("%q became %q", text, got)
		}
	})
}
