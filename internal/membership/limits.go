package membership

import (
	"time"

	"github.com/muster-idp/muster/internal/membership/format"
	"github.com/muster-idp/muster/internal/membership/sqlstore"
)

// Limits of the server.
const (
	MaxGroups       = sqlstore.MaxGroups       // of one client
	MaxBatch        = 10_000                   // leaves in one enrolment or removal
	MaxPeople       = format.MaxPeopleInCommit // in one change, or one page
	MaxSearchLength = 254

	DefaultPageItems = 100
	MaxPageItems     = 10_000
)

// DefaultInviteAge is how long an invite lasts if it does not say.
const DefaultInviteAge = 7 * 24 * time.Hour

func pageSize(limit int) int {
	if limit <= 0 {
		return DefaultPageItems
	}
	return min(limit, MaxPageItems)
}
