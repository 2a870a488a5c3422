package muster

import (
	"context"
	"iter"
	"net/url"
	"time"
)

// Where the members of a root get their witnesses.
const (
	WitnessesHosted   = "hosted"   // from the server, which has the leaves
	WitnessesExternal = "external" // from you: the server has only the hash
)

// Root is one published version of a group.
type Root struct {
	ClientID    string    `json:"client_id"`
	Purpose     string    `json:"purpose_id"`
	ID          string    `json:"root_id"`
	Hash        string    `json:"root_hash"`
	LeafCount   int       `json:"leaf_count"` // 0 if external
	Witnesses   string    `json:"witnesses"`
	Status      string    `json:"status"` // "active", "retired", or "grace" while logins under way may still use it
	PublishedAt time.Time `json:"published_at"`
	Added       int       `json:"added"` // leaves, against the root before
	Removed     int       `json:"removed"`
}

// Publication asks for a new root. With only Purpose, the server builds it
// from the enrolled leaves.
type Publication struct {
	Purpose string `json:"purpose_id"`
	// RootID names the root in tokens. If empty, the server picks a name.
	RootID string `json:"root_id,omitempty"`
	// RootHash is a root that you computed. If it is not that of the group's
	// leaves, the group becomes external.
	RootHash string `json:"root_hash,omitempty"`
	// Witnesses, if set, refuses a root that would be of the other kind.
	Witnesses string `json:"witnesses,omitempty"`
	// Leaves, unless nil, become the whole group.
	Leaves []string `json:"leaves,omitzero"`
	// UseEnrolled returns from an external root to the enrolled leaves.
	UseEnrolled bool `json:"use_enrolled,omitempty"`
	// Repack closes the gaps that removals have left.
	Repack bool `json:"repack,omitempty"`
}

// Published is the root that a Publication left current.
type Published struct {
	Root
	CommitID string `json:"commit_id"`
	Warning  string `json:"warning,omitempty"`
}

// Publish makes a group's changes take effect, and retires the root before.
// With nothing to publish it returns the current root.
func (c *Client) Publish(ctx context.Context, p Publication) (Published, error) {
	return post[Published](ctx, c, "/v1/roots/publish", p)
}

// CurrentRoot returns the root of any client's group, and needs no API key. A
// group that has none is refused with the code "no_root".
func (c *Client) CurrentRoot(ctx context.Context, clientID, purpose string) (Root, error) {
	return get[Root](ctx, c, "/v1/roots/current", url.Values{"client_id": {clientID}, "purpose_id": {purpose}})
}

// Roots yields a group's roots, newest first. An error is the last thing yielded.
func (c *Client) Roots(ctx context.Context, purpose string) iter.Seq2[Root, error] {
	return list[Root](ctx, c, "/v1/roots", "roots", url.Values{"purpose_id": {purpose}})
}
