// Package config reads the server's settings from a YAML file and the environment.
// idp.example.yaml, beside this file, explains every key.
package config

import (
	"errors"
	"fmt"
	"log/slog"
	"net"
	"net/netip"
	"net/url"
	"path"
	"regexp"
	"strings"
	"time"

	"github.com/muster-idp/muster/internal/httpx/issuerurl"
	"github.com/muster-idp/muster/internal/mail"
)

// MinSecretLength is the fewest characters of secret and of an API key.
const MinSecretLength = 32

// SecretFile is the name, in data_dir, of the secret that is generated when the config has none.
const SecretFile = "secret"

// Config holds the server's settings.
type Config struct {
	Issuer         string `yaml:"issuer"`
	PreviousIssuer string `yaml:"previous_issuer"`
	Listen         string `yaml:"listen"`
	DataDir        string `yaml:"data_dir"`
	Secret         string `yaml:"secret"`
	PreviousSecret string `yaml:"previous_secret"`
	DatabaseURL    string `yaml:"database_url"`
	RedisURL       string `yaml:"redis_url"`
	SMTPURL        string `yaml:"smtp_url"`
	MailFrom       string `yaml:"mail_from"`

	RateLimit      RateLimit  `yaml:"rate_limit"`
	TrustedProxies []Network  `yaml:"trusted_proxies"`
	TLS            TLS        `yaml:"tls"`
	MetricsListen  string     `yaml:"metrics_listen"`
	LogLevel       slog.Level `yaml:"log_level"`
	ProverFile     string     `yaml:"prover_file"`
	Lifetimes      Lifetimes  `yaml:"lifetimes"`

	Organizations []Organization `yaml:"organizations"`
	Clients       []Client       `yaml:"clients"`

	// NoFile is set by Load when it is given none. That Clients is empty then means nothing.
	NoFile bool `yaml:"-"`
	// Warnings are set by Load, for what works but perhaps not as the operator means.
	Warnings []string `yaml:"-"`

	earlier map[string]string // see Earlier
}

// RateLimit bounds what one address may ask.
type RateLimit struct {
	Enabled   bool `yaml:"enabled"`
	PerMinute int  `yaml:"per_minute"` // 0: the limiter's default
}

// TLS names the files of a certificate. Empty means plain HTTP.
type TLS struct {
	CertFile string `yaml:"cert_file"`
	KeyFile  string `yaml:"key_file"`
}

// Lifetimes says how long things last.
type Lifetimes struct {
	Token        time.Duration `yaml:"token"`         // ID and access tokens
	RefreshToken time.Duration `yaml:"refresh_token"` // from its last use
	Session      time.Duration `yaml:"session"`       // a browser's approval of one client
	SigningKey   time.Duration `yaml:"signing_key"`   // how long a key signs
	// SignInHistory is how long a sign-in to an account application stays on record. With 0 none is recorded.
	SignInHistory time.Duration `yaml:"sign_in_history"`
}

// Network is an address or a CIDR range.
type Network struct{ netip.Prefix }

// UnmarshalText reads "10.0.0.0/8" or "10.1.2.3".
func (n *Network) UnmarshalText(text []byte) (err error) {
	if addr, notAddr := netip.ParseAddr(string(text)); notAddr == nil {
		n.Prefix = netip.PrefixFrom(addr, addr.BitLen())
	} else if n.Prefix, err = netip.ParsePrefix(string(text)); err != nil {
		return errors.New("want an IP address or a CIDR range")
	}
	return nil
}

// Default returns the settings of a server started with no file.
func Default() Config {
	const day = 24 * time.Hour
	return Config{
		Issuer:    "http://localhost:8080",
		Listen:    "127.0.0.1:8080",
		DataDir:   "./data",
		RateLimit: RateLimit{Enabled: true},
		Lifetimes: Lifetimes{Token: time.Hour, RefreshToken: 30 * day, Session: 12 * time.Hour, SigningKey: 90 * day, SignInHistory: 90 * day},
	}
}

// keyError blames one key, so that the loader can name its line.
type keyError struct {
	key string // as "tls.cert_file" or "clients.0"
	err error
}

func (e *keyError) Error() string { return e.err.Error() }
func (e *keyError) Unwrap() error { return e.err }

func blame(key, format string, args ...any) error {
	return &keyError{key, fmt.Errorf(key+" "+format, args...)}
}

// Check refuses wrong settings and normalizes the clients. Load has called it.
func (c *Config) Check() error {
	if err := checkIssuer(c.Issuer); err != nil {
		return blame("issuer", "%q %w", c.Issuer, err)
	}
	switch {
	case !isAddress(c.Listen):
		return blame("listen", "is %q; want host:port, such as 127.0.0.1:8080", c.Listen)
	case c.MetricsListen != "" && !isAddress(c.MetricsListen):
		return blame("metrics_listen", "is %q; want host:port, such as 127.0.0.1:9090", c.MetricsListen)
	case c.DataDir == "":
		return blame("data_dir", "is empty")
	case c.Secret != "" && len(c.Secret) < MinSecretLength:
		return blame("secret", "needs %d characters or more", MinSecretLength)
	case (c.TLS.CertFile == "") != (c.TLS.KeyFile == ""):
		return blame("tls", "needs both cert_file and key_file")
	case c.TLS.CertFile != "" && !strings.HasPrefix(c.Issuer, "https:"):
		return blame("tls", "is set, so the issuer must be https")
	case c.RateLimit.PerMinute < 0:
		return blame("rate_limit.per_minute", "cannot be negative")
	case min(c.Lifetimes.Token, c.Lifetimes.RefreshToken, c.Lifetimes.Session) < time.Second:
		return blame("lifetimes", "must each be a second or more")
	case c.Lifetimes.SigningKey < time.Hour:
		return blame("lifetimes.signing_key", "must be an hour or more")
	case c.Lifetimes.SignInHistory < 0:
		return blame("lifetimes.sign_in_history", "cannot be negative")
	}
	if _, err := c.Mail(); err != nil {
		return blame("smtp_url", "%w", err)
	}
	return c.checkEntries()
}

// Mail returns how mail leaves, or nil if none is to.
func (c *Config) Mail() (*mail.Settings, error) {
	return mail.ParseSettings(c.SMTPURL, c.MailFrom, c.Issuer)
}

func isAddress(s string) bool {
	_, port, err := net.SplitHostPort(s)
	return err == nil && port != ""
}

var plainPath = regexp.MustCompile(`^[A-Za-z0-9._~/-]*$`)

func checkIssuer(issuer string) error {
	u, err := url.Parse(issuer)
	if err != nil || u.Hostname() == "" || !strings.HasPrefix(issuer, "https://") && !strings.HasPrefix(issuer, "http://") {
		return errors.New("is not an https URL")
	}
	prefix := strings.TrimSuffix(u.EscapedPath(), "/")
	switch {
	case u.Scheme == "http" && !issuerurl.IsLoopback(u.Hostname()):
		return errors.New("is plain http, which is allowed on loopback only")
	case u.User != nil || strings.ContainsAny(issuer, "?#"):
		return errors.New("must have no user, query or fragment")
	case !plainPath.MatchString(prefix) || prefix == "/" || prefix != "" && path.Clean(prefix) != prefix:
		return errors.New("may have only letters, digits and . _ ~ - in the segments of its path")
	}
	return nil
}
