// Package access tests, through a whole server, what is protected without being an OpenID Connect
// application: APIs, their guests, and sites behind a proxy.
package access
