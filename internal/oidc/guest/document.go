package guest

import (
	"context"
	"encoding/json"
	"errors"
	"io"
	"net/http"
	"net/url"
	"slices"
	"strconv"
	"strings"
	"time"

	"github.com/muster-idp/muster/internal/client"
	"github.com/muster-idp/muster/internal/httpx"
	"github.com/muster-idp/muster/internal/problem"
	"github.com/muster-idp/muster/internal/storage/cache"
)

// Limits on a document.
const (
	FetchTimeout = 5 * time.Second
	// A document is kept for as long as its Cache-Control allows, up to longestKept, or else for usuallyKept.
	usuallyKept = 5 * time.Minute
	longestKept = time.Hour
)

// HasDocument reports whether a client id is meant as the address of a metadata document.
func HasDocument(id string) bool { return strings.HasPrefix(id, "https://") }

func badDocument(format string, args ...any) error {
	return problem.Invalid("invalid_client", "the client's metadata document "+format, args...)
}

// checkAddress takes only an address that every reader would see one way.
func checkAddress(id string) error {
	u, err := url.Parse(id)
	if err != nil || len(id) > client.MaxURILength || u.User != nil || u.Host != (client.Guest{ID: id}).DocumentHost() || len(u.Path) < 2 ||
		strings.ContainsFunc(id, func(r rune) bool { return r <= ' ' || r > '~' || r == '#' || r == '\\' }) ||
		slices.ContainsFunc(strings.Split(u.Path, "/"), func(part string) bool { return part == "." || part == ".." }) {
		return badDocument("needs an https address with a path, and with no user, fragment or dot segment")
	}
	return nil
}

// document returns what is at a guest's address, whose host an API has listed. Only a sound one is kept.
func (d *Directory) document(ctx context.Context, id string) (*Metadata, error) {
	if err := checkAddress(id); err != nil {
		return nil, err
	}
	slot := d.documents.At(id)
	if m, err := slot.Get(ctx); !errors.Is(err, cache.ErrMissing) {
		return m, err
	}
	body, keep, err := d.fetch(ctx, id)
	if err != nil {
		return nil, err
	}
	m, err := ReadDocument(id, body)
	if err != nil || keep <= 0 {
		return m, err
	}
	return m, slot.Put(ctx, m, keep)
}

func (d *Directory) fetch(ctx context.Context, id string) (body []byte, keep time.Duration, err error) {
	req, err := http.NewRequestWithContext(ctx, http.MethodGet, id, nil)
	if err != nil {
		return nil, 0, err
	}
	req.Header.Set("Accept", "application/json")
	fetcher := http.Client{Transport: d.Transport, Timeout: FetchTimeout, CheckRedirect: func(*http.Request, []*http.Request) error { return http.ErrUseLastResponse }}
	resp, err := fetcher.Do(req)
	if err == nil {
		defer resp.Body.Close()
		body, err = io.ReadAll(io.LimitReader(resp.Body, MaxMetadataBytes+1))
	}
	switch {
	case err != nil: // the cause would tell a stranger about this server's network
		httpx.Logger(ctx).WarnContext(ctx, "a client's metadata document could not be fetched", "error", err)
		return nil, 0, badDocument("could not be fetched within %v; the server's log says why", FetchTimeout)
	case resp.StatusCode != http.StatusOK:
		return nil, 0, badDocument("was answered with status %d; it must be 200, with no redirect", resp.StatusCode)
	case len(body) > MaxMetadataBytes:
		return nil, 0, badDocument("is over %d bytes", MaxMetadataBytes)
	}
	return body, keepFor(resp.Header), nil
}

func keepFor(h http.Header) time.Duration {
	keep := usuallyKept
	for directive := range strings.SplitSeq(strings.ToLower(strings.Join(h.Values("Cache-Control"), ",")), ",") {
		switch name, value, _ := strings.Cut(strings.TrimSpace(directive), "="); name {
		case "no-store", "no-cache":
			return 0
		case "max-age":
			seconds, _ := strconv.ParseInt(value, 10, 32) // nonsense is 0, and too much is the most
			keep = min(time.Duration(seconds)*time.Second, longestKept)
		}
	}
	return keep
}

// ReadDocument checks the document that was found at id.
func ReadDocument(id string, body []byte) (*Metadata, error) {
	var doc struct {
		Metadata
		ID      string   `json:"client_id"`
		Secret  *string  `json:"client_secret"`
		Method  string   `json:"token_endpoint_auth_method"`
		Methods []string `json:"token_endpoint_auth_methods_supported"`
	}
	switch {
	case json.Unmarshal(body, &doc) != nil:
		return nil, badDocument("is not a JSON object with client_id, client_name and redirect_uris")
	case doc.ID != id:
		return nil, badDocument("must have its own address, exactly, as client_id")
	case !doc.checkName() || doc.Name == "":
		return nil, badDocument("needs a client_name of at most %d printable characters", client.MaxNameLength)
	case len(doc.RedirectURIs) == 0:
		return nil, badDocument("needs redirect_uris")
	case doc.Secret != nil, doc.Method != "" && doc.Method != "none" && !slices.Contains(doc.Methods, "none"):
		return nil, badDocument("must describe a public client: no client_secret, and token_endpoint_auth_method none")
	}
	return &doc.Metadata, nil
}
