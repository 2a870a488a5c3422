package main

import (
	"context"
	"fmt"
	"maps"
	"slices"

	"github.com/muster-idp/muster"
)

type result struct {
	enrolled, removed int
	rootID            string
}

// synchronize makes the group's members exactly the staff.
func synchronize(ctx context.Context, client *muster.Client, purpose string, staff []employee, maxLeavers int) (result, error) {
	members, err := enrolled(ctx, client, purpose)
	if err != nil {
		return result{}, err
	}
	var changed []employee
	for _, e := range staff {
		if profile, in := members[e.leaf]; !in || profile != e.profile {
			changed = append(changed, e)
		}
		delete(members, e.leaf)
	}
	leavers := slices.Sorted(maps.Keys(members))
	if len(leavers) > maxLeavers {
		// An export that was cut short looks just like this.
		return result{}, fmt.Errorf("the list would remove %d people; if that is right, run with -max-leavers %[1]d", len(leavers))
	}

	// Leavers go first and at once, so that no trouble with a joiner keeps them in.
	for leaves := range slices.Chunk(leavers, muster.MaxBatch) {
		if _, err := client.Remove(ctx, muster.Removal{Purpose: purpose, Leaves: leaves, Publish: true}); err != nil {
			return result{}, err
		}
	}
	for people := range slices.Chunk(changed, muster.MaxBatch) {
		batch := muster.Batch{Purpose: purpose}
		for _, e := range people {
			batch.Leaves, batch.Profiles = append(batch.Leaves, e.leaf), append(batch.Profiles, &e.profile)
		}
		if _, err := client.EnrollMany(ctx, batch); err != nil {
			return result{}, err
		}
	}
	root, err := client.Publish(ctx, muster.Publication{Purpose: purpose})
	return result{len(changed), len(leavers), root.ID}, err
}

// enrolled returns the profile of each leaf that the next root would hold.
func enrolled(ctx context.Context, client *muster.Client, purpose string) (map[string]muster.Profile, error) {
	members := map[string]muster.Profile{}
	for m, err := range client.Members(ctx, muster.MemberQuery{Purpose: purpose}) {
		if muster.ErrorCode(err) == "unknown_group" {
			break // this is the first run
		} else if err != nil {
			return nil, err
		}
		if m.Status != muster.MemberRemoved {
			members[m.Leaf] = m.Profile
		}
	}
	return members, nil
}
