// Package contract keeps members-only contracts: a tree of values that changes
// only by signed commits, each judged by the contract's own rules and recorded
// in a hash-chained log.
//
// Make a [Commit] with [NewCommit] or [ParseCommit], and give it to a [Service]
// to land or to hold as a [Proposal]. [Service.Export] writes a log and [Audit]
// replays one with no server; both sides reach their verdicts through the same
// code. The package gives no meaning to any path but /members and
// /members.json. A [Domain] adds more.
package contract
