package notify

import (
	"cmp"
	"context"
	"crypto/sha256"
	"errors"
	"fmt"
	"log/slog"
	netmail "net/mail"
	"net/url"
	"strconv"
	"strings"

	"github.com/wneessen/go-mail"

	"github.com/tierkit/tierkit/transfer/fault"
)

var (
	errRefused = fault.New(fault.Invalid, "mail_refused", "the mail cannot be delivered")
	errNoMail  = fault.New(fault.Unavailable, "mail_unavailable", "the mail server did not take the mail")

	// errURL does not quote the URL, which may hold a password.
	errURL = errors.New("give a URL such as smtp://HOST:PORT or smtps://USER:PASSWORD@HOST")
)

// Log returns a Sender that only logs its letters.
func Log(logger *slog.Logger) Sender {
	return func(ctx context.Context, l Letter) error {
		logger.InfoContext(ctx, "mail", "to", l.To, "subject", l.Subject, "body", l.Body)
		return nil
	}
}

// SMTP returns a Sender that connects, for each letter, to the server at an
// smtp:// or smtps:// URL. The former uses STARTTLS if the server offers it, and
// insists on it if the URL has a user.
func SMTP(server, from string) (Sender, error) {
	client, err := newClient(server)
	if err != nil {
		return nil, err
	}
	sender, err := netmail.ParseAddress(from)
	if err != nil {
		return nil, fmt.Errorf("the sender %q: %w", from, err)
	}
	domain := sender.Address[strings.LastIndex(sender.Address, "@"):]
	return func(ctx context.Context, l Letter) error {
		m := mail.NewMsg(mail.WithNoDefaultUserAgent())
		if err := errors.Join(m.From(from), m.To(l.To)); err != nil {
			return errRefused.Wrap(err)
		}
		m.SetMessageIDWithValue(fmt.Sprintf("%.16x%s", sha256.Sum256([]byte(l.ID)), domain))
		m.SetGenHeader(mail.HeaderContentLang, l.Language.String())
		m.Subject(l.Subject)
		m.SetBodyString(mail.TypeTextPlain, l.Body)

		err := client.DialAndSendWithContext(ctx, m)
		if err == nil || m.IsDelivered() { // a failed goodbye is no reason to send it again
			return nil
		}
		if e, ok := errors.AsType[*mail.SendError](err); ok && e.ErrorCode() >= 500 {
			return errRefused.Wrap(err)
		}
		return errNoMail.Wrap(err)
	}, nil
}

func newClient(server string) (*mail.Client, error) {
	u, err := url.Parse(server)
	if err != nil || u.Hostname() == "" || strings.Trim(u.Path, "/") != "" || u.RawQuery != "" {
		return nil, errURL
	}
	usual := map[string]string{"smtp": "25", "smtps": "465"}[u.Scheme]
	port, err := strconv.Atoi(cmp.Or(u.Port(), usual))
	if err != nil || usual == "" {
		return nil, errURL
	}
	opts := []mail.Option{mail.WithPort(port), mail.WithTLSPolicy(mail.TLSOpportunistic)}
	if u.Scheme == "smtps" {
		opts = append(opts, mail.WithSSL())
	}
	if u.User != nil {
		password, _ := u.User.Password()
		opts = append(opts, mail.WithTLSPolicy(mail.TLSMandatory), mail.WithSMTPAuth(mail.SMTPAuthAutoDiscover),
			mail.WithUsername(u.User.Username()), mail.WithPassword(password))
	}
	return mail.NewClient(u.Hostname(), opts...)
}
