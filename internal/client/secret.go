package client

import (
	"crypto/rand"
	"crypto/sha256"
	"crypto/subtle"
	"strings"
	"time"
)

// MaxSecretOverlap is the longest that a stored client's secret works after it is replaced.
const MaxSecretOverlap = 30 * 24 * time.Hour

// NewSecret returns a random client secret or API key of 260 bits.
func NewSecret() string { return strings.ToLower(rand.Text() + rand.Text()) }

// TrimSecret takes off the line breaks, spaces and byte-order mark that a secret picks up in a file.
// They are no part of it, whether the config has them, or the application, or both.
func TrimSecret(secret string) string {
	return strings.TrimSpace(strings.TrimPrefix(secret, "\ufeff"))
}

// hashSecret is fast, which is enough because only secrets from NewSecret are
// ever stored; those of the config file stay in memory.
func hashSecret(secret string) []byte {
	sum := sha256.Sum256([]byte(TrimSecret(secret)))
	return sum[:]
}

// SetSecret makes secret the client's only one.
func (c *Client) SetSecret(secret string) {
	c.SecretHash = hashSecret(secret)
	c.EndPreviousSecret()
}

// RotateSecret is SetSecret, but the secret that it replaces works for overlap from now.
func (c *Client) RotateSecret(secret string, now time.Time, overlap time.Duration) {
	replaced := c.SecretHash
	c.SetSecret(secret)
	if len(replaced) > 0 && overlap > 0 {
		c.PreviousSecretHash, c.PreviousSecretEnds = replaced, now.Add(overlap).UTC()
	}
}

// AddPreviousSecret makes a second secret work, with no end.
func (c *Client) AddPreviousSecret(secret string) {
	c.PreviousSecretHash, c.PreviousSecretEnds = hashSecret(secret), time.Time{}
}

// EndPreviousSecret leaves only the current secret.
func (c *Client) EndPreviousSecret() { c.PreviousSecretHash, c.PreviousSecretEnds = nil, time.Time{} }

// HasPreviousSecret reports whether a second secret works at a time.
func (c *Client) HasPreviousSecret(now time.Time) bool {
	return len(c.PreviousSecretHash) > 0 && (c.PreviousSecretEnds.IsZero() || now.Before(c.PreviousSecretEnds))
}

// HasSecret reports whether secret is the client's current one.
func (c *Client) HasSecret(secret string) bool {
	return subtle.ConstantTimeCompare(hashSecret(secret), c.SecretHash) == 1
}

// AcceptsSecret reports whether secret authenticates the client at a time.
func (c *Client) AcceptsSecret(secret string, now time.Time) bool {
	return c.HasSecret(secret) || c.HasPreviousSecret(now) && subtle.ConstantTimeCompare(hashSecret(secret), c.PreviousSecretHash) == 1
}

// DescribeOverlap says, for a person or a log, what RotateSecret has left of the old secret.
func (c *Client) DescribeOverlap() string {
	if c.PreviousSecretEnds.IsZero() {
		return "no other secret works"
	}
	return "the old secret works until " + c.PreviousSecretEnds.Format("2 Jan 2006, 15:04 UTC")
}
