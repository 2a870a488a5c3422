package ledger

import (
	"crypto/ed25519"
	"crypto/sha256"
	"encoding/hex"
	"encoding/json"
	"errors"
	"slices"
	"time"

	"github.com/muster-idp/muster/internal/contract/commit"
	"github.com/muster-idp/muster/internal/contract/rules"
)

const (
	entryPrefix = "muster/v1 entry\n"
	headPrefix  = "muster/v1 head\n"
)

// An Entry is a commit's place in a log. Its Hash is the SHA-256 of
// "muster/v1 entry\n" and the RFC 8785 form of the entry without its hash.
type Entry struct {
	Seq      int64           `json:"seq"`
	CommitID commit.ID       `json:"commit_id"`
	Prev     commit.ID       `json:"prev,omitzero"` // the hash of the entry before
	Hash     commit.ID       `json:"hash,omitzero"`
	Time     time.Time       `json:"time"`
	Origin   *Origin         `json:"origin,omitempty"` // in the first entry only
	Result   json.RawMessage `json:"result,omitempty"`
	Commit   json.RawMessage `json:"commit,omitempty"`

	// Repeat says that the commit had landed before it was sent this time.
	Repeat bool `json:"-"`
}

// A Receipt tells a commit's sender where it landed.
type Receipt struct {
	Contract commit.ID       `json:"contract_id"`
	CommitID commit.ID       `json:"commit_id"`
	Seq      int64           `json:"seq"`
	Hash     commit.ID       `json:"hash"`
	Time     time.Time       `json:"time"`
	Result   json.RawMessage `json:"result,omitempty"`
	Repeat   bool            `json:"repeat"`
}

// Receipt returns the receipt for an entry of the given contract.
func (e Entry) Receipt(contract commit.ID) Receipt {
	return Receipt{contract, e.CommitID, e.Seq, e.Hash, e.Time, e.Result, e.Repeat}
}

// Header returns the canonical JSON of the entry without its commit.
func (e Entry) Header() ([]byte, error) {
	e.Commit = nil
	return commit.MarshalCanonical(e)
}

// JoinEntry returns the canonical JSON of a whole entry, in which "commit" sorts first.
func JoinEntry(header, commit []byte) []byte {
	return slices.Concat(entryParts(header, commit)...)
}

func entryParts(header, commit []byte) [][]byte {
	return [][]byte{[]byte(`{"commit":`), commit, []byte(","), header[1:]}
}

// DecodeEntry reads an entry from its header and its commit.
func DecodeEntry(header, commit []byte) (e Entry, err error) {
	err = json.Unmarshal(header, &e)
	e.Commit = commit
	return e, err
}

func (e Entry) digest() (commit.ID, error) {
	e.Hash = commit.ID{}
	header, err := e.Header()
	if err != nil {
		return commit.ID{}, err
	}
	h := sha256.New()
	h.Write([]byte(entryPrefix))
	for _, part := range entryParts(header, e.Commit) {
		h.Write(part)
	}
	return commit.ID(h.Sum(nil)), nil
}

// A SignedHead is the server's word on where a log ends. Sig is by Key, over
// "muster/v1 head\n" and the RFC 8785 form of the head without its sig.
type SignedHead struct {
	Contract   commit.ID `json:"contract_id"`
	Seq        int64     `json:"seq"`
	CommitID   commit.ID `json:"commit_id"`
	Hash       commit.ID `json:"hash"`                 // of the last entry
	ReplacedBy commit.ID `json:"replaced_by,omitzero"` // set once a reset has ended the log
	Key        rules.Key `json:"key"`
	Sig        string    `json:"sig,omitempty"`
}

func (h SignedHead) signedBytes() ([]byte, error) {
	h.Sig = ""
	b, err := commit.MarshalCanonical(h)
	return append([]byte(headPrefix), b...), err
}

// Sign returns the head with key's signature.
func (h SignedHead) Sign(key ed25519.PrivateKey) (SignedHead, error) {
	h.Key = rules.KeyOf(key)
	message, err := h.signedBytes()
	h.Sig = hex.EncodeToString(ed25519.Sign(key, message))
	return h, err
}

// Verify checks the signature. Whether Key is the right server's is for the caller to know.
func (h SignedHead) Verify() error {
	message, err := h.signedBytes()
	if err != nil {
		return err
	}
	sig, err := hex.DecodeString(h.Sig)
	if err != nil || hex.EncodeToString(sig) != h.Sig || !commit.Verify(h.Key, message, sig) {
		return errors.New("the server's signature on the log's head is not valid")
	}
	return nil
}
