package api_test

import (
	"bytes"
	"compress/gzip"
	"context"
	"encoding/json"
	"fmt"
	"io"
	"maps"
	"net/http"
	"net/http/httptest"
	"net/url"
	"strings"
	"sync"
	"testing"

	"github.com/getkin/kin-openapi/openapi3"
	"github.com/getkin/kin-openapi/openapi3filter"
	"github.com/getkin/kin-openapi/routers"
	"github.com/getkin/kin-openapi/routers/gorillamux"

	"github.com/muster-idp/muster/internal/api"
)

// strictRouter finds operations in a copy of the description whose objects allow
// no further field. The published one allows them, so that answers can grow.
var strictRouter = sync.OnceValue(func() routers.Router {
	document := must(api.OpenAPI{Issuer: "/"}.Description())
	forbidUnknownFields(document)
	openapi3filter.RegisterBodyDecoder("application/x-ndjson", openapi3filter.FileBodyDecoder)
	return must(gorillamux.NewRouter(must(openapi3.NewLoader().LoadFromData(must(json.Marshal(document))))))
})

func forbidUnknownFields(node any) {
	switch node := node.(type) {
	case []any:
		for _, item := range node {
			forbidUnknownFields(item)
		}
	case object:
		for _, value := range node {
			forbidUnknownFields(value)
		}
		if node["type"] == "object" && node["properties"] != nil {
			node["additionalProperties"] = false
		}
	}
}

// conformance fails its test for an exchange that the description does not allow.
type conformance struct {
	t    *testing.T
	seen sync.Map // "operationId status"
}

func (c *conformance) wrap(server http.Handler) http.Handler {
	return http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		body, _ := io.ReadAll(r.Body)
		described := r.Clone(context.Background())
		r.Body, described.Body = io.NopCloser(bytes.NewReader(body)), io.NopCloser(bytes.NewReader(body))
		answer := httptest.NewRecorder()
		server.ServeHTTP(answer, r)
		if i := strings.Index(r.URL.Path, "/v1/"); i >= 0 {
			described.URL = &url.URL{Path: r.URL.Path[i:], RawQuery: r.URL.RawQuery}
			if operation, err := checkExchange(described, answer); err != nil {
				c.t.Errorf("%s %s answered %d: %.1500v", r.Method, r.URL.Path, answer.Code, err)
			} else {
				c.seen.Store(fmt.Sprint(operation, " ", answer.Code), true)
			}
		}
		maps.Copy(w.Header(), answer.Header())
		w.WriteHeader(answer.Code)
		_, _ = answer.Body.WriteTo(w)
	})
}

// checkExchange holds every answer to the description, and every request that the server took.
func checkExchange(r *http.Request, answer *httptest.ResponseRecorder) (operation string, err error) {
	route, params, err := strictRouter().FindRoute(r)
	if err != nil {
		return "", err
	}
	request := &openapi3filter.RequestValidationInput{Request: r, PathParams: params, Route: route, Options: &openapi3filter.Options{
		AuthenticationFunc: hasCredential, SkipSettingDefaults: true,
	}}
	if answer.Code < 400 {
		if route.Operation.Responses.Status(answer.Code) == nil {
			return "", fmt.Errorf("%s has no such status", route.Operation.OperationID)
		} else if err := openapi3filter.ValidateRequest(r.Context(), request); err != nil {
			return "", err
		}
	}
	var body io.Reader = bytes.NewReader(answer.Body.Bytes())
	if answer.Header().Get("Content-Encoding") == "gzip" {
		body = must(gzip.NewReader(body))
	}
	return route.Operation.OperationID, openapi3filter.ValidateResponse(r.Context(), &openapi3filter.ResponseValidationInput{
		RequestValidationInput: request, Status: answer.Code, Header: answer.Header(), Body: io.NopCloser(body),
		Options: &openapi3filter.Options{ExcludeResponseBody: r.Method == http.MethodHead},
	})
}

func hasCredential(_ context.Context, in *openapi3filter.AuthenticationInput) error {
	header := in.RequestValidationInput.Request.Header
	scheme, _, _ := strings.Cut(header.Get("Authorization"), " ")
	if strings.EqualFold(scheme, in.SecuritySchemeName) || in.SecuritySchemeName == "apiKey" && header.Get("X-API-Key") != "" {
		return nil
	}
	return fmt.Errorf("no %s was sent", in.SecuritySchemeName)
}

func TestTheCheckerNoticesWhatIsNotDescribed(t *testing.T) {
	const listing = "/v1/groups"
	for _, c := range []struct {
		path, apiKey string
		status       int
		body         string
		conforms     bool
	}{
		{listing, "key", 200, `{"groups": []}`, true},
		{listing, "key", 200, `{"groups": [], "more": 1}`, false},
		{listing, "key", 200, `{}`, false},
		{listing, "key", 201, `{"error": "", "error_description": ""}`, false},
		{listing, "key", 400, `{"message": ""}`, false},
		{listing, "", 200, `{"groups": []}`, false},
		{"/v1/roots", "key", 200, `{"roots": []}`, false},
		{"/v1/other", "key", 200, `{}`, false},
	} {
		r, answer := httptest.NewRequest(http.MethodGet, c.path, nil), httptest.NewRecorder()
		r.Header.Set("X-API-Key", c.apiKey)
		answer.Header().Set("Content-Type", "application/json")
		answer.WriteHeader(c.status)
		answer.Body.WriteString(c.body)
		if _, err := checkExchange(r, answer); (err == nil) != c.conforms {
			t.Errorf("%+v: got %v", c, err)
		}
	}
}
