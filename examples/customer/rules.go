package customer

import (
	"net/mail"
	"regexp"
	"strings"
	"unicode"
	"unicode/utf8"

	"github.com/tierkit/tierkit/transfer/attr"
	"github.com/tierkit/tierkit/transfer/rule"
)

// The fields that hold dependents, which both the rules and the repository name.
var (
	profile = attr.Of(func(c *Customer) **Profile { return &c.Profile })
	account = attr.Of(func(c *Customer) **Account { return &c.Account })
	contact = attr.Of(func(a *Account) **ContactInfo { return &a.Contact })
	card    = attr.Of(func(a *Account) **Card { return &a.Card })
	address = attr.Of(func(c *ContactInfo) **Address { return &c.Address })
)

// Valid is the rule that every stored customer keeps. Its violations have paths
// such as "account.contact.email". The lengths are those of the columns, so a
// customer that keeps it fits every database.
var Valid = rule.And(
	field(func(c *Customer) *string { return &c.UserID }, validUserID),
	rule.Field(profile, present(validProfile)),
	rule.Field(account, present(
		rule.Field(contact, present(validContact, rule.Field(address, present(validAddress)))),
		rule.Field(card, rule.Deref(validCard)))),
)

var (
	validUserID = required(64, rule.New("has_space", "must not contain spaces", func(s string) bool {
		return !strings.ContainsFunc(s, unicode.IsSpace)
	}))

	validProfile = rule.And(
		field(func(p *Profile) *Language { return &p.Language },
			rule.New("required", "is required", func(l Language) bool { return !l.IsRoot() }),
			rule.On(Language.String, rule.MaxLength(35))),
		field(func(p *Profile) *string { return &p.FavoriteCategory }, optional(64)),
	)

	validContact = rule.And(
		field(func(c *ContactInfo) *string { return &c.GivenName }, required(80)),
		field(func(c *ContactInfo) *string { return &c.FamilyName }, required(80)),
		field(func(c *ContactInfo) *string { return &c.Email }, required(254,
			rule.New("not_email", "must be an email address, such as name@example.com", isEmail))),
		field(func(c *ContactInfo) *string { return &c.Phone }, optional(40)),
	)

	validAddress = rule.And(
		field(func(a *Address) *string { return &a.Street1 }, required(120)),
		field(func(a *Address) *string { return &a.Street2 }, optional(120)),
		field(func(a *Address) *string { return &a.City }, required(80)),
		field(func(a *Address) *string { return &a.State }, optional(80)),
		field(func(a *Address) *string { return &a.PostalCode }, optional(20)),
		field(func(a *Address) *string { return &a.Country }, required(80)),
	)

	validCard = rule.And(
		field(func(c *Card) *string { return &c.Type }, required(40)),
		field(func(c *Card) *string { return &c.Expiry },
			rule.Match(regexp.MustCompile(`^(0[1-9]|1[0-2])/\d\d$`)).As("not_expiry", "must be a month and a year, such as 04/29")),
		field(func(c *Card) *string { return &c.LastFour },
			rule.Match(regexp.MustCompile(`^\d{4}$`)).As("not_card_number", "must be the last four digits of a card number")),
	)
)

func field[T, V any](pick func(*T) *V, rules ...rule.Rule[V]) rule.Rule[T] {
	return rule.Field(attr.Of(pick), rules...)
}

func present[T any](rules ...rule.Rule[T]) rule.Rule[*T] {
	return rule.And(rule.Required[*T](), rule.Deref(rules...))
}

// optional accepts one line of at most n characters.
func optional(n int) rule.Rule[string] {
	return rule.And(rule.MaxLength(n), rule.New("not_text", "must be one line of text", func(s string) bool {
		return utf8.ValidString(s) && !strings.ContainsFunc(s, unicode.IsControl)
	}))
}

// required is like optional but refuses an empty line. It tries the further
// rules only on a line that is good so far.
func required(n int, further ...rule.Rule[string]) rule.Rule[string] {
	line := rule.And(rule.Required[string](), optional(n))
	return rule.And(line, rule.When(line, further...))
}

func isEmail(s string) bool {
	a, err := mail.ParseAddress(s)
	return err == nil && a.Address == s
}
