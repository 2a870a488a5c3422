package commit

import (
	"bytes"
	"crypto/ed25519"
	"crypto/sha256"
	"encoding/json"
	"errors"
	"fmt"
	"slices"
	"strconv"
	"time"

	"github.com/muster-idp/muster/internal/contract/rules"
	"github.com/muster-idp/muster/internal/problem"
)

const (
	commitPrefix    = "muster/v1 commit\n"
	signaturesField = `"signatures":`
)

// Head says where a commit belongs. A first commit has no Contract and no Base.
type Head struct {
	Contract ID        `json:"contract,omitzero"`
	Base     ID        `json:"base,omitzero"` // the latest commit its author saw
	Rule     string    `json:"rule_for_this_commit,omitempty"`
	Nonce    string    `json:"nonce,omitempty"`
	Expires  time.Time `json:"expires,omitzero"` // it cannot land from this second on
	// Force has the server admit the commit even if the stewards could never change after it.
	Force bool `json:"force,omitzero"`
}

// A Commit is well formed, within the limits, and holds only signatures that
// have been checked. Head and Body are read from the signed bytes: do not change them.
type Commit struct {
	Head Head
	Body []Action

	id         ID
	signed     []byte
	rule       *rules.Formula
	signatures []Signature
}

// New returns a commit that each of the keys has signed. It refuses what Parse would.
func New(head Head, body []Action, keys ...ed25519.PrivateKey) (*Commit, error) {
	head.Expires = head.Expires.UTC().Truncate(time.Second)
	headJSON, err := json.Marshal(head)
	if err != nil {
		return nil, malformed(err)
	}
	if canonical, err := Canonicalize(headJSON); err == nil { // so that the whole can be plain; Parse names any fault
		headJSON = canonical
	}
	size := len(headJSON) + len(`{"body":[],"head":}`)
	for _, a := range body {
		size += len(`{"method":"delete","path":"","value":},`) + len(a.Path.String()) + len(a.Value)
	}
	b := append(make([]byte, 0, size), `{"body":[`...)
	for i, a := range body {
		// Checked alone, or a value could close its action and open another.
		if a.Value != nil && !isPlain(a.Value) && !json.Valid(a.Value) {
			return nil, malformed(fmt.Errorf("action %d: its value is not JSON", i+1))
		}
		if i > 0 {
			b = append(b, ',')
		}
		b = a.appendJSON(b)
	}
	c, err := Parse(fmt.Appendf(b, `],"head":%s}`, headJSON))
	if err != nil {
		return nil, err
	}
	for _, key := range keys {
		if _, err := c.Sign(key); err != nil {
			return nil, err
		}
	}
	return c, nil
}

// Parse reads a commit's JSON and checks every signature in it.
func Parse(raw []byte) (*Commit, error) {
	if err := checkSize(len(raw), 0); err != nil {
		return nil, err
	}
	canonical, err := Canonicalize(raw)
	if err != nil {
		return nil, malformed(err)
	}
	c := &Commit{}
	signatures, err := c.read(canonical)
	if err != nil {
		return nil, malformed(err)
	}
	if err := c.checkRoom(len(signatures)); err != nil {
		return nil, err
	}
	for _, sig := range signatures {
		if err := c.AddSignature(sig); err != nil {
			return nil, err
		}
	}
	return c, nil
}

func malformed(err error) error {
	if p, ok := problem.As(err); ok {
		return problem.New(p.Status, p.Code, "the commit is refused: %v", err)
	}
	return problem.Invalid("invalid_commit", "the commit is refused: %v", err)
}

func (c *Commit) read(canonical []byte) ([]Signature, error) {
	var head, signatures []byte
	r := newReader(canonical)
	err := r.object(func(name []byte) (err error) {
		switch string(name) {
		case "body":
			return within("body", c.readBody(r))
		case "head":
			head = r.value()
			signatures, err = c.readHead(head)
			return within("head", err)
		}
		return unknownField(name, "head or body")
	})
	switch {
	case err != nil:
		return nil, err
	case head == nil:
		return nil, errors.New("it has no head")
	case len(c.Body) == 0:
		return nil, errors.New("its body is empty")
	}

	// Canonical order puts the head last, and the signatures last in the head.
	unsigned := canonical[:len(canonical)-len("}}")]
	if signatures != nil {
		unsigned = bytes.TrimSuffix(unsigned[:len(unsigned)-len(signatures)-len(signaturesField)], []byte(","))
	}
	c.signed = bytes.Join([][]byte{[]byte(commitPrefix), unsigned, []byte("}}")}, nil)
	c.id = sha256.Sum256(c.signed)
	if signatures == nil {
		return nil, nil
	}
	parsed, err := readSignatures(signatures)
	return parsed, within("head.signatures", err)
}

func within(part string, err error) error {
	if err != nil {
		return fmt.Errorf("%s: %w", part, err)
	}
	return nil
}

func (c *Commit) readBody(r *reader) error {
	amendments := 0
	return r.array(func() error {
		if len(c.Body) == MaxActions {
			return problem.TooLarge("it has more than the limit of %d actions", MaxActions)
		}
		a, err := readAction(r)
		if err != nil {
			return fmt.Errorf("action %d: %w", len(c.Body)+1, err)
		}
		if a.Amends() {
			if amendments++; amendments > MaxRuleActions {
				return fmt.Errorf("it has more than the limit of %d rule and model actions", MaxRuleActions)
			}
		}
		if len(c.Body) == cap(c.Body) {
			c.Body = slices.Grow(c.Body, len(c.Body)) // append's smaller steps copy a large body five times over
		}
		c.Body = append(c.Body, a)
		return nil
	})
}

func (c *Commit) readHead(head []byte) (signatures []byte, err error) {
	r := newReader(head)
	err = r.object(func(name []byte) (err error) {
		switch raw := r.value(); string(name) {
		case "contract":
			c.Head.Contract, err = parseText("contract", raw, parseReference)
		case "base":
			c.Head.Base, err = parseText("base", raw, parseReference)
		case "expires":
			c.Head.Expires, err = parseExpiry(raw)
		case "force":
			if c.Head.Force = string(raw) == "true"; !c.Head.Force {
				err = errors.New("force is true, or is left out")
			}
		case "nonce":
			c.Head.Nonce, err = parseText("nonce", raw, parseNonce)
		case "rule_for_this_commit":
			c.Head.Rule, _ = unquote(raw)
			c.rule, err = parseText("rule_for_this_commit", raw, rules.ParseFormula)
		case "signatures":
			signatures = raw
		default:
			err = unknownField(name, "contract, base, rule_for_this_commit, nonce, expires, force or signatures")
		}
		return err
	})
	if err == nil && c.Head.Contract.IsZero() != c.Head.Base.IsZero() {
		err = errors.New("it needs both contract and base, or, in a first commit, neither")
	}
	return signatures, err
}

func parseReference(s string) (ID, error) {
	id, err := ParseID(s)
	if err != nil || id.IsZero() {
		return ID{}, errors.New("expected a commit id of 64 hex digits")
	}
	return id, nil
}

func parseNonce(s string) (string, error) {
	if len(s) > MaxNonceBytes {
		return "", fmt.Errorf("it is longer than the limit of %d bytes", MaxNonceBytes)
	}
	return s, nil
}

func parseExpiry(raw []byte) (time.Time, error) {
	const endOf9999 = 253402300799
	seconds, err := strconv.ParseInt(string(raw), 10, 64)
	if text, ok := unquote(raw); ok {
		var t time.Time
		t, err = time.Parse(time.RFC3339, text)
		seconds = t.Unix()
	}
	if err != nil || seconds < 0 || seconds > endOf9999 {
		return time.Time{}, errors.New("expires must be an RFC 3339 time, or whole seconds since 1970")
	}
	return time.Unix(seconds, 0).UTC(), nil
}

// ID returns the SHA-256 of the signed bytes. Adding a signature does not change it.
func (c *Commit) ID() ID { return c.id }

// OwnRule returns the formula in Head.Rule, or nil.
func (c *Commit) OwnRule() *rules.Formula { return c.rule }

// Bytes returns the commit's canonical JSON, with its signatures.
func (c *Commit) Bytes() []byte {
	b := make([]byte, 0, c.size(len(c.signatures)))
	b = append(b, c.signed[len(commitPrefix):len(c.signed)-len("}}")]...)
	if b[len(b)-1] != '{' {
		b = append(b, ',')
	}
	b = append(b, signaturesField+"["...)
	for i, sig := range c.signatures {
		if i > 0 {
			b = append(b, ',')
		}
		b = sig.appendJSON(b)
	}
	return append(b, "]}}"...)
}

// MarshalJSON returns Bytes.
func (c *Commit) MarshalJSON() ([]byte, error) { return c.Bytes(), nil }

// UnmarshalJSON is Parse.
func (c *Commit) UnmarshalJSON(raw []byte) error {
	parsed, err := Parse(raw)
	if err == nil {
		*c = *parsed
	}
	return err
}

// BodyHash is the same for two commits that do the same thing.
func (c *Commit) BodyHash() ID {
	return sha256.Sum256(c.signed[:bytes.LastIndex(c.signed, []byte(`],"head":{`))])
}

// Writes returns the commit's posts and deletes, in order.
func (c *Commit) Writes() []Write {
	writes := make([]Write, 0, len(c.Body))
	for _, a := range c.Body {
		if !a.Amends() {
			writes = append(writes, Write{a.Path, a.Value})
		}
	}
	return writes
}
