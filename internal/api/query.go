package api

import (
	"math"
	"net/http"
	"strconv"

	"github.com/muster-idp/muster/internal/problem"
)

// pageLimit reads ?limit. It is 0 if left out, which asks for the default. Each service has its own maximum.
func pageLimit(r *http.Request) (int, error) {
	limit, err := queryNumber(r, "limit")
	return int(min(limit, math.MaxInt32)), err
}

func numberedPage(r *http.Request) (after int64, limit int, err error) {
	if after, err = queryNumber(r, "after"); err != nil {
		return 0, 0, err
	}
	limit, err = pageLimit(r)
	return after, limit, err
}

func queryNumber(r *http.Request, name string) (int64, error) {
	text := r.URL.Query().Get(name)
	n, err := strconv.ParseUint(text, 10, 63)
	if err != nil && text != "" {
		return 0, problem.Invalid("invalid_request", "%s must be a whole number, 0 or more", name)
	}
	return int64(n), nil
}
