package muster

import (
	"context"
	"net/url"
)

// Group is the state of one of the client's groups.
type Group struct {
	ClientID string `json:"client_id"`
	Purpose  string `json:"purpose_id"`
	Enrolled int    `json:"enrolled"`
	Added    int    `json:"added"` // since the current root
	Removed  int    `json:"removed"`
	Root     *Root  `json:"root,omitempty"` // nil until one is published
	Policy   Policy `json:"policy"`
}

// Policy is how a group is published and shared.
type Policy struct {
	// AutoPublish makes every change publish a root.
	AutoPublish bool `json:"auto_publish"`
	// PublishEveryMinutes makes AutoPublish gather additions, so that a new
	// anonymous member cannot be told by the moment they arrive.
	PublishEveryMinutes int `json:"publish_every_minutes"`
	// SharedWith lists the other clients that may accept the group.
	SharedWith []string `json:"shared_with"`
}

// PolicyChange sets those fields of a Policy that are not nil. An empty
// SharedWith withdraws every share.
type PolicyChange struct {
	Purpose             string   `json:"purpose_id"`
	AutoPublish         *bool    `json:"auto_publish,omitempty"`
	PublishEveryMinutes *int     `json:"publish_every_minutes,omitempty"`
	SharedWith          []string `json:"shared_with,omitzero"`
}

// Groups returns the client's groups.
func (c *Client) Groups(ctx context.Context) ([]Group, error) {
	answer, err := get[struct{ Groups []Group }](ctx, c, "/v1/groups", nil)
	return answer.Groups, err
}

// Policy returns a group's policy.
func (c *Client) Policy(ctx context.Context, purpose string) (Policy, error) {
	return get[Policy](ctx, c, "/v1/groups/policy", url.Values{"purpose_id": {purpose}})
}

// SetPolicy changes a group's policy, and returns the whole of it.
func (c *Client) SetPolicy(ctx context.Context, change PolicyChange) (Policy, error) {
	return post[Policy](ctx, c, "/v1/groups/policy", change)
}
