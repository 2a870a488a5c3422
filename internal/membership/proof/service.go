// Package proof is all that a sign-in asks of groups. It changes none of them.
//
// A wallet gets its path from [Service.Witness], [Service.List] or [Service.Bucket]. To
// let a person in, call [Service.Verify], keep what it has [Proved], and call [Service.Check] before
// each later use of it.
package proof

import (
	"time"

	"github.com/muster-idp/muster/internal/crypto/merkle"

	"github.com/muster-idp/muster/internal/client"
	"github.com/muster-idp/muster/internal/crypto/zkkeys"
	"github.com/muster-idp/muster/internal/membership/sqlstore"
	"github.com/muster-idp/muster/internal/storage/db"
)

// Options are what a Service needs.
type Options struct {
	DB      *db.DB
	Tiles   *sqlstore.TileCache
	Clients *client.Registry
	ZKKeys  *zkkeys.Store
	Issuer  string
	Now     func() time.Time
}

// A Service hands out paths and checks proofs. Nothing that it keeps can be out of date.
type Service struct {
	opts   Options
	crowds *crowds
	reads  reads
	paths  merkle.Checker
}

// New returns a Service. It reads nothing.
func New(opts Options) *Service {
	return &Service{opts, newCrowds(), newReads(opts.DB), merkle.NewChecker()}
}

func (s *Service) store(q db.Querier, clientID string) *sqlstore.Store {
	return sqlstore.Open(q, clientID, s.opts.Tiles)
}
