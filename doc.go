// Package muster is the Go client for backends and applications that use a
// Muster server.
//
// A backend makes a [Client] with its API key, and with it enrols people in a
// group, removes them, invites them and publishes the result. A group is named
// by its purpose, such as "employees". A person is named by their leaf
// commitment, the 64 hex digits that their wallet shows.
//
// An organisation's backend works with people instead: [Client.AddPerson] gives one
// link for all of a person's groups, and [Client.RemovePerson] ends all their access.
//
// Under a contract that wants more signatures, any change may return a
// [*PendingError]: it has been proposed, and not yet made.
//
// An application signs people in with any OpenID Connect library, and then
// guards a route with [RequirePurpose], or reads a token with [MembershipOf] and [GroupsOf].
// An API or an MCP server checks access tokens with [NewAPI].
package muster
