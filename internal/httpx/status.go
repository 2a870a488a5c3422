package httpx

import (
	"cmp"
	"net/http"
)

// StatusWriter notes the status of the answer that passes through it.
type StatusWriter struct {
	http.ResponseWriter
	status int
}

// WriteHeader implements http.ResponseWriter.
func (w *StatusWriter) WriteHeader(status int) {
	w.status = cmp.Or(w.status, status)
	w.ResponseWriter.WriteHeader(status)
}

func (w *StatusWriter) Write(b []byte) (int, error) {
	w.status = w.Status()
	return w.ResponseWriter.Write(b)
}

// Status returns the status that was sent, or that will be if the handler sets none.
func (w *StatusWriter) Status() int { return cmp.Or(w.status, http.StatusOK) }

// Started reports whether any of the answer has been written.
func (w *StatusWriter) Started() bool { return w.status != 0 }

// Unwrap lets an http.ResponseController reach the connection.
func (w *StatusWriter) Unwrap() http.ResponseWriter { return w.ResponseWriter }
