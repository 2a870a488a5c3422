package wallet

import (
	"context"
	"errors"
	"slices"
	"strings"

	"github.com/muster-idp/muster"
	"github.com/muster-idp/muster/internal/crypto/did"
)

// maxTries bounds how often an answer is made again because the group changed meanwhile.
const maxTries = 5

// errStale reports that what the wallet knew of a group was out of date.
var errStale = errors.New("the group keeps changing; try again")

// Result is an approved login.
type Result struct {
	Issuer      string `json:"issuer"`
	ClientID    string `json:"client_id"`
	ClientName  string `json:"client_name"`
	SubjectType string `json:"subject_type"`
	Account     bool   `json:"account,omitempty"` // as in Attempt
	Group       string `json:"group,omitempty"`   // empty if none was shown
	RootID      string `json:"root_id,omitempty"`
	ZK          bool   `json:"zk"`
	ProofReused bool   `json:"proof_reused,omitempty"`
	// Redirect is where a browser would go next, if the wallet stood in for one.
	Redirect string `json:"redirect,omitempty"`
}

// login is one person answering one attempt.
type login struct {
	*Wallet
	route   attemptRoute
	lookups *muster.Client // without cookies
	attempt Attempt        // as it was confirmed, but for its groups' roots
	terms
	signer    did.DID
	confirmed []Group // the groups as the person was told of them
	chosen    string  // the group picked on an earlier try
}

// Login approves the attempt whose sign-in page is at address. The page where
// the attempt began then moves on by itself. Given an authorization request,
// or a device's link with its user code, the wallet is the browser too.
//
// A person in none of the groups that the site requires gets a
// [*NotAdmittedError]. The server's own refusals are [*muster.Error].
func (w *Wallet) Login(ctx context.Context, address string) (Result, error) {
	address = strings.TrimSpace(address)
	if parts := startURL.FindStringSubmatch(address); parts != nil {
		return w.browse(ctx, parts[1], address)
	}
	d, err := routeOf(address, w.httpClient())
	if err != nil {
		return Result{}, err
	}
	return w.login(ctx, d)
}

func (w *Wallet) login(ctx context.Context, d attemptRoute) (Result, error) {
	a, err := d.read(ctx)
	if err != nil {
		return Result{}, err
	}
	if a.Groups, err = w.willingToShow(a); err != nil {
		return Result{}, err
	}
	l := &login{Wallet: w, route: d, attempt: a, confirmed: a.Groups}
	if l.terms, err = w.termsFor(a); err != nil {
		return Result{}, err
	}
	if w.Confirm != nil {
		if err := w.Confirm(a, l.zk); err != nil {
			return Result{}, err
		}
	}
	if l.lookups, err = muster.NewClient(d.server.Issuer(), "", muster.WithHTTPClient(w.cookieless())); err != nil {
		return Result{}, err
	}
	return l.run(ctx)
}

func (l *login) run(ctx context.Context) (Result, error) {
	a, key := l.attempt, l.Identity.key
	if a.anonymous() {
		key = l.Identity.SiteKey(a.Issuer, a.ClientID)
	}
	l.signer = didOf(key)
	assertion, err := did.SignAssertion(key, did.Assertion{Audience: a.Issuer, ClientID: a.ClientID, Nonce: a.Challenge})
	if err != nil {
		return Result{}, err
	}
	for try := 1; ; try++ {
		result, err := l.try(ctx, assertion)
		if err == nil || try == maxTries || !l.worthRetrying(ctx, err) {
			return result, err
		}
	}
}

func (l *login) try(ctx context.Context, assertion string) (Result, error) {
	a := l.attempt
	place, err := l.pick(ctx)
	if err != nil {
		return Result{}, err
	}
	result := Result{Issuer: a.Issuer, ClientID: a.ClientID, ClientName: a.ClientName, SubjectType: a.SubjectType, Account: a.Account}
	var shown *membershipJSON
	if place != nil {
		result.Group, result.RootID, result.ZK, result.ProofReused = place.Name, place.RootID, l.zk, place.proof != nil
		if shown, err = l.show(ctx, place); err != nil {
			return Result{}, err
		}
	}
	// Noted before it is sent: an answer can land though its reply is lost.
	if err := l.remember(place); err != nil {
		return Result{}, err
	}
	err = l.route.answer(ctx, assertion, shown)
	if result.ProofReused && muster.ErrorCode(err) == "invalid_proof" { // the server's keys have changed
		if err = l.proofNote(place.Group).write(proofNote{}); err == nil {
			err = errStale
		}
	}
	if err != nil {
		return Result{}, err
	}
	return result, nil
}

// worthRetrying reads the groups' roots again, and reports whether err may
// have come of their changing. No group is added to those the person confirmed.
func (l *login) worthRetrying(ctx context.Context, err error) bool {
	code := muster.ErrorCode(err)
	stale := errors.Is(err, errStale) || code == "root_retired" || code == "unknown_root"
	if _, outside := errors.AsType[*NotAdmittedError](err); !stale && !outside && code == "" && !errors.Is(err, ErrWitness) {
		return false
	}
	fresh, err := l.route.read(ctx)
	if err != nil {
		return false
	}
	before := l.attempt.Groups
	l.attempt.Groups = slices.DeleteFunc(fresh.Groups, func(g Group) bool {
		return !slices.ContainsFunc(before, func(old Group) bool { return old.Name == g.Name })
	})
	return stale || !slices.Equal(before, l.attempt.Groups)
}
