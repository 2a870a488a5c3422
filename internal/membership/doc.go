// Package membership keeps groups: who is enrolled, the roots published for
// them, invites, and whether a proof of membership holds.
//
// A group changes only through a commit in its client's contract. This package
// is that contract's Domain: it says what the paths under /enrolled, /invites,
// /roots and /policy mean, and carries a commit out in the commit's own
// transaction. The same code runs against memory in an offline audit, which
// therefore rebuilds every hosted root from the log alone.
//
// To change a group, hand a Change to Service.Apply, or to Service.Draft if
// someone else is to sign it. To admit a person, call Service.Verify, keep the
// Standing, and call Service.Check before each later use of it.
package membership
