// Package api serves the JSON routes under /v1. Each handler decodes a request,
// makes one call into a domain package, and encodes the answer.
package api
