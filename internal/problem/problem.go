// Package problem carries a refusal from the code that decides it to whoever asked.
//
// An *Error is safe to show: it has a stable code and a sentence that names the
// cause. Any other error is a fault of the server or its storage, and callers
// hide it. Descriptions may be logged, so they never quote a leaf or a secret.
//
// It writes statuses as numbers, because net/http would add megabytes to the browser's prover.
package problem

import (
	"errors"
	"fmt"
	"maps"
	"strings"
	"unicode"
	"unicode/utf8"
)

// Error is a refusal.
type Error struct {
	Status      int            // the HTTP status that reports it
	Code        string         // for programs; part of the public interface
	Description string         // for people
	Details     map[string]any // further fields of the JSON answer
}

func (e *Error) Error() string { return e.Description }

// With returns a copy of e with one more field in its JSON answer.
func (e *Error) With(name string, value any) *Error {
	c := *e
	c.Details = map[string]any{name: value}
	maps.Insert(c.Details, maps.All(e.Details))
	return &c
}

// New returns a refusal with any status.
func New(status int, code, format string, args ...any) *Error {
	return &Error{Status: status, Code: code, Description: fmt.Sprintf(format, args...)}
}

// Invalid refuses malformed input (400).
func Invalid(code, format string, args ...any) *Error {
	return New(400, code, format, args...)
}

// Unauthorized refuses a missing or wrong credential (401).
func Unauthorized(code, format string, args ...any) *Error {
	return New(401, code, format, args...)
}

// Forbidden refuses a caller who may not do this (403).
func Forbidden(code, format string, args ...any) *Error {
	return New(403, code, format, args...)
}

// NotFound reports that the thing named does not exist (404).
func NotFound(code, format string, args ...any) *Error {
	return New(404, code, format, args...)
}

// Conflict refuses a request that the present state rules out (409).
func Conflict(code, format string, args ...any) *Error {
	return New(409, code, format, args...)
}

// TooLarge refuses input past a stated size (413).
func TooLarge(format string, args ...any) *Error {
	return New(413, "too_large", format, args...)
}

// As returns the refusal in err's chain, if there is one.
func As(err error) (*Error, bool) { return errors.AsType[*Error](err) }

// Is reports whether err is a refusal with this code.
func Is(err error, code string) bool {
	p, ok := As(err)
	return ok && p.Code == code
}

// Sentence returns the description as a page shows it. A parameter's name keeps its case.
func (e *Error) Sentence() string {
	first, size := utf8.DecodeRuneInString(e.Description)
	if word, _, _ := strings.Cut(e.Description, " "); !strings.Contains(word, "_") {
		first = unicode.ToUpper(first)
	}
	return string(first) + e.Description[size:] + "."
}
