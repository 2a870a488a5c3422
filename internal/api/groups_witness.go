package api

import (
	"compress/gzip"
	"encoding/hex"
	"net/http"
	"regexp"
	"strconv"
	"sync"

	"github.com/muster-idp/muster/internal/crypto/crowd"
	"github.com/muster-idp/muster/internal/crypto/field"
	"github.com/muster-idp/muster/internal/crypto/merkle"
	"github.com/muster-idp/muster/internal/httpx"
	"github.com/muster-idp/muster/internal/membership/format"
	"github.com/muster-idp/muster/internal/problem"
)

func (g Groups) witness(w http.ResponseWriter, r *http.Request) error {
	leaf, err := format.ParseLeaf(r.URL.Query().Get("leaf_commitment"))
	if err != nil {
		return err
	}
	path, err := g.Service.Witness(r.Context(), namedGroup(r), leaf)
	if err != nil {
		return err
	}
	return httpx.WriteJSON(w, http.StatusOK, struct {
		RootID      string          `json:"root_id"`
		RootHash    field.Element   `json:"root_hash"`
		Index       uint32          `json:"leaf_index"`
		Siblings    []field.Element `json:"siblings"`
		PathIndices []int           `json:"path_indices"`
	}{path.RootID, path.RootHash, path.Index, path.Siblings[:], path.PathIndices()})
}

// leaves serves a list under its root's hash, so anyone may cache it for good.
func (g Groups) leaves(w http.ResponseWriter, r *http.Request) error {
	root, err := namedRoot(r)
	if err != nil {
		return err
	}
	list, err := g.Service.List(r.Context(), namedGroup(r), root)
	if err != nil {
		return err
	}
	w.Header().Set("Content-Type", "application/octet-stream")
	w.Header().Set("Content-Length", strconv.Itoa(len(list)))
	w.Header().Set("X-Content-Type-Options", "nosniff")
	w.Header().Set("Cache-Control", "public, max-age=31536000, immutable")
	_, _ = w.Write(list) //nolint:gosec // it is never served as a page
	return nil
}

func (g Groups) sample(w http.ResponseWriter, r *http.Request) error {
	root, err := namedRoot(r)
	if err != nil {
		return err
	}
	seed, err := hex.DecodeString(r.URL.Query().Get("seed"))
	if err != nil || len(seed) != len(crowd.Seed{}) {
		return problem.Invalid("invalid_request", "seed must be 64 hex digits, picked at random")
	}
	sample, err := g.Service.Sample(r.Context(), namedGroup(r), root, crowd.Seed(seed))
	if err != nil {
		return err
	}
	return writeHashes(w, r, sample)
}

func namedRoot(r *http.Request) (field.Element, error) {
	root, err := field.Parse(r.URL.Query().Get("root_hash"))
	if err != nil {
		return root, problem.Invalid("invalid_request", "root_hash: %v", err)
	}
	return root, nil
}

func (g Groups) bucket(w http.ResponseWriter, r *http.Request) error {
	if r.URL.Query().Get("bucket") == "" {
		return problem.Invalid("invalid_request", "bucket is missing; it is the leaf modulo the root's number of buckets")
	}
	number, err := queryNumber(r, "bucket")
	if err != nil {
		return err
	}
	from, err := queryNumber(r, "from")
	if err != nil {
		return err
	} else if from >= merkle.Capacity {
		return problem.Invalid("invalid_request", "from must be a slot, from 0 to %d", merkle.Capacity-1)
	}
	bucket, err := g.Service.Bucket(r.Context(), namedGroup(r), int(number), uint32(from))
	if err != nil {
		return err
	}
	return writeHashes(w, r, bucket)
}

// writeHashes answers with JSON that is mostly hex digits, compressed if the caller takes that.
func writeHashes(w http.ResponseWriter, r *http.Request, body any) error {
	w.Header().Add("Vary", "Accept-Encoding")
	if !acceptsGzip.MatchString(r.Header.Get("Accept-Encoding")) {
		return httpx.WriteJSON(w, http.StatusOK, body)
	}
	zipper := zippers.Get().(*gzip.Writer)
	defer zippers.Put(zipper)
	zipper.Reset(w)
	defer zipper.Close()
	w.Header().Set("Content-Encoding", "gzip")
	return httpx.WriteJSON(zipped{w, zipper}, http.StatusOK, body)
}

// acceptsGzip matches gzip in an Accept-Encoding header, unless its weight is zero.
var acceptsGzip = regexp.MustCompile(`(?i)(^|,)\s*gzip\s*(;\s*q=(1|0\.0*[1-9])[\d.]*\s*)?(,|$)`)

// zippers look for no repeats. Hashes have none, and coding hex digits in four bits is nearly all the gain.
var zippers = sync.Pool{New: func() any {
	zipper, _ := gzip.NewWriterLevel(nil, gzip.HuffmanOnly) // fails only for an unknown level
	return zipper
}}

type zipped struct {
	http.ResponseWriter
	zipper *gzip.Writer
}

func (z zipped) Write(b []byte) (int, error) { return z.zipper.Write(b) }
