package api

import (
	"embed"
	"fmt"
	"io/fs"
	"net/http"
	"sync"

	"github.com/gorilla/mux"
	"go.yaml.in/yaml/v3"

	"github.com/muster-idp/muster/internal/httpx"
)

// The description is kept in parts, a file for each subject. Their keys do not overlap.
//
//go:embed openapi/*.yaml
var descriptionParts embed.FS

// OpenAPI serves the description of /v1. Its route is public.
type OpenAPI struct {
	Issuer string
}

// Mount adds the route.
func (o OpenAPI) Mount(r *mux.Router) {
	description := sync.OnceValues(o.Description)
	r.Handle("/v1/openapi.json", httpx.Handler(func(w http.ResponseWriter, _ *http.Request) error {
		document, err := description()
		if err != nil {
			return err
		}
		w.Header().Set("Access-Control-Allow-Origin", "*") // for viewers on other sites
		return httpx.WriteJSON(w, http.StatusOK, document)
	})).Methods(http.MethodGet)
}

// Description returns the OpenAPI document, with Issuer as its server.
func (o OpenAPI) Description() (map[string]any, error) {
	document := map[string]any{"servers": []any{map[string]any{"url": o.Issuer}}}
	err := fs.WalkDir(descriptionParts, "openapi", func(name string, entry fs.DirEntry, err error) error {
		if err != nil || entry.IsDir() {
			return err
		}
		text, err := descriptionParts.ReadFile(name)
		if err != nil {
			return err
		}
		var part map[string]any
		if err := yaml.Unmarshal(text, &part); err != nil {
			return fmt.Errorf("%s: %w", name, err)
		}
		return mergeDescription(document, part)
	})
	return document, err
}

func mergeDescription(whole, part map[string]any) error {
	for key, value := range part {
		existing, clash := whole[key]
		if !clash {
			whole[key] = value
			continue
		}
		into, _ := existing.(map[string]any)
		from, _ := value.(map[string]any)
		if into == nil || from == nil {
			return fmt.Errorf("the API description has %q twice", key)
		}
		if err := mergeDescription(into, from); err != nil {
			return err
		}
	}
	return nil
}
