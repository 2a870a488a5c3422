package mail

import (
	"context"
	"crypto/rand"
	"crypto/tls"
	"errors"
	"fmt"
	"net"
	netmail "net/mail"
	"strconv"
	"strings"
	"time"
	"unicode"

	gomail "github.com/wneessen/go-mail"

	"github.com/muster-idp/muster/internal/httpx/issuerurl"
)

// timeout bounds connecting, and each message.
const timeout = 20 * time.Second

// A Message is plain text for one person.
type Message struct {
	To            netmail.Address
	Subject, Text string
}

func (s *Settings) client() (*gomail.Client, error) {
	policy := gomail.TLSMandatory
	if s.clear {
		policy = gomail.NoTLS
	} else if issuerurl.IsLoopback(s.host) {
		policy = gomail.TLSOpportunistic
	}
	options := []gomail.Option{
		gomail.WithTLSPolicy(policy), gomail.WithPort(s.port), gomail.WithHELO(s.hello), gomail.WithTimeout(timeout),
		gomail.WithTLSConfig(&tls.Config{ServerName: s.host, RootCAs: s.roots, MinVersion: tls.VersionTLS12}),
	}
	if s.implicitTLS {
		options = append(options, gomail.WithSSL())
	}
	if s.user != "" { // Microsoft 365 takes only LOGIN
		options = append(options, gomail.WithUsername(s.user), gomail.WithPassword(s.password),
			gomail.WithOpportunisticSMTPAuth(gomail.SMTPAuthPlain, gomail.SMTPAuthLogin))
	}
	return gomail.NewClient(s.host, options...)
}

func (s *Settings) connect(ctx context.Context) (*gomail.Client, error) {
	c, err := s.client()
	if err == nil {
		err = c.DialWithContext(ctx)
	}
	if err != nil {
		return nil, fmt.Errorf("the mail server %s: %w", net.JoinHostPort(s.host, strconv.Itoa(s.port)), err)
	}
	return c, nil
}

// Check connects and signs in as Send would, and sends nothing.
func (s *Settings) Check(ctx context.Context) error {
	c, err := s.connect(ctx)
	if err != nil {
		return err
	}
	return c.Close()
}

// oneLine keeps a name from beginning a header of its own.
func oneLine(text string) string {
	return strings.Join(strings.FieldsFunc(text, func(r rune) bool { return unicode.IsSpace(r) || unicode.IsControl(r) }), " ")
}

func (s *Settings) encode(m Message, now time.Time) *gomail.Msg {
	msg := gomail.NewMsg(gomail.WithEncoding(gomail.EncodingQP), gomail.WithNoDefaultUserAgent())
	msg.FromMailAddress(s.From)
	msg.ToMailAddress(&netmail.Address{Name: oneLine(m.To.Name), Address: m.To.Address})
	msg.Subject(oneLine(m.Subject))
	msg.SetDateWithValue(now)
	msg.SetMessageIDWithValue(rand.Text() + "@" + domainOf(s.From.Address))
	msg.SetGenHeader("Auto-Submitted", "auto-generated") // so that no out-of-office reply quotes a link
	msg.SetBodyString(gomail.TypeTextPlain, m.Text)
	return msg
}

// Send delivers one message now, and does not try again.
func (s *Settings) Send(ctx context.Context, m Message) error {
	c, err := s.connect(ctx)
	if err != nil {
		return err
	}
	defer c.Close()
	return c.Send(s.encode(m, time.Now()))
}

// refusedForGood reports whether a server has said that it will never take this message.
// A refusal of the sender is a fault of the settings, which can be mended.
func refusedForGood(err error) bool {
	e, ok := errors.AsType[*gomail.SendError](err)
	return ok && e.ErrorCode() >= 500 && e.Reason != gomail.ErrSMTPMailFrom && e.Reason != gomail.ErrConnCheck
}
